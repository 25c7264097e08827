package siv

import (
	"cmp"
	"context"
	"slices"
)

const defaultCells = 32

// A scanner evaluates a problem at one z after another.
type scanner struct {
	ctx     context.Context
	problem *Problem
	aim     aim
	// accuracy is how far, relative to 1 + |φ|, a binding peak may lie above its row.
	accuracy float64

	fineness int         // multiplies each family's cells
	mesh     [][]float64 // by family
	count    int         // of samples so far

	samples       []Sample
	cells, halves []cell
}

// cellCount returns how many equal cells the mesh of f has, before seeds divide them.
func (s *scanner) cellCount(f *Family) int {
	return min(cmp.Or(f.Cells, defaultCells)*s.fineness, maxCells)
}

func (s *scanner) setFineness(fineness int) {
	s.fineness, s.mesh = fineness, s.mesh[:0]
	for i := range s.problem.Families {
		f := &s.problem.Families[i]
		s.mesh = append(s.mesh, f.mesh(s.cellCount(f)))
	}
}

// mesh returns the ends of that many equal cells, and the seeds, in order.
func (f *Family) mesh(cells int) []float64 {
	if f.Lo == f.Hi {
		return []float64{f.Lo}
	}
	mesh := make([]float64, 0, cells+1+len(f.Seeds))
	for k := range cells {
		mesh = append(mesh, min(f.Lo+(f.Hi-f.Lo)*float64(k)/float64(cells), f.Hi))
	}
	mesh = append(mesh, f.Hi)
	for _, a := range f.Seeds {
		if f.Lo < a && a < f.Hi {
			mesh = append(mesh, a)
		}
	}
	slices.Sort(mesh)
	return slices.Compact(mesh)
}

// isHard says what becomes of an inequality's Hard under the scanner's aim.
func (s *scanner) isHard(marked bool) bool {
	return s.aim == minimisation || s.aim == minimax && marked
}

// scan evaluates every function at p.z, and finds the peaks of each family.
func (s *scanner) scan(p *point) error {
	if err := s.scanMesh(p); err != nil {
		return err
	}
	if err := s.polish(p); err != nil {
		return err
	}
	p.finish()
	return nil
}

// scanMesh evaluates the fixed rows.
func (s *scanner) scanMesh(p *point) error {
	p.reset()
	size := len(s.problem.Constraints) + 1
	for _, mesh := range s.mesh {
		size += len(mesh)
	}
	p.rows = slices.Grow(p.rows, size+size/2)

	for family, mesh := range s.mesh {
		p.first = append(p.first, len(p.rows))
		for k, a := range mesh {
			if i := p.add(family, a, s.isHard(s.problem.Families[family].Hard)); k > 0 {
				p.rows[i-1].next = i
			}
		}
	}
	if err := s.sample(p, 0); err != nil {
		return err
	}
	plain := func(f func(z, grad []float64) float64, hard bool) {
		i := p.add(len(p.first), 0, hard)
		p.first = append(p.first, i)
		p.record(i, f(p.z, slices.Clip(p.rows[i].grad)), 0)
	}
	for _, c := range s.problem.Constraints {
		plain(c.G, s.isHard(c.Hard))
	}
	if s.aim == minimisation {
		plain(s.problem.Objective, false)
	}
	p.fixed = len(p.rows)
	return nil
}

// sample evaluates the rows of p from index from on, which are all of families.
func (s *scanner) sample(p *point, from int) error {
	if err := s.ctx.Err(); err != nil || from == len(p.rows) {
		return err
	}
	s.samples = slices.Grow(s.samples[:0], len(p.rows)-from)
	for i := from; i < len(p.rows); i++ {
		r := &p.rows[i]
		s.samples = append(s.samples, Sample{Family: r.source, A: r.a, Grad: slices.Clip(r.grad)})
	}
	s.count += len(s.samples)
	batch := s.problem.Batch
	if batch == nil {
		batch = s.oneByOne
	}
	if err := batch(p.z, s.samples); err != nil {
		return err
	}
	for k := range s.samples {
		p.record(from+k, s.samples[k].Value, s.samples[k].Slope)
	}
	return nil
}

func (s *scanner) oneByOne(z []float64, samples []Sample) error {
	for k := range samples {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		sample := &samples[k]
		sample.Value, sample.Slope = s.problem.Families[sample.Family].Phi(z, sample.A, sample.Grad)
	}
	return nil
}

// match returns the row of to that continues row i of from, or -1. A fixed row keeps its a.
// A peak moves, and becomes the nearest peak within two cells.
func (s *scanner) match(from *point, i int, to *point) int {
	if i < from.fixed {
		return i
	}
	r := &from.rows[i]
	f := &s.problem.Families[r.source]
	reach := 2 * (f.Hi - f.Lo) / float64(s.cellCount(f))
	if k := to.nearest(r.source, r.a, true); r.a-reach <= to.rows[k].a && to.rows[k].a <= r.a+reach {
		return k
	}
	return -1
}
