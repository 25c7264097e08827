// Package siv solves semi-infinite inequalities. It finds a z with
//
//	gʲ(z) ≤ 0,  φʲ(z, a) ≤ 0 for every a in an interval,  lower ≤ z ≤ upper
//
// and can minimise over that set. ψ(z) is the largest of all the gʲ and φʲ.
//
// [Feasible] looks for any z with ψ ≤ 0, [Minimax] for the least ψ, and
// [Minimize] for the least objective with ψ ≤ 0. The functions should be
// smooth, and z scaled so that a change of 1 is large but not absurd.
//
// Every answer is local: another start may do better. ψ comes from a mesh
// in a whose peaks are polished, so a peak much narrower than a cell can be
// missed unless [Family.Seeds] points at it.
//
// The method follows Mayne and Polak, memorandum UCB/ERL M80/11 (1980).
// docs/solver.md describes it.
package siv

import (
	"errors"
	"strconv"
)

// ErrNotFinite is returned when a function has no finite value or gradient at the start.
// At any later point the solver only shortens its step.
var ErrNotFinite = errors.New("siv: not finite at the start")

// A Problem is a set of inequalities. Each of its functions returns its value
// at z, writes its gradient by z into grad, which comes zeroed, and keeps neither slice.
type Problem struct {
	Objective   func(z, grad []float64) float64 // for Minimize
	Constraints []Constraint
	Families    []Family

	// Lower and Upper bound z. No function is called outside them.
	// Either may be nil, or hold infinities.
	Lower, Upper []float64

	// Batch, if not nil, replaces the Phi of every family. It is given many
	// samples at once, in order of family. An error ends the run.
	Batch func(z []float64, samples []Sample) error
}

// A Constraint demands G(z) ≤ 0.
type Constraint struct {
	Name string
	G    func(z, grad []float64) float64
	Hard bool // Minimax keeps it at or below zero, and leaves it out of ψ
}

// A Family demands Phi(z, a) ≤ 0 for every a from Lo to Hi, which may be equal.
type Family struct {
	Name   string
	Lo, Hi float64
	Cells  int       // of the mesh; zero is 32
	Seeds  []float64 // further mesh points; those outside the interval are ignored
	Hard   bool      // as in Constraint

	// Phi also returns its derivative by a.
	Phi func(z []float64, a float64, grad []float64) (value, slope float64)
}

// A Sample asks [Problem.Batch] for one family's φ at A. Batch fills in the rest.
type Sample struct {
	Family int
	A      float64

	Value float64
	Slope float64   // ∂φ/∂a
	Grad  []float64 // ∂φ/∂z
}

// Options tune a run. The zero value is ready to use.
type Options struct {
	Method   Method
	MaxSteps int     // rejected ones too; zero is 300
	Radius   float64 // the most that the first step may change any zᵢ; zero is 1

	// Tolerance ends the run once a step promises a fall of less than
	// Tolerance × (1 + |what is minimised|). Zero is 1e-12.
	Tolerance float64
	// Target, if not nil, ends Minimax once ψ is at or below it and the hard inequalities hold.
	Target *float64
	// SkipConfirm saves the last scan, which checks the answer on a mesh four times as fine.
	SkipConfirm bool

	// Warm starts from the curvature and the active inequalities that an earlier run on a like
	// problem found. Inequalities are recognised by name, or by index if they have none.
	Warm *Result
	// Trace is called at the start and after each step.
	Trace func(Step)
}

// A Method is a way to solve a problem.
type Method int

const (
	// TrustRegion takes Newton and quasi-Newton steps within a trust region,
	// and polishes the peaks of a fixed mesh.
	TrustRegion Method = iota
	// MaynePolak is Algorithm 3 of the paper, which refines the mesh as it converges.
	// It is slower, and only Feasible offers it.
	MaynePolak
)

// A Result is the best point of a run.
type Result struct {
	Z   []float64
	Psi float64 // ψ(Z); −Inf if there is no inequality
	F   float64 // the objective, after Minimize
	// Violation is the most by which Z breaks an inequality that must hold, or zero.
	// In Minimax only the hard ones must.
	Violation float64

	Status  Status
	Steps   int
	Samples int      // evaluations of any φ
	Active  []Active // the inequalities that shaped the last step

	learnt learnt
}

// An Active is an inequality that binds.
type Active struct {
	Constraint, Family int // its index; the other is -1
	Name               string
	A                  float64 // where a family binds
	Value              float64
	Multiplier         float64 // those of the inequalities in a least ψ sum to 1
}

// A Status says why a run ended.
type Status int

// The ends of a run. A set with no interior can be reached only to rounding,
// so a violation of up to 1e-12 counts as none.
const (
	Interrupted Status = iota // by the context or an error
	Satisfied                 // Feasible found ψ ≤ 0, or Minimax reached its target
	Converged                 // to a local minimum
	Infeasible                // no step from Z lessens the violation
	Stalled                   // the steps became tiny before the tolerance was reached, as under noise
	StepLimit                 // MaxSteps ran out
	MeshLimit                 // the finest mesh allowed was too coarse
)

func (s Status) String() string {
	return name(int(s), "interrupted", "satisfied", "converged", "infeasible", "stalled", "step limit", "mesh limit")
}

// A Step is the state of a run after one of its steps.
type Step struct {
	Kind   StepKind
	Z      []float64 // a copy
	Psi, F float64
}

// A StepKind says how a step was found.
type StepKind int

// The kinds of step.
const (
	Start     StepKind = iota // the starting point
	Newton                    // the shortest step that satisfies the linearised inequalities
	Descent                   // a stabilising step, which lowers ψ or the objective
	Corrected                 // a descent step, bent to follow curved inequalities
	Rejected                  // a trial was no better: Z stays, and the next step is shorter
	Restored                  // a run of steps that heeded only the inequalities that must hold
	Refined                   // Z stays, and the mesh is finer
)

func (k StepKind) String() string {
	return name(int(k), "start", "newton", "descent", "corrected", "rejected", "restored", "refined")
}

func name(i int, names ...string) string {
	if i < 0 || i >= len(names) {
		return strconv.Itoa(i)
	}
	return names[i]
}
