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

// due reports whether there are enough new pairs for a look at the scaling.
func (c *scaling) due() bool {
	return c.diag != nil && c.seen >= int(scalingSamples)+c.wait
}

// survey reports whether a revision would improve the fit of the recent pairs by the
// given factor. If so, it returns the pass for reviseWeights, whose operands stay in
// scratch and parked.
func (m *memory) survey(least float64) (revision sweep.Pass, worthwhile bool) {
	c, q := &m.scaling, &m.secant
	weights := q.a[:q.count]
	clear(weights)
	for age := range min(c.seen, q.count) {
		weights[q.slot(age)] = 1 / math.Sqrt(q.curvature[q.slot(age)])
	}

	// By Cauchy's inequality the product of the totals is least when each variable's
	// steps and changes are in proportion, and the metric then fits.
	pass := sweep.Pass{V: sweep.V{m.scratch, m.parked, weights}, Owner: m, Body: surveyPairs}
	s := m.Sum(4, pass)
	steps, changes, fit, plain := s[0], s[1], s[2], s[3]
	if gain := steps / fit * (changes / fit); !(gain >= least && finite(steps+changes) && min(steps, changes) > 1e-280) {
		c.seen, c.wait = 0, c.wait+1+c.wait/8
		return pass, false
	}
	pass.C = sweep.C{m.variables / steps, m.variables / changes, plain / steps, steps}
	return pass, true
}

// revise applies what survey found.
func (m *memory) revise(pass sweep.Pass) {
	q := &m.secant
	m.scaling.seen, m.scaling.wait, pass.Body = 0, 0, reviseWeights
	m.setQ0(m.prox.q0 * (m.Sum(1, pass)[0] / pass.C[3]))
	m.steps.forgetAll()
	q.invalidate()
	if q.lastGamma = 0; q.shape != free {
		q.owed = q.count
	}
	m.eta, m.etaStart = math.Inf(1), math.Inf(1) // of another prox function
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

// factors sets f to the factor for each weight of the block, from the variable's
// changes a and steps b over their means. The factor (a/b)^(1/2) would jump to the
// curvature that was seen. To damp the noise it is a^(3/8)/b^(1/4), and among kinks
// only (a/b)^(1/8): a kink that joins variables makes each look stiff, though together
// they move freely. A last factor for all keeps the steps' length. It overwrites t.
func factors(f, t []float64, p *sweep.Pass, lo, hi int) {
	ss, yy, ones := p.V[0][lo:hi], p.V[1][lo:hi], sweep.OrOnes(nil, lo, hi)
	gently, floor := p.Owner.(*memory).turns.roughness > kinked, smoothFloor
	if gently {
		floor = kinkedFloor
	}
	kernel.Axpby(t, p.C[1], yy, floor, ones)
	kernel.Axpby(f, p.C[0], ss, floor, ones)
	if kernel.Div(f, t, f); gently {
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
}

// clamp keeps v within a factor of unit. It overwrites t.
func clamp(v, t, unit []float64, factor float64) {
	kernel.Axpby(t, factor, unit, 0, unit)
	kernel.Lower(v, t)
	kernel.Axpby(t, 1/factor, unit, 0, unit)
	kernel.Raise(v, t)
}

// reviseWeights applies the factors, and sums the squared steps in the new metric.
func reviseWeights(p *sweep.Pass, lo, hi int, sums []float64) {
	var a, b [sweep.Block]float64
	m, f, t, next := p.Owner.(*memory), a[:hi-lo], b[:hi-lo], p.V[1][lo:hi]
	diag := m.scaling.diag[lo:hi]
	factors(f, t, p, lo, hi)
	kernel.Mul(next, diag, f)
	clamp(next, t, sweep.OrOnes(m.scaling.given, lo, hi), scalingRange)
	kernel.Div(f, next, diag)
	copy(diag, next)
	sums[0] += kernel.Dot(p.V[0][lo:hi], f)
	for k := 0; k < m.secant.count && m.secant.weighted(); k++ {
		row := m.secant.all.Row(2*k + 1)[lo:hi]
		kernel.Mul(row, row, f)
	}
}
