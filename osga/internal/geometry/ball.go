package geometry

import (
	"math"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// Ball returns the points within a Euclidean radius of center. A nil center is the origin.
func Ball(center []float64, radius float64) Domain {
	return Domain{Traits: Traits{Curved: true}, kind: ballKind, set: ball{}, vector: center, size: radius}
}

type ball struct{}

func (ball) check(d *Domain, n int) error {
	if err := check.Length("Ball.Radius", d.size); err != nil || d.vector == nil {
		return err
	}
	return check.Point("Ball.Center", d.vector, n)
}

func (ball) measure(sp *Space) (float64, error) {
	if sp.vector != nil {
		sp.extent = sp.Norm(sp.vector)
	} else {
		sp.extent = math.Sqrt(sp.Total(0)[0]) // other processes may have a centre
	}
	return 2 * sp.size, nil
}

// project scales each x[i] - c[i] by b/(b + tau), with the tau that Newton's method
// finds for 1/|x - c| = 1/radius. One step is exact if diag is nil.
func (ball) project(sp *Space, x, diag []float64) Contact {
	radius := max(sp.size*(1-4*num.Eps)-num.Eps*sp.extent, 0) // leaves room for rounding
	tau := 0.0
	dd, slope := shrunkNorm(sp, x, diag, tau)
	length := math.Sqrt(dd)
	if length <= radius {
		return Contact{}
	}
	for round := 0; round < 50 && radius > 0 && length > radius*(1+1e-13); round++ {
		tau += (length/radius - 1) * dd / slope
		if diag == nil {
			length /= 1 + tau
			break
		}
		dd, slope = shrunkNorm(sp, x, diag, tau)
		length = math.Sqrt(dd)
	}
	sp.Each(sweep.Pass{V: sweep.V{x, sp.vector, diag}, C: sweep.C{tau, radius / length}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		x, center, diag, tau, scale := p.V[0][lo:hi], sweep.OrZeros(p.V[1], lo, hi), p.Part(2, lo, hi), p.C[0], p.C[1]
		if diag == nil {
			kernel.Blend(x, nil, center, x, x, scale/(1+tau), 0)
		}
		for i, b := range diag {
			x[i] = center[i] + (x[i]-center[i])*(scale*b/(b+tau))
		}
	}})
	return Contact{touching: true, multiplier: tau}
}

// shrunkNorm returns the squared distance from the centre once x is shrunk by tau, and
// minus half its derivative. With a nil diag, tau must be zero.
func shrunkNorm(sp *Space, x, diag []float64, tau float64) (dd, slope float64) {
	s := sp.Sum(2, sweep.Pass{V: sweep.V{x, sp.vector, diag}, C: sweep.C{tau}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		x, center, diag, tau := p.V[0][lo:hi], sweep.OrZeros(p.V[1], lo, hi), p.Part(2, lo, hi), p.C[0]
		var dd, slope float64
		if diag == nil {
			_, dd = kernel.Moments(x, center, x)
			slope = dd
		}
		for i, b := range diag {
			r := 1 / (b + tau)
			d := (x[i] - center[i]) * b * r
			dd += d * d
			slope += d * d * r
		}
		sums[0] += dd
		sums[1] += slope
	}})
	return s[0], s[1]
}

func (ball) face(d *Domain, dst, u []float64, lo int, _ Contact) {
	kernel.Axpby(dst, 1, u, -1, sweep.OrZeros(d.vector, lo, lo+len(u)))
}

// hessian is FaceHessian if the multiplier tau shrinks all variables about alike. If not, the
// products of the rows that are wanted are found anew, in the metric with the diagonal b + tau.
func (ball) hessian(g *Gram, count int, at Landing) []float64 {
	if !at.touching || g.Diag == nil {
		return g.FaceHessian(count)
	}
	spread := g.Sum(2, sweep.Pass{V: sweep.V{g.Diag}, C: sweep.C{at.multiplier}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		for _, b := range p.V[0][lo:hi] {
			shrink := b / (b + p.C[0])
			sums[0], sums[1] = sums[0]+shrink, sums[1]+1/shrink
		}
	}})
	if spread[0]*spread[1] < 1.5*g.Variables*g.Variables {
		return g.FaceHessian(count)
	}
	// Each row loses its part along the normal, in that metric, before its products are taken.
	h, v := g.tmp.hessian, g.tmp.Spare
	g.Refresh(count)
	for j := range count {
		row := h[j*g.Size:][:count]
		if clear(row); at.Wanted != nil && at.Wanted[j] == 0 {
			row[j] = g.At(j, j)
			continue
		}
		s := g.Sum(2, sweep.Pass{V: sweep.V{g.Rows.Row(j), at.U, g.vector, g.Diag}, C: sweep.C{at.multiplier}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			row, u, center, diag, tau := p.V[0], p.V[1], p.V[2], p.V[3], p.C[0]
			for i := lo; i < hi; i++ {
				normal := u[i] - num.At(center, i, 0)
				sums[0], sums[1] = sums[0]+normal*row[i]/(diag[i]+tau), sums[1]+normal*normal/(diag[i]+tau)
			}
		}})
		g.Each(sweep.Pass{V: sweep.V{g.Rows.Row(j), at.U, g.vector, g.Diag, v}, C: sweep.C{at.multiplier, s[0] / s[1]}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
			row, u, center, diag, v, tau, along := p.V[0], p.V[1], p.V[2], p.V[3], p.V[4], p.C[0], p.C[1]
			for i := lo; i < hi; i++ {
				v[i] = (row[i] - along*(u[i]-num.At(center, i, 0))) / (diag[i] + tau)
			}
		}})
		g.Products(row, g.Rows, v, nil)
		for i, wanted := range at.Wanted {
			row[i] *= wanted
		}
		row[j] = max(row[j], 0)*(1+1e-12) + 1e-30*g.At(j, j)
	}
	return h
}

func (ball) margin(sp *Space, _ float64) float64 { return sp.size + sp.extent }

// sketch takes for a the way from the ball's centre to the prox centre.
func (ball) sketch(q *Quadratic, _, h []float64) (sketch, bool) {
	if q.Diag != nil {
		return sketch{}, false
	}
	s := q.Sum(2, sweep.Pass{V: sweep.V{h}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, h := p.Owner.(*Quadratic), p.V[0][lo:hi]
		ah, aa := kernel.Moments(q.Center[lo:hi], sweep.OrZeros(q.vector, lo, hi), h)
		sums[0], sums[1] = sums[0]+ah, sums[1]+aa
	}})
	return sketch{ah: s[0], aa: s[1], size: q.size, step: func(k sketch, e float64) (onH, onA float64) {
		shrink := min(k.size/math.Sqrt(max(k.aa-2*k.ah/e+k.hh/e/e, 0)), 1)
		return -shrink / e, shrink - 1
	}}, true
}
