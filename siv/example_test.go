package siv_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/eda-tune/eda-tune/siv"
)

// The straight line that stays closest to eᵃ on [0, 1].
func ExampleMinimax() {
	side := func(sign float64) siv.Family {
		return siv.Family{Lo: 0, Hi: 1, Phi: func(z []float64, a float64, grad []float64) (value, slope float64) {
			grad[0], grad[1] = sign, sign*a
			return sign * (z[0] + z[1]*a - math.Exp(a)), sign * (z[1] - math.Exp(a))
		}}
	}
	problem := siv.Problem{Families: []siv.Family{side(+1), side(-1)}}
	r, err := siv.Minimax(context.Background(), problem, []float64{0, 0}, siv.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.4f + %.4f a is within %.4f\n", r.Status, r.Z[0], r.Z[1], r.Psi)
	// Output: converged: 0.8941 + 1.7183 a is within 0.1059
}

// The largest x + y with x cos a + y sin a ≤ 1 at every angle.
func ExampleMinimize() {
	problem := siv.Problem{
		Objective: func(z, grad []float64) float64 {
			grad[0], grad[1] = -1, -1
			return -z[0] - z[1]
		},
		Families: []siv.Family{{Lo: 0, Hi: 2 * math.Pi, Phi: func(z []float64, a float64, grad []float64) (value, slope float64) {
			sin, cos := math.Sincos(a)
			grad[0], grad[1] = cos, sin
			return z[0]*cos + z[1]*sin - 1, z[1]*cos - z[0]*sin
		}}},
	}
	r, err := siv.Minimize(context.Background(), problem, []float64{3, 0}, siv.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.4f\n", r.Status, r.Z)
	// Output: converged at [0.7071 0.7071]
}
