package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// eps is the spacing of float64 values at 1.
const eps = 0x1p-52

// A contact tells how a projection met the boundary.
type contact struct {
	// touching is true if the domain's one coupling constraint was active.
	touching bool
	// multiplier is the ball's: it adds this much curvature along the sphere.
	multiplier float64
}

// project moves x to the nearest feasible point, in the norm with the given
// diagonal, or in the Euclidean norm if that is nil.
func (sp *space) project(x, diag []float64) contact {
	switch sp.shape {
	case box:
		sp.Each(sweep.Pass{V: sweep.V{x}, Owner: sp, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
			p.Owner.(*space).clamp(p.V[0][lo:hi], lo)
		}})
	case ball:
		return sp.projectBall(x, diag)
	case l1Ball:
		return contact{touching: sp.threshold(x, diag, sp.size*(1-4*eps))}
	case simplex:
		return contact{touching: sp.threshold(x, diag, sp.size)}
	case halfspace, hyperplane:
		return sp.projectPlane(x, diag)
	case projected:
		// From far away a projection misses the boundary by the rounding of the
		// far point, which a second one mends.
		before := sp.Dot(x, x)
		if !finite(before) {
			break
		}
		sp.user(x)
		after := sp.Dot(x, x)
		if sp.faulty = sp.faulty || !finite(after); before > 1e4*after {
			sp.user(x)
		}
	}
	return contact{}
}

// clamp projects the block that starts at lo, if the domain is a box.
func (r *region) clamp(block []float64, lo int) {
	if r.lower != nil {
		kernel.Raise(block, r.lower[lo:])
	}
	if r.upper != nil {
		kernel.Lower(block, r.upper[lo:])
	}
}

// at returns v[i], or else what a nil v stands for.
func at(v []float64, i int, otherwise float64) float64 {
	if v == nil {
		return otherwise
	}
	return v[i]
}

// projectBall scales each x[i] - c[i] by b/(b + tau), with the tau that Newton's
// method finds for 1/|x - c| = 1/radius. One step is exact if diag is nil.
func (sp *space) projectBall(x, diag []float64) contact {
	radius := max(sp.size*(1-4*eps)-eps*sp.extent, 0) // leaves room for rounding
	pass := sweep.Pass{V: sweep.V{x, sp.vector, diag}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		if p.V[2] == nil {
			_, dd := kernel.Moments(p.V[0][lo:hi], sweep.OrZeros(p.V[1], lo, hi), p.V[0][lo:])
			sums[0], sums[1] = sums[0]+dd, sums[1]+dd
			return
		}
		var dd, slope float64
		for i := lo; i < hi; i++ {
			b := p.V[2][i]
			r := 1 / (b + p.C[0])
			d := (p.V[0][i] - at(p.V[1], i, 0)) * b * r
			dd += d * d
			slope += d * d * r
		}
		sums[0] += dd
		sums[1] += slope
	}}
	s := sp.Sum(2, pass)
	length := math.Sqrt(s[0])
	if length <= radius {
		return contact{}
	}
	for round := 0; round < 50 && radius > 0 && length > radius*(1+1e-13); round++ {
		pass.C[0] += (length/radius - 1) * s[0] / s[1]
		if diag == nil {
			length /= 1 + pass.C[0]
			break
		}
		s = sp.Sum(2, pass)
		length = math.Sqrt(s[0])
	}
	pass.C[1] = radius / length
	pass.Body = func(p *sweep.Pass, lo, hi int, _ []float64) {
		if x := p.V[0][lo:hi]; p.V[2] == nil {
			kernel.Blend(x, nil, sweep.OrZeros(p.V[1], lo, hi), x, x, p.C[1]/(1+p.C[0]), 0)
			return
		}
		for i := lo; i < hi; i++ {
			b, c := p.V[2][i], at(p.V[1], i, 0)
			p.V[0][i] = c + (p.V[0][i]-c)*(p.C[1]*b/(b+p.C[0]))
		}
	}
	sp.Each(pass)
	return contact{touching: true, multiplier: pass.C[0]}
}

// projectPlane moves x along the normal, and again if it came from so far that
// rounding left it off the plane.
func (sp *space) projectPlane(x, diag []float64) (c contact) {
	pass := sweep.Pass{V: sweep.V{x, sp.vector, diag}}
	for range 20 {
		pass.Body = func(p *sweep.Pass, lo, hi int, sums []float64) {
			var ax, size, aa float64
			for i := lo; i < hi; i++ {
				a := p.V[1][i]
				ax += a * p.V[0][i]
				size += math.Abs(a * p.V[0][i])
				aa += a * a / at(p.V[2], i, 1)
			}
			sums[0], sums[1], sums[2] = sums[0]+ax, sums[1]+size, sums[2]+aa
		}
		s := sp.Sum(3, pass)
		excess, rounding := s[0]-sp.size, 2*eps*s[1]
		if sp.shape == halfspace {
			if excess += 2 * rounding; excess <= 0 && !c.touching { // aim just inside
				break
			}
		}
		c.touching = true
		if !(math.Abs(excess) > rounding) {
			break
		}
		pass.C[0] = excess / s[2]
		pass.Body = func(p *sweep.Pass, lo, hi int, _ []float64) {
			for i := lo; i < hi; i++ {
				p.V[0][i] -= p.C[0] * p.V[1][i] / at(p.V[2], i, 1)
			}
		}
		sp.Each(pass)
	}
	return c
}

// threshold projects on the simplex or the l1 ball: it takes tau/b from each
// element, or from its magnitude, stops at zero, and makes the sum equal total.
// That sum is convex and piecewise linear in tau, so Newton's method ends after a
// few passes, with nothing to sort.
func (sp *space) threshold(x, diag []float64, total float64) (touching bool) {
	pass := sweep.Pass{V: sweep.V{x, diag}, C: sweep.C{2: flag(sp.shape == l1Ball)}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		var buf [sweep.Block]float64
		sum, slope := kernel.Excess(buf[:hi-lo], p.V[0][lo:], sweep.OrOnes(p.V[1], lo, hi), p.C[0], p.C[2] != 0)
		sums[0], sums[1] = sums[0]+sum, sums[1]+slope
	}}
	s := sp.Sum(2, pass)
	if sp.shape == l1Ball && s[0] <= total {
		return false
	}
	for down := total; s[1] == 0 && !math.IsInf(down, 1); down *= 256 { // nothing is positive
		pass.C[0] = -down
		s = sp.Sum(2, pass)
	}
	for round := 0; round < 100 && math.Abs(s[0]-total) > 16*eps*total; round++ {
		tau, old := pass.C[0], s
		pass.C[0] += (s[0] - total) / s[1]
		if s = sp.Sum(2, pass); s[1] == 0 { // x is so large that total is lost in its rounding
			pass.C[0], s = tau, old
			break
		}
		if s[1] == old[1] {
			break
		}
	}
	pass.C[1] = total / s[0]
	pass.Body = func(p *sweep.Pass, lo, hi int, _ []float64) {
		x := p.V[0][lo:hi]
		kernel.Excess(x, x, sweep.OrOnes(p.V[1], lo, hi), p.C[0], p.C[2] != 0)
		kernel.Axpby(x, p.C[1], x, 0, x)
	}
	sp.Each(pass)
	return true
}
