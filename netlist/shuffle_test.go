package netlist

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// soundCards has every form of card, each of which can be read beside shuffleContext.
var soundCards = []string{
	"R1 a b 1k tc=1m,1u temp=30 m=2 scale=2 ac=1 tol=1", "R1 a b rm l=2 w=1 dtemp=1 tce=1", "R1 a b {mc(p,0.1)} res",
	"C1 a b C=1n Rser=1 Lser=1n Rpar=1k Cpar=1p RLshunt=5 m=2", "L1 a b {f(p)} ic=0", "K1 La Lb k=0.5",
	"T1 a 0 b 0 Z0=50 F=1G NL=0.1", "T1 a 0 b 0 Z0=50 TD=1n L=2", "T1 a 0 b 0 LEN=1 R=0 L=1 C=1", "O1 a 0 b 0 line", "A1 a b 0 pot", "R1 a b { wc ( 1k , 0.1 , 1 ) }",
	"V1 a b DC 1 AC 1 90 SIN ( 0 1 1k 0 0 90 )", "I1 a b PWL ( 0 1 1 2 ) r=0 m=2", "V1 a b generator ( 1 ) pulse iv=1",
	"E1 a b a 0 2 Laplace=1/(1+s)", "G1 a b POLY ( 2 ) a 0 b 0 1 2 3", "F1 a b Va 2", "H1 a b value = {i(Va)}",
	"E1 a b LAPLACE {v(a)} = {1/s}", "E1 a b LAPLACE a 0 1 / 1 1", "B1 a b I=ddt(v(a))+1 tc1=1",
	"X1 a b s params: r=2 m=2", "X1 a b 0 opamp Aol=1k", "X1 a b c d e level3a Vos=1m Ro=1", "X1 a b c d e kicad_builtin_opamp GAIN=1",
	".param q = 1 g(x) = {x}", ".step param n list 1 2", ".ac dec 1 1 10", ".temp 1 2", ".options tnom=1 rshunt=1 scale=2",
	".model other RES ( R=1 DEV/GAUSS 1% LOT=2% TC1=1 )", ".global a", ".func h ( x , y ) {x}",
}

const shuffleContext = ".param p=1 | .func f(x) {x} | La a 0 1 | Lb b 0 1 | Va c 0 0 | Ro a 0 other 1 | .model other R | " +
	".step param run 0 4 1 | .func wc(x,t,i) {x*if(run>i,1+t,1-t)} | .model line ltra len=1 l=1 c=1 | " +
	".model rm R rsh=1 | .model res RES R=2 DEV=1% | .model pot potentiometer | .subckt s x y r=1 | R1 x y {r} | .ends"

// Reading goes on past a fault, so each step must bear whatever the steps before
// it left. Byte-wise fuzzing seldom makes cards that get that far; swapping words does.
func TestCardsWithWordsOfOthers(t *testing.T) {
	words := strings.Fields(strings.Join(soundCards, " ") + " 0 -1 {1/0} {} '' x= {v(a)} {nothing}")
	dialects := []string{"", "ngspice", "ltspice", "pspice", "hspice", "xyce"}
	random := rand.New(rand.NewPCG(1, 2))
	for _, card := range soundCards {
		mustParse(t, deckOf(card+" | "+shuffleContext), Options{})
		for range 200 {
			changed := strings.Fields(card)
			for range 1 + random.IntN(3) {
				at := 1 + random.IntN(len(changed))
				changed = slices.Delete(changed, at, min(at+random.IntN(2), len(changed)))
				if random.IntN(3) > 0 {
					changed = slices.Insert(changed, at, words[random.IntN(len(words))])
				}
			}
			text := deckOf(strings.Join(changed, " ") + " | " + shuffleContext)
			readAndRewrite(t, text, dialects[random.IntN(len(dialects))])
		}
	}
}
