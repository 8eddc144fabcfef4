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
	m.known = m.F // without a subgradient, it may be on the edge and is no place for the centre
	factor := m.Backoff.Shorten()
	if m.purpose == trialPoint && m.newton.Inferred && m.Backoff.Failures >= 3 { // the base may be outside itself
		m.schedule.fail()
	}
	m.Retry(factor)
}

// Retry makes the last request again, with its step multiplied by factor.
func (m *Method) Retry(factor float64) {
	switch {
	case m.schedule.inTurn:
		m.newton.Shorten(factor)
	case m.control.e > 0 && (m.Backoff.Persistent() || factor > 1):
		// Backoff shortens the step. A greater weight also turns it towards the steepest descent,
		// which a logarithm keeps off the edge.
		m.control.setWeight(m.control.e / factor)
	}
	m.request(m.schedule.current())
}

// pullStepInside moves a bundle step inwards.
func (m *Method) pullStepInside() {
	share := 0.5
	if length, far := m.Span(m.X, m.Prox.Center), m.Span(m.X, m.Start); 2*length < far {
		share = length / far
	}
	m.Toward(m.X, m.X, m.Start, share)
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
