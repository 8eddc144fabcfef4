package osga

import (
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// With many variables a quasi-Newton step is as slow as the memory that it reads. So
// the pass that measures a reply also takes the products of its y with the pairs. Those
// of the new base's subgradient follow by linearity, and the whole step is two passes.

// maxForeseen bounds the pairs, and so the steps, over which rounding can build up.
const maxForeseen = 8

// foresee adds the block's products of the y that leads to g: with itself, with the
// base's subgradient and each y, and with each s. It skips the pair that is to go.
func (q *secant) foresee(sums, g []float64, lo int) {
	var a, b [sweep.Block]float64
	y, going, steps := a[:len(g)], (q.newest+1)%q.pairs, q.all.Every(1, 2)
	kernel.Axpby(y, 1, g, -1, q.g[lo:])
	dual := q.restrict(b[:], y, nil, lo)
	sums[0] += kernel.Dot(y, dual)
	q.rows.ProductsBut(going+1, sums[1:q.count+2], dual, lo)
	steps.ProductsBut(going, sums[q.count+2:], y, lo)
}

// enter brings the products up to date for the newest pair, from those foreseen when
// there were old pairs. The base's subgradient moves by share times its y.
func (q *secant) enter(old int, r reply, share float64) {
	k, yy, withY, withS := q.newest, q.foreseen[0], q.foreseen[1:], q.foreseen[old+2:]
	set := func(i, j int, v float64) { q.matrix[i*q.size+j], q.matrix[j*q.size+i] = v, v }
	for i := range old {
		set(i+1, k+1, withY[i+1])
		set(i+1, 0, q.matrix[i+1]+share*withY[i+1])
		q.cross[i*q.pairs+k] = withS[i]
		q.sg[i] += share * withS[i]
	}
	set(k+1, k+1, yy)
	set(k+1, 0, withY[0]+share*yy)
	q.cross[k*q.pairs+k], q.sg[k], q.stale[k+1] = r.sy, r.before+share*r.sy, 0
	q.setGamma(yy)
}
