package method

import (
	"math"

	"github.com/osga/osga/osga/internal/search"
)

// A function may have a domain of its own that the solver was not told about, outside which
// the replies are not finite. Merely shorter steps would creep up to its edge and jam there.
// So the method also turns its steps, and pulls them towards the start: that domain is
// convex, and the way to a point inside it leads away from the edge.

// retreat shortens the step after a reply that is of no use as a cut.
func (m *Method) retreat(f float64) {
	m.Improve(m.X, f)
	factor := m.Backoff.Shorten()
	if m.purpose == trialPoint && m.newton.Inferred && m.Backoff.Failures >= 3 { // the base may be outside itself
		m.purpose = m.schedule.fail()
		m.endTurn()
	}
	m.Retry(factor)
}

// Retry makes the last request again, with its step multiplied by factor.
func (m *Method) Retry(factor float64) {
	switch {
	case m.purpose == trialPoint:
		m.newton.Shorten(factor)
	case m.hasSlope() && (m.Backoff.Persistent() || factor > 1):
		// A smaller radius turns the step towards the steepest descent, which a
		// logarithm keeps off the edge.
		alpha := m.alpha
		m.restart(factor * factor * m.Prox.Q0)
		m.alpha = alpha
	default:
		m.alpha = min(m.alpha*factor, m.opt.Rule.AlphaMax)
	}
	m.request(m.purpose)
}

// hasSlope reports whether the best point came with a usable subgradient.
func (m *Method) hasSlope() bool { return m.Test.SteepAt == m.F }

// pullStepInside moves the paper's x inwards.
func (m *Method) pullStepInside() {
	inside, share := m.Start, math.Sqrt(m.alpha)/2
	if m.hasSlope() {
		share = 0.5
		if length, far := m.Distance(m.X, m.Best), m.Distance(m.X, m.Start); 2*length < far {
			share = length / far
		}
	} else if m.Backoff.Failures%2 == 1 && !m.newton.Inferred {
		// The best point may be on the edge, where no step towards u is short enough.
		inside = m.newton.X
	}
	m.Toward(m.X, m.X, inside, share)
}

// pullTrialInside moves a quasi-Newton trial inwards, by so little that it is still a way down.
func (m *Method) pullTrialInside() {
	q := &m.newton
	slope, length := m.Moments(m.X, q.X, q.G)
	rise, far := m.Moments(m.Start, q.X, q.G)
	share := min(pullLength*math.Sqrt(length/far), 0.5)
	if rise > 0 {
		share = min(share, -pullCost*slope/rise)
	}
	if share > 0 {
		m.Toward(m.X, m.X, m.Start, share)
		m.Request(search.NeedFG)
	}
}
