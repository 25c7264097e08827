package siv

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// maxCells keeps a mesh, and its refinements, within memory.
const maxCells = 1 << 20

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (p *Problem) validate(start []float64) error {
	if slices.ContainsFunc(start, func(x float64) bool { return !finite(x) }) {
		return fmt.Errorf("siv: the start %v is not finite", start)
	}
	for _, bounds := range [][]float64{p.Lower, p.Upper} {
		if bounds != nil && len(bounds) != len(start) {
			return fmt.Errorf("siv: %d bounds for %d unknowns", len(bounds), len(start))
		}
	}
	for i := range start {
		if lo, hi := p.bounds(i); !(lo <= hi) || math.IsInf(lo, 1) || math.IsInf(hi, -1) {
			return fmt.Errorf("siv: no z[%d] lies between %g and %g", i, lo, hi)
		}
	}
	for i, c := range p.Constraints {
		if c.G == nil {
			return fmt.Errorf("siv: %s has no G", p.describe(len(p.Families)+i))
		}
	}
	for i, f := range p.Families {
		switch {
		case f.Phi == nil && p.Batch == nil:
			return fmt.Errorf("siv: %s has no Phi", p.describe(i))
		case !finite(f.Hi-f.Lo) || f.Lo > f.Hi:
			return fmt.Errorf("siv: %s has the interval [%g, %g]; it must be finite and rise", p.describe(i), f.Lo, f.Hi)
		case f.Cells < 0 || f.Cells > maxCells:
			return fmt.Errorf("siv: %s has %d cells; the most is %d", p.describe(i), f.Cells, maxCells)
		}
	}
	return nil
}

func (o *Options) validate(a aim) error {
	switch {
	case o.MaxSteps < 0, !finite(o.Radius), o.Radius < 0, !finite(o.Tolerance), o.Tolerance < 0:
		return errors.New("siv: MaxSteps, Radius and Tolerance must be finite and not negative")
	case o.Method != TrustRegion && (o.Method != MaynePolak || a != feasibility):
		return errors.New("siv: the method must be TrustRegion, or MaynePolak in Feasible")
	}
	return nil
}

// bounds returns those of z[i].
func (p *Problem) bounds(i int) (lo, hi float64) {
	lo, hi = math.Inf(-1), math.Inf(1)
	if p.Lower != nil {
		lo = p.Lower[i]
	}
	if p.Upper != nil {
		hi = p.Upper[i]
	}
	return lo, hi
}

// identify says which inequality a source is. For the objective both indices are -1.
func (p *Problem) identify(source int) Active {
	switch c := source - len(p.Families); {
	case c < 0:
		return Active{Constraint: -1, Family: source, Name: p.Families[source].Name}
	case c < len(p.Constraints):
		return Active{Constraint: c, Family: -1, Name: p.Constraints[c].Name}
	}
	return Active{Constraint: -1, Family: -1}
}

// describe names a source in an error.
func (p *Problem) describe(source int) string {
	switch id := p.identify(source); {
	case id.Name != "":
		return fmt.Sprintf("%q", id.Name)
	case id.Family >= 0:
		return fmt.Sprintf("family %d", id.Family)
	case id.Constraint >= 0:
		return fmt.Sprintf("constraint %d", id.Constraint)
	}
	return "the objective"
}
