package osga

import "math"

// restartIfDue restarts once eta has fallen enough, or when the whole subproblem
// plays out in so small a part of the radius that rounding would spoil it.
func (m *memory) restartIfDue() {
	q0, fall := m.prox.q0, m.eta/m.etaStart
	settled := m.eta*q0 < proving*m.tolerance()*m.unit
	idle := !settled && m.steps.reached > 0 && m.steps.reached < idleShare*q0
	if m.eta > restartFall*m.etaStart && !idle {
		return
	}
	moved := m.steps.half(m.best, m.scratch)
	steps := float64(m.evaluations - m.restarted)
	slow := steps / (steps + slowSteps)
	shrink, growth := quickShrink+(slowShrink-quickShrink)*slow, quickGrowth+(slowGrowth-quickGrowth)*slow
	switch {
	case idle:
		shrink = idleRoom * m.steps.reached / q0
	case settled:
		// Nothing nearby is much better. What the gap lacks is cuts from further out.
		shrink = provingGrowth
	case fall > 0:
		shrink *= min(fall/steepFall, 1)
	}
	m.restart(max(growth*moved, shrink*q0))
}

// restart moves the prox centre to the best point, and revises Q0 and the scaling.
func (m *memory) restart(q0 float64) {
	m.setQ0(q0)
	if m.scaling.due() && m.turns.roughness > kinked {
		if _, worthwhile := m.survey(stepsGain); worthwhile {
			m.revise()
		}
	}
	m.recentre()
	m.resume()
}

func (m *memory) setQ0(q0 float64) {
	m.prox.q0 = min(max(q0, 1e-250), 1e250)
	m.steps.q0 = m.prox.q0
}

// scaleQ0 multiplies Q0 by k. The old eta was of another prox function, so there is
// none until the restart that this makes due.
func (m *memory) scaleQ0(k float64) {
	m.setQ0(k * m.prox.q0)
	m.eta, m.etaStart = math.Inf(1), math.Inf(1)
}

// resume starts the steps afresh, for a new prox function.
func (m *memory) resume() {
	m.alpha, m.eta = m.opt.AlphaMax, m.reweigh(m.u, nil, 0)
	m.etaStart, m.restarted = m.eta, m.evaluations
}

// stuck reports whether the next step would be lost in rounding.
func (m *memory) stuck() bool {
	if m.alpha > 1e-6 || m.failures > 0 {
		return !(m.eta > 0)
	}
	return !(m.eta > 0 && m.alpha > 1e-12 && m.alpha*m.Distance(m.u, m.best) > eps*m.origin)
}

// revive widens a radius that has collapsed on a point whose gap needs cuts from
// further out. It reports whether there is then a step to take.
func (m *memory) revive() bool {
	for m.stuck() {
		far := m.tested.radius * m.tested.radius / 2
		if m.revivals++; m.revivals > 4 || !(far > m.prox.q0) {
			return false
		}
		m.restart(math.Sqrt(far) * math.Sqrt(m.prox.q0))
	}
	return true
}
