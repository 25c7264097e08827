package siv_test

import (
	"math"
	"testing"

	"github.com/eda-tune/eda-tune/siv"
)

// newtonPsis returns ψ at the start and after each Newton step, by the closed form of P1.
func newtonPsis(t *testing.T, method siv.Method) (psis []float64) {
	o := siv.Options{Method: method, Radius: 10, Trace: func(step siv.Step) {
		if step.Kind == siv.Start || step.Kind == siv.Newton {
			psis = append(psis, math.Hypot(2*step.Z[0], step.Z[1])-1)
		}
	}}
	r, err := siv.Feasible(t.Context(), ellipse(), []float64{2, 3}, o)
	ended(t, r, err, siv.Satisfied)
	return psis
}

func TestQuadraticRateOfThePaper(t *testing.T) {
	psis := newtonPsis(t, siv.MaynePolak)
	if len(psis) < 5 {
		t.Fatalf("ψ = %g: too few steps to show a rate", psis)
	}
	for k := 1; k < len(psis); k++ {
		if psis[k] > psis[k-1]*psis[k-1] {
			t.Errorf("ψ = %g: step %d does not square it", psis, k)
		}
	}
}

// Where the set has no interior, backing off cannot end the run early, and the default shows its rate.
func TestQuadraticRateOfTheDefault(t *testing.T) {
	var psis []float64
	r, err := siv.Feasible(t.Context(), chebyshev(1.0/32), make([]float64, 6), siv.Options{Trace: func(step siv.Step) {
		psis = append(psis, 32*step.Psi) // in units of the ripple
	}})
	ended(t, r, err, siv.Satisfied)
	shown := 0
	for k := 1; k < len(psis); k++ {
		if before := psis[k-1]; 1e-7 < before && before < 0.5 {
			shown++
			if psis[k] > before*before {
				t.Errorf("ψ = %g: step %d does not square it", psis, k)
			}
		}
	}
	if shown < 2 {
		t.Errorf("ψ = %g: too few steps to show a rate", psis)
	}
	if psis := newtonPsis(t, siv.TrustRegion); psis[len(psis)-1] > 0 {
		t.Errorf("ψ = %g: the steps end outside the ellipse", psis)
	}
}

func TestStabilisationRescuesNewton(t *testing.T) {
	z := 3.0
	for range 4 { // Newton's method alone, on ψ = |atan z| − 0.1
		z -= (math.Atan(z) - math.Copysign(0.1, z)) * (1 + z*z)
	}
	if math.Abs(z) < 1e8 {
		t.Fatalf("Newton alone is at %g; it should diverge", z)
	}
	for method, radius := range map[siv.Method]float64{siv.TrustRegion: 1e3, siv.MaynePolak: 1} {
		descents := 0
		r, err := siv.Feasible(t.Context(), arctangent(), []float64{3}, siv.Options{Method: method, Radius: radius, Trace: func(step siv.Step) {
			if step.Kind == siv.Descent || step.Kind == siv.Corrected {
				descents++
			}
		}})
		ended(t, r, err, siv.Satisfied)
		if math.Abs(r.Z[0]) > math.Tan(0.1)+1e-9 || descents == 0 {
			t.Errorf("method %d: z = %g after %d descent steps", method, r.Z[0], descents)
		}
	}
}
