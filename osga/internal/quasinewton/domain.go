package quasinewton

import (
	"math"

	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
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
func (q *Model) proposeInside(x []float64, penalty float64) bool {
	g, n := &q.gram, 2*q.count
	if n > 0 && q.fresh {
		q.setGamma(q.newestNorm())
	}
	if !(q.gamma > 0 && num.Finite(q.gamma)) {
		return false
	}
	h, coef := q.G, q.c[:n+1] // h is g - R'c
	clear(coef)
	coef[0] = 1
	at := g.Minimise(x, h, 1/q.gamma)
	for round := 0; round < 4 && n > 0 && at.DD > 0; round++ {
		if g.MoveFace(n, x, at.Contact) >= stillShare {
			q.settled = 0
		} else if round > 0 {
			q.settled++
			break
		}
		hessian := g.Hessian(n, geometry.Landing{U: x, H: h, Step: q.gamma, Minimiser: at})
		if q.settled >= settledTrials {
			q.withinFace(coef[1:], x, hessian)
		} else if q.crossInside(); !q.newton(coef[1:], x, hessian) {
			break
		}
		h = q.tmp.H
		g.Combine(h, q.all, coef)
		at = g.Minimise(x, h, 1/q.gamma)
	}
	if slope, dd := g.Moments(x, q.X, q.G); !(slope+at.R < penalty && dd < 1e220) { // fall back on the gradient
		if at = g.Minimise(x, q.G, 1/q.gamma); !(at.HD+at.R < penalty && at.DD < 1e220) {
			return false
		}
	}
	if q.step < 1 {
		g.Toward(x, q.X, x, q.step)
		g.Project(x, nil)
	}
	return true
}

// newestNorm returns the squared norm of the newest y. The curvature that matters is
// that within the face, unless the step has just left it.
func (q *Model) newestNorm() float64 {
	g, k := &q.gram, 2*q.newest+1
	if g.Polyhedral() {
		if yy := g.FaceHessian(2 * q.count)[k*g.Size+k]; 100*q.gamma*yy > q.curvature[q.newest] {
			return yy
		}
	}
	return g.Dual(q.tmp.H, g.Rows.Row(k))
}

// crossInside fills in cross.
func (q *Model) crossInside() {
	for g := &q.gram; q.owed > 0; q.owed-- {
		k := q.slot(q.owed - 1)
		g.Run(sweep.Pass{V: sweep.V{g.Rows.Row(2 * k)}, Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			g, weightedS := p.Owner.(*geometry.Gram), p.V[0][lo:hi]
			var buf [sweep.Block]float64
			g.Rows.Products(sums, g.DualBlock(buf[:], weightedS, lo), lo)
		}}, q.cross[k*g.Size:][:2*q.count])
	}
}

// middle returns an entry of N. Even indices stand for B·s and odd ones for y.
func (q *Model) middle(i, j int) float64 {
	if i%2 == 1 && j%2 == 1 {
		return -num.Flag(i == j) * q.curvature[i/2]
	}
	if q.age(j/2) < q.age(i/2) {
		i, j = j, i
	}
	if i%2 == 1 || i+1 == j { // only a newer s meets an older y
		return 0
	}
	return q.gamma * q.cross[i/2*q.gram.Size+j]
}

// newton takes one step on minus c, and reports whether it could.
func (q *Model) newton(minus, x, hessian []float64) bool {
	g, n := &q.gram, len(minus)
	v, scale := q.a[:n], q.b[:n]
	g.Products(v, g.Rows, x, q.X)
	for i := range n {
		scale[i] = 1 / math.Sqrt(math.Abs(q.middle(i, i)))
	}
	for i := range n {
		for j := range i + 1 {
			e := q.middle(i, j)
			if v[i] += e * minus[j]; j < i {
				v[j] += e * minus[i]
			}
			e = (e - q.gamma*hessian[i*g.Size+j]) * scale[i] * scale[j]
			q.lu[i*n+j], q.lu[j*n+i] = e, e
		}
	}
	for i := range v {
		v[i] *= scale[i]
	}
	if !g.Small().Solve(q.lu, v) {
		return false
	}
	for i := range minus {
		minus[i] -= v[i] * scale[i]
	}
	return true
}

// withinFace sets minus to the -c of a BFGS step within the face, from the projected gradient
// step x. It is the two-loop recursion on the pairs' parts in the face, and needs no factorisation.
// For pairs whose steps lie in the face that is the model's own minimiser.
func (q *Model) withinFace(minus, x, hessian []float64) {
	g, n, small := &q.gram, len(minus), q.gram.Small()
	v := q.a[:n]
	g.Products(v, g.Rows, x, q.X)
	row := func(i int) []float64 { return hessian[i*g.Size:][:n] }
	usable := func(k int) bool { return math.Abs(row(2 * k)[2*k+1]-q.curvature[k]) < q.curvature[k]/2 }
	for age := range q.count {
		if k := q.slot(age); usable(k) {
			minus[2*k+1] = (v[2*k]/q.gamma - small.Dot(minus, row(2*k))) / row(2 * k)[2*k+1]
		}
	}
	for age := q.count - 1; age >= 0; age-- {
		if k := q.slot(age); usable(k) {
			minus[2*k] = (v[2*k+1]/q.gamma-small.Dot(minus, row(2*k+1)))/row(2 * k)[2*k+1] - minus[2*k+1]/q.gamma
		}
	}
}
