package tolerance_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/eda-tune/eda-tune/netlist"
	"github.com/eda-tune/eda-tune/tolerance"
)

func Example() {
	problem, err := tolerance.Load("../examples/tone-control/circuit.net", "")
	if err != nil {
		log.Fatal(err)
	}
	result, err := problem.Solve(context.Background(), tolerance.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Status)
	for _, part := range result.Parts {
		fmt.Println(part.Name, part.Value)
	}
	// Output:
	// met
	// R1 22000
	// R2 22000
	// C1 1.5e-08
}

// filter builds a problem in code: a low-pass that may lose 1 dB up to 10 kHz.
func filter() *tolerance.Problem {
	deck, err := netlist.Parse("rc.net", []byte("Low-pass\nV1 in 0 AC 1\nR1 in out 1k\nC1 out 0 8.2n\n.end\n"), netlist.Options{})
	if err != nil {
		log.Fatal(err)
	}
	problem, err := tolerance.New(deck, &tolerance.Spec{
		Parts: []tolerance.Part{
			{Name: "C1", Range: &tolerance.Range{Lo: 1e-9, Hi: 1e-7}, Series: "E12", Tol: &tolerance.Tol{Lo: -0.1, Hi: 0.1}},
		},
		Requirements: []tolerance.Requirement{
			{Name: "passband", Measure: "db(v(out))", Freq: &tolerance.Interval{Lo: 0, Hi: 10e3}, Min: &tolerance.Bound{Value: -1}},
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	return problem
}

func ExampleNew() {
	result, err := filter().Solve(context.Background(), tolerance.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := result.WriteNetlist(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Low-pass
	// V1 in 0 AC 1
	// R1 in out 1k
	// C1 out 0 6.8n
	// .end
}

func ExampleProblem_Check() {
	result, err := filter().Check(context.Background(), tolerance.Options{})
	if err != nil {
		log.Fatal(err)
	}
	worst := result.Specs[0].Worst
	fmt.Printf("%s: %.2f dB at %g Hz with C1 at %+g\n", result.Status, *worst.Value, *worst.Freq, worst.Deviations["C1"])
	// Output: not_met: -1.21 dB at 10000 Hz with C1 at +0.1
}

func ExampleProblem_Yield() {
	result, err := filter().Yield(context.Background(), tolerance.YieldOptions{Samples: 100_000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f %% of units pass\n", 100*result.Yield)
	// Output: 44 % of units pass
}
