package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// A metric is the matrix B: diagonal, the caller's operator, or else the identity.
type metric struct {
	diag     []float64
	operator Preconditioner
}

func (m metric) identity() bool { return m.diag == nil && m.operator == nil }

// quadratic is the prox function (37), Q(z) = q0 + |z - center|²/2 in the norm of B.
// Its methods write a relaxation as beta + <h, z - center>, because the paper's
// gamma + <h, z> loses digits when the origin is far away.
type quadratic struct {
	*space
	metric
	center []float64
	q0     float64
}

// half returns Q(z) - q0. It overwrites tmp if B is an operator.
func (q *quadratic) half(z, tmp []float64) float64 {
	if q.operator == nil {
		_, dd := q.moments(z, z)
		return dd / 2
	}
	q.operator.Apply(tmp, z)
	a, _ := q.Moments(z, q.center, tmp)
	q.operator.Apply(tmp, q.center)
	b, _ := q.Moments(z, q.center, tmp)
	return max(a-b, 0) / 2
}

// moments returns <h, d> and <Bd, d> for d = z - center. B is not an operator.
func (q *quadratic) moments(z, h []float64) (hd, dd float64) {
	s := q.Sum(2, sweep.Pass{V: sweep.V{z, h}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		p.Owner.(*quadratic).addMoments(sums, p.V[0][lo:hi], p.V[1][lo:hi], lo)
	}})
	return s[0], s[1]
}

func (q *quadratic) addMoments(sums, z, h []float64, lo int) {
	hd, dd := kernel.Moments(z, q.center[lo:], h)
	if q.diag != nil {
		var buf [sweep.Block]float64
		bd := buf[:len(z)]
		kernel.Axpby(bd, 1, z, -1, q.center[lo:])
		kernel.Mul(bd, bd, q.diag[lo:])
		dd, _ = kernel.Moments(z, q.center[lo:], bd)
	}
	sums[0] += hd
	sums[1] += dd
}

// addGradient adds c times the gradient of Q at z to dst. It overwrites tmp.
func (q *quadratic) addGradient(dst []float64, c float64, z, tmp []float64) {
	if q.operator != nil {
		q.operator.Apply(tmp, z)
		q.Axpby(dst, 1, dst, c, tmp)
		q.operator.Apply(tmp, q.center)
		q.Axpby(dst, 1, dst, -c, tmp)
		return
	}
	q.Each(sweep.Pass{V: sweep.V{dst, z, tmp}, C: sweep.C{c}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		q, dst, d := p.Owner.(*quadratic), p.V[0][lo:hi], p.V[2][lo:hi]
		kernel.Axpby(d, 1, p.V[1][lo:hi], -1, q.center[lo:])
		if q.diag != nil {
			kernel.Mul(d, d, q.diag[lo:])
		}
		kernel.Axpby(dst, 1, dst, p.C[0], d)
	}})
}

// dual sets dst to B⁻¹h, and returns the squared dual norm <h, B⁻¹h>.
func (q *quadratic) dual(dst, h []float64) float64 {
	if q.operator != nil {
		q.operator.Solve(dst, h)
		hh := q.Dot(dst, h)
		q.faulty = q.faulty || !(hh >= 0) && finite(q.Dot(h, h))
		return hh
	}
	return q.Sum(1, sweep.Pass{V: sweep.V{dst, h, q.diag}, Body: dualBlock})[0]
}

func dualBlock(p *sweep.Pass, lo, hi int, sums []float64) {
	dst, h := p.V[0][lo:hi], p.V[1][lo:hi]
	if p.V[2] == nil {
		copy(dst, h)
	} else {
		kernel.Div(dst, h, p.V[2][lo:])
	}
	sums[0] += kernel.Dot(dst, h)
}

// freeE returns E in free space, by whichever form of (39) is stable.
func freeE(beta, hh, q0 float64) float64 {
	root := math.Hypot(beta, math.Sqrt(2*q0)*math.Sqrt(hh))
	if beta > 0 {
		return hh / (beta + root)
	}
	return (root - beta) / (2 * q0)
}

// A minimiser describes the point u that minimises <h, z> + e·Q(z) on the domain.
type minimiser struct {
	e      float64
	hd, dd float64 // <h, d> and <Bd, d> for d = u - center
	contact
}

// freeU turns u into the point (38) of free space. It takes hh and u from dual.
func (q *quadratic) freeU(u []float64, hh, e float64) minimiser {
	q.Axpby(u, 1, q.center, -1/e, u)
	return minimiser{e: e, hd: -hh / e, dd: hh / e / e}
}

// minimise sets u to the projection of center - B⁻¹h/e, for a positive e.
func (q *quadratic) minimise(u, h []float64, e float64) minimiser {
	if q.shape == free {
		return q.freeU(u, q.dual(u, h), e)
	}
	pass := sweep.Pass{V: sweep.V{u, h}, C: sweep.C{-1 / e}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, u, h := p.Owner.(*quadratic), p.V[0][lo:hi], p.V[1][lo:hi]
		step := h
		if q.diag != nil {
			kernel.Div(u, h, q.diag[lo:])
			step = u
		}
		kernel.Axpby(u, 1, q.center[lo:], p.C[0], step)
		if q.shape == box {
			q.clamp(u, lo)
			q.addMoments(sums, u, h, lo)
		}
	}}
	if q.shape == box {
		s := q.Sum(2, pass)
		return minimiser{e: e, hd: s[0], dd: s[1]}
	}
	q.Each(pass)
	m := minimiser{e: e, contact: q.project(u, q.diag)}
	m.hd, m.dd = q.moments(u, h)
	return m
}

// combine sets h to a combination of rows, and then does as dual does for u and h.
func (q *quadratic) combine(u, h []float64, rows sweep.Rows, coef []float64) float64 {
	if q.operator != nil {
		q.Combine(h, rows, coef)
		return q.dual(u, h)
	}
	return q.Sum(1, sweep.Pass{V: sweep.V{u, h, q.diag, coef}, Rows: rows, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		clear(p.V[1][lo:hi])
		p.Rows.AddTo(p.V[1][lo:hi], p.V[3], lo)
		dualBlock(p, lo, hi, sums)
	}})[0]
}

// solve returns E(beta, h) of (5), never less, and sets u to U(beta, h). It takes hh
// and u from dual. A positive guess at E saves work, and E may be too large by about
// the given share. If E is not positive the result is zero or negligible.
func (q *quadratic) solve(u []float64, beta float64, h []float64, hh, guess, share float64) (float64, minimiser) {
	upper := freeE(beta, hh, q.q0)
	if !(upper > 0) {
		q.Copy(u, q.center)
		return 0, minimiser{}
	}
	if q.shape == free {
		return upper, q.freeU(u, hh, upper)
	}

	if sketch, ok := q.sketch(u, h, hh); ok {
		guess, _ = dinkelbach(beta, q.q0, upper, guess, share/16, sketch.minimise)
	}
	return dinkelbach(beta, q.q0, upper, guess, share, func(e float64) minimiser { return q.minimise(u, h, e) })
}

// dinkelbach finds E, which is at most upper. The ratio at any feasible point is a
// lower bound, and E is its fixed point. Only the upper bound may be reported.
func dinkelbach(beta, q0, upper, guess, share float64, minimise func(e float64) minimiser) (float64, minimiser) {
	lower, least, e := 0.0, 1e-15*upper, upper
	if guess >= least && guess < upper {
		e = guess
	}
	var m minimiser
	for range 100 {
		m = minimise(e)
		value := q0 + m.dd/2
		ratio := -(beta + m.hd) / value
		upper = min(upper, e+max(ratio-e, 0)*value/q0)
		found := upper-ratio <= share*upper && math.Abs(e-ratio) <= share*e
		if found || e <= lower && ratio <= e || !(upper > least) { // the second is rounding's end
			break
		}
		switch lower = max(lower, ratio); {
		case lower <= 0:
			e = max(e/64, least)
		case ratio > 1.5*e: // from far below the iteration only doubles
			e = max(lower, math.Sqrt(lower)*math.Sqrt(upper))
		default:
			e = max(lower, least)
		}
	}
	return upper, m
}

// stretch returns the squared length in the norm of B of a Euclidean unit step
// along B⁻¹g, or 1 if g is zero. It overwrites tmp.
func (q *quadratic) stretch(g, tmp []float64) float64 {
	if q.identity() {
		return 1
	}
	gg := q.dual(tmp, g)
	if ratio := gg / q.Dot(tmp, tmp); ratio > 0 && finite(ratio) {
		return ratio
	}
	return 1
}
