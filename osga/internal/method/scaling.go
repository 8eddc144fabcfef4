package method

import (
	"github.com/osga/osga/osga/internal/bundle"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
)

// looks schedules the method's looks at its metric.
type looks struct {
	// units is true once the variables' units have been looked at.
	units bool
	// The directions are looked at once next subgradients have been seen, and wait more after that.
	next, wait int
	// audits counts the long steps since the value last gained, and capped is true if the
	// pending one is shorter than it should be.
	audits int
	capped bool
	// dropped is the best value when the dense metric was last dropped.
	dropped float64
	// strong counts the steps in a strong dense metric, and drops how often that took too long.
	strong, drops int
}

func (l *looks) fields(c *codec.Codec) {
	c.Bools(&l.units, &l.capped)
	c.Counts(&l.next, &l.wait, &l.audits, &l.strong, &l.drops)
	c.Floats(&l.dropped)
}

// revise multiplies the diagonal metric by the factors in the anchor.
func (m *Method) revise() {
	stretch := m.scaling.Revise(m.anchor)
	if m.Prox.Diag != nil {
		m.newton.Rescale(m.anchor)
	}
	m.dense.DiagonalChanged()
	m.cuts.MetricChanged()
	m.SetScale(m.scaling.Weights)
	m.cuts.Remeasure()
	m.newton.Slope = m.Slope(m.newton.G)
	if lowest, ok := m.cuts.Aggregate(m.Scratch, bundle.Lowest); ok {
		m.Test.Steepness = m.Slope(lowest.H)
	}
	if m.control.e > 0 {
		m.control.setWeight(m.control.e / stretch)
	}
}

// mayRevise reports whether it is time for a look at the diagonal metric.
func (m *Method) mayRevise() bool { return m.scaling.Due() && m.TakesDiagonal() && !m.dense.Strong }

// reviseAmongKinks revises the diagonal metric between bundle steps, if that is worthwhile.
func (m *Method) reviseAmongKinks() {
	if !m.mayRevise() || m.smooth() {
		return
	}
	if _, worthwhile := m.scaling.Survey(stepsGain, true, m.anchor, m.Scratch, m.Parked); worthwhile {
		m.revise()
	}
}

// requestRandom requests a random step if a revision is in view, and reports whether it did.
func (m *Method) requestRandom() bool {
	if !m.mayRevise() {
		return false
	}
	meanSquare, worthwhile := m.scaling.Survey(turnGain, m.schedule.roughness > kinked, m.anchor, m.Scratch, m.Parked)
	if worthwhile {
		m.scaling.RandomStep(m.X, m.Scratch, meanSquare, m.Evaluations)
		m.purpose = randomPoint
		m.Request(search.NeedFG)
	}
	return worthwhile
}

// judgeScaling takes the reply to the random step, and revises the scaling if that fits it better.
func (m *Method) judgeScaling(f float64) {
	if !num.Finite(f) { // the present metric is no guide to the function's domain either
		m.revise()
		return
	}
	m.Improve(m.X, f)
	if m.scaling.Confirm(m.X, m.G, m.Unit, m.anchor) {
		m.revise()
	}
}

// requestUnits requests a random step, once the first steps have found their length, if the
// subgradients suggest that the variables have different units. It reports whether it did.
func (m *Method) requestUnits(r reply) bool {
	if m.looks.units || !(r.gained && r.Curves() || m.Iterations >= int(unitsDeadline)) || !num.Finite(m.centreF) {
		return false
	}
	if m.looks.units = true; m.dense.Strong || !m.scaling.UnitsDiffer(m.Variation.Largest) {
		return false
	}
	m.Fill(m.Scratch, 1)
	m.scaling.RandomStep(m.X, m.Scratch, r.Length*r.Length/m.Variables, m.Evaluations)
	m.purpose = unitsPoint
	m.Request(search.NeedFG)
	return true
}

// judgeUnits takes the reply to that step, rescales the variables if it agrees, and returns
// what follows.
func (m *Method) judgeUnits(f float64) purpose {
	m.Improve(m.X, f)
	g := m.G
	if !num.Finite(f) {
		g = nil
	}
	if !m.scaling.UnitFactors(m.anchor, m.Variation.Largest, g, m.Unit) {
		m.Copy(m.anchor, m.Prox.Center)
		return m.schedule.current()
	}
	m.rescale()
	return m.schedule.begin(m.Evaluations, m.mayTakeTurn())
}

// rescale applies a bold revision from the anchor, after which the steps so far are no guide.
func (m *Method) rescale() {
	m.revise()
	m.newton.Forget()
	m.scaling.Begin()
	m.Copy(m.anchor, m.Prox.Center)
	if !m.TakesDiagonal() { // only a dense metric can make the change
		m.dense.Activate()
		m.dense.Strong = true
		m.chooseMetric()
	}
}
