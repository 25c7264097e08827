package tune

import (
	"math"
	"slices"

	"github.com/eda-tune/eda-tune/internal/box"
	"github.com/eda-tune/eda-tune/internal/scenario"
	"github.com/eda-tune/eda-tune/internal/survey"
	"github.com/eda-tune/eda-tune/siv"
)

// restart looks for a better hill than the one that best stands on, from a fixed
// sequence of starts. Each is first solved without tolerances, which is cheap and
// bounds what it can reach with them.
func (t *Tuner) restart(best *survey.Survey) (*survey.Survey, error) {
	const starts, budget = 48, 1.5e9
	const same = 1e-3 // two hills of this nearly equal height are taken for one
	bestSet, blocking, history := t.set, t.Blocking, t.History
	defer func() { t.set, t.Blocking, t.History = bestSet, blocking, history }()
	var hills []float64
	for i, began := 0, t.work; i < starts && t.work-began < budget && !best.Met(); i++ {
		t.tell("restarting", max(float64(i)/starts, float64(t.work-began)/budget))
		t.set, t.History = scenario.New(t.model, t.vars), slices.Clip(history)
		x, height := t.climb(t.start(i, best.X))
		if err := t.ctx.Err(); err != nil {
			return nil, err
		}
		seen := slices.ContainsFunc(hills, func(h float64) bool { return math.Abs(h-height) < same*(1+math.Abs(h)) })
		if seen || (best.Sound() && !(height > t.score(best))) {
			continue
		}
		s, err := t.look(x, true, nil)
		if err == nil {
			s, err = t.calm(s)
		}
		if err == nil {
			s, err = t.exchange(t.raise(), s)
		}
		if err != nil {
			return nil, err
		}
		if s.Sound() {
			hills = append(hills, height)
		}
		if t.safer(s, best) && (s.Met() || !best.Sound() || t.score(s) > t.score(best)+same/10) {
			best, bestSet, blocking, history = s, t.set, t.Blocking, t.History
		}
	}
	return best, nil
}

// climb raises the margin of a design without tolerances.
func (t *Tuner) climb(x []float64) (top []float64, height float64) {
	k := t.raise()
	k.Options = siv.Options{MaxSteps: 20, Radius: 0.5, Tolerance: 1e-4}
	const rounds = 4 // each on a mesh that follows the design
	for round := range rounds {
		t.cover(&survey.Survey{Frames: survey.Frames(t.ctx, t.model, x, nil)})
		solution, err := t.solve(k, x)
		if err != nil {
			return x, math.Inf(-1)
		}
		if x, height = solution.X, solution.Margin; round > 0 && solution.Run.Status != siv.StepLimit {
			break
		}
	}
	return x, height
}

// start returns start i of the sequence. It takes turns among three kinds: about
// the values that suit the circuit's impedance and frequency, which is where a
// filter's answer lies; about the netlist's values; and anywhere in the ranges.
func (t *Tuner) start(i int, like []float64) []float64 {
	x, place := slices.Clone(like), box.Spread(i, len(t.vars))
	turn, kind := i/3, i%3
	for k, v := range t.vars {
		lo, hi := v.Z(v.Lo), v.Z(v.Hi)
		z := lo + place[k]*(hi-lo)
		switch spread := 0.3 * float64(turn%8); {
		case v.Cost > 0:
			z = lo // the tightest tolerance is the easiest
		case kind == 0 && v.Natural > 0:
			z = v.Z(v.Natural) + spread*(2*place[k]-1)
		case kind == 0 && turn == 0:
			z = (lo + hi) / 2
		case kind == 1:
			z = v.Z(v.Get(t.model.Start)) + (spread+0.3)*(2*place[k]-1)
		}
		value, _ := v.Value(z)
		v.Put(x, value)
	}
	return x
}
