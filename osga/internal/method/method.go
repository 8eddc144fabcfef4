// Package method is the default method: which point to ask for next. It keeps the paper's step
// x = x_b + alpha·(u - x_b), and uses both of its freedoms. The relaxation is the best
// combination of stored cuts, about a prox centre that follows the best point, which makes the
// step that of a damped proximal bundle method. And x_b comes from quasi-Newton steps while those
// do well. Advance shows the whole cycle. The choices made here cost evaluations at worst: no
// bound rests on them.
package method

import (
	"cmp"
	"math"

	"github.com/osga/osga/osga/internal/bundle"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/metric"
	"github.com/osga/osga/osga/internal/num"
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
	dense    metric.Dense
	control  control
	limits   limits
	schedule schedule
	line     lineSearch
	looks    looks
	tmp      geometry.Scratch
	sizes    [2]int // how many cuts and pairs there is room for

	// During bundle steps, anchor is where the centre was when the control's period began.
	// During a turn of quasi-Newton steps it holds the factors of a revision of the scaling.
	anchor []float64
	// atCentre holds the values at the centre, laid out as the reply's. centreF is the whole
	// objective there, of which the penalty is centreR. baseR is the penalty at the quasi-Newton base.
	atCentre                []float64
	centreF, centreR, baseR float64
	// known is the best value when the method last looked. Offers and probes may lower it.
	known float64

	purpose purpose
}

// purpose says what the method's request is for.
type purpose int

const (
	stepPoint   purpose = iota // a bundle step
	trialPoint                 // a quasi-Newton trial
	randomPoint                // a check on a revision of the scaling, during a turn
	unitsPoint                 // a check on the variables' units, near the start
	longPoint                  // a long step in the variables that keep the run from converging
)

// Advance takes the reply f at X, and makes the next request.
func (m *Method) Advance(f float64) {
	switch m.purpose {
	case stepPoint: // the reply becomes a cut, and the centre moves there if it gained enough
		r, ok := m.learn(f)
		if !ok {
			return
		}
		m.judgeStep(r)
		if !m.requestUnits(r) {
			m.request(m.schedule.afterStep(m.Evaluations, m.mayTakeTurn()))
		}
	case trialPoint: // the reply becomes a cut and a pair, and the turn goes on if it did well
		r, ok := m.learn(f)
		if !ok {
			return
		}
		m.Iterations++
		m.Backoff.EndStep()
		if m.requestUnits(r) {
			return
		}
		if m.schedule.afterTrial(r.Step, r.gained, m.Evaluations) == stepPoint {
			m.request(stepPoint)
		} else if !m.requestRandom() {
			m.request(trialPoint)
		}
	case randomPoint:
		m.judgeScaling(f)
		m.request(trialPoint)
	case unitsPoint:
		m.request(m.judgeUnits(f))
	case longPoint:
		m.judgeLongStep(f)
		m.request(m.schedule.current())
	}
}

// Begin builds a new model from the reply at X, and makes the first request.
func (m *Method) Begin() {
	m.cuts.Clear()
	m.Copy(m.Prox.Center, m.Best)
	m.Rebase()
}

// Rebase is Begin, but keeps the cuts that came from a checkpoint.
func (m *Method) Rebase() {
	// A warm start keeps the pairs, the roughness and the metric. A new unit in mid-run keeps
	// only the metric.
	radius := cmp.Or(m.FirstRadius(), min(max(1, 1e-3*m.Norm(m.Best)), m.Diameter))
	if m.Iterations > 0 {
		radius = cmp.Or(max(m.newton.Longest, m.Distance(m.Best, m.Start)/100), radius)
	}
	m.scaling.Begin()
	m.line, m.looks.audits, m.looks.dropped = lineSearch{}, 0, math.Inf(1)
	if warm := m.Iterations == 0 && m.Earlier.Travel > 0; !warm {
		m.newton.Forget()
		m.schedule, m.line.length = schedule{}, radius
	}
	if m.limits.reset(m.Terms); !num.Finite(m.F) {
		m.limits.guard(m.Terms, true)
	}
	m.moveCentre(m.Best, m.F, m.Terms.Best)
	m.storeCuts(m.X, m.Objective(), true)
	m.cuts.RestOnLowest()

	g := m.Scaled(m.Scratch, m.G)
	m.Test.Steepness, m.Test.SteepAt = m.Slope(g), m.Reply
	m.baseR = m.PenaltyValue(m.X)
	m.newton.Begin(m.X, m.merit(m.Objective(), m.Terms.Values), g, m.Test.Steepness, radius, m.Parked)
	m.control.begin(m.opt.Rule, radius)
	m.known, m.purpose = m.F, trialPoint
	m.request(m.schedule.begin(m.Evaluations, m.mayTakeTurn()))
}

// request makes a request for a bundle step or a trial, or for a step if there is no trial.
func (m *Method) request(p purpose) {
	if p == trialPoint {
		if m.purpose = p; m.requestTrial() {
			return
		}
		m.schedule.fail()
	}
	m.requestStep()
}

// mayTakeTurn reports whether quasi-Newton steps can serve. They know nothing of constraints,
// and in a domain nothing of a dense metric.
func (m *Method) mayTakeTurn() bool { return m.Terms.Constraints == 0 && (m.Whole || !m.dense.Strong) }

// smooth reports whether the replies look like those of a smooth function without constraints.
func (m *Method) smooth() bool { return m.schedule.roughness <= kinked && m.Terms.Constraints == 0 }

// requestTrial requests a quasi-Newton trial, and reports whether there is one.
func (m *Method) requestTrial() bool {
	if c := &m.control; !c.stale {
		c.stale, c.moved = true, c.moved+m.squaredDistance(m.Prox.Center, m.anchor)
	}
	if m.Op = search.NeedFG; !m.mayTakeTurn() || !m.newton.Propose(m.X, m.baseR*m.Unit) {
		return false
	}
	if m.Backoff.Persistent() {
		m.pullTrialInside()
	}
	return true
}

// Offered keeps the subgradient at a point of the caller's as a cut.
func (m *Method) Offered(x []float64, f float64, g []float64) {
	g = m.Scaled(m.Scratch, g)
	if m.Usable(f, m.Dot(g, g)) {
		j := m.cuts.Vacancy(0, m.spareCuts())
		m.Copy(m.cuts.Row(j), g)
		m.cuts.Complete(j, x, f-m.PenaltyValue(x))
	}
}
