// Package geometry solves the paper's subproblem (5) on each domain. It projects in a
// diagonal metric, finds E and U for a quadratic prox function, and gives the Jacobian of
// the projection in the form that Newton's method needs. It knows nothing of the function
// being minimised.
//
// A domain is one file, with a constructor and a type that implements set. So is a penalty, whose
// type implements term. Other packages see only their Traits.
package geometry

import (
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/polytope"
	"github.com/osga/osga/osga/internal/sweep"
)

// Kind numbers the domains. Checkpoints store these numbers.
type Kind int

const (
	freeKind Kind = iota
	boxKind
	ballKind
	l1BallKind
	simplexKind
	halfspaceKind
	hyperplaneKind
	projectionKind
	polyhedronKind
)

// String returns the name by which users know the domain.
func (k Kind) String() string {
	names := [...]string{"free space", "Box", "Ball", "L1Ball", "Simplex", "Halfspace", "Hyperplane", "Projection", "Polyhedron"}
	if k < 0 || int(k) >= len(names) {
		return "unknown domain"
	}
	return names[k]
}

// Traits are the properties of a domain that the methods may rely on.
type Traits struct {
	// Whole is true of all of space, where the subproblem has a closed form.
	Whole bool
	// Separable is true if Clamp projects, block by block and without rounding.
	Separable bool
	// Pins is true if a face holds single variables still.
	Pins bool
	// Curved is true if the boundary is not made of planes.
	Curved bool
	// Opaque is true if only the Euclidean projection or proximal step is known, and not its
	// Jacobian.
	Opaque bool
	// Penalised is true if the subproblem holds a penalty too. It is then never Whole.
	Penalised bool
	// oneFace is true if the Jacobian is the same everywhere.
	oneFace bool
}

// HasFaces reports whether a face vector describes the projection's Jacobian.
func (t Traits) HasFaces() bool { return !t.Whole && !t.Opaque }

// TakesDiagonal reports whether the subproblem can be solved in any diagonal metric.
func (t Traits) TakesDiagonal() bool { return !t.Opaque }

// Polyhedral reports whether the set is known to be made of planes, so that FaceHessian
// needs no more than the face.
func (t Traits) Polyhedral() bool { return !t.Curved && !t.Opaque }

// A Domain is a closed convex set. It is a plain value, so that making one allocates
// nothing: set holds the code, and the other fields the numbers that it works on.
type Domain struct {
	Traits
	kind         Kind
	set          set
	lower, upper []float64
	vector       []float64 // the centre or the normal
	size         float64   // the radius, sum, offset or diameter
	user         func(x []float64)
	rows         []polytope.Row
	penalty      Penalty
}

// A set is the code of one kind of domain. Embedding defaults supplies the last four
// methods.
type set interface {
	// check finds the faults in the caller's numbers that need no sum over the n variables.
	check(d *Domain, n int) error
	// measure returns a bound on the distance between feasible points, which may be +Inf.
	// It is called whenever a run begins, before any projection.
	measure(sp *Space) (diameter float64, err error)
	// project moves x to the nearest feasible point, in the norm with the given diagonal,
	// or in the Euclidean norm if that is nil.
	project(sp *Space, x, diag []float64) Contact

	// face sets dst to the block at lo of the face vector (see Gram) at the projected
	// point, whose block is u.
	face(d *Domain, dst, u []float64, lo int, c Contact)
	// hessian implements Gram.Hessian.
	hessian(g *Gram, count int, at Landing) []float64
	// margin implements Space.Margin.
	margin(sp *Space, norm float64) float64
	// sketch returns a cheap stand-in for the subproblem, if there is one. It is given
	// B⁻¹h in dual.
	sketch(q *Quadratic, dual, h []float64) (k sketch, ok bool)
}

// defaults suit a set that has at most one coupling constraint, and projects right on it.
type defaults struct{}

func (defaults) face(*Domain, []float64, []float64, int, Contact)       {}
func (defaults) hessian(g *Gram, count int, _ Landing) []float64        { return g.FaceHessian(count) }
func (defaults) margin(*Space, float64) float64                         { return 0 }
func (defaults) sketch(*Quadratic, []float64, []float64) (sketch, bool) { return sketch{}, false }

// Identity returns what tells d from other domains: its kind, its radius, sum, offset or
// diameter, and its lower bounds, upper bounds, and centre or normal.
func (d *Domain) Identity() (kind Kind, size float64, vectors [3][]float64) {
	return d.kind, d.size, [...][]float64{d.lower, d.upper, d.vector}
}

// Digests returns checksums of the set's vectors and rows, and of the penalty. The second is
// zero just if there is none.
func (d *Domain) Digests() (set, penalty uint32) {
	_, _, vectors := d.Identity()
	c := codec.Digester(vectors[:]...)
	for _, row := range d.rows {
		c.Indices(row.Index)
		c.Indices([]int{len(row.Value), int(row.Sense)})
		c.Vector(row.Value)
		c.Floats(&row.Bound)
	}
	if set = c.Sum(); !d.Penalised {
		return set, 0
	}
	c = codec.Digester([]float64{float64(d.penalty.kind)}, d.penalty.weights)
	for _, group := range d.penalty.groups {
		c.Indices(group)
	}
	return set, c.Sum() | 1
}

// Shares names a Polyhedron's or penalty's slice that shares memory with v, if there is one.
func (d *Domain) Shares(v []float64) string {
	if d.kind == polyhedronKind && (check.Overlap(v, d.lower) || check.Overlap(v, d.upper)) {
		return "the bounds of the Polyhedron"
	}
	for k := range d.rows {
		if check.Overlap(v, d.rows[k].Value) {
			return fmt.Sprintf("Polyhedron.Rows[%d].Value", k)
		}
	}
	if check.Overlap(v, d.penalty.weights) {
		return "the Weights of Options.Penalty"
	}
	return ""
}

// Check finds the faults in the caller's numbers that need no sum over the n variables.
func (d *Domain) Check(n int) error {
	if err := d.set.check(d, n); err != nil || !d.Penalised {
		return err
	}
	return d.penalty.term.check(&d.penalty, n)
}

// A Space is a domain together with the means to sum over its variables. It must not be
// copied.
type Space struct {
	sweep.Sweeper
	Domain
	// Diameter bounds the distance between feasible points, and may be +Inf.
	Diameter float64
	// Variables counts those of all processes.
	Variables float64
	// Faulty is set once a function of the caller's has returned what is not finite, or a
	// proximal step that is plainly wrong.
	Faulty bool
	// extent is the length of the domain's vector.
	extent float64
	// PenaltyScale points to the factor of the penalty in the subproblems: the run's unit of f.
	// Nil stands for 1.
	PenaltyScale *float64

	linear rowSpace
	holds  int // see Hold
}

// Measure prepares for a run on this process's n variables. The contents of the domain's
// slices must then stay as they are until the next call.
func (sp *Space) Measure(n int) (err error) {
	sp.Variables, sp.extent, sp.Faulty = sp.Total(float64(n))[0], 0, false
	sp.Diameter, err = sp.set.measure(sp)
	return err
}

// A Contact tells how a projection met the boundary.
type Contact struct {
	// touching is true if the domain's one coupling constraint was active.
	touching bool
	// multiplier is the ball's: it adds this much curvature along the sphere. With a penalty
	// it is the length of the proximal step.
	multiplier float64
	// Excess bounds by how much the result, which an iteration found, is worse than the true
	// minimiser: in half the squared distance, or for a Minimiser in its own objective.
	Excess float64
}

// Couples reports whether the projection may have met a face that ties variables together.
func (d *Domain) Couples(c Contact) bool {
	return !d.Separable && (c.touching || d.Opaque || d.rows != nil)
}

// Project moves x to the nearest feasible point, in the norm with the given diagonal, or
// in the Euclidean norm if that is nil.
func (sp *Space) Project(x, diag []float64) Contact { return sp.set.project(sp, x, diag) }

// Margin returns a length L such that a projection, which stops just short of a curved or
// slanted boundary so as to stay inside, is within 8·Eps·L of it. The point is at most
// norm from the origin.
func (sp *Space) Margin(norm float64) float64 { return sp.set.margin(sp, norm) }

// Overshoot returns the squared distance from from + t·(to - from) to the domain. It may
// overwrite tmp and spare, unless the domain is Whole.
func (sp *Space) Overshoot(from, to []float64, t float64, tmp, spare []float64) float64 {
	switch {
	case sp.Whole:
		return 0
	case sp.Separable:
		return sp.Sum(1, sweep.Pass{V: sweep.V{from, to}, C: sweep.C{t}, Owner: sp, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			sp, from, to, t := p.Owner.(*Space), p.V[0][lo:hi], p.V[1][lo:hi], p.C[0]
			var a, b [sweep.Block]float64
			z, inside := a[:hi-lo], b[:hi-lo]
			kernel.Blend(z, nil, from, to, to, t, 0)
			copy(inside, z)
			sp.Clamp(inside, lo)
			_, dd := kernel.Moments(z, inside, z)
			sums[0] += dd
		}})[0]
	}
	sp.Toward(tmp, from, to, t)
	sp.Copy(spare, tmp)
	sp.Project(spare, nil)
	_, dd := sp.Moments(spare, tmp, tmp)
	return dd
}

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

// A Penalty is a convex term r that the subproblem holds, as it holds the domain. Like a Domain
// it is a plain value, and the zero one is no penalty.
type Penalty struct {
	kind    penaltyKind
	term    term
	weights []float64
	groups  [][]int
	value   func(x []float64) float64
	step    func(x []float64, t float64)
}

// penaltyKind numbers the penalties. Checkpoints depend on these numbers.
type penaltyKind int

const (
	l1Kind penaltyKind = 1 + iota
	groupKind
	proximalKind
)

// A term is the code of one kind of penalty.
type term interface {
	// check finds the faults in the caller's numbers.
	check(p *Penalty, n int) error
	// value returns r(x).
	value(sp *Space, x []float64) float64
	// minimise is Quadratic.Minimise, with scale·r added.
	minimise(q *Quadratic, u, h []float64, e, scale float64) Minimiser
}

// WithPenalty returns d with the penalty added to its subproblems, or says why the two do not go
// together. Project still projects on the set alone.
func (d Domain) WithPenalty(p Penalty) (Domain, error) {
	if d.Whole { // which has no closed form any more
		d.Traits, d.set = Box(nil, nil).Traits, box{}
	}
	switch d.penalty, d.Penalised = p, true; {
	case p.kind == proximalKind:
		d.Opaque, d.Pins = true, false
	case p.kind == l1Kind && !d.Separable && d.kind != polyhedronKind:
		return d, fmt.Errorf("osga: an L1 penalty works in free space, a Box or a Polyhedron, and not with a %v; give a Proximal for the two together", d.kind)
	case p.kind == groupKind && !d.Separable:
		return d, fmt.Errorf("osga: a GroupNorm penalty works in free space or a Box, and not with a %v; give a Proximal for the two together", d.kind)
	}
	return d, nil
}

// PenaltyKind returns a number that tells the kinds of penalty apart, and is zero for none.
func (d *Domain) PenaltyKind() int { return int(d.penalty.kind) }

// PenaltyValue returns r(x) in the caller's unit, summed over all processes, or 0 if there is no
// penalty. If the caller's function returns what is not finite, it sets Faulty.
func (sp *Space) PenaltyValue(x []float64) float64 {
	if !sp.Penalised {
		return 0
	}
	return sp.penalty.term.value(sp, x)
}

// penaltyScale returns the factor of r in the subproblem.
func (sp *Space) penaltyScale() float64 {
	if sp.PenaltyScale == nil {
		return 1
	}
	return *sp.PenaltyScale
}

func checkWeights(name string, weights []float64) error {
	for i, w := range weights {
		if !(w >= 0 && w <= num.Farthest) {
			return fmt.Errorf("osga: %s[%d] is %v; a weight must be from 0 to %v", name, i, w, num.Farthest)
		}
	}
	return nil
}
