package mna

import (
	"errors"

	"github.com/eda-tune/eda-tune/internal/graph"
)

// ErrNoPoles means that a circuit's poles cannot be had.
var ErrNoPoles = errors.New("the poles cannot be computed")

// Roots finds a unit's poles and zeros.
type Roots struct{}

func (u *Unit) Roots(inputs []graph.ID) *Roots                             { return &Roots{} }
func (r *Roots) Poles(at []float64) ([]complex128, error)                  { return nil, ErrNoPoles }
func (r *Roots) Zeros(at []float64, signal graph.ID) ([]complex128, error) { return nil, ErrNoPoles }
func (r *Roots) Near(at []float64, signal graph.ID, loHz, hiHz float64) (poles, zeros []complex128) {
	return nil, nil
}
func (r *Roots) PoleSlope(at []float64, pole complex128, out []complex128)                  {}
func (r *Roots) ZeroSlope(at []float64, signal graph.ID, zero complex128, out []complex128) {}
