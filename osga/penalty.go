package osga

import "github.com/osga/osga/osga/internal/geometry"

// A Penalty is a convex term that the solver knows and adds to the objective itself:
// an L1, a GroupNorm or a Proximal. The caller supplies only the rest, the loss.
type Penalty interface {
	penalty() geometry.Penalty
}

// L1 is the penalty Σ Weights[i]·|x[i]|, with one nonnegative weight for each variable.
// It works in free space, a Box or a Polyhedron.
type L1 struct{ Weights []float64 }

// GroupNorm is the penalty Σ Weights[k]·‖x[Groups[k]]‖₂. Each group lists the indices of
// its variables, and no variable may be in two. Nil Weights are all 1. It works in free
// space or a Box.
type GroupNorm struct {
	Groups  [][]int
	Weights []float64
}

// Proximal is any convex penalty r, given by its value and its proximal step. Its
// functions are called many times a step, and must not keep x. The step is Euclidean, so
// the solver cannot rescale the variables: give them like units.
type Proximal struct {
	// Value returns r(x), which must be finite on the Domain.
	Value func(x []float64) float64
	// Step replaces x with the point z of the Domain that minimises
	// t·r(z) + ‖z - x‖²/2, accurately: Gap relies on it.
	Step func(x []float64, t float64)
}

func (p L1) penalty() geometry.Penalty        { return geometry.L1(p.Weights) }
func (p GroupNorm) penalty() geometry.Penalty { return geometry.GroupNorm(p.Groups, p.Weights) }
func (p Proximal) penalty() geometry.Penalty  { return geometry.Proximal(p.Value, p.Step) }
