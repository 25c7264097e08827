// Package proof shows that a node of a graph stays above a target everywhere in
// a box, by branch and bound. docs/proof.md gives the mathematics.
//
// The bound on one box is built once, as more graph nodes that take the box's
// ends for inputs. So it runs on the vector engine, a box to a lane, and its
// own gradient says which side of a box to cut.
package proof

import (
	"context"
	"math"

	"github.com/eda-tune/eda-tune/internal/graph"
)

// Slack is how far below its target a claim may fall and still hold. Without
// it, a bound that is just touched could never be proved.
const Slack = 1e-9

// A Claim says that Out ≥ Target wherever each input lies between its Lo and Hi.
type Claim struct {
	Graph  *graph.Graph // which the proof only reads
	Out    graph.ID     // a real node
	Inputs []graph.ID   // all that Out reads
	Lo, Hi []float64    // equal for a fixed input
	Freq   int          // the index of the input to cut on a logarithmic scale, or −1
	Target float64
	// Prepare, if not nil, sets fixed inputs for one box, in both lo and hi. It is called from many goroutines.
	Prepare func(lo, hi []float64)
}

// Limits say how much a proof may do.
type Limits struct {
	Work     int64 // in operations on a block of lanes, about a nanosecond each; 0 is no limit
	Jobs     int
	Progress func(fraction float64) // may be nil
}

// An Outcome says how a proof ended. It does not depend on Limits.Jobs.
type Outcome struct {
	Proved  bool
	Lower   float64   // the bound that was certified, which may be −Inf
	Counter []float64 // a value for each input at which Out < Target − Slack, or nil
	Reason  string    // why it is not proved
	Boxes   int
	Work    int64
}

// Bound tries to prove a claim.
func Bound(ctx context.Context, c Claim, limits Limits) Outcome {
	e, out := newEncloser(&c, limits.Work)
	return e.bound(ctx, &c, out, limits)
}

func (e *encloser) bound(ctx context.Context, c *Claim, out id, limits Limits) Outcome {
	if err := e.afford(0); err != nil {
		return e.refusal(err)
	}
	if len(e.coords) > maxCoords {
		return e.refusal(errTooLarge)
	}
	inverted, ends := e.invert(out)
	if err := e.enclose(inverted); err != nil {
		return e.refusal(err)
	}
	return e.search(ctx, c, e.compile(e.forms[inverted], out), ends, limits)
}

// maxCoords is more coordinates than any enclosure within maxNodes could hold.
const maxCoords = 1000

func (e *encloser) refusal(err error) Outcome {
	return Outcome{Lower: math.Inf(-1), Reason: err.Error(), Work: int64(e.Len()) * nodeCost}
}
