package method

import (
	"math"

	"github.com/osga/osga/osga/internal/num"
)

// restartIfDue restarts once eta has fallen enough, or when the whole subproblem
// plays out in so small a part of the radius that rounding would spoil it.
func (m *Method) restartIfDue() {
	q0, fall := m.Prox.Q0, m.Eta/m.etaStart
	settled := m.Eta*q0 < proving*m.Test.Tolerance()*m.Unit
	idle := !settled && m.cuts.Reached() > 0 && m.cuts.Reached() < idleShare*q0
	if m.Eta > restartFall*m.etaStart && !idle {
		return
	}
	moved := m.Prox.Half(m.Best, m.Scratch)
	steps := float64(m.Evaluations - m.restarted)
	slow := steps / (steps + slowSteps)
	shrink, growth := quickShrink+(slowShrink-quickShrink)*slow, quickGrowth+(slowGrowth-quickGrowth)*slow
	switch {
	case idle:
		shrink = idleRoom * m.cuts.Reached() / q0
	case settled:
		// Nothing nearby is much better. What the gap lacks is cuts from further out.
		shrink = provingGrowth
	case fall > 0:
		shrink *= min(fall/steepFall, 1)
	}
	m.restart(max(growth*moved, shrink*q0))
}

// restart moves the prox centre to the best point, and revises Q0 and the scaling.
func (m *Method) restart(q0 float64) {
	m.setQ0(q0)
	if m.schedule.roughness > kinked {
		if _, worthwhile := m.survey(stepsGain); worthwhile {
			m.revise()
		}
	}
	m.cuts.Recentre()
	m.moveCentre()
	m.resume()
}

func (m *Method) moveCentre() {
	m.Copy(m.Prox.Center, m.Best)
	m.Origin = m.Norm(m.Best)
}

func (m *Method) setQ0(q0 float64) { m.Prox.Q0 = min(max(q0, 1e-250), 1e250) }

// scaleQ0 multiplies Q0 by k. The old eta was of another prox function, so there is
// none until the restart that this makes due.
func (m *Method) scaleQ0(k float64) {
	m.setQ0(k * m.Prox.Q0)
	m.Eta, m.etaStart = math.Inf(1), math.Inf(1)
}

// resume starts the steps afresh, for a new prox function.
func (m *Method) resume() {
	m.alpha, m.Eta = m.opt.Rule.AlphaMax, m.reweigh(m.u, nil, 0)
	m.etaStart, m.restarted = m.Eta, m.Evaluations
}

// stuck reports whether the next step would be lost in rounding.
func (m *Method) stuck() bool {
	if m.alpha > 1e-6 || m.Backoff.Failures > 0 {
		return !(m.Eta > 0)
	}
	return !(m.Eta > 0 && m.alpha > 1e-12 && m.alpha*m.Distance(m.u, m.Best) > num.Eps*m.Origin)
}

// widenIfStuck widens a radius that has collapsed on a point whose gap needs cuts from
// further out. It reports whether there is then a step to take.
func (m *Method) widenIfStuck() bool {
	for m.stuck() {
		far := m.Test.Tested.Radius * m.Test.Tested.Radius / 2
		if m.widenings++; m.widenings > 4 || !(far > m.Prox.Q0) {
			return false
		}
		m.restart(math.Sqrt(far) * math.Sqrt(m.Prox.Q0))
	}
	return true
}
