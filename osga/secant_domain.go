package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// In a domain, a trial minimises the quasi-Newton model over that domain. The
// model's Hessian is B/gamma - R'N⁻¹R, where R has the rows B·s and y and N is small
// (Byrd, Nocedal and Schnabel, 1994). So the minimiser is
//
//	x(c) = P(base - gamma·B⁻¹·(g - R'c))  with  N·c = R·(x(c) - base),
//
// and Newton's method finds c from the projection P and its Jacobian alone.

// proposeInside sets x to the trial, and reports whether it is a way down.
func (q *secant) proposeInside(x []float64) bool {
	n := 2 * q.count
	if n > 0 && (q.owed > 0 || q.lastGamma == 0) {
		q.crossInside()
		q.setGamma(q.newestNorm())
	}
	if !(q.gamma > 0 && finite(q.gamma)) {
		return false
	}
	h, coef := q.g, q.c[:n+1] // h is g - R'c
	clear(coef)
	coef[0] = 1
	at := q.minimise(x, h, 1/q.gamma)
	for round := 0; round < 4 && n > 0 && at.dd > 0; round++ {
		if q.moveFace(n, x, at.contact) < 2e-3 && round > 0 {
			break
		}
		var hessian []float64
		if q.shape == projected {
			q.Axpby(q.tmp.h, 1, q.x, -q.gamma, h)
			hessian = q.differences(n, x, at, nil)
		} else {
			hessian = q.hessian(n)
		}
		if !q.newton(coef[1:], x, hessian) {
			break
		}
		h = q.tmp.h
		q.Combine(h, q.all, coef)
		at = q.minimise(x, h, 1/q.gamma)
	}
	if slope, dd := q.Moments(x, q.x, q.g); !(slope < 0 && dd < 1e220) { // fall back on the gradient
		if at = q.minimise(x, q.g, 1/q.gamma); !(at.hd < 0 && at.dd < 1e220) {
			return false
		}
	}
	if q.step < 1 {
		q.Toward(x, q.x, x, q.step)
		q.project(x, nil)
	}
	return true
}

// newestNorm returns the squared norm of the newest y. The curvature that matters is
// that within the face, unless the step has just left it.
func (q *secant) newestNorm() float64 {
	k := 2*q.newest + 1
	if q.shape != ball && q.shape != projected {
		if yy := q.hessian(2 * q.count)[k*q.size+k]; 100*q.gamma*yy > q.curvature[q.newest] {
			return yy
		}
	}
	return q.dual(q.tmp.h, q.rows.Row(k))
}

// crossInside fills in cross.
func (q *secant) crossInside() {
	for ; q.owed > 0; q.owed-- {
		k := q.slot(q.owed - 1)
		q.Run(sweep.Pass{V: sweep.V{q.rows.Row(2 * k)}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			var buf [sweep.Block]float64
			q, s := p.Owner.(*secant), p.V[0][lo:hi]
			if q.diag != nil {
				kernel.Div(buf[:hi-lo], s, q.diag[lo:])
				s = buf[:hi-lo]
			}
			q.rows.Products(sums, s, lo)
		}}, q.cross[k*q.size:][:2*q.count])
	}
}

// middle returns an entry of N. Even indices stand for B·s and odd ones for y.
func (q *secant) middle(i, j int) float64 {
	if i%2 == 1 && j%2 == 1 {
		return -flag(i == j) * q.curvature[i/2]
	}
	if q.age(j/2) < q.age(i/2) {
		i, j = j, i
	}
	if i%2 == 1 || i+1 == j { // only a newer s meets an older y
		return 0
	}
	return q.gamma * q.cross[i/2*q.size+j]
}

// newton takes one step on minus c, and reports whether it could.
func (q *secant) newton(minus, x, hessian []float64) bool {
	n := len(minus)
	v, scale := q.a[:n], q.b[:n]
	q.Products(v, q.rows, x, q.x)
	for i := range n {
		scale[i] = 1 / math.Sqrt(math.Abs(q.middle(i, i)))
	}
	for i := range n {
		for j := range i + 1 {
			e := q.middle(i, j)
			if v[i] += e * minus[j]; j < i {
				v[j] += e * minus[i]
			}
			e = (e - q.gamma*hessian[i*q.size+j]) * scale[i] * scale[j]
			q.lu[i*n+j], q.lu[j*n+i] = e, e
		}
	}
	for i := range v {
		v[i] *= scale[i]
	}
	if !q.Small().Solve(q.lu, v) {
		return false
	}
	for i := range minus {
		minus[i] -= v[i] * scale[i]
	}
	return true
}
