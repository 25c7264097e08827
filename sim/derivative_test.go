package sim_test

import (
	"math/cmplx"
	"testing"

	"github.com/eda-tune/eda-tune/sim"
)

const everyDevice = `every device
.param gain=2 corner=5k
V1 in 0 DC 1 AC 1 30
I1 0 b DC 1m AC 1m
R1 in a 1k tc1=0.01 tc2=1e-4
C1 a b 100n
C2 b 0 47n Rser=30
R2 b 0 {2k*sqrt(gain)*exp(-temper/200)}
L1 a c 0.1
R3 c 0 500
L2 d 0 0.2
K1 L1 L2 0.7
R4 d e 300
VS e 0 0
E1 f 0 a b {gain}
R5 f g 200
T1 g 0 h 0 Z0=75 TD=100u
G1 h 0 d 0 1m
F1 h b VS 0.3
H1 i h VS 150
R6 i out 400
C3 out 0 200n
G2 out 0 LAPLACE {V(b)} = {1m/(1+s/corner)}
R7 out a 3k
`

func TestDerivativesMatchDifferences(t *testing.T) {
	const step, temp = 1e-5, 50.0
	deck := parse(t, everyDevice)
	for _, tt := range []struct {
		probe string
		freq  float64
	}{
		{"v(out)", 1e3}, {"i(C2)", 1e3}, {"db(v(out)/v(a,b))", 2e3}, {"phase(v(out))", 700}, {"1k*delay(v(out))", 1e3},
		{"v(out)*mag(v(a)) + re(v(b))", 1e3}, {"v(out)/at(v(out), f=300)", 1e3}, {"v(out)", operatingPoint},
	} {
		at := func(text string, freq, temp float64) complex128 {
			return value(t, text, tt.probe, freq, sim.Options{Temp: &temp}).Values[0]
		}
		got := value(t, everyDevice, tt.probe, tt.freq, sim.Options{Temp: new(temp), Derivatives: true})
		check := func(by string, got, above, below complex128) {
			if want := (above - below) / (2 * step); !near(got, want, 1e-7*(cmplx.Abs(want)+cmplx.Abs(above))) {
				t.Errorf("%s by ln %s: got %v, want %v", tt.probe, by, got, want)
			}
		}
		check("temp", temp*got.ByTemp[0], at(everyDevice, tt.freq, temp*(1+step)), at(everyDevice, tt.freq, temp*(1-step)))
		if f := tt.freq; f != operatingPoint {
			check("f", complex(f, 0)*got.ByFreq[0], at(everyDevice, f*(1+step), temp), at(everyDevice, f*(1-step), temp))
		}
		checked := 0
		for _, s := range got.ByPart {
			nominal, _ := deck.Value(s.Name)
			above, err := deck.Rewrite(map[string]float64{s.Name: nominal * (1 + step)})
			if err != nil || nominal == 0 {
				continue
			}
			below, _ := deck.Rewrite(map[string]float64{s.Name: nominal * (1 - step)})
			checked++
			check(s.Name, s.Values[0], at(string(above), tt.freq, temp), at(string(below), tt.freq, temp))
		}
		if checked < 24 {
			t.Errorf("%s: only %d values checked", tt.probe, checked)
		}
	}
}

func TestSilenceHasNoSlope(t *testing.T) {
	got := value(t, cards("V1 a 0 AC 1;C1 a b 1u;R1 b 0 1k"), "db(v(b)) + mag(v(b))", 0, sim.Options{Derivatives: true})
	for _, s := range got.ByPart {
		if s.Values[0] != 0 {
			t.Errorf("by %s: %v", s.Name, s.Values[0])
		}
	}
	if !near(got.Values[0], -400, 1e-12) {
		t.Errorf("got %v dB", got.Values[0])
	}
}
