package geometry

import (
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// A Follower keeps a factorisation of a Gram's matrix.
type Follower interface {
	// Order returns the order of the factor.
	Order() int
	// Modify follows the addition of weight·vv' to the matrix.
	Modify(v []float64, weight float64)
}

// FollowFace is MoveFace for a matrix with a factorisation. It reports whether that is still
// one of the Hessian, but for stale rows. In a box each variable that is pinned or freed changes
// both by rank one, which costs far less than factorising afresh.
func (g *Gram) FollowFace(count int, u []float64, c Contact, f Follower) bool {
	plain := g.Separable && g.OwnFace && g.penalty.kind != groupKind && !g.Opaque
	if !plain || g.Distributed() || sweep.Segments(len(u)) > 1 {
		return g.MoveFace(count, u, c) == 0 && plain
	}
	now := g.tmp.Spare
	g.contact = c
	changed := int(g.Sum(1, sweep.Pass{V: sweep.V{u, now}, Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		g, u, now := p.Owner.(*Gram), p.V[0][lo:hi], p.V[1][lo:hi]
		g.set.face(&g.Domain, now, u, lo, g.contact)
		_, changed := kernel.Moments(now, g.face[lo:], now)
		sums[0] += changed
	}})[0])
	// Updates lose digits in the end, so the matrix is rebuilt when that has been paid for.
	if g.updates += changed; 3*changed > len(u) || g.updates > 4*len(u)+100 {
		copy(g.face, now)
		g.updates = 0
		g.Invalidate()
		return false
	}
	followed := 8*changed <= f.Order()+8
	column, before := g.tmp.Sums[:count], g.tmp.Sums[count:2*count]
	for j := range before {
		before[j] = g.At(j, j)
	}
	for i := 0; i < len(u) && changed > 0; i++ {
		if now[i] == g.face[i] {
			continue
		}
		weight := (now[i] - g.face[i]) / num.At(g.Diag, i, 1)
		g.face[i] = now[i]
		for j := range column {
			column[j] = g.Rows.Data[j*g.Rows.Stride+i]
		}
		for j, v := range column {
			if row := g.Matrix[j*g.Size:][:count]; v != 0 {
				kernel.Axpby(row, 1, row, weight*v, column)
			}
		}
		if followed {
			f.Modify(column, weight)
		}
	}
	for j, was := range before {
		if !(g.At(j, j) >= 1e-3*was) { // too many digits cancelled
			g.Stale[j] = 1
		}
	}
	return followed
}
