package method

import (
	"github.com/osga/osga/osga/internal/quasinewton"
	"github.com/osga/osga/osga/internal/search"
)

// reweigh improves the weights of the steps, to no worse than the rival ones, and
// returns their eta with U in u. A positive eta is a guess at the result.
func (m *Method) reweigh(u, rival []float64, eta float64) float64 {
	guess := 0.0
	if eta > 0 {
		guess = eta + m.Mu()
	}
	return max(m.cuts.Reweigh(u, rival, guess, 0.05*m.alpha*eta)-m.Mu(), 0)
}

// weighNewCut finds eta-bar with the cut j from the reply at x. It leaves the u that led
// to x in Parked.
func (m *Method) weighNewCut(r quasinewton.Step, j int) {
	m.overreached = m.alpha < 0.03 && (m.Backoff.Failures >= 3 || r.Soars(m.Test.Steepness))
	// The paper's average of Proposition 2.2 is the least that a step achieves.
	m.etaBar = m.reweigh(m.Parked, m.cuts.Average(j, m.alpha), m.Eta)
	m.u, m.Parked = m.Parked, m.u
}

// requestSecond requests x' = x + alpha·(v - u) for the u in Parked, and reports whether
// it did. The smooth bound needs x' only before alpha would shrink. The point v maximises
// the S of (22), which makes Theorem 3.3 hold as the paper's u' does not. The theorem
// needs only f(x_b) ≤ f(x'), which a cut may show.
func (m *Method) requestSecond() bool {
	if !(m.opt.Rule.Progress(m.alpha, m.Eta, m.etaBar) < 1) || m.opt.SingleEvaluation {
		return false
	}
	u, v := m.Parked, m.Scratch
	m.Prox.Dual(v, m.G)
	m.Axpby(v, 1, u, -m.Unit*(m.alpha/((1-m.alpha)*(m.Eta+m.Mu()))), v)
	m.Project(v, m.Prox.Diag)
	m.Axpby(v, 1, v, -1, u)
	m.Axpby(m.X, 1, m.X, m.alpha, v)
	if !m.cuts.MayImprove(m.X) {
		return false
	}
	m.purpose = secondPoint
	m.Request(search.NeedF)
	return true
}

// endStep ends one of the paper's steps with Algorithm 2.1, and returns what follows it.
func (m *Method) endStep() purpose {
	m.Iterations++
	taken := m.alpha
	m.alpha = min(m.opt.Rule.Next(m.alpha, m.Eta, m.etaBar)*m.Backoff.EndStep(), m.opt.Rule.AlphaMax)
	m.Eta = m.etaBar
	if m.overreached {
		m.restart(64 * taken * taken * m.Prox.Q0)
	} else {
		m.restartIfDue()
	}
	return m.schedule.afterStep(m.Evaluations)
}
