package method

import (
	"math"

	"github.com/osga/osga/osga/internal/bundle"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
)

// requestStep requests x = centre + alpha·(u - centre), where u solves the subproblem for
// the cuts and the control's weight.
func (m *Method) requestStep() {
	c := &m.control
	m.purpose, m.line.length = stepPoint, 0
	if c.stale || m.F < m.known && m.Terms.Constraints == 0 {
		m.takeOver()
	}
	c.reviewProof(m.Test.Tolerance() * m.Unit)
	// While the model promises less than the tolerance, nothing nearby is worth an evaluation.
	// The subproblem then reaches further, until it proves the gap or finds where a cut is missing.
	for tries := 0; ; tries++ {
		m.solve(m.X)
		if m.Infeasible {
			m.Exhaust()
			return
		}
		tolerance := m.Test.Tolerance() * m.Unit
		visible := m.Span(m.X, m.Prox.Center) > 4*num.Eps*m.Origin
		if c.worthwhile(tolerance) && visible || m.Backoff.Failures > 0 || !num.Finite(m.centreF) {
			break
		}
		if m.proves(tolerance) {
			m.Test.MakeDue()
			break
		}
		if radius := m.Test.Radius(); tries == maxReaches || c.e*radius*radius < 1e-3*tolerance {
			c.idle++
			break
		}
		c.widen()
	}
	if m.lostInRounding() {
		m.reachBeyondRounding()
	}
	if (c.idle > maxIdle/2 || m.outstayed()) && m.dropDense() {
		m.requestStep()
		return
	}
	if c.idle > maxIdle {
		m.Exhaust()
		return
	}
	// Only u itself has a penalty's zeros, or keeps to the constraints from a centre that does not.
	if c.taken = c.share(!m.cuts.InDenseMetric()); m.Penalised || !num.Finite(m.centreF) || c.fall <= m.Test.Tolerance()*m.Unit && m.Terms.Constraints > 0 {
		c.taken = 1
	}
	if c.taken = math.Ldexp(c.taken, -m.Backoff.Halvings); c.taken < 1 {
		m.Toward(m.X, m.Prox.Center, m.X, c.taken)
	}
	if m.Backoff.Failures > 0 && m.Backoff.Persistent() {
		m.pullStepInside()
	}
	m.Op = search.NeedFG
	m.Project(m.X, m.Prox.Diag)
	if !num.Finite(m.Dot(m.X, m.X)) {
		m.Exhaust()
	}
}

// lostInRounding reports whether steps have stopped gaining on a promise that is not far above
// what rounding does to the values. Beside a very steep kink, that need not be the end.
func (m *Method) lostInRounding() bool {
	c := &m.control
	return m.dense.Strong && c.nulls >= lostSteps && c.fall < roundingMargin*num.Eps*m.cuts.Steepest()*m.Origin
}

// reachBeyondRounding widens the reach until the promise stands clear of that rounding. If it never
// does, the end is near, and the old reach with a full step has the best chance of a last gain.
func (m *Method) reachBeyondRounding() {
	c := &m.control
	e := c.e
	for tries := 0; tries < maxReaches/3 && m.lostInRounding(); tries++ {
		c.setWeight(c.e / 4)
		m.solve(m.X)
	}
	if m.lostInRounding() {
		c.setWeight(e)
		c.nulls, c.alpha = 0, m.opt.Rule.AlphaMax
		m.solve(m.X)
	}
}

// takeOver moves the centre to a best point that bundle steps did not find.
func (m *Method) takeOver() {
	if m.F < m.known || m.Test.SteepAt == m.F { // else it has no subgradient, and may be on an edge
		m.moveCentre(m.Best, m.F, m.Terms.Best)
	}
	if c := &m.control; c.stale {
		curvature := m.newton.Curvature()
		if m.F == m.F0 && m.Earlier.Travel == 0 { // what has been met is a kink
			curvature = min(curvature, m.Test.Steepness/m.Test.Reach/m.newton.Share())
		}
		c.resume(curvature)
		m.Copy(m.anchor, m.Prox.Center)
		m.chooseMetric()
	}
	m.known = m.F
}

// solve sets u to the subproblem's solution, and the control's fall to what that promises.
func (m *Method) solve(u []float64) {
	c, l := &m.control, &m.limits
	for again, tries := true, 0; again; tries++ {
		s := m.cuts.Solve(u, bundle.Goal{E: c.e, Precision: c.precision(), Lowered: l.lowered})
		c.fall = m.centreR*m.Unit - s.Model
		if again = tries < min(len(u), facetWork/len(u)/len(u)) && m.flattenFacet(); !again && m.Terms.Constraints > 0 {
			again = m.weighConstraints()
		}
	}
}

// moveCentre moves the prox centre to z, where the objective is f and the values are as given.
func (m *Method) moveCentre(z []float64, f float64, values []float64) {
	m.cuts.Recentre(z, values, m.Test.Steepness)
	copy(m.atCentre, values)
	m.centreF, m.centreR, m.Origin = f, m.PenaltyValue(z), m.Span(z, nil)
}

// merit returns the objective f plus the price of the constraints' excesses among the values.
func (m *Method) merit(f float64, values []float64) float64 {
	return f + m.Terms.Excess(values, m.Terms.Prices)
}

// judgeStep ends a bundle step. It moves the centre if the step was serious, and revises the
// step size, the weight and the metric.
func (m *Method) judgeStep(r reply) {
	c := &m.control
	m.Iterations++
	if halvings := m.Backoff.Halvings; m.Backoff.EndStep() == 1 && halvings > 0 {
		c.alpha = max(math.Ldexp(c.alpha, -halvings), minAlpha)
	}
	if r.serious {
		m.moveCentre(m.X, r.f, m.Terms.Values)
	}
	if m.known = m.F; c.taken == 0 {
		return
	}
	if c.afterStep(m.opt.Rule, r.ratio, r.depth, r.serious); c.periodIsOver() {
		// Many kinks hold the centre back, unless a dense metric has flattened them.
		kinks := float64(m.cuts.Support()) * num.Flag(!m.cuts.InDenseMetric())
		c.endPeriod(m.squaredDistance(m.Prox.Center, m.anchor), 1+kinks/reachKinks)
		m.reviseAmongKinks()
		m.Copy(m.anchor, m.Prox.Center)
	}
	if !m.cuts.InDenseMetric() {
		m.chooseMetric()
	}
	m.lookAtDirections(false)
}
