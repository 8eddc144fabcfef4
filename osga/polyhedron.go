package osga

import (
	"unsafe"

	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/polytope"
)

// Polyhedron is the set of points with Lower ≤ x ≤ Upper, as in a Box, that also keep
// to every row. Requests keep to the bounds exactly, and to each row within 1e-9 of the sum
// of its terms' magnitudes. If there is no such point, Init and WarmStart name rows that
// conflict, and the status is Infeasible.
//
// Either the rows or the variables must number at most 2000. WarmStart allows any change to
// the bounds and to the elements of Rows. A Polyhedron cannot go with Options.AllReduce.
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

// The rows are read in place, so that Init allocates nothing and WarmStart sees changes. That
// needs Row and polytope.Row to have the same fields.
func (d Polyhedron) describe() geometry.Domain {
	first := (*polytope.Row)(unsafe.Pointer(unsafe.SliceData(d.Rows)))
	return geometry.Polyhedron(d.Lower, d.Upper, unsafe.Slice(first, len(d.Rows)))
}
