package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/eda-tune/eda-tune/netlist"
	"github.com/eda-tune/eda-tune/sim"
)

func Example() {
	deck, err := netlist.Parse("rc.net", []byte("Low-pass\nV1 in 0 AC 1\nR1 in out 1k\nC1 out 0 1u\n"), netlist.Options{})
	if err != nil {
		log.Fatal(err)
	}
	circuit, err := sim.Compile(deck)
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	result, err := circuit.Sweep(ctx, []string{"db(v(out))"}, []float64{159.155}, sim.Options{Derivatives: true})
	if err != nil {
		log.Fatal(err)
	}
	gain := result.Responses[0]
	fmt.Printf("%.2f dB\n", real(gain.Values[0]))
	for _, s := range gain.ByPart {
		if s.Name == "C1" {
			fmt.Printf("%.4f dB for each percent of C1\n", real(s.Values[0])/100)
		}
	}
	poles, err := circuit.Poles(ctx, sim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("pole at %.0f rad/s\n", real(poles[0]))
	// Output:
	// -3.01 dB
	// -0.0434 dB for each percent of C1
	// pole at -1000 rad/s
}
