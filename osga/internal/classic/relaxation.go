package classic

import (
	"math"

	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
	"github.com/osga/osga/osga/internal/sweep"
)

// A relaxation is gamma of (14), as a cut, and the solution of its subproblem.
type relaxation struct {
	certify.Cut
	hh float64 // |h|²
	// e is E, as it was found for the constant beta.
	e, beta float64
}

// plain reports whether u is center - h/e, which needs no pass of its own.
func (m *Method) plain() bool { return m.Whole && m.Prox.Euclidean() && m.opt.Custom == nil }

// step requests op at base + alpha·(U - base), for the solved relaxation (r, h).
// Unless keep is nil, it receives the point that X held.
func (m *Method) step(op search.Op, r *relaxation, h, base, keep []float64) {
	z, shift := m.Scratch, 0.0 // U is z - shift·h
	switch {
	case !(r.e > 0): // the best point is optimal, and U is not defined
		z = base
	case m.plain():
		z, shift = m.Prox.Center, 1/r.e
	case m.opt.Custom != nil:
		m.Prox.SolveWith(m.opt.Custom, z, r.beta, h)
	default:
		m.Prox.Minimise(z, h, r.e)
	}
	m.Each(sweep.Pass{V: sweep.V{m.X, keep, base, z, h}, C: sweep.C{m.alpha, shift}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		x, keep, base, z, h, alpha, shift := p.V[0][lo:hi], p.Part(1, lo, hi), p.V[2][lo:hi], p.V[3][lo:hi], p.V[4][lo:hi], p.C[0], p.C[1]
		kernel.Blend(x, keep, base, z, h, alpha, shift)
	}})
	if m.Op = op; !m.plain() || !(shift*math.Sqrt(r.hh) < 1e-10*num.Farthest) {
		m.Request(op)
	}
}

// solve finds the E of the tentative relaxation, for the best value.
func (m *Method) solve() {
	r, h, q := &m.bar, m.hBar, &m.Prox
	r.beta = r.Level + m.Above(m.datum, m.F) - m.Accuracy.Slack()
	switch {
	case m.opt.Custom != nil:
		r.e = q.SolveWith(m.opt.Custom, m.Scratch, r.beta, h)
	case m.plain():
		r.e = geometry.FreeE(r.beta-m.Mu()*q.Q0, r.hh, q.Q0)
	default:
		r.e, _ = q.Solve(m.Scratch, r.beta-m.Mu()*q.Q0, h, q.Dual(m.Scratch, h), r.e, 1e-11)
	}
}

// average forms the tentative relaxation of Proposition 2.2 from the reply at X. If
// it returns false the reply was of no use, and the next request has been made.
func (m *Method) average(f, alpha float64) bool {
	g, q := m.relaxedGradient()
	s := m.Sum(6, sweep.Pass{V: sweep.V{m.hBar, m.h, g, m.X, m.Prox.Center}, C: sweep.C{alpha}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		hBar, h, g, x, center, alpha := p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi], p.V[3][lo:hi], p.V[4][lo:hi], p.C[0]
		kernel.Average(hBar, h, g, x, center, alpha, (*[6]float64)(sums))
	}})
	hh, gg, gd, hd, distance, gh := s[0], s[1], s[2], s[3], math.Sqrt(s[4]), s[5]
	first := alpha == 1
	if !first && m.Outgrown(f, gg) {
		m.Begin()
		return false
	}
	if !first && !m.Usable(f, gg) {
		m.Improve(m.X, f)
		m.Retry(m.Backoff.Shorten())
		return false
	}

	// Levels are measured from the best value, so they stay as small as the gap.
	shift := m.Above(m.datum, m.F)
	m.now.Level, m.now.Terms, m.datum = m.now.Level+shift, m.now.Terms+math.Abs(shift), m.F
	rise, slope := m.Above(f-m.PenaltyValue(m.X), m.F), math.Sqrt(gg) // cuts leave the penalty out
	reply := m.NewCut(rise-m.Mu()*q-gd, f, slope, distance)
	reply.Terms += m.Mu() * q
	if !first {
		m.crossCheck(reply, g, rise, q, gd, hd, gh, distance)
	}
	if f <= m.F && m.Mu() == 0 && !first {
		m.Test.Steepness, m.Test.SteepAt = slope, f
	}
	m.bar = relaxation{Cut: certify.Mix(1-alpha, m.now.Cut, alpha, reply), hh: hh, e: m.now.e}
	m.bar.Terms += math.Abs(m.bar.Level) / 4 // the rounding of this average
	m.bar.Slope += math.Sqrt(hh) / 4
	return true
}

// relaxedGradient returns g(x) - mu·g_Q(x), and Q(x) less the quadratic's constant.
func (m *Method) relaxedGradient() (g []float64, q float64) {
	g = m.Scaled(m.Scratch, m.G)
	switch {
	case m.Mu() == 0:
		return g, 0
	case m.opt.Custom != nil:
		m.opt.Custom.Gradient(m.hBar, m.X)
		m.Axpby(m.Scratch, 1, g, -m.Mu(), m.hBar)
	default:
		m.Copy(m.Scratch, g)
		m.Prox.AddGradient(m.Scratch, -m.Mu(), m.X, m.hBar)
	}
	return m.Scratch, m.proxAt(m.X, m.hBar)
}

// proxAt returns the q(z) of a cut, or 0 if mu is. It may overwrite tmp.
func (m *Method) proxAt(z, tmp []float64) float64 {
	switch {
	case m.Mu() == 0:
		return 0
	case m.opt.Custom != nil:
		return m.opt.Custom.Value(z)
	}
	return m.Prox.Half(z, tmp)
}

// crossCheck tests the relaxation against the reply, and the reply's cut against the
// best value.
func (m *Method) crossCheck(reply certify.Cut, g []float64, rise, q, gd, hd, gh, distance float64) {
	m.Accuracy.Contradict(m.now.Level+hd+m.Mu()*q-rise, m.now.Against(reply.Value), distance)

	// In the plain case x - x_b is parallel to u - x, which saves a pass.
	along := m.alpha / (1 - m.alpha) * (-gh/m.now.e - gd)
	if m.plain() && m.Mu() == 0 && along > rise && m.F != m.F0 {
		return
	}
	along, ss := m.Moments(m.X, m.Best, g)
	rise += m.PenaltyValue(m.Best) * m.Unit
	m.Accuracy.Contradict(rise-along+m.Mu()*(m.proxAt(m.Best, m.Parked)-q), reply, distance+math.Sqrt(ss))
	if m.Mu() == 0 {
		m.Test.NoteCurvature(math.Sqrt(ss), reply.Slope, rise, along)
	}
}

// Prove checks the relaxation against the best value.
func (m *Method) Prove() {
	hd, dd := m.Moments(m.Best, m.Prox.Center, m.h)
	known := m.Mu()*m.proxAt(m.Best, m.Scratch) + m.PenaltyValue(m.Best)*m.Unit
	m.Accuracy.Contradict(m.now.Level+m.Above(m.datum, m.F)+hd+known, m.now.Cut, math.Sqrt(dd))
}

// Relaxation returns the accepted relaxation, with the tangent at the best point in place of a
// quadratic term mu·q(z). Its vector is then in Spare.
func (m *Method) Relaxation() (certify.Relaxation, bool) {
	r := certify.Relaxation{Cut: m.now.Cut, H: m.h, Datum: m.datum}
	if x, _ := m.Incumbent(); m.Mu() > 0 && m.opt.Custom == nil {
		m.Fill(m.Spare, 0)
		m.Prox.AddGradient(m.Spare, m.Mu(), x, m.Scratch)
		q := m.Mu() * m.Prox.Half(x, m.Scratch)
		r.Level, r.Terms, r.Slope, r.H = r.Level-q, r.Terms+q, r.Slope+m.Norm(m.Spare), m.Spare
		m.Axpby(m.Spare, 1, m.Spare, 1, m.h)
	}
	return r, true
}

// Gap returns the scaled gap that the relaxation gives within a Euclidean radius.
func (m *Method) Gap(radius float64) float64 {
	linear, _ := m.Relaxation()
	bent := certify.Relaxation{Cut: m.now.Cut, H: m.h, Datum: m.datum}
	return min(m.Bound.Gap(linear, m.Scratch, radius), m.Bound.BentGap(bent, m.Scratch))
}

// GapOfRows proves a gap, so that the domain's rows get multipliers.
func (m *Method) GapOfRows(radius float64) { m.Gap(radius) }

// Lasting lists the whole state for a checkpoint.
func (m *Method) Lasting(c *codec.Codec, _ uint64) {
	c.Floats(&m.datum, &m.alpha)
	for _, r := range []*relaxation{&m.now, &m.bar} {
		c.Floats(&r.Level, &r.Value, &r.Terms, &r.Slope, &r.hh, &r.e, &r.beta)
	}
	if c.Vector(m.h); m.Op == search.NeedF {
		c.Vector(m.hBar)
	}
}
