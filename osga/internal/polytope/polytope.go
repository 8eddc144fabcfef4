// Package polytope projects on a set given by bounds and sparse linear rows, in a diagonal
// metric B, and with an optional weighted l1 term.
//
// It maximises the dual over the rows' multipliers λ. For given λ the minimiser is
// x = clamp(z) with z = y - B⁻¹A'λ, so the bounds hold exactly and the dual is piecewise
// quadratic. A working set of independent rows takes Newton steps. A row that depends on
// them gives a direction along which the dual is linear, as in the dual simplex method.
// Both kinds of step end with an exact line search, which may pass any number of bounds.
// A variable that comes free stays so, even beyond its bounds, until the working set holds.
// That makes the iteration finite, where Newton's method alone would zigzag between the narrow
// pieces of a distant point's dual.
//
// z is updated and never recomputed. Rounding then amounts to a change in the last digits of
// y, and further steps make the rows accurate however far away y is.
package polytope

import "math"

// MaxActive is the most rows that may be active at once: the limit on the smaller of the
// numbers of rows and of variables. The factor is dense, and of that order.
const MaxActive = 2000

const eps = 0x1p-52

// Sense says which way a Row holds.
type Sense int

// The senses of a Row.
const (
	AtMost Sense = 1 + iota
	EqualTo
	AtLeast
)

// A Row is one linear constraint. With a nil Index, Value has an entry for each variable.
type Row struct {
	Index []int
	Value []float64
	Sense Sense
	Bound float64
}

// A Set is the points within the bounds that keep to the rows. A nil side is open. The
// caller has checked the lengths and indices, and that the bounds do not cross.
type Set struct {
	Lower, Upper []float64
	Rows         []Row
}

// A Projector projects on one Set. It allocates nothing.
type Projector struct {
	set  Set
	n, m int

	// Row k is used as scale[k] times the caller's, so that its largest entry is near 1 and
	// an inequality reads a·x ≤ rhs.
	scale, rhs, equality []float64
	entries              float64   // in all rows
	grain                float64   // the least magnitude among the bounds and rhs, at most 1
	anchor               []float64 // a point of the set

	// What one projection leaves to the next lies in state, of which held is a copy.
	state, held []float64
	holds       int
	factor
	member []float64 // 1 for each row of the working set
	weight []float64 // B⁻¹ where the factor takes a variable as free, and 0 elsewhere
	last   []float64 // the latest result that needed the rows

	problem
	outcome Outcome
	progress
	search
	z      []float64 // see piece
	side   []float64 // with an l1 term: the sign of the piece that z is measured in
	free   []float64 // what weight should be at z
	v      []float64 // A'd
	spread []float64 // zero between uses

	lambda, d       []float64
	residual, terms []float64 // a·x - rhs, and the sum of its terms' magnitudes
	excused         []float64 // a share of its terms by which a dependent row may miss
	multiplier      []float64 // lambda as reported
	band            []float64 // see approach
	column, coef    []float64 // these and the next go by the working set's order
	correction      []float64
}

// A problem is to minimise |x - y|²/2 in the norm of diag, plus shrink·Σ l1[j]·|x[j]|.
type problem struct {
	x, y     []float64
	diag, l1 []float64
	shrink   float64
}

// WorkLen returns the length of the workspace for n variables and m rows.
func WorkLen(n, m int, l1 bool) int64 {
	vectors := int64(9)
	if l1 {
		vectors += 4
	}
	return 2*stateLen(n, m) + vectors*int64(n) + 10*int64(m) + 4*int64(min(n, m))
}

func stateLen(n, m int) int64 {
	k := int64(min(n, m))
	return 2 + 2*k + k*(k+1)/2 + int64(m) + 2*int64(n)
}

// Init lays out the workspace, which may hold anything. Prepare must follow. If l1 is false,
// no projection may have an l1 term.
func (p *Projector) Init(set Set, n int, l1 bool, work []float64) {
	m := len(set.Rows)
	k := min(n, m)
	*p = Projector{set: set, n: n, m: m}
	clear(work[:WorkLen(n, m, l1)])
	take := func(length int, pieces ...*[]float64) {
		for _, piece := range pieces {
			*piece, work = work[:length:length], work[length:]
		}
	}
	p.state = work[:stateLen(n, m)]
	take(2, &p.head)
	take(k, &p.order, &p.norm2)
	take(k*(k+1)/2, &p.packed)
	take(m, &p.member)
	take(n, &p.weight, &p.last)

	take(len(p.state), &p.held)
	take(n, &p.anchor, &p.y, &p.z, &p.free, &p.v, &p.spread)
	pieces := n
	if l1 {
		take(n, &p.side)
		pieces = 2 * n
	}
	take(pieces, &p.enter, &p.width, &p.curvature)
	take(m, &p.scale, &p.rhs, &p.equality, &p.lambda, &p.d, &p.residual, &p.terms, &p.excused, &p.multiplier, &p.band)
	take(k, &p.column, &p.coef, &p.correction, &p.spare)
}

// An Outcome says how a projection ended.
type Outcome int

const (
	// Solved means that the result is the projection.
	Solved Outcome = iota
	// Empty means that no point keeps to the rows that Conflicts lists, within the bounds.
	Empty
	// Failed means that rounding kept the iteration from settling.
	Failed
)

// Prepare reads the set's numbers, which must then stay as they are until the next Prepare,
// and looks for a point of the set. The projections' warm start survives it.
func (p *Projector) Prepare() Outcome {
	p.readRows()
	p.head[wear] = math.Inf(1) // the rows' entries may have changed
	// Near the origin the rows' terms are least, so that a conflict is plainest.
	clear(p.anchor)
	if p.restore(p.anchor, false) == Solved {
		return Solved
	}
	clear(p.anchor)
	return p.restore(p.anchor, true)
}

// Conflicts reports, after Prepare has returned Empty, whether row k is part of the proof.
func (p *Projector) Conflicts(k int) bool { return p.d[k] != 0 }

// State returns all that one projection leaves to the next, for a checkpoint to save or
// overwrite. With the set, it determines every later result.
func (p *Projector) State() []float64 { return p.state }

// CheckState reports whether an overwritten State is safe to use. If not, it clears it.
func (p *Projector) CheckState() bool {
	whole := func(v float64, limit int) bool { return v >= 0 && v < float64(limit) && v == math.Floor(v) }
	ok := whole(p.head[count], len(p.order)+1)
	copy(p.d, p.member)
	for i := 0; ok && i < p.size(); i++ {
		if ok = whole(p.order[i], p.m) && p.d[p.rowAt(i)] == 1; ok {
			p.d[p.rowAt(i)] = 0
		}
	}
	if ok = ok && largest(p.d) == 0; !ok {
		clear(p.state)
	}
	return ok
}

// Hold remembers the State, and Release puts it back. Projections between the two do not
// affect those that follow. Pairs may nest, and only the outermost counts.
func (p *Projector) Hold() {
	if p.holds++; p.holds == 1 {
		copy(p.held, p.state)
	}
}

// Release undoes what has happened to the State since Hold.
func (p *Projector) Release() {
	if p.holds--; p.holds == 0 {
		copy(p.state, p.held)
	}
}

// Project replaces x with the point z of the set that minimises
//
//	Σ diag[j]·(z[j] - x[j])²/2 + shrink·Σ l1[j]·|z[j]|.
//
// A nil diag is all ones, and a nil l1 all zeros. If it returns Failed, the result is still a
// point of the set, and Excess says how much it may be from the best.
func (p *Projector) Project(x, diag, l1 []float64, shrink float64) Outcome {
	if shrink == 0 {
		l1 = nil
	}
	copy(p.y, x)
	asked := problem{x, p.y, diag, l1, shrink}
	p.problem = asked
	p.outcome = Failed
	clear(p.multiplier)
	if !finite(largest(x)) {
		copy(x, p.anchor)
		return Failed
	}
	outcome := p.solve()
	if finite(largest(p.lambda)) {
		copy(p.multiplier, p.lambda)
	}
	if outcome == Solved {
		p.outcome = Solved
		return Solved
	}
	// The multipliers still bound the minimum. Settle for a feasible point near the last one.
	if !finite(largest(x)) || p.restore(x, true) != Solved {
		copy(x, p.anchor)
	}
	p.problem = asked
	return Failed
}

// restore moves x into the set. If balanced is true it does so in the metric that gives the
// columns equal sizes, where the rows are best told apart.
func (p *Projector) restore(x []float64, balanced bool) Outcome {
	y := p.y
	defer func() { p.y = y }()
	if p.problem = (problem{x: x, y: x}); balanced {
		p.forget()
		p.diag = p.last // not needed without a warm start, nor written before the end
		p.columnSizes(p.diag)
	}
	return p.solve()
}

func finite(v float64) bool { return v-v == 0 }

// largest returns the greatest magnitude in v, or NaN if there is one.
func largest(v []float64) (most float64) {
	for _, e := range v {
		if e = math.Abs(e); !(e <= most) {
			if most = e; math.IsNaN(e) {
				break
			}
		}
	}
	return most
}
