package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// On a ball or a plane, the subproblem lies in the span of h and one more vector a: the
// way from the ball's centre to the prox centre, or the normal. A sketch solves it from
// their products, with no further pass or reduction. Those cancel too much to be trusted,
// so its E serves only as a guess, which one true projection then confirms.
type sketch struct {
	shape      shape
	hh, ah, aa float64
	size       float64 // the radius, or how far the prox centre is beyond the plane
}

// sketch takes the products, given B⁻¹h in dual.
func (q *quadratic) sketch(dual, h []float64, hh float64) (k sketch, ok bool) {
	if q.shape != halfspace && q.shape != hyperplane && (q.shape != ball || q.diag != nil) {
		return k, false
	}
	s := q.Sum(3, sweep.Pass{V: sweep.V{dual, h}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q := p.Owner.(*quadratic)
		a := sweep.OrZeros(q.vector, lo, hi)
		if q.shape == ball {
			ah, aa := kernel.Moments(q.center[lo:hi], a, p.V[1][lo:])
			sums[0], sums[1] = sums[0]+ah, sums[1]+aa
			return
		}
		var buf [sweep.Block]float64
		sums[0] += kernel.Dot(a, p.V[0][lo:])
		sums[1] += kernel.Dot(a, q.restrict(buf[:], a, nil, lo))
		sums[2] += kernel.Dot(a, q.center[lo:])
	}})
	if k = (sketch{q.shape, hh, s[0], s[1], q.size}); q.shape != ball {
		k.size = s[2] - q.size
	}
	return k, true
}

// minimise is quadratic.minimise, for u - center = onH·h + onA·a.
func (k sketch) minimise(e float64) minimiser {
	onH, onA := -1/e, 0.0
	if k.shape == ball {
		shrink := min(k.size/math.Sqrt(max(k.aa-2*k.ah/e+k.hh/e/e, 0)), 1)
		onH, onA = -shrink/e, shrink-1
	} else if beyond := k.size - k.ah/e; beyond > 0 || k.shape == hyperplane {
		onA = -beyond / k.aa
	}
	return minimiser{hd: onH*k.hh + onA*k.ah, dd: max(onH*onH*k.hh+2*onH*onA*k.ah+onA*onA*k.aa, 0)}
}
