// Package classic is Algorithm 2.4 of the paper, request for request, with the step size
// rule of Algorithm 2.1. This file follows the paper's loop:
//
//	x  = x_b + alpha·(u - x_b)                       requestFirst
//	h-bar, gamma-bar: Proposition 2.2                average
//	x' = x_b + alpha·(u' - x_b)                      Advance
//	the new x_b, eta-bar, and Algorithm 2.1          update
package classic

import (
	"cmp"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/search"
	"github.com/osga/osga/osga/internal/sweep"
)

// Options are the caller's, with their defaults filled in.
type Options struct {
	Rule             StepRule
	SingleEvaluation bool
	// Custom, unless nil, replaces the quadratic prox function.
	Custom geometry.Prox
}

// Method is the algorithm's state. It stores no u: (38) or a projection gives it afresh
// from h when a request needs it.
type Method struct {
	*search.State
	opt Options
	// now is the accepted relaxation, and bar the tentative one of this iteration. Their
	// levels are measured from the value datum.
	now, bar     relaxation
	h, hBar      []float64
	datum, alpha float64
	sums         [sweep.MaxSegments * 16]float64
}

// Lay takes the method's part of the workspace, and returns the sweeper's scratch.
func (m *Method) Lay(a *arena.Arena, s *search.State) []float64 {
	if s.Options.Mu > 0 {
		s.Spare = a.Vector()
	}
	m.h, m.hBar = a.Vector(), a.Vector()
	return m.sums[:]
}

// Attach gives the method its search, once the workspace is laid out.
func (m *Method) Attach(s *search.State, opt Options) {
	m.State, m.opt = s, opt
	s.Prox.Center = s.Start
}

// Begin builds the first relaxation from the reply at X, and makes the first request.
func (m *Method) Begin() {
	if m.Iterations == 0 {
		m.chooseQ0()
	}
	m.datum, m.alpha, m.now = m.F, m.opt.Rule.AlphaMax, relaxation{}
	m.Fill(m.h, 0)
	m.average(m.F, 1)
	m.solve()
	m.accept()
	m.requestFirst(m.Best, nil)
}

// chooseQ0 takes half the square of a guess at the distance to a minimiser.
func (m *Method) chooseQ0() {
	guess := cmp.Or(m.FirstRadius(), min(max(1, m.Test.Reach, m.Origin), m.Diameter/2))
	m.Prox.Q0 = cmp.Or(m.Options.Q0, max(guess*guess/2, 1e-200))
	if m.Options.Q0 == 0 && m.FirstRadius() > 0 {
		m.Prox.Q0 *= m.Prox.Stretch(m.Scaled(m.hBar, m.G), m.Scratch)
	}
}

// requestFirst requests x. The best point is at base, and keep, unless nil, is where it
// still has to be copied.
func (m *Method) requestFirst(base, keep []float64) {
	if !(m.Eta > 0 && (m.alpha > 1e-30 || m.Backoff.Failures > 0)) {
		if keep != nil {
			m.Copy(keep, base)
		}
		m.Exhaust()
		return
	}
	m.step(search.NeedFG, &m.now, m.h, base, keep)
}

// Advance takes the reply f at x or at x', and makes the next request.
func (m *Method) Advance(f float64) {
	switch {
	case m.Op == search.NeedF:
		m.update(f)
	case !m.average(f, m.alpha):
	case m.opt.SingleEvaluation: // x' = x
		m.update(f)
	default:
		// x' starts from the x_b of before this reply.
		var keep []float64
		if f < m.F {
			m.Take(f)
			keep = m.Best
		}
		m.solve()
		m.step(search.NeedF, &m.bar, m.hBar, m.Best, keep)
	}
}

// update ends the iteration with the value f at X.
func (m *Method) update(f float64) {
	base, keep := m.Best, []float64(nil)
	if f < m.F {
		m.Take(f)
		base, keep = m.X, m.Best
	}
	m.Iterations++
	m.solve()
	etaBar := m.bar.e - m.Mu()
	m.alpha = min(m.opt.Rule.Next(m.alpha, m.Eta, etaBar)*m.Backoff.EndStep(), m.opt.Rule.AlphaMax)
	if etaBar < m.Eta {
		m.accept()
	}
	m.requestFirst(base, keep)
}

// accept makes the tentative relaxation the accepted one.
func (m *Method) accept() {
	m.h, m.hBar, m.now = m.hBar, m.h, m.bar
	m.Eta = max(m.now.e-m.Mu(), 0)
}

// Retry requests x again, with the step size multiplied by factor.
func (m *Method) Retry(factor float64) {
	m.alpha *= factor
	m.requestFirst(m.Best, nil)
}

// Offered does nothing: the algorithm has no room for another cut.
func (m *Method) Offered([]float64, float64, []float64) {}
