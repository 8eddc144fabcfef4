package geometry

import (
	"math"

	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/polytope"
)

// Linear reports whether the set is just its Bounds and a list of linear rows, and how many
// rows there are. It says nothing of the penalty.
func (d *Domain) Linear() (rows int, ok bool) {
	switch d.kind {
	case freeKind, boxKind, polyhedronKind:
		return len(d.rows), true
	case simplexKind, halfspaceKind, hyperplaneKind:
		return 1, true
	}
	return 0, false
}

// Bounds returns those of variable j in a Linear set. They may be infinite.
func (d *Domain) Bounds(j int) (lower, upper float64) {
	if d.kind == simplexKind {
		return 0, math.Inf(1)
	}
	return num.At(d.lower, j, math.Inf(-1)), num.At(d.upper, j, math.Inf(1))
}

// LinearRow sets dst to row k of a Linear set, on which lower ≤ <dst, x> ≤ upper. One of the two
// is infinite, or they are equal. With several processes, dst is this one's share.
func (d *Domain) LinearRow(dst []float64, k int) (lower, upper float64) {
	row := polytope.Row{Value: d.vector, Sense: polytope.EqualTo, Bound: d.size}
	switch clear(dst); d.kind {
	case simplexKind:
		for j := range dst {
			dst[j] = 1
		}
	case halfspaceKind:
		row.Sense = polytope.AtMost
	case polyhedronKind:
		row = d.rows[k]
	}
	switch row.AddTo(dst, 1); row.Sense {
	case polytope.AtMost:
		return math.Inf(-1), row.Bound
	case polytope.AtLeast:
		return row.Bound, math.Inf(1)
	}
	return row.Bound, row.Bound
}
