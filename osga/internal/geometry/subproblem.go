package geometry

import (
	"fmt"
	"math"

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

// FreeE returns E in free space, by whichever form of (39) is stable. The relaxation has
// the constant beta, and hh is the squared dual norm of h.
func FreeE(beta, hh, q0 float64) float64 {
	root := math.Hypot(beta, math.Sqrt(2*q0)*math.Sqrt(hh))
	if beta > 0 {
		return hh / (beta + root)
	}
	return (root - beta) / (2 * q0)
}

// A Minimiser describes the point u that minimises <h, z> + E·Q(z) on the domain, plus the
// scaled penalty if there is one.
type Minimiser struct {
	E      float64
	HD, DD float64 // <h, d> and <Bd, d> for d = u - Center
	R      float64 // the scaled penalty at u
	Contact
}

// Least returns a lower bound on the minimum, with <h, d> for <h, z> and without E·Q0.
func (m Minimiser) Least() float64 { return m.HD + m.R + m.E*m.DD/2 - m.Excess }

// freeU turns u into the point (38) of free space. It takes hh and u from Dual.
func (q *Quadratic) freeU(u []float64, hh, e float64) Minimiser {
	q.Axpby(u, 1, q.Center, -1/e, u)
	return Minimiser{E: e, HD: -hh / e, DD: hh / e / e}
}

// Minimise sets u to the projection of Center - B⁻¹h/e, for a positive e. With a penalty that is
// a proximal step.
func (q *Quadratic) Minimise(u, h []float64, e float64) Minimiser {
	switch {
	case q.Whole:
		return q.freeU(u, q.Dual(u, h), e)
	case q.Penalised:
		return q.penalty.term.minimise(q, u, h, e, q.penaltyScale())
	case q.Separable:
		s := q.Sum(2, sweep.Pass{V: sweep.V{u, h}, C: sweep.C{-1 / e}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			q, u, h, t := p.Owner.(*Quadratic), p.V[0][lo:hi], p.V[1][lo:hi], p.C[0]
			kernel.Axpby(u, 1, q.Center[lo:], t, q.DualBlock(u, h, lo))
			q.Clamp(u, lo)
			q.addMoments(sums, u, h, lo)
		}})
		return Minimiser{E: e, HD: s[0], DD: s[1]}
	}
	if q.freeStep(u, h, e); q.rows != nil {
		return q.minimiser(u, h, e, q.projectOnRows(u, q.Diag, nil, 0))
	}
	return q.minimiser(u, h, e, q.Project(u, q.Diag))
}

// freeStep sets u to Center - B⁻¹h/e.
func (q *Quadratic) freeStep(u, h []float64, e float64) {
	q.Each(sweep.Pass{V: sweep.V{u, h}, C: sweep.C{-1 / e}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		q, u, h, t := p.Owner.(*Quadratic), p.V[0][lo:hi], p.V[1][lo:hi], p.C[0]
		kernel.Axpby(u, 1, q.Center[lo:], t, q.DualBlock(u, h, lo))
	}})
}

// minimiser describes u, which a projection or proximal step has reached with the contact c.
func (q *Quadratic) minimiser(u, h []float64, e float64, c Contact) Minimiser {
	m := Minimiser{E: e, Contact: c}
	if c.Excess != 0 {
		m.Excess *= e
	}
	m.HD, m.DD = q.moments(u, h)
	m.R = q.penaltyScale() * q.PenaltyValue(u)
	return m
}

// Solve returns E(beta, h) of (5), never less, and sets u to U(beta, h). It takes hh
// and u from Dual. A positive guess at E saves work, and E may be too large by about
// the given share. If E is not positive the result is zero or negligible. The relaxation
// is beta + <h, z - Center> plus the scaled penalty.
func (q *Quadratic) Solve(u []float64, beta float64, h []float64, hh, guess, share float64) (float64, Minimiser) {
	upper := FreeE(beta, hh, q.Q0) // which a penalty that is not negative can only lower
	if q.penalty.kind == proximalKind {
		upper = q.boundE(u, beta, h, hh, guess)
	}
	if !(upper > 0) {
		q.Copy(u, q.Center)
		return 0, Minimiser{}
	}
	if q.Whole {
		return upper, q.freeU(u, hh, upper)
	}
	if !q.Penalised {
		if k, ok := q.set.sketch(q, u, h); ok {
			k.hh = hh
			guess, _ = dinkelbach(beta, q.Q0, upper, guess, share/16, k.minimise)
		}
	}
	return dinkelbach(beta, q.Q0, upper, guess, share, func(e float64) Minimiser { return q.Minimise(u, h, e) })
}

// dinkelbach finds E, which is at most upper. The ratio at any feasible point is a
// lower bound, and E is its fixed point. Only the upper bound may be reported.
func dinkelbach(beta, q0, upper, guess, share float64, minimise func(e float64) Minimiser) (float64, Minimiser) {
	lower, least, e := 0.0, 1e-15*upper, upper
	if guess >= least && guess < upper {
		e = guess
	}
	var m Minimiser
	for range 100 {
		m = minimise(e)
		value := q0 + m.DD/2
		ratio := -(beta + m.R + m.HD) / value
		exact := min(upper, e+max(ratio-e, 0)*value/q0) // had m no excess
		upper = min(upper, e+max(ratio-e+m.Excess/value, 0)*value/q0)
		found := exact-ratio <= share*exact && math.Abs(e-ratio) <= share*e
		lostInRounding := e <= lower && ratio <= e
		if found || lostInRounding || !(upper > least) {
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

// On a ball or a plane, the subproblem lies in the span of h and one more vector a. A
// sketch solves it from their products, with no further pass or reduction. Those cancel
// too much to be trusted, so its E serves only as a guess, which one true projection
// then confirms.
type sketch struct {
	hh, ah, aa, size float64
	// step returns the coefficients of u - Center = onH·h + onA·a.
	step func(k sketch, e float64) (onH, onA float64)
}

func (k sketch) minimise(e float64) Minimiser {
	onH, onA := k.step(k, e)
	return Minimiser{HD: onH*k.hh + onA*k.ah, DD: max(onH*onH*k.hh+2*onH*onA*k.ah+onA*onA*k.aa, 0)}
}

// A Prox is a prox function of the caller's, which solves its own subproblem.
type Prox interface {
	Value(z []float64) float64
	Gradient(dst, z []float64)
	Solve(u []float64, gamma float64, h []float64) float64
}

// SolveWith is Solve for the caller's prox function, of which q gives only the Center
// that beta refers to. A result that is not finite sets Faulty.
func (q *Quadratic) SolveWith(p Prox, u []float64, beta float64, h []float64) float64 {
	e := p.Solve(u, beta-q.Dot(h, q.Center), h)
	if math.IsNaN(e) || math.IsInf(e, 1) || e > 0 && !num.Finite(q.Dot(u, u)) {
		q.Faulty = true
		return 0
	}
	return e
}
