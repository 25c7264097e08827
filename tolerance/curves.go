package tolerance

import (
	"context"
	"math"
	"slices"

	"github.com/eda-tune/eda-tune/internal/box"
	"github.com/eda-tune/eda-tune/internal/design"
	"github.com/eda-tune/eda-tune/internal/graph"
	"github.com/eda-tune/eda-tune/internal/measure"
	"github.com/eda-tune/eda-tune/internal/worst"
)

// Curves returns what to plot for each of the result's specs.
func (r *Result) Curves(ctx context.Context) ([]Curve, error) {
	if r.problem == nil {
		return nil, errNoRun
	}
	m, err := r.problem.take(r.jobs)
	if err != nil {
		return nil, err
	}
	curves := make([]Curve, len(r.Specs))
	for i := range curves {
		curves[i] = r.curve(ctx, m, m.Specs[i])
	}
	return curves, ctx.Err()
}

func (r *Result) curve(ctx context.Context, m *model, spec *design.Spec) Curve {
	d, w := r.problem.demands[spec.Index], r.Specs[spec.Index].Worst
	c := Curve{Spec: d.Name, Label: d.Measure, Unit: d.unit, OverTemp: spec.DC, Band: d.band(), WorstX: w.Temp, WorstY: math.NaN()}
	if w.Freq != nil {
		c.WorstX = *w.Freq
	}
	shown, whole := spec.Value, len(spec.Measure.Bands()) > 0 && !spec.Measure.Swept(spec.Value)
	if whole {
		b := spec.Measure.Bands()[0]
		shown, c.Unit, c.Label = b.Shown, b.Unit, "the signal of "+d.Measure
	} else if w.Value != nil {
		c.WorstY = *w.Value
	}
	view := viewOf(spec)
	frameOf := func(b box.Box) *measure.Frame { return spec.Measure.Frame(ctx, b, view.Lo, view.Hi) }
	nominal := func(x []float64) *measure.Frame { return frameOf(box.Box{Centre: spec.Box(x, nil, 0).Centre}) }

	// The mesh follows the nominal design and its worst units, so that no spur falls between points.
	after, units := nominal(r.design), [][]float64(nil)
	c.X = slices.Concat(evenly(view, spec.DC), after.Mesh(), []float64{spec.Lo, spec.Hi, c.WorstX})
	for _, e := range r.extremes {
		if e.spec == spec.Index {
			units = box.Include(units, e.x)
			c.X = append(append(c.X, e.a), after.MeshOf(e.x, view.Lo, view.Hi)...)
		}
	}
	var limits []*design.Limit
	for _, l := range m.Limits {
		if l.Spec == spec && !whole {
			stretched := *l
			if !spec.Measure.Swept(l.Slack) {
				stretched.Lo, stretched.Hi = spec.Lo, spec.Hi
			}
			limits, c.X = append(limits, &stretched), append(c.X, l.Lo, l.Hi)
		}
	}
	slices.Sort(c.X)
	c.X = slices.Compact(c.X)

	along := func(frame *measure.Frame, x []float64) []float64 {
		y := make([]float64, len(c.X))
		spec.Measure.Table(shown).Real(frame, box.Along(x, c.X), y, nil)
		return y
	}
	if c.After = along(after, after.Box.Centre); r.Goal != "" && !box.Same(r.design, m.Start) {
		before := nominal(m.Start)
		c.Before = along(before, before.Box.Centre)
	}
	if limits != nil {
		c.Min, c.Max = masks(after, limits, c.X)
	}
	c.Low, c.High = slices.Clone(c.After), slices.Clone(c.After)
	if len(m.Trims) > 0 {
		// Each unit has its own setting, so the box's corners are no guide.
		c.Low, c.High = slices.Repeat([]float64{math.NaN()}, len(c.X)), slices.Repeat([]float64{math.NaN()}, len(c.X))
	}
	const mostCases = 64
	for k := 0; k < len(spec.Cases) && len(m.Trims) == 0; k += 1 + len(spec.Cases)/mostCases {
		c.envelop(spec, frameOf(spec.Box(r.design, m.Errors(), k)), shown)
	}
	wide := frameOf(spec.Box(r.design, slices.Concat(m.Errors(), m.Trims), 0))
	for _, x := range units {
		for i, y := range along(wide, x) {
			c.widen(i, y)
		}
	}
	return c
}

// envelop widens the envelope to the extremes of a node over a frame's box.
func (c *Curve) envelop(spec *design.Spec, frame *measure.Frame, node graph.ID) {
	for k, signed := range []graph.ID{node, spec.Measure.Graph.Neg(node)} {
		for _, v := range worst.Envelope(spec.SearchIn(frame, frame.Box, signed, c.X, false)) {
			if i, found := slices.BinarySearch(c.X, v.A); found {
				c.widen(i, float64(1-2*k)*v.Y)
			}
		}
	}
}

func (c *Curve) widen(i int, y float64) {
	if !ordered(y, y) {
		return
	}
	if !(c.Low[i] <= y) {
		c.Low[i] = y
	}
	if !(c.High[i] >= y) {
		c.High[i] = y
	}
}

// viewOf returns a spec's band with some room to either side.
func viewOf(spec *design.Spec) Interval {
	switch {
	case spec.DC && spec.Lo == spec.Hi:
		return Interval{max(spec.Lo-25, -273), spec.Hi + 25}
	case spec.DC:
		return Interval{spec.Lo, spec.Hi}
	case spec.Hi == 0:
		return Interval{0, 1}
	case spec.Lo == spec.Hi:
		return Interval{spec.Lo / 1.25, spec.Hi * 1.25}
	}
	room := min(math.Pow(spec.Hi/spec.Lo, 0.15), 1.25)
	return Interval{spec.Lo / room, spec.Hi * room}
}

// evenly returns points enough for a smooth line on a linear or a logarithmic axis.
func evenly(view Interval, linear bool) []float64 {
	const cells = 160
	var mesh []float64
	lo := max(view.Lo, view.Hi*1e-3)
	if view.Lo > 0 {
		lo = view.Lo
	}
	for i := range cells + 1 {
		t := float64(i) / cells
		if linear || view.Lo == 0 {
			mesh = append(mesh, box.Side{Lo: view.Lo, Hi: view.Hi}.At(t))
		}
		if !linear {
			mesh = append(mesh, min(lo*math.Pow(view.Hi/lo, t), view.Hi))
		}
	}
	return mesh
}
