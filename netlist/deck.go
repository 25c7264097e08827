// Package netlist reads SPICE netlists, and writes them again with new values.
package netlist

import "github.com/eda-tune/eda-tune/internal/diag"

// A Message is one error or warning about an input.
type Message = diag.Message

// Errors is the error type for bad input, in this package and those built on it.
type Errors = diag.List

// A Model is a linear stand-in for a subcircuit. Set Opamp or Subckt.
type Model struct {
	Name   string   // the subcircuit that it replaces
	Opamp  *Opamp   // a built-in op-amp
	Pins   []string // with Opamp, the role of each pin: in+, in-, out, v+, v- or nc
	Subckt string   // a subcircuit of the user's own
	File   string   // where Subckt is defined, if not in the netlist
}

// An Opamp is a linear op-amp. A field that is zero is ideal.
type Opamp struct {
	Gain  float64 // open-loop gain at DC, in V/V
	GBW   float64 // gain-bandwidth product, in Hz
	Pole2 float64 // second pole, in Hz
	Rin   float64 // ohms between the inputs
	Cin   float64 // farads between the inputs
	Rout  float64 // ohms
}
