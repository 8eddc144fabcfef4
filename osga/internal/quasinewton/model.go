// Package quasinewton proposes limited-memory BFGS steps, in free space or in any domain.
// It works on the products of its vectors, so a step reads each of them twice and needs
// few sums. Its proposals are only trial points: no bound rests on them.
package quasinewton

import (
	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// A Model is a quadratic model of the function about a base point, made of the recent
// pairs of a step s and the change y in the subgradient along it.
type Model struct {
	// In free space the Gram is of G and each y. In a domain it is of each B·s and y.
	gram geometry.Gram
	tmp  *geometry.Scratch
	// all holds G, then the s and y of each pair, which lie in a ring.
	all                  sweep.Rows
	pairs, count, newest int
	// owed counts the newest pairs that cross lacks.
	owed int
	// fresh is true until gamma has been taken from the newest pair. In a domain, settled
	// counts the trials in a row that have kept to one face.
	fresh   bool
	settled int
	// curvature holds each pair's <s, y>. In free space cross[i][j] is <s_i, y_j>,
	// and in a domain it is the product of s_i with row j of the Gram. Entries are
	// kept only where the steps need them.
	curvature, cross []float64
	// In free space sg holds each <s, G>. If current is true, it and all the other
	// products are up to date, and are kept so from the products in withNewY.
	sg, withNewY []float64
	current      bool

	// The steps start from the base X, with its value F and scaled subgradient G. Those
	// are Inferred if they come from a parabola rather than from a reply.
	X, G     []float64
	F        float64
	Slope    float64 // the norm of G, unless that is inferred
	Inferred bool

	// gamma·B⁻¹ is the first guess at the inverse Hessian, and step shortens a trial.
	gamma, step float64
	// Longest is the length of the longest recent step that gained.
	Longest float64

	a, b, c, lu []float64 // scratch
}

// GramRows returns the most rows that a Model of so many pairs takes products of.
func GramRows(pairs int) int { return 2*pairs + 1 }

// Lay takes the memory for the given number of pairs. The base x and the face are vectors,
// the second as for geometry.Gram.
func (q *Model) Lay(a *arena.Arena, t geometry.Traits, pairs int, x, face []float64, ownFace bool) {
	size := GramRows(pairs)
	q.X, q.pairs, q.all, q.curvature = x, pairs, a.Rows(size), a.Small(pairs)
	q.a, q.b, q.c = a.Small(size), a.Small(size), a.Small(size)
	if t.Whole {
		q.gram.Lay(a, q.all.Every(0, 2), pairs+1, face, ownFace)
		q.cross, q.sg, q.withNewY = a.Small(pairs*pairs), a.Small(pairs), a.Small(2*pairs+2)
	} else {
		q.gram.Lay(a, q.all.Every(1, 1), 2*pairs, face, ownFace)
		q.cross, q.lu = a.Small(2*pairs*pairs), a.Small(4*pairs*pairs)
	}
}

// Attach gives the model its space, metric and scratch, once the workspace is laid out.
func (q *Model) Attach(sp *geometry.Space, m geometry.Metric, tmp *geometry.Scratch) {
	q.G, q.tmp = q.all.Row(0), tmp
	q.gram.Attach(geometry.Quadratic{Space: sp, Metric: m, Center: q.X}, tmp)
	q.Forget()
}

// Fields lists the state for a checkpoint, with the base if there is one.
func (q *Model) Fields(c *codec.Codec, based bool) {
	codec.Within(c, &q.count, 0, q.pairs)
	codec.Within(c, &q.owed, 0, q.count)
	codec.Within(c, &q.newest, 0, q.pairs-1)
	c.Require(q.count == q.pairs || (q.newest+1)%q.pairs == q.count)
	c.Floats(&q.F, &q.Slope, &q.gamma, &q.step, &q.Longest)
	c.Bools(&q.Inferred, &q.current, &q.fresh)
	c.Counts(&q.settled)
	c.Require(!q.current || q.gram.Whole)
	c.Vector(q.sg)
	c.Vector(q.curvature)
	c.Vector(q.cross)
	q.gram.Fields(c, q.gram.Size)
	for j := range 2 * q.count {
		c.Vector(q.all.Row(1 + j))
	}
	if based {
		c.Vector(q.X)
		c.Vector(q.G)
	}
}

// Forget drops the pairs.
func (q *Model) Forget() { q.count, q.owed, q.newest, q.Longest = 0, 0, q.pairs-1, 0 }

// Begin sets the base. With no pairs, the first step has the given length. It overwrites tmp.
func (q *Model) Begin(x []float64, f float64, g []float64, slope, length float64, tmp []float64) {
	q.current = false
	q.gram.Copy(q.X, x)
	q.gram.Copy(q.G, g)
	q.F, q.Slope, q.Inferred, q.step, q.Longest = f, slope, false, 1, 0
	if q.count == 0 {
		q.gram.Dual(tmp, g)
		q.gamma = length / q.gram.Norm(tmp)
	}
}

// slot returns where the pair of the given age lies, and age is its inverse.
func (q *Model) slot(age int) int { return (q.newest - age + q.count) % q.count }
func (q *Model) age(slot int) int { return q.slot(slot) }

// Count returns the number of pairs.
func (q *Model) Count() int { return q.count }

// Pair returns the pair of the given age, 0 for the newest: its place among the pairs, and
// its curvature <s, y>.
func (q *Model) Pair(age int) (slot int, curvature float64) {
	return q.slot(age), q.curvature[q.slot(age)]
}

// Vectors returns those of the pair in a slot. If the model is Weighted, s is B·s.
func (q *Model) Vectors(slot int) (s, y []float64) {
	return q.all.Row(2*slot + 1), q.all.Row(2*slot + 2)
}

// Weighted reports whether the pairs hold B·s in place of s.
func (q *Model) Weighted() bool { return !q.gram.Whole && q.gram.Diag != nil }

// Rescale tells the model that the metric's diagonal has been multiplied by factors.
func (q *Model) Rescale(factors []float64) {
	if q.Weighted() {
		q.gram.Each(sweep.Pass{V: sweep.V{factors}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
			q, factors := p.Owner.(*Model), p.V[0][lo:hi]
			for k := range q.count {
				s, _ := q.Vectors(k)
				kernel.Mul(s[lo:hi], s[lo:hi], factors)
			}
		}})
	}
	q.MetricChanged()
}

// UseMetric replaces the metric, in free space or with the one that the model has. Call
// MetricChanged too, unless the model comes from a checkpoint.
func (q *Model) UseMetric(m geometry.Metric) { q.gram.Metric = m }

// Curvature returns the curvature, in the model's metric, that the next trial's length supposes.
func (q *Model) Curvature() float64 { return 1 / (q.gamma * q.step) }

// Share returns the share of a full step that the next trial takes.
func (q *Model) Share() float64 { return q.step }

// MetricChanged has the products found anew.
func (q *Model) MetricChanged() {
	q.gram.Invalidate()
	q.fresh, q.current = true, false
	if !q.gram.Whole {
		q.owed = q.count
	}
}

// setGamma takes gamma from the newest pair, whose y has the squared norm yy.
func (q *Model) setGamma(yy float64) {
	if gamma := q.curvature[q.newest] / yy; gamma > 0 && num.Finite(gamma) {
		q.gamma, q.fresh = gamma, false
	}
}

// Propose sets x to a feasible trial point, and reports whether there is one. The scaled
// penalty is that at the base.
func (q *Model) Propose(x []float64, penalty float64) bool {
	if !q.gram.Whole {
		return q.proposeInside(x, penalty)
	}
	length := q.proposeFree(x)
	return length > 0 && length < 1e10*num.Farthest
}
