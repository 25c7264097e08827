package tolerance

import (
	"fmt"
	"math"
	"reflect"
	"testing"
)

func sampled(t testing.TB, p *Problem, o YieldOptions) *YieldResult {
	t.Helper()
	r, err := p.Yield(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestYieldInClosedForm(t *testing.T) {
	const level = "specs: [{name: it, measure: v(out), max: 0.51}]"
	ratio := 1/0.51 - 1 // the least R1/R2 that passes
	for _, tt := range []struct {
		name, circuit, spec string
		normal              bool
		samples             int
		want                float64
	}{
		{"uniform", divider, "parts: {R1: {tol: 10%}}\n" + level, false, 40000, (1.1 - ratio) / 0.2},
		{"normal", divider, "parts: {R1: {tol: 10%}}\n" + level, true, 40000, math.Erfc((ratio-1)*30/math.Sqrt2) / 2},
		{"lot tracking", "d\n.param lot=1\nV1 in 0 1\nR1 in out {lot*1k}\nR2 out 0 {lot*1k}\n", "parts: {lot: {tol: 50%}, R1: {tol: 10%}}\n" + level, false, 20000, (1.1 - ratio) / 0.2},
		{"over temperature", divider, "temp: [-73, 27]\nparts: {R1: {tol: 10%, tempco: +500ppm}}\n" + level, false, 5000, (1.1 - ratio/0.95) / 0.2},
		{"trimmed", divider, "parts: {R1: {tol: 10%, trim: 2%}}\n" + level, false, 3000, (1.1 - ratio/1.02) / 0.2},
		// The spur falls in the band for lots from (3.272/3.3)² up to (3.272/3.25)².
		{"a spur that moves", crystal, "parts: {lot: {tol: 5%}}\nspecs: [{name: it, measure: db(v(out)), freq: [3.25Meg, 3.3Meg], max: 0}]", false, 2000,
			1 - 3.272*3.272*(1/(3.25*3.25)-1/(3.3*3.3))/0.1},
		{"oscillation", fmt.Sprintf(sallenKey, "19.5k"), "parts: {RF: {tol: 5%}}\nspecs: [{name: it, measure: db(v(out)), freq: 10, min: 5}]", false, 3000, (20/19.5 - 0.95) / 0.1},
		// A peak between any two fixed points: its height is Q/√(1 − 1/4Q²), with Q = 100/R1.
		{"a peak inside the band", "rlc\nV1 in 0 AC 1\nR1 in a 10\nL1 a out 1m\nC1 out 0 100n\n", "parts: {R1: {tol: 1%}}\nspecs: [{name: it, measure: mag(v(out)), freq: [0, 1Meg], max: 10}]", false, 20000,
			(10.1 - 100*math.Sqrt(2-2*math.Sqrt(0.99))) / 0.2},
	} {
		r := sampled(t, problemOf(t, tt.circuit, tt.spec), YieldOptions{Samples: tt.samples, Normal: tt.normal, Seed: 1})
		sigma := math.Sqrt(tt.want * (1 - tt.want) / float64(tt.samples))
		wantNear(t, tt.name+": yield", r.Yield, tt.want, 3.5*sigma)
		wantNear(t, tt.name+": the interval's width", r.Interval[1]-r.Interval[0], 2*1.96*sigma, 0.3*sigma)
		binned := 0
		for _, bin := range r.Histogram {
			binned += bin.Count
		}
		if binned != tt.samples {
			t.Errorf("%s: the histogram holds %d units of %d", tt.name, binned, tt.samples)
		}
	}
}

func TestYieldDependsOnTheSeedAlone(t *testing.T) {
	p := problemOf(t, threePole, freeThreePole+threePoleSpecs)
	run := func(seed uint64, jobs int) *YieldResult {
		return sampled(t, p, YieldOptions{Options: Options{Jobs: jobs}, Samples: 3000, Seed: seed})
	}
	if a, b := run(7, 1), run(7, 5); !reflect.DeepEqual(a, b) {
		t.Errorf("one job gives %+v, five give %+v", a, b)
	}
	if reflect.DeepEqual(run(7, 1).Histogram, run(8, 1).Histogram) {
		t.Error("two seeds give the same units")
	}
}

func TestYieldSeesWhatEveryUnitFails(t *testing.T) {
	const crystal = "c\nV1 in 0 AC 1\nR1 in out 1k\nL1 out a 1k\nC1 a b 25.33p\nR3 b 0 10\n"
	for _, tt := range []struct{ name, circuit, parts, spec string }{
		{"a line's notch", stub, "T1.td: {tol: 1%}", "freq: [10Meg, 100Meg], min: -7"},
		{"a notch that temperature carries past", crystal, "C1: {tol: 1%, tempco: -750ppm}, R1: {tempco: +2000ppm}", "freq: 1k, temp: [-40, 85], min: -6"},
		{"no end at 0 Hz", integrator, "C1: {tol: 1%}", "freq: [0, 100k], max: 300"},
	} {
		p := problemOf(t, tt.circuit, "parts: {"+tt.parts+"}"+measuring("measure: db(v(out)), "+tt.spec))
		if y := sampled(t, p, YieldOptions{Samples: 100}); y.Yield != 0 {
			t.Errorf("%s: yield %g", tt.name, y.Yield)
		}
	}
}
