package netlist_test

import (
	"fmt"
	"log"

	"github.com/eda-tune/eda-tune/netlist"
)

func Example() {
	deck, err := netlist.Parse("divider.net", []byte(`divider
.param lot=1
V1 in 0 DC 5
R1 in out 4k7        ; upper
R2 out 0 {lot*10k}   ; lower
`), netlist.Options{})
	if err != nil {
		log.Fatal(err)
	}
	upper, _ := deck.Value("R1")
	tuned, err := deck.Rewrite(map[string]float64{"R1": 2 * upper, "R2": 12e3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(string(tuned))
	// Output:
	// divider
	// .param lot=1
	// V1 in 0 DC 5
	// R1 in out 9.4k        ; upper
	// R2 out 0 {lot*12k}   ; lower
}

func ExampleModel() {
	text := []byte("follower\n.include TL072.lib\nV1 in 0 AC 1\nXU1 in out vcc vee out TL072\n")
	deck, err := netlist.Parse("follower.net", text, netlist.Options{Models: []netlist.Model{{
		Name:  "TL072",
		Opamp: &netlist.Opamp{Gain: 200e3, GBW: 3e6},
		Pins:  []string{"in+", "in-", "v+", "v-", "out"},
	}}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(deck.Value("XU1.gbw"))
	// Output: 3e+06 true
}
