// Package method is the default method: which point to ask for next, and when to restart.
// It is Algorithm 2.4 with both of the paper's freedoms put to use: the relaxation is the
// best combination of stored cuts, and x_b comes from quasi-Newton steps while those do
// well. It restarts about the best point whenever eta has fallen enough. Advance shows the
// whole cycle. The choices made here cost evaluations at worst: no bound rests on them.
package method

import (
	"cmp"
	"math"

	"github.com/osga/osga/osga/internal/bundle"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/metric"
	"github.com/osga/osga/osga/internal/quasinewton"
	"github.com/osga/osga/osga/internal/search"
)

// Method is the default method's state.
type Method struct {
	*search.State
	opt Options

	cuts     bundle.Bundle
	newton   quasinewton.Model
	scaling  metric.Diagonal
	schedule schedule
	line     lineSearch
	tmp      geometry.Scratch
	// u is the paper's. While the quasi-Newton steps have their turn it is not kept, and
	// holds the factors of a revision of the scaling instead.
	u     []float64
	sizes [2]int // how many cuts and pairs there is room for

	purpose purpose
	alpha   float64
	// etaBar is the error factor of the step under way, and etaStart that of the
	// last restart, which came at the given count of evaluations.
	etaBar, etaStart     float64
	restarted, widenings int
	// overreached is true if the step showed that the radius reaches far beyond the
	// function's domain.
	overreached bool
}

// purpose says what the method's request is for.
type purpose int

const (
	firstPoint  purpose = iota // x
	secondPoint                // x'
	trialPoint                 // a quasi-Newton trial
	randomPoint                // a check on a revision of the scaling
)

// Advance takes the reply f at X, and makes the next request.
func (m *Method) Advance(f float64) {
	switch m.purpose {
	case firstPoint: // the reply becomes a cut, and the cuts are weighed anew
		r, j, _, ok := m.learn(f)
		if !ok {
			return
		}
		m.weighNewCut(r, j)
		if m.requestSecond() {
			return
		}
		m.request(m.endStep())

	case secondPoint: // a lower value lowers eta too
		if f < m.F {
			m.Improve(m.X, f)
			m.etaBar = m.reweigh(m.u, nil, m.etaBar)
		}
		m.request(m.endStep())

	case trialPoint: // the reply becomes a cut and a pair, and the turn goes on if it did well
		r, _, gained, ok := m.learn(f)
		if !ok {
			return
		}
		m.Iterations++
		m.Backoff.EndStep()
		if m.schedule.afterTrial(r, gained, m.newton.Stiffness, m.Evaluations) == firstPoint {
			m.endTurn()
			m.request(firstPoint)
		} else if !m.requestRandom() {
			m.request(trialPoint)
		}

	case randomPoint:
		m.judgeScaling(f)
		m.request(trialPoint)
	}
}

// Begin builds a new model from the reply at X, and makes the first request.
func (m *Method) Begin() {
	m.cuts.Clear()
	m.begin()
}

// Rebase is Begin, but keeps the cuts that came from a checkpoint.
func (m *Method) Rebase() {
	m.cuts.Recentre()
	m.begin()
}

func (m *Method) begin() {
	radius := cmp.Or(m.FirstRadius(), min(max(1, 1e-3*m.Origin), m.Diameter))
	if m.Iterations > 0 {
		radius = math.Sqrt(2 * m.Prox.Q0)
	}
	m.moveCentre()
	m.cuts.ForgetProducts()

	g := m.Scaled(m.Scratch, m.G)
	slope := m.Norm(g)
	m.Test.Steepness, m.Test.SteepAt = slope, m.Reply
	m.cuts.Lowest = m.cuts.Store(m.room(), m.X, m.Reply, g, slope)
	m.cuts.RestOnLowest()

	// A warm start keeps the pairs, the roughness and the scaling. A new unit in
	// mid-run keeps only the scaling.
	m.scaling.Begin()
	m.line, m.widenings = lineSearch{}, 0
	if warm := m.Iterations == 0 && m.Earlier.Travel > 0; !warm {
		m.newton.Forget()
		m.schedule, m.line.length = schedule{}, radius
		if m.Iterations == 0 {
			m.scaling.Reset()
		}
	}
	m.newton.Begin(m.X, m.Reply, g, slope, radius, m.Parked)
	m.setQ0(radius * radius / 2 * m.Prox.Stretch(g, m.Parked))
	if mu := m.Mu(); mu > 0 && slope > 0 {
		// The minimiser is within |g|/mu. Far beyond that, mu·Q0 would round eta away.
		m.setQ0(min(m.Prox.Q0, 1e4*(m.Prox.Dual(m.Parked, g)/mu/mu)))
	}
	m.resume()
	m.schedule.left = 0
	m.request(m.schedule.afterStep(m.Evaluations))
}

// request makes a request for x or for a trial, or for x if there is no trial.
func (m *Method) request(p purpose) {
	m.purpose = p
	if p == trialPoint {
		if m.requestTrial() {
			return
		}
		m.purpose = m.schedule.fail()
		m.endTurn()
	}
	m.line.length = 0
	if !m.widenIfStuck() {
		m.Exhaust()
		return
	}
	m.Toward(m.X, m.Best, m.u, m.alpha)
	if m.Backoff.Failures > 0 && m.Backoff.Persistent() {
		m.pullStepInside()
	}
	m.Request(search.NeedFG)
}

// requestTrial requests a quasi-Newton trial, and reports whether there is one.
func (m *Method) requestTrial() bool {
	limit := 0.0
	if m.schedule.roughness > parabolic {
		limit = math.Ldexp(maxGrowth*m.newton.Longest, -m.Backoff.Halvings)
	}
	if m.Op = search.NeedFG; !m.newton.Propose(m.X, limit) {
		return false
	}
	if m.Backoff.Persistent() {
		m.pullTrialInside()
	}
	return true
}

// inTurn reports whether the quasi-Newton steps have their turn.
func (m *Method) inTurn() bool { return m.purpose == trialPoint || m.purpose == randomPoint }

// endTurn brings the paper's steps up to date with the best point and cuts of a turn.
func (m *Method) endTurn() {
	if !math.IsInf(m.etaStart, 1) {
		m.Eta = m.reweigh(m.u, nil, m.Eta)
	}
	m.restartIfDue()
}

// room returns how many cuts to keep before those without weight are dropped.
func (m *Method) room() int {
	if m.inTurn() {
		return smoothCuts
	}
	return bundle.MaxSize
}

// Offered keeps the subgradient at a point of the caller's as a cut.
func (m *Method) Offered(x []float64, f float64, g []float64) {
	g = m.Scaled(m.Scratch, g)
	if gg := m.Dot(g, g); m.Usable(f, gg) {
		m.cuts.Store(m.room(), x, f, g, math.Sqrt(gg))
	}
}

// Prove weighs the cuts for the least gap within radius, and returns 0. Where the function
// is smooth, one cut tells whether the end is near: if it is not, that cut's gap is returned.
func (m *Method) Prove(radius float64) float64 {
	tolerance := m.Test.Tolerance() * m.Unit
	if m.inTurn() && m.schedule.roughness < kinked {
		if gap := m.cuts.LowestGap(&m.Bound, radius); gap > 100*tolerance {
			return gap
		}
	}
	m.cuts.Prove(m.Parked, radius, tolerance)
	return 0
}

// Gap returns the least scaled gap that the cuts' present weights give.
func (m *Method) Gap(radius float64) float64 { return m.cuts.Gap(&m.Bound, radius) }

// MeanSlope returns the mean norm of the scaled subgradients in the relaxation of Prove.
func (m *Method) MeanSlope() float64 { return m.cuts.MeanSlope() }
