package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// scaling learns a diagonal metric from the quasi-Newton pairs. A variable whose
// subgradient changes much over short steps, through its units or through a kink,
// gets a large weight. It starts from the caller's Diagonal, if there is one.
type scaling struct {
	diag, given []float64
	// seen counts the pairs since the last look, and wait the looks in a row that
	// changed nothing.
	seen, wait int
	// stretch is the factor by which the revision in view lengthens the squared steps.
	stretch float64
}

// scalingRange bounds how far a weight strays from the caller's, or from 1.
const scalingRange = 0x1p46

// lay leaves scaling off where the metric is not ours to change: Mu refers to it, a
// Projection knows only the Euclidean one, and an operator is not diagonal. A Ball
// shows that the variables share one unit, and is much harder to project on in another.
func (c *scaling) lay(a *arena, s *engine) {
	if s.opt.Mu == 0 && s.shape != projected && s.shape != ball && s.prox.operator == nil {
		c.diag = a.vector()
	}
}

func (c *scaling) attach(s *engine) {
	if c.diag != nil {
		c.given, s.prox.diag = s.prox.diag, c.diag
	}
	c.reset(s)
}

// reset forgets what was learnt.
func (c *scaling) reset(s *engine) {
	if c.given != nil {
		s.Copy(c.diag, c.given)
	} else if c.diag != nil {
		s.Fill(c.diag, 1)
	}
}

// due reports whether there are enough new pairs for a look at the scaling.
func (c *scaling) due() bool {
	return c.diag != nil && c.seen >= int(scalingSamples)+c.wait
}

// survey reports whether a revision would improve the fit of the recent pairs by the
// given factor. If so, it puts each weight's factor in u, and returns the mean squared
// step of a variable in the present metric, whose own are left in scratch. Whoever calls
// it must find u afresh before the next of the paper's steps. It overwrites parked.
func (m *memory) survey(least float64) (meanSquare float64, worthwhile bool) {
	c, q := &m.scaling, &m.secant
	weights, samples := q.a[:q.count], min(c.seen, q.count)
	clear(weights)
	for age := range samples {
		weights[q.slot(age)] = 1 / math.Sqrt(q.curvature[q.slot(age)])
	}
	c.seen = 0

	// By Cauchy's inequality the product of the totals is least when each variable's
	// steps and changes are in proportion, and the metric then fits.
	pass := sweep.Pass{V: sweep.V{m.scratch, m.parked, weights}, Owner: m, Body: surveyPairs}
	s := m.Sum(4, pass)
	steps, changes, fit, plain := s[0], s[1], s[2], s[3]
	gain := steps / fit * (changes / fit)
	if !(gain >= least && finite(steps+changes) && min(steps, changes) > 1e-280) {
		c.wait += 1 + c.wait/8
		return 0, false
	}
	pass.C, pass.Body = sweep.C{m.variables / steps, m.variables / changes, plain / steps, flag(m.turns.roughness > kinked && gain < plainGain)}, findFactors
	c.stretch = m.Sum(1, pass)[0] / steps
	return steps / float64(samples) * q.curvature[q.newest] / m.variables, true
}

// revise applies the factors that survey found.
func (m *memory) revise() {
	q := &m.secant
	m.Each(sweep.Pass{V: sweep.V{m.scaling.diag, m.u}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		q, factors := p.Owner.(*secant), p.V[1][lo:hi]
		kernel.Mul(p.V[0][lo:hi], p.V[0][lo:], factors)
		for k := 0; k < q.count && q.weighted(); k++ {
			row := q.all.Row(2*k + 1)[lo:hi]
			kernel.Mul(row, row, factors)
		}
	}})
	m.scaleQ0(m.scaling.stretch)
	m.scaling.wait = 0
	m.steps.forgetAll()
	q.invalidate()
	q.lastGamma, q.current = 0, false
	if q.shape != free {
		q.owed = q.count
	}
}

// surveyPairs sets the first two operands to each variable's squared steps and
// changes, in the present metric. It sums them, the roots of their products, and the
// squared steps in the metric that the run began with.
func surveyPairs(p *sweep.Pass, lo, hi int, sums []float64) {
	var buf [sweep.Block]float64
	m, ss, yy, t := p.Owner.(*memory), p.V[0][lo:hi], p.V[1][lo:hi], buf[:hi-lo]
	clear(ss)
	clear(yy)
	for k, w := range p.V[2] {
		if w != 0 {
			kernel.AddSquares(ss, w, m.secant.all.Row(2*k + 1)[lo:])
			kernel.AddSquares(yy, w, m.secant.all.Row(2*k + 2)[lo:])
		}
	}
	diag, ones := m.scaling.diag[lo:hi], sweep.OrOnes(nil, lo, hi)
	if m.secant.weighted() {
		kernel.Div(ss, ss, diag)
		kernel.Div(ss, ss, diag)
	}
	sums[3] += kernel.Dot(ss, sweep.OrOnes(m.scaling.given, lo, hi))
	kernel.Mul(ss, ss, diag)
	kernel.Div(yy, yy, diag)
	kernel.Mul(t, ss, yy)
	kernel.Sqrt(t, t)
	sums[0] += kernel.Dot(ss, ones)
	sums[1] += kernel.Dot(yy, ones)
	sums[2] += kernel.Dot(t, ones)
}

// findFactors sets u to the factor for each weight, from the variable's
// changes a and steps b over their means. The factor (a/b)^(1/2) would jump to the
// curvature that was seen. To damp the noise it is a^(3/8)/b^(1/4), and among kinks
// only (a/b)^(1/8): a kink that joins variables makes each look stiff, though together
// they move freely. A last factor for all keeps the steps' length. It sums the squared
// steps in the revised metric.
func findFactors(p *sweep.Pass, lo, hi int, sums []float64) {
	var buf [sweep.Block]float64
	m := p.Owner.(*memory)
	f, t, diag := m.u[lo:hi], buf[:hi-lo], m.scaling.diag[lo:hi]
	ss, yy, ones := p.V[0][lo:hi], p.V[1][lo:hi], sweep.OrOnes(nil, lo, hi)
	gently, floor := p.C[3] != 0, smoothFloor
	if gently {
		floor = kinkedFloor
	}
	kernel.Axpby(t, p.C[1], yy, floor, ones)
	kernel.Axpby(f, p.C[0], ss, floor, ones)
	kernel.Div(f, t, f)
	if gently {
		kernel.Sqrt(f, f)
	} else {
		kernel.Sqrt(t, t)
		kernel.Mul(f, f, t)
	}
	kernel.Sqrt(f, f)
	kernel.Sqrt(f, f)
	clamp(f, t, ones, 16)

	kernel.Mul(t, ss, yy) // where this is zero, nothing was learnt
	kernel.Axpby(f, 1, f, -1, ones)
	kernel.KeepLess(f, sweep.OrZeros(nil, lo, hi), t)
	kernel.Axpby(f, p.C[2], f, p.C[2], ones)

	kernel.Mul(f, f, diag)
	clamp(f, t, sweep.OrOnes(m.scaling.given, lo, hi), scalingRange)
	kernel.Div(f, f, diag)
	sums[0] += kernel.Dot(ss, f)
}

// clamp keeps v within a factor of unit. It overwrites t.
func clamp(v, t, unit []float64, factor float64) {
	kernel.Axpby(t, factor, unit, 0, unit)
	kernel.Lower(v, t)
	kernel.Axpby(t, 1/factor, unit, 0, unit)
	kernel.Raise(v, t)
}
