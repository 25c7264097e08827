package netlist

import (
	"math"
	"math/cmplx"
	"testing"
)

const testFreq = 5e4

// s is the complex frequency of the tests.
const s = 2i * math.Pi * testFreq

func expectVoltage(t *testing.T, cards string, o Options, freq float64, want complex128) {
	t.Helper()
	const rounding = 1e-7 // the dense solve does not scale its rows
	if got := voltage(t, mustParse(t, deckOf(cards), o), "out", freq); !(cmplx.Abs(got-want) <= rounding*cmplx.Abs(want)) {
		t.Errorf("%s: v(out) is %v, want %v", cards, got, want)
	}
}

// With 1 A into it, v(out) is the impedance of what the cards put there.
func TestImpedances(t *testing.T) {
	for cards, want := range map[string]complex128{
		"R1 out 0 2k2":                                2200,
		"r1 OUT gnd R = {2 * 1k} m=4 noiseless":       500,
		"R1 (out, 0) 10 ac=5 scale=1k":                5000,
		"R1 out a 0 | R2 a 0 1 | C1 a 0 0":            1,
		"R1 out 0 5 l=2u w=1u":                        5,
		"R1 out 0 rx | .param rx=7":                   7,
		"R1 out 0 film | .model film R(r=33)":         33,
		"R1 out 0 film 2 | .model film RES(R=1.5)":    3,
		"R1 out 0 2 film | .model film r r=9":         2,
		"R1 out 0 p (l=8u w=2u) | .model p r rsh=50":  200,
		"C1 out 0 p l=2 w=3 | .model p c cj=1n":       1 / (s * 6e-9),
		"C1 out 0 C=1n m=3 ic=2 V=50 mfg=\"A; B\"":    1 / (s * 3e-9),
		"C1 out 0 1n m=0 | R1 out 0 4":                4,
		"C1 out 0 1u Rser=2 Lser=1u RLshunt=5":        2 + 1/(s*1e-6) + 1/(0.2+1/(s*1e-6)),
		"C1 out 0 1n Rser=2 Rpar=1k Cpar=1n m=2":      0.5 / (1/(2+1/(s*1e-9)) + 1e-3 + s*1e-9),
		"L1 out 0 1m Rser=3 Rpar=0 Cpar=0":            3 + s*1e-3,
		"L1 out 0 1n | .backanno":                     1e-3 + s*1e-9,
		"L1 out 0 1n Rser=0 | .backanno":              s * 1e-9,
		"L1 out 0 1n | .opt Thev_Induc=1 | .backanno": s * 1e-9,
		"V2 out 0 0 Rser=50 Cpar=1n":                  1 / (0.02 + s*1e-9),
		"R1 out 0 1k | .options rshunt=1k":            500,

		"K1 L1 L2 L3 0.5 | L1 out a 1n | L2 a b 1n | L3 b 0 1n | .backanno":          s * 6e-9,
		"L1 out a 1m | L2 0 a 4m | k1 (l1 l2) k=lk | .param lk=0.25":                 s * 4e-3,
		"T1 out 0 0 0 Z0=50 TD=1u":                                                   50 * cmplx.Tanh(s*1e-6),
		"T1 out 0 0 0 Zo=50 F=100k ic=0,0,0,0":                                       50 * cmplx.Tanh(s*2.5e-6),
		"T1 out 0 0 0 Z0=50 F=1Meg NL=0.5 m=2":                                       25 * cmplx.Tanh(s*0.5e-6),
		"T1 out 0 0 0 LEN=2 R=0 L=25u G=0 C=10n":                                     50 * cmplx.Tanh(s*1e-6),
		"O1 out 0 0 0 m | .model m ltra( len=2 r=0 l=25u c=10n )":                    50 * cmplx.Tanh(s*1e-6),
		"A1 0 out nc pot | .model pot potentiometer( r=10k position=0.3 )":           3000,
		"G1 out 0 out 0 1m m=2":                                                      500,
		"G1 out 0 out 0 Laplace={c}*s | .param c=1n":                                 1 / (s * 1e-9),
		"B1 out 0 I=1n*ddt(v(out)) Rpar=1k":                                          1 / (1e-3 + s*1e-9),
		"X1 out leg m=4 | .subckt leg a | V1 a b 0 | H1 b 0 V1 100 | .ends":          25,
		"X1 out leg m=2 | .subckt leg a | V1 a b 0 | R1 b 0 8 | F1 a 0 V1 1 | .ends": 2,
	} {
		expectVoltage(t, "I1 0 out AC 1 | "+cards, Options{}, testFreq, want)
	}
}

func TestControlledSources(t *testing.T) {
	const inputs = "V1 a 0 DC 3 AC 1 | R1 a 0 1k | V2 b 0 DC 5 AC 2 | RL out 0 1k | "
	for cards, want := range map[string]struct{ dc, ac complex128 }{
		"E1 out 0 a,b 4":                                   {-8, -4},
		"E1 out 0 VCVS (a 0) gain=2":                       {6, 2},
		"E1 out 0 value 0 2 | E2 value 0 a 0 1":            {6, 2},
		"E1 out 0 opamp 0 2 | E2 opamp 0 a 0 1":            {6, 2},
		"G1 0 out a 0 2m":                                  {6, 2},
		"F1 out 0 v1 2":                                    {6, 2},
		"H1 out 0 V1 2k":                                   {-6, -2},
		"E1 out 0 POLY(1) a 0 2":                           {6, 2},
		"E1 out 0 poly(2) (a,0) (b,0) 1 2 -3 0 0":          {-8, -4},
		"H1 out 0 POLY(1) V1 (0, 1k)":                      {-3, -1},
		"E1 out 0 VALUE = { 1 + v(a,b) / 2 }":              {0, -0.5},
		"E1 out 0 vol='-(v(a)-1)*2'":                       {-4, -2},
		"B1 out 0 V = 2 * v(a) + 1k*i(R1) tc1=0":           {9, 3},
		"B1 out 0 V=if(g>1, v(a), v(b)) | .param g=2":      {3, 1},
		"B1 out 0 V=f(v(a)) | .func f(x) {x+x}":            {6, 2},
		"B1 out 0 V=v(a)*pwr(-2,3) | .control | .endc":     {-24, -8},
		"E1 out 0 a 0 {pow(-2,3)} | .control | .endc":      {-24, -8},
		"E1 out 0 LAPLACE {V(a)+1} = {2/(1+s*1u)}":         {8, 2 / (1 + s*1e-6)},
		"E1 out 0 LAPLACE {V(a)}{exp(-s*1u)}":              {3, cmplx.Exp(-s * 1e-6)},
		"E1 out 0 LAPLACE a 0 2 / 1, 1u, 1p":               {6, 2 / (1 + s*1e-6 + s*s*1e-12)},
		"B1 out 0 V=v(a) laplace=1/(1+1u*s)^2 | .backanno": {3, 1 / ((1 + s*1e-6) * (1 + s*1e-6))},
	} {
		if want.dc != 0 {
			expectVoltage(t, inputs+cards, Options{}, 0, want.dc)
		}
		expectVoltage(t, inputs+cards, Options{}, testFreq, want.ac)
	}
}

func TestIndependentSources(t *testing.T) {
	for source, want := range map[string]struct{ dc, ac complex128 }{
		"5":                             {5, 0},
		"":                              {0, 0},
		`"" AC`:                         {0, 1},
		"DC 2Vdc AC 1Vac":               {2, 1},
		"generator(3)":                  {0, 3},
		"dc generator(3) ac 2":          {0, 2},
		"sin offset=2 ampl=1 freq=1k":   {2, 0},
		"dc 1 ac 1 tran pulse iv=7":     {1, 1},
		"AC (2, -90) DC(3)":             {3, -2i},
		"AC (2 * 3) 90":                 {0, 6i},
		"dc=5 ac=2,90":                  {5, 2i},
		"AC 2V 180deg DC -1":            {-1, -2},
		"{2*3} acmag=2 acphase=90":      {6, 2i},
		"DC 1 SIN( 4 1 1k ) AC 2":       {1, 2},
		"SINE(1 2 1k 0 0 90) AC 1":      {3, 1},
		"AC 3\n+SIN 2V 1V 1k":           {2, 3},
		"PULSE 7 1 0 1n AC 1 distof1 0": {7, 1},
		"PWL(1m, 4) (2m, 5) r=0 AC 1":   {4, 1},
		"2 PWL REPEAT FOREVER (0 0 1 1) ENDREPEAT": {2, 0},
	} {
		expectVoltage(t, "R1 out 0 1 | V1 out 0 "+source, Options{}, 0, want.dc)
		expectVoltage(t, "R1 out 0 1 | I1 0 out m=2 "+source, Options{}, testFreq, 2*want.ac)
	}
}

// Each resistor is 1 Ω as written, and carries 1 A.
func TestTemperatureLaws(t *testing.T) {
	for cards, want := range map[string]complex128{
		"R1 out 0 1 tc1=0.01 tc2=1e-4 | .temp 127":                                    3,
		"R1 out 0 1 TC=0.01,0,1e-6 | .options temp=127":                               3,
		"R1 out 0 1 tc=0.01 | .options device tnom=0":                                 1.27,
		"R1 out 0 1 tc1=0.01 temp=77 | .temp 127":                                     1.5,
		"R1 out 0 1 tc1=0.01 dtemp=10":                                                1.1,
		"R1 out 0 1 tce=1 | .temp 29":                                                 1.01 * 1.01,
		"R1 out 0 1 m tc1=0.02 | .model m r tc1=0.01 tc2=1e-4 | .temp 127":            4,
		"R1 out 0 m 1 | .model m RES(TC1=0.01 T_MEASURED=20 T_ABS=70)":                1.5,
		"R1 out 0 m 1 TC=0,0 | .model m RES R=1 TC1=0.01 | .temp 127":                 2,
		"R1 out 0 m 1 TC=0.02,0 | .model m RES TC1=0.01 | .temp 127 | R2 $N_0001 0 1": 2,
		"R1 out 0 m 1 tc1=0 | .model m R TC1=0.01 | .temp 127":                        1,
		"R1 out 0 m 1 | .model m R tc1r=0.01 | .temp 127":                             2,
		"R1 out 0 1 TC=0.01 | .options tnom=0 | R2 $N_0001 0 1":                       1,
		"* Generated for: HSPICE | R1 out 0 1 0.01 1e-4 | .temp 125":                  3,
		"R1 out 0 {temper/10} | .temp 50":                                             5,
	} {
		expectVoltage(t, "I1 0 out 1 | "+cards, Options{}, 0, want)
	}
}

func TestOpamps(t *testing.T) {
	openLoop := func(gain, gbw float64) complex128 { return 1 / (complex(1/gain, 0) + s/complex(2*math.Pi*gbw, 0)) }
	models := Options{
		ReadFile: files{"mine.lib": ".subckt mine p n o g=7\nE1 o 0 p n {g}\n.ends\n"}.read,
		Models: []Model{
			{Name: "TL072", Opamp: &Opamp{Gain: 1e3, GBW: 1e6, Pole2: 1e5, Rin: 1e3, Rout: 1e3}, Pins: []string{"out", "in-", "nc", "in+"}},
			{Name: "ideal", Opamp: &Opamp{}, Pins: threePins},
			{Name: "LM358", Subckt: "mine", File: "mine.lib"},
		},
	}
	for cards, want := range map[string]complex128{
		".include TL072.lib | X1 out 0 x in tl072":                                                            0.25 * openLoop(1e3, 1e6) / (1 + s/(2*math.Pi*1e5)),
		"X1 in out out ideal":                                                                                 1,
		"X1 in 0 out LM358 | .subckt LM358 a b c | Q1 a b c npn | .ends":                                      7,
		"X1 0 in out opamp Aol=1k GBW=1Meg | .lib opamp.sub":                                                  1 / (1/openLoop(1e3, 1e6) + 1e-6),
		"X§1 in 0 p n out level2 Avol=1k GBW=1Meg Slew=1 Rin=1k ;§pnba In+)In-":                               0.5 * openLoop(1e3, 1e6),
		"X1 mid 0 in n mid 0 out p kicad_builtin_opamp_dual POLE=1k GAIN=10 ROUT=0":                           100 / (1 + s/6280) / (1 + s/6280),
		"X1 NC-X1-0 NC-X1-1 NC-X1-2 p 0 a a b b 0 n in 0 out kicad_builtin_opamp_quad POLE=1k GAIN=10 ROUT=0": 10 / (1 + s/6280),
		"X1 in 0 p n out kicad_builtin_opamp POLE=1k GAIN=1k VOFF=1m ROUT=1k":                                 500 / (1 + s/6280),
	} {
		expectVoltage(t, "V1 src 0 AC 1 | RS src in 1k | RL out 0 1k | "+cards, models, testFreq, want)
	}
}

func TestUniversalOpampHasItsPhaseMargin(t *testing.T) {
	d := mustParse(t, deckOf("V1 in 0 AC 1 | X1 in 0 p n out level.3a GBW=1Meg phimargin=60"), Options{})
	crossover := 1e6 * math.Sin(math.Pi/3)
	if got := voltage(t, d, "out", crossover); !(cmplx.Abs(got-cmplx.Rect(1, -2*math.Pi/3)) < 1e-5) {
		t.Errorf("the gain is %v", got)
	}
	if gain, _ := d.Value("X1.gain"); gain != 1e6 {
		t.Errorf("X1.gain is %v", gain)
	}
}
