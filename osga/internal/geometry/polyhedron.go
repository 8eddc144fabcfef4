package geometry

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/polytope"
)

// Polyhedron returns the points within the bounds that keep to the rows. A nil side is open.
func Polyhedron(lower, upper []float64, rows []polytope.Row) Domain {
	d := Box(lower, upper)
	if d.kind = polyhedronKind; len(rows) > 0 {
		d.Separable, d.set, d.rows = false, polyhedron{}, rows
	}
	return d
}

type polyhedron struct{ box }

// rowSpace is what a Space needs for a polyhedron's rows.
type rowSpace struct {
	projector polytope.Projector
	// multipliers are those of the least gap that NoteProof has been shown.
	multipliers []float64
	leastGap    float64
}

// ErrEmpty is wrapped by the error that Measure returns for a set without points.
var ErrEmpty = errors.New("osga: the Polyhedron is empty")

// RowCount returns the number of a Polyhedron's rows, and zero for any other domain.
func (d *Domain) RowCount() int { return len(d.rows) }

// CheckSize refuses a Polyhedron that is too large for n variables, or spread over processes.
func (d *Domain) CheckSize(n int, distributed bool) error {
	switch {
	case d.kind == polyhedronKind && distributed:
		return errors.New("osga: a Polyhedron cannot go with Options.AllReduce; use a Box, and give the rows as Options.Constraints")
	case min(n, len(d.rows)) > polytope.MaxActive:
		return fmt.Errorf("osga: the Polyhedron has %d rows on %d variables; one of the two must be at most %d", len(d.rows), n, polytope.MaxActive)
	}
	return nil
}

// LayRows takes the memory for d's rows, before any other part is laid out. It goes to sp, which
// is nil if the arena only counts.
func (d *Domain) LayRows(a *arena.Arena, sp *Space) {
	var work []float64
	l1 := d.penalty.kind == l1Kind
	if a.DomainRows = len(d.rows); d.rows != nil {
		work = a.Take64(polytope.WorkLen(a.N, len(d.rows), l1))
	}
	if multipliers := a.Small(len(d.rows)); sp != nil {
		sp.linear = rowSpace{multipliers: multipliers}
	}
	if work != nil {
		sp.linear.projector.Init(polytope.Set{Lower: d.lower, Upper: d.upper, Rows: d.rows}, a.N, l1, work)
	}
}

func (s polyhedron) check(d *Domain, n int) error {
	if err := s.box.check(d, n); err != nil {
		return err
	}
	var seen check.Indices
	for k := range d.rows {
		if fault := rowFault(&d.rows[k], n, &seen); fault != "" {
			return fmt.Errorf("osga: Polyhedron.Rows[%d].%s", k, fault)
		}
	}
	return nil
}

// rowFault says what is wrong with a row, beginning with the field's name.
func rowFault(row *polytope.Row, n int, seen *check.Indices) string {
	switch {
	case row.Sense < polytope.AtMost || row.Sense > polytope.AtLeast:
		return fmt.Sprintf("Sense is %d; it must be AtMost, EqualTo or AtLeast", row.Sense)
	case !(math.Abs(row.Bound) <= num.Farthest):
		return fmt.Sprintf("Bound is %v; it must be finite, and at most %v in size", row.Bound, num.Farthest)
	case row.Index == nil && len(row.Value) != n:
		return fmt.Sprintf("Value has length %d, but x has length %d and there is no Index", len(row.Value), n)
	case row.Index != nil && len(row.Value) != len(row.Index):
		return fmt.Sprintf("Value has length %d, but its Index has length %d", len(row.Value), len(row.Index))
	}
	most := 0.0
	for i, v := range row.Value {
		if most = max(most, math.Abs(v)); !(most <= num.Farthest) {
			return fmt.Sprintf("Value[%d] is %v; it must be finite, and at most %v in size", i, v, num.Farthest)
		}
	}
	if most > 0 && (most < 1/num.Farthest || math.Abs(row.Bound) > most*num.Farthest) {
		return fmt.Sprintf("Value is at most %v in size, which is too small to use with a Bound of %v", most, row.Bound)
	}
	for i, j := range row.Index {
		if j < 0 || j >= n {
			return fmt.Sprintf("Index[%d] is %d; it must be from 0 to %d", i, j, n-1)
		}
	}
	if _, i, found := seen.Repeat([][]int{row.Index}); found {
		return fmt.Sprintf("Index[%d] repeats variable %d", i, row.Index[i])
	}
	return ""
}

func (polyhedron) measure(sp *Space) (float64, error) {
	p := &sp.linear.projector
	switch p.Prepare() {
	case polytope.Empty:
		return 0, sp.conflict()
	case polytope.Failed:
		return 0, errors.New("osga: rounding hides whether the Polyhedron has a point; its rows are too nearly dependent, or its variables differ too much in scale")
	}
	return p.Diameter(), nil
}

// conflict names the rows that make the set empty.
func (sp *Space) conflict() error {
	const most = 20
	var names []string
	count := 0
	for k := range sp.rows {
		if sp.linear.projector.Conflicts(k) {
			if count++; count <= most {
				names = append(names, fmt.Sprintf("Rows[%d]", k))
			}
		}
	}
	if count > most {
		names = append(names, fmt.Sprintf("%d more", count-most))
	}
	list, within := names[len(names)-1], ""
	if count > 1 {
		list = strings.Join(names[:len(names)-1], ", ") + " and " + list
	}
	if sp.lower != nil || sp.upper != nil {
		within = " within the bounds"
	}
	return fmt.Errorf("%w: no point%s keeps to %s", ErrEmpty, within, list)
}

// project leaves the warm start to the subproblems, whose active rows change little from one
// to the next. It does not refine a point that may have a penalty's zeros.
func (polyhedron) project(sp *Space, x, diag []float64) Contact {
	if sp.Flush(); sp.Penalised && sp.linear.projector.Contains(x) {
		return Contact{}
	}
	sp.Hold()
	defer sp.Release()
	return sp.projectOnRows(x, diag, nil, 0)
}

func (sp *Space) projectOnRows(x, diag, l1 []float64, shrink float64) Contact {
	sp.Flush()
	sp.linear.projector.Project(x, diag, l1, shrink)
	return Contact{Excess: sp.linear.projector.Excess()}
}

// Hold begins a query. Until Release, subproblems may be solved without any effect on the
// bits of later ones. Pairs may nest.
func (sp *Space) Hold() {
	sp.holds++
	sp.linear.projector.Hold()
}

// Release ends a query.
func (sp *Space) Release() {
	sp.holds--
	sp.linear.projector.Release()
}

// RowFields lists for a checkpoint what the subproblems pass on from one to the next.
func (sp *Space) RowFields(c *codec.Codec) {
	if sp.rows == nil {
		return
	}
	if c.Vector(sp.linear.projector.State()); c.Reading() {
		c.Require(sp.linear.projector.CheckState())
	}
}

// ForgetProofs clears the Multipliers.
func (sp *Space) ForgetProofs() {
	sp.linear.leastGap = math.Inf(1)
	clear(sp.linear.multipliers)
}

// NoteProof says that the latest Minimise, with the given e, has proved a gap. For a Project of
// center - B⁻¹h/e it is the same.
func (sp *Space) NoteProof(gap, e float64) {
	if r := &sp.linear; gap < r.leastGap {
		r.leastGap = gap
		for k := range r.multipliers {
			r.multipliers[k] = e * r.projector.Multiplier(k)
		}
	}
}

// Multipliers returns those of the rows in the proof of the least gap since ForgetProofs: its h
// plus each multiplier times its row is about zero, but for the bounds and the penalty.
func (sp *Space) Multipliers() []float64 { return sp.linear.multipliers }

func (polyhedron) hessian(g *Gram, count int, at Landing) []float64 {
	return g.withinRows(count, at.Wanted)
}

// withinRows is Hessian on a polyhedron.
func (g *Gram) withinRows(count int, wanted []float64) []float64 {
	if !g.contact.touching {
		g.Refresh(count)
		return g.Matrix
	}
	g.Flush()
	h := polytope.Hessian{Rows: g.Rows, Count: count, Wanted: wanted, Matrix: g.tmp.hessian, Scratch: g.tmp.parts, Stride: g.Size}
	face := polytope.Face{Free: g.face, Active: g.active, Diag: g.Diag}
	if len(g.face) > 100*len(g.rows) && len(g.face) > 5000 { // the products cost more than the projections
		if g.Refresh(count); g.linear.projector.Subtract(h, face, g.Matrix) {
			return h.Matrix
		}
	}
	g.linear.projector.Curvature(h, face)
	return h.Matrix
}
