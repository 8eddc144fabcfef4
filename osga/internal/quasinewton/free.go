package quasinewton

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// proposeFree sets x to the trial in free space, and returns the step's length.
func (q *Model) proposeFree(x []float64) float64 {
	g, n := &q.gram, q.count
	if !q.current {
		g.Stale[0] = 1 // the row of G
		g.Refresh(n + 1)
		if q.crossFree(); n > 0 && q.fresh {
			q.setGamma(g.At(q.newest+1, q.newest+1))
		}
		q.current = q.pairs <= maxUpdatedPairs && g.Operator == nil
	}
	onY, onS := q.twoLoops()
	if g.Operator != nil {
		g.Combine(q.tmp.H, g.Rows, onY)
		g.Dual(x, q.tmp.H)
	}
	return math.Sqrt(g.Sum(1, sweep.Pass{V: sweep.V{x, onY, onS}, Rows: q.all.Every(1, 2), Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, x, onY, onS, steps := p.Owner.(*Model), p.V[0][lo:hi], p.V[1], p.V[2], &p.Rows
		if q.gram.Operator == nil {
			clear(x)
			q.gram.Rows.AddTo(x, onY, lo)
			q.gram.DualBlock(x, x, lo)
		}
		steps.AddTo(x, onS, lo)
		sums[0] += kernel.Dot(x, x)
		kernel.Axpby(x, 1, x, 1, q.X[lo:])
	}})[0])
}

// twoLoops is the recursion of Nocedal (1980), on coefficients. The step is
// B⁻¹·[G Y]·onY + S·onS.
func (q *Model) twoLoops() (onY, onS []float64) {
	g, n, small := &q.gram, q.count, q.gram.Small()
	onY, onS = q.a[:n+1], q.b[:n]
	older := q.c[:n]
	clear(onY)
	clear(older)
	onY[0] = 1
	for age := range n {
		i := q.slot(age)
		onY[i+1] = -(q.sg[i] + small.Dot(onY[1:], q.cross[i*q.pairs:])) / q.curvature[i]
	}
	for age := n - 1; age >= 0; age-- {
		i := q.slot(age)
		onS[i] = -onY[i+1] - (q.gamma*small.Dot(onY, g.Matrix[(i+1)*g.Size:])+older[i])/q.curvature[i]
		small.Axpy(older, onS[i], q.cross[i*q.pairs:])
	}
	for i := range onY {
		onY[i] *= -q.step * q.gamma
	}
	for i := range onS {
		onS[i] *= -q.step
	}
	return onY, onS
}

// crossFree fills in cross and sg.
func (q *Model) crossFree() {
	n := q.count
	sums := q.tmp.Sums[:2*n]
	for n > 0 {
		q.owed = max(q.owed-1, 0)
		k := q.slot(q.owed)
		_, y := q.Vectors(k)
		q.gram.Run(sweep.Pass{V: sweep.V{q.G, y}, Rows: q.all.Every(1, 2), Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			g, y, steps := p.V[0][lo:hi], p.V[1][lo:hi], &p.Rows
			steps.Products(sums[:len(sums)/2], g, lo)
			steps.Products(sums[len(sums)/2:], y, lo)
		}}, sums)
		for i, v := range sums[n:] {
			q.cross[i*q.pairs+k] = v
		}
		if q.owed == 0 {
			break
		}
	}
	copy(q.sg, sums[:n])
}

// With many variables a quasi-Newton step is as slow as the memory that it reads. So
// the pass that measures a reply also takes the products of its y with the pairs. Those
// of the new base's subgradient follow by linearity, and the whole step is two passes.

// maxUpdatedPairs bounds the pairs, and so the steps, over which rounding can build up.
const maxUpdatedPairs = 8

// addNewY adds the block's products of the y that leads to g: with itself, with the
// base's subgradient and each y, and with each s. It skips the pair that is to go.
func (q *Model) addNewY(sums, g []float64, lo int) {
	var a, b [sweep.Block]float64
	y, going, steps := a[:len(g)], (q.newest+1)%q.pairs, q.all.Every(1, 2)
	kernel.Axpby(y, 1, g, -1, q.G[lo:])
	dual := q.gram.DualBlock(b[:], y, lo)
	sums[0] += kernel.Dot(y, dual)
	q.gram.Rows.ProductsBut(going+1, sums[1:q.count+2], dual, lo)
	steps.ProductsBut(going, sums[q.count+2:], y, lo)
}

// enterNewY brings the products up to date for the newest pair, from those that addNewY
// took when there were old pairs. The base's subgradient moves by share times its y.
func (q *Model) enterNewY(old int, r Step, share float64) {
	g, k, yy, withY, withS := &q.gram, q.newest, q.withNewY[0], q.withNewY[1:], q.withNewY[old+2:]
	for i := range old {
		g.Set(i+1, k+1, withY[i+1])
		g.Set(i+1, 0, g.At(0, i+1)+share*withY[i+1])
		q.cross[i*q.pairs+k] = withS[i]
		q.sg[i] += share * withS[i]
	}
	g.Set(k+1, k+1, yy)
	g.Set(k+1, 0, withY[0]+share*yy)
	q.cross[k*q.pairs+k], q.sg[k], g.Stale[k+1] = r.SY, r.Before+share*r.SY, 0
	q.setGamma(yy)
}
