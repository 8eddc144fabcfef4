package osga

import "math"

// A wall is the edge of a region that the solver was not told about, beyond which the
// replies are not finite. Merely shorter steps would creep up to it and jam there. So the
// default method also turns its steps, and veers towards the start: the region is convex,
// and the way to a point inside it leads away from the wall.

// retreat shortens the step after a reply that is of no use as a cut.
func (m *memory) retreat(f float64) {
	m.improve(m.x, f)
	factor := m.shorten()
	if m.errand == secantPoint && m.secant.inferred && m.failures >= 3 { // the base may be beyond the wall itself
		m.errand = m.turns.fail()
		m.endTurn()
	}
	m.retry(factor)
}

func (m *memory) retry(factor float64) {
	switch {
	case m.errand == secantPoint:
		m.secant.step *= factor
	case m.hasSlope() && (m.walled() || factor > 1):
		// A smaller radius turns the step towards the steepest descent, which a
		// logarithm keeps off the wall.
		alpha := m.alpha
		m.restart(factor * factor * m.prox.q0)
		m.alpha = alpha
	default:
		m.alpha = min(m.alpha*factor, m.opt.AlphaMax)
	}
	m.follow(m.errand)
}

// hasSlope reports whether the best point came with a usable subgradient.
func (m *memory) hasSlope() bool { return m.steepAt == m.f }

// veerStep moves the paper's x inwards.
func (m *memory) veerStep() {
	inside, share := m.start, math.Sqrt(m.alpha)/2
	if m.hasSlope() {
		share = 0.5
		if length, far := m.Distance(m.x, m.best), m.Distance(m.x, m.start); 2*length < far {
			share = length / far
		}
	} else if m.failures%2 == 1 && !m.secant.inferred {
		// The best point may be on the wall, where no step towards u is short enough.
		inside = m.secant.x
	}
	m.Toward(m.x, m.x, inside, share)
}

// veerTrial moves a quasi-Newton trial inwards, by so little that it is still a way down.
func (m *memory) veerTrial() {
	q := &m.secant
	slope, length := m.Moments(m.x, q.x, q.g)
	rise, far := m.Moments(m.start, q.x, q.g)
	share := min(veerLength*math.Sqrt(length/far), 0.5)
	if rise > 0 {
		share = min(share, -veerCost*slope/rise)
	}
	if share > 0 {
		m.Toward(m.x, m.x, m.start, share)
		m.request(NeedFG)
	}
}
