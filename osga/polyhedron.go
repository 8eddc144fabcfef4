package osga

import "github.com/osga/osga/osga/internal/geometry"

// Polyhedron is the set of points with Lower ≤ x ≤ Upper, as in a Box, that also keep
// to every row.
type Polyhedron struct {
	Lower, Upper []float64
	Rows         []Row
}

// A Row is one linear constraint: Σ Value[k]·x[Index[k]] is at most, equal to or at
// least Bound. With a nil Index, Value has an entry for each variable.
type Row struct {
	Index []int
	Value []float64
	Sense Sense
	Bound float64
}

// Sense says which way a Row holds. Zero is an error. The numbers never change.
type Sense int

// The senses of a Row.
const (
	AtMost  Sense = 1
	EqualTo Sense = 2
	AtLeast Sense = 3
)

func (d Polyhedron) describe() geometry.Domain { return geometry.Box(d.Lower, d.Upper) }
