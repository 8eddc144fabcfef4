package metric

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// Quasi-Newton steps can suggest a scaling that the function does not have. On a grid,
// say, they are smooth while the subgradient changes only near the loads, and the
// variables elsewhere look soft. A wrong scaling then costs several times the
// evaluations. So a revision must first fit a random step, which moves every
// variable by the same amount in the present metric, with random signs.

// RandomStep sets x to such a step from the base, given the results of Survey. It is
// about as long as the recent steps, and leaves alone what they did not move.
func (d *Diagonal) RandomStep(x, steps []float64, meanSquare float64, seed int) {
	d.space.Each(sweep.Pass{V: sweep.V{x, steps}, C: sweep.C{math.Sqrt(meanSquare), float64(seed)}, Owner: d, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		d, x, steps, length, seed := p.Owner.(*Diagonal), p.V[0][lo:hi], p.V[1][lo:hi], p.C[0], uint64(p.C[1])
		var buf [sweep.Block]float64
		signs := buf[:hi-lo]
		for i := range signs {
			hash := (uint64(lo+i) + seed<<40) * 0x9e3779b97f4a7c15
			hash = (hash ^ hash>>32) * 0xbf58476d1ce4e5b9
			signs[i] = math.Float64frombits(hash&(1<<63) | math.Float64bits(1))
		}
		kernel.KeepLess(signs, sweep.OrZeros(nil, lo, hi), steps)
		kernel.Sqrt(x, d.Weights[lo:])
		kernel.Div(x, signs, x)
		kernel.Axpby(x, length, x, 1, d.pairs.X[lo:])
	}})
}

// Confirm reports whether the factors fit the random step to x, where the subgradient is
// unit·g. If not, the next look is put off.
func (d *Diagonal) Confirm(x, g []float64, unit float64, factors []float64) bool {
	s := d.space.Sum(4, sweep.Pass{V: sweep.V{x, g, factors}, C: sweep.C{unit}, Owner: d, Body: fitStep})
	fits := s[0]/s[2]*(s[1]/s[3]) > checkGain
	if !fits {
		d.wait = int(checkWait) * min(d.wait+int(minSamples), 1<<20)
	}
	return fits
}

// fitStep sums the squared step and change in the present metric, and then in the
// revised one.
func fitStep(p *sweep.Pass, lo, hi int, sums []float64) {
	d, x, g, factors, unit := p.Owner.(*Diagonal), p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi], p.C[0]
	var a, b [sweep.Block]float64
	t, s, diag, ones := a[:hi-lo], b[:hi-lo], d.Weights[lo:hi], sweep.OrOnes(nil, lo, hi)
	kernel.Axpby(s, 1, x, -1, d.pairs.X[lo:])
	kernel.Mul(s, s, s)
	kernel.Mul(s, s, diag)
	kernel.Axpby(t, unit, g, -1, d.pairs.G[lo:])
	kernel.Mul(t, t, t)
	kernel.Div(t, t, diag)
	kernel.KeepLess(t, sweep.OrZeros(nil, lo, hi), s)
	sums[0] += kernel.Dot(s, ones)
	sums[1] += kernel.Dot(t, ones)
	sums[2] += kernel.Dot(s, factors)
	kernel.Div(t, t, factors)
	sums[3] += kernel.Dot(t, ones)
}
