package osga

import (
	"cmp"

	"github.com/osga/osga/osga/internal/geometry"
)

// A Domain is a closed convex set of feasible points: a Box, Ball, L1Ball,
// Simplex, Halfspace, Hyperplane, Polyhedron or Projection. A start outside it is
// projected in. Requests keep to bounds and to the signs of a Simplex exactly, to the
// rows of a Polyhedron as stated there, and to the rest up to the rounding of a sum.
type Domain interface {
	describe() geometry.Domain
}

// Box is the set Lower ≤ x ≤ Upper. A nil side is open, and so is an infinite
// entry. Equal bounds fix a variable.
type Box struct{ Lower, Upper []float64 }

// Ball is the set of points within a positive Euclidean Radius of Center.
// A nil Center is the origin.
type Ball struct {
	Center []float64
	Radius float64
}

// L1Ball is the set of points whose absolute values add up to at most a
// positive Radius.
type L1Ball struct{ Radius float64 }

// Simplex is the set of nonnegative points that add up to Sum, by default 1.
type Simplex struct{ Sum float64 }

// Halfspace is the set <Normal, x> ≤ Offset.
type Halfspace struct {
	Normal []float64
	Offset float64
}

// Hyperplane is the set <Normal, x> = Offset.
type Hyperplane struct {
	Normal []float64
	Offset float64
}

// Projection is any closed convex set, given by its Euclidean projection. Above 400
// variables, or with AllReduce, the solver cannot rescale them, so give them like units.
type Projection struct {
	// Project replaces x with the nearest point of the set, accurately: Gap
	// relies on it. It is called many times a step, and must not keep x.
	Project func(x []float64)
	// Diameter, if not zero, bounds the distance between points of the set, and
	// so makes Gap(+Inf) finite.
	Diameter float64
}

func (d Box) describe() geometry.Domain        { return geometry.Box(d.Lower, d.Upper) }
func (d Ball) describe() geometry.Domain       { return geometry.Ball(d.Center, d.Radius) }
func (d L1Ball) describe() geometry.Domain     { return geometry.L1Ball(d.Radius) }
func (d Simplex) describe() geometry.Domain    { return geometry.Simplex(cmp.Or(d.Sum, 1)) }
func (d Halfspace) describe() geometry.Domain  { return geometry.Halfspace(d.Normal, d.Offset) }
func (d Hyperplane) describe() geometry.Domain { return geometry.Hyperplane(d.Normal, d.Offset) }
func (d Projection) describe() geometry.Domain { return geometry.Projection(d.Project, d.Diameter) }
