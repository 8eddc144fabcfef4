package geometry

import (
	"fmt"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// An Operator is a symmetric positive definite matrix B of the caller's.
type Operator interface {
	Apply(dst, v []float64)
	Solve(dst, v []float64)
}

// A Metric is the matrix B: diagonal, an operator, or else the identity. An operator
// works in free space only.
type Metric struct {
	Diag     []float64
	Operator Operator
}

// Euclidean reports whether B is the identity.
func (m *Metric) Euclidean() bool { return m.Diag == nil && m.Operator == nil }

// CheckDiagonal checks the caller's diagonal, if there is one, for n variables.
func (m *Metric) CheckDiagonal(n int) error {
	if m.Diag != nil && len(m.Diag) != n {
		return check.Size("Options.Preconditioner", m.Diag, n)
	}
	for i, b := range m.Diag {
		if !(b >= 1/num.Farthest && b <= num.Farthest) {
			return fmt.Errorf("osga: Options.Preconditioner[%d] is %v; a Diagonal must be positive, from %v to %v", i, b, 1/num.Farthest, num.Farthest)
		}
	}
	return nil
}

// DualBlock returns B⁻¹v for the block v at lo, in buf or as v itself. B is not an operator.
func (m *Metric) DualBlock(buf, v []float64, lo int) []float64 {
	if m.Diag == nil {
		return v
	}
	kernel.Div(buf[:len(v)], v, m.Diag[lo:])
	return buf[:len(v)]
}

// Quadratic is the prox function (37), Q(z) = Q0 + |z - Center|²/2 in the norm of B.
// Its methods write a relaxation as beta + <h, z - Center>, because the paper's
// gamma + <h, z> loses digits when the origin is far away.
type Quadratic struct {
	*Space
	Metric
	Center []float64
	Q0     float64
}

// Half returns Q(z) - Q0. It overwrites tmp if B is an operator.
func (q *Quadratic) Half(z, tmp []float64) float64 {
	if q.Operator == nil {
		_, dd := q.moments(z, z)
		return dd / 2
	}
	q.Operator.Apply(tmp, z)
	a, _ := q.Moments(z, q.Center, tmp)
	q.Operator.Apply(tmp, q.Center)
	b, _ := q.Moments(z, q.Center, tmp)
	return max(a-b, 0) / 2
}

// moments returns <h, d> and <Bd, d> for d = z - Center. B is not an operator.
func (q *Quadratic) moments(z, h []float64) (hd, dd float64) {
	s := q.Sum(2, sweep.Pass{V: sweep.V{z, h}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, z, h := p.Owner.(*Quadratic), p.V[0][lo:hi], p.V[1][lo:hi]
		q.addMoments(sums, z, h, lo)
	}})
	return s[0], s[1]
}

func (q *Quadratic) addMoments(sums, z, h []float64, lo int) {
	hd, dd := kernel.Moments(z, q.Center[lo:], h)
	if q.Diag != nil {
		var buf [sweep.Block]float64
		bd := buf[:len(z)]
		kernel.Axpby(bd, 1, z, -1, q.Center[lo:])
		kernel.Mul(bd, bd, q.Diag[lo:])
		dd, _ = kernel.Moments(z, q.Center[lo:], bd)
	}
	sums[0] += hd
	sums[1] += dd
}

// AddGradient adds c times the gradient of Q at z to dst. It overwrites tmp.
func (q *Quadratic) AddGradient(dst []float64, c float64, z, tmp []float64) {
	if q.Operator != nil {
		q.Operator.Apply(tmp, z)
		q.Axpby(dst, 1, dst, c, tmp)
		q.Operator.Apply(tmp, q.Center)
		q.Axpby(dst, 1, dst, -c, tmp)
		return
	}
	q.Each(sweep.Pass{V: sweep.V{dst, z, tmp}, C: sweep.C{c}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		q, dst, z, d, c := p.Owner.(*Quadratic), p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi], p.C[0]
		kernel.Axpby(d, 1, z, -1, q.Center[lo:])
		if q.Diag != nil {
			kernel.Mul(d, d, q.Diag[lo:])
		}
		kernel.Axpby(dst, 1, dst, c, d)
	}})
}

// Dual sets dst to B⁻¹h, and returns the squared dual norm <h, B⁻¹h>.
func (q *Quadratic) Dual(dst, h []float64) float64 {
	if q.Operator != nil {
		q.Operator.Solve(dst, h)
		hh := q.Dot(dst, h)
		q.Faulty = q.Faulty || !(hh >= 0) && num.Finite(q.Dot(h, h))
		return hh
	}
	return q.Sum(1, sweep.Pass{V: sweep.V{dst, h}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, dst, h := p.Owner.(*Quadratic), p.V[0][lo:hi], p.V[1][lo:hi]
		sums[0] += q.setDual(dst, h, lo)
	}})[0]
}

// setDual is Dual for the block at lo.
func (q *Quadratic) setDual(dst, h []float64, lo int) float64 {
	if q.Diag == nil {
		copy(dst, h)
	} else {
		kernel.Div(dst, h, q.Diag[lo:])
	}
	return kernel.Dot(dst, h)
}

// CombineDual sets h to a combination of rows, and then does Dual(dst, h), in one pass.
func (q *Quadratic) CombineDual(dst, h []float64, rows sweep.Rows, coef []float64) float64 {
	if q.Operator != nil {
		q.Combine(h, rows, coef)
		return q.Dual(dst, h)
	}
	return q.Sum(1, sweep.Pass{V: sweep.V{dst, h, coef}, Rows: rows, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, dst, h, coef := p.Owner.(*Quadratic), p.V[0][lo:hi], p.V[1][lo:hi], p.V[2]
		clear(h)
		p.Rows.AddTo(h, coef, lo)
		sums[0] += q.setDual(dst, h, lo)
	}})[0]
}

// Stretch returns the squared length in the norm of B of a Euclidean unit step
// along B⁻¹g, or 1 if g is zero. It overwrites tmp.
func (q *Quadratic) Stretch(g, tmp []float64) float64 {
	if q.Euclidean() {
		return 1
	}
	gg := q.Dual(tmp, g)
	if ratio := gg / q.Dot(tmp, tmp); ratio > 0 && num.Finite(ratio) {
		return ratio
	}
	return 1
}
