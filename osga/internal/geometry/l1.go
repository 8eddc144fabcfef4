package geometry

import (
	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/penalty"
	"github.com/osga/osga/osga/internal/sweep"
)

// L1 returns the penalty Σ weights[i]·|x[i]|.
func L1(weights []float64) Penalty { return Penalty{kind: l1Kind, term: l1{}, weights: weights} }

type l1 struct{}

func (l1) check(p *Penalty, n int) error {
	return check.First(check.Size("L1.Weights", p.weights, n), checkWeights("L1.Weights", p.weights))
}

func (l1) value(sp *Space, x []float64) float64 {
	return sp.Sum(1, sweep.Pass{V: sweep.V{x, sp.penalty.weights}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		x, weights := p.V[0][lo:hi], p.V[1][lo:hi]
		sums[0] += penalty.L1Value(x, weights)
	}})[0]
}

func (l1) minimise(q *Quadratic, u, h []float64, e, scale float64) Minimiser {
	if !q.Separable {
		q.freeStep(u, h, e)
		return q.minimiser(u, h, e, q.projectOnRows(u, q.Diag, q.penalty.weights, scale/e))
	}
	s := q.Sum(3, sweep.Pass{V: sweep.V{u, h}, C: sweep.C{e, scale}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, u, h, e, scale := p.Owner.(*Quadratic), p.V[0][lo:hi], p.V[1][lo:hi], p.C[0], p.C[1]
		weights := q.penalty.weights[lo:hi]
		penalty.L1Step(u, q.Center[lo:], h, weights, sweep.OrOnes(q.Diag, lo, hi), scale, e)
		q.Clamp(u, lo)
		q.addMoments(sums, u, h, lo)
		sums[2] += penalty.L1Value(u, weights)
	}})
	return Minimiser{E: e, HD: s[0], DD: s[1], R: scale * s[2]}
}
