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

// rescale revises the scaling if that would improve the fit of the recent pairs by
// the given factor, and reports whether it did. It overwrites scratch and parked.
func (m *memory) rescale(least float64) bool {
	c, q := &m.scaling, &m.secant
	if c.diag == nil || c.seen < int(scalingSamples)+min(c.wait, 24) {
		return false
	}
	weights := q.a[:q.count]
	clear(weights)
	for age := range min(c.seen, q.count) {
		weights[q.slot(age)] = 1 / math.Sqrt(q.curvature[q.slot(age)])
	}
	c.seen = 0

	// By Cauchy's inequality the product of the totals is least when each variable's
	// steps and changes are in proportion, and the metric then fits.
	pass := sweep.Pass{V: sweep.V{m.scratch, m.parked, weights}, Owner: m, Body: surveyPairs}
	s := m.Sum(4, pass)
	steps, changes, fit, plain := s[0], s[1], s[2], s[3]
	if gain := steps / fit * (changes / fit); !(gain >= least && finite(steps+changes) && min(steps, changes) > 1e-280) {
		c.wait++
		return false
	}
	c.wait = 0
	pass.C, pass.Body = sweep.C{m.variables / steps, m.variables / changes, plain / steps}, reviseWeights
	m.setQ0(m.prox.q0 * (m.Sum(1, pass)[0] / steps))
	m.steps.forgetAll()
	q.invalidate()
	if q.lastGamma = 0; q.shape != free {
		q.owed = q.count
	}
	return true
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

// reviseWeights multiplies each weight by a^(3/8) / b^(1/4), where a and b are the
// variable's changes and steps over their means. Powers of 1/2 would jump to the
// curvature that was seen; these damp the noise, and lean on the subgradients. A last
// factor for all keeps the steps' length. It sums the squared steps in the new metric.
func reviseWeights(p *sweep.Pass, lo, hi int, sums []float64) {
	var buf, buf2 [sweep.Block]float64
	m, ss, yy, f, t := p.Owner.(*memory), p.V[0][lo:hi], p.V[1][lo:hi], buf[:hi-lo], buf2[:hi-lo]
	diag, ones := m.scaling.diag[lo:hi], sweep.OrOnes(nil, lo, hi)
	clamp := func(v, unit []float64, factor float64) {
		kernel.Axpby(t, factor, unit, 0, unit)
		kernel.Lower(v, t)
		kernel.Axpby(t, 1/factor, unit, 0, unit)
		kernel.Raise(v, t)
	}

	kernel.Axpby(t, p.C[1], yy, scalingFloor, ones)
	kernel.Axpby(f, p.C[0], ss, scalingFloor, ones)
	kernel.Div(f, t, f)
	kernel.Sqrt(t, t)
	kernel.Mul(f, f, t)
	kernel.Sqrt(f, f)
	kernel.Sqrt(f, f)
	clamp(f, ones, 16)

	kernel.Mul(t, ss, yy) // where this is zero, nothing was learnt
	kernel.Axpby(f, 1, f, -1, ones)
	kernel.KeepLess(f, sweep.OrZeros(nil, lo, hi), t)
	kernel.Axpby(f, p.C[2], f, p.C[2], ones)

	kernel.Mul(yy, diag, f)
	clamp(yy, sweep.OrOnes(m.scaling.given, lo, hi), scalingRange)
	kernel.Div(f, yy, diag)
	copy(diag, yy)
	sums[0] += kernel.Dot(ss, f)
	for k := 0; k < m.secant.count && m.secant.weighted(); k++ {
		row := m.secant.all.Row(2*k + 1)[lo:hi]
		kernel.Mul(row, row, f)
	}
}
