package siv

import (
	"cmp"
	"math"
	"slices"
)

// A binding is an active row, in terms that outlast its point.
type binding struct {
	source        int
	a, multiplier float64
}

// learnt is what a run hands on to a warm start.
type learnt struct {
	minimised bool // the curvature is that of an objective, not of ψ
	hessian   []float64
	penalty   float64
}

func (s *solver) noteActive(step *proposal) {
	s.active = s.active[:0]
	for _, u := range step.active {
		r := &s.at.rows[u.Row]
		s.active = append(s.active, binding{r.source, r.a, u.Value})
	}
}

// values returns ψ and the objective at the present z.
func (s *solver) values() (psi, f float64) {
	switch {
	case s.at.broken >= 0:
		return math.Inf(1), math.Inf(1)
	case s.aim == minimisation:
		return s.at.hardest, s.at.level
	}
	return s.at.level, 0
}

// violation returns the most by which the present z breaks what must hold.
func (s *solver) violation() float64 {
	switch {
	case s.at.broken >= 0:
		return math.Inf(1)
	case s.aim == feasibility:
		return max(s.at.level, 0)
	}
	return s.at.violation()
}

func (s *solver) result(status Status) Result {
	r := Result{
		Z: s.at.z, Violation: s.violation(), Status: status, Steps: s.steps, Samples: s.count,
		learnt: learnt{s.aim == minimisation, s.hessian.b, s.penalty},
	}
	r.Psi, r.F = s.values()
	slices.SortFunc(s.active, func(a, b binding) int { return cmp.Or(cmp.Compare(a.source, b.source), cmp.Compare(a.a, b.a)) })
	for _, b := range s.active {
		active := s.problem.identify(b.source)
		if s.at.broken >= 0 || active.Family < 0 && active.Constraint < 0 {
			continue
		}
		row := &s.at.rows[s.at.nearest(b.source, b.a, false)]
		active.A, active.Value = row.a, row.value
		if last := len(r.Active) - 1; last >= 0 && r.Active[last].identity() == active.identity() && r.Active[last].A == row.a {
			r.Active[last].Multiplier += b.multiplier
			continue
		}
		active.Multiplier = b.multiplier
		r.Active = append(r.Active, active)
	}
	return r
}

// An identity is an Active with nothing but what says which inequality it is.
type identity struct {
	constraint, family int
	name               string
}

func (a Active) identity() identity { return identity{a.Constraint, a.Family, a.Name} }

// portable leaves out the index if there is a name, since another problem may order its inequalities differently.
func (id identity) portable() identity {
	if id.name != "" {
		return identity{name: id.name}
	}
	return id
}

// warmUp takes over what an earlier run learnt.
func (s *solver) warmUp(earlier *Result) {
	n := len(s.at.z)
	if l := earlier.learnt; n > 0 && len(l.hessian) == n*n && l.minimised == (s.aim == minimisation) {
		s.hessian.set(n, slices.Clone(l.hessian))
		s.penalty = l.penalty
	}
	places := make(map[identity][]float64, len(earlier.Active))
	for _, active := range earlier.Active {
		id := active.identity().portable()
		places[id] = append(places[id], active.A)
	}
	for source := range s.at.first {
		for _, a := range places[s.problem.identify(source).identity().portable()] {
			s.at.rows[s.at.nearest(source, a, false)].likely = true
		}
	}
}
