package tolerance

import (
	"math"
	"strings"
	"testing"
)

// These go from the two files to the verdict, for what a reader and the search must get right together.
func TestMarginsFromFiles(t *testing.T) {
	const share = "specs: [{measure: v(out), max: 1, scale: 1}]" // the margin is the least share of the upper resistor
	for _, tt := range []struct {
		name, cards, spec string
		want              float64
	}{
		{"random calls", "V1 in 0 1 | R1 in out {3k*(1+flat(0.1))} | R2 out 0 {aunif(1k, 200)}", share, 2.7 / 3.9},
		{"tolerance attributes", "V1 in 0 1 | R1 in out 3k tol=10 | R2 out 0 1k tol=20", share, 2.7 / 3.9},
		{"DEV adds to LOT", "V1 in 0 1 | R1 in out m 3k | R2 out 0 m 1k | .model m RES R=1 DEV=2% LOT=10%", share, 3 * 0.88 / (3*0.88 + 0.92)},
		{
			"corner function", "V1 in 0 1 | R1 in out {wc(3k,0.1,0)} | R2 out 0 {wc(1k,0.2,1)} | .step param run 0 3 1 | " +
				".func wc(x,t,i) {x*if(mod(floor(run/2**i),2), 1+t, 1-t)}", share, 2.7 / 3.9,
		},
		{
			"a glob takes the elements, not their parameter", "V1 in 0 1 | .param Rx=1k | R1 in out {3*Rx} | R2 out 0 {Rx}",
			"parts: {R*: {tol: 20%}}\n" + share, 2.4 / 3.6,
		},
		{"tnom leaves the run at 27 °C", "V1 in 0 1 | R1 in out 1k tc1=0.1 | R2 out 0 1k | .options tnom=7", share, 0.75},
		{
			"no DC path, from 0 Hz", "V1 in 0 AC 1 | C1 in out 22p | C2 out 0 198p",
			"specs: [{measure: mag(v(out)), freq: [0, 10Meg], max: 1, scale: 1}]", 0.9,
		},
		{
			"a stopband from a zero at 0 Hz", "V1 in 0 AC 1 | R1 in out 1k | L1 out 0 1m",
			"specs: [{measure: db(v(out)), freq: [0, 1k], max: -40}]", -40 + 20*math.Log10(math.Hypot(1, 1/(2e-3*math.Pi))),
		},
		{
			"phase past half a turn", "V1 in 0 AC 1 | T1 in 0 out 0 Z0=75 TD=5n | R1 out 0 75",
			"specs: [{measure: phase(v(out)), freq: [0, 300MHz], min: -600}]", 60,
		},
	} {
		r := checked(t, problemOf(t, "test\n"+strings.ReplaceAll(tt.cards, " | ", "\n"), tt.spec))
		wantNear(t, tt.name, r.Margin, tt.want, 1e-6)
	}
}
