package method

import (
	"math"

	"github.com/osga/osga/osga/internal/bundle"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
)

// chooseMetric gives the bundle and the quasi-Newton model the dense metric where they can use
// it. A domain without a linear description makes that slow, so there it has to be strong,
// or be needed for a subproblem that keeps to the constraints exactly.
func (m *Method) chooseMetric() {
	_, linear := m.Linear()
	if m.dense.Available() && !m.cuts.InDenseMetric() && (m.dense.Strong || (linear && !m.smooth() || m.Terms.Constraints > 0) && m.purpose == stepPoint) {
		m.dense.Activate()
		m.cuts.UseMetric(&m.dense)
		m.cuts.MetricChanged()
	}
	if m.dense.Strong && m.Whole {
		m.newton.UseMetric(geometry.Metric{Operator: &m.dense})
		m.newton.MetricChanged()
	}
}

// dilate shrinks the dense metric's images along the change to the subgradient g of a step. If
// that crossed a nearby kink, which is far steeper than the slope that the steps follow, the
// kink is flattened at once.
func (m *Method) dilate(g []float64, r reply) {
	if !m.cuts.InDenseMetric() || m.Terms.Constraints > 0 && !m.looks.units && num.Finite(m.centreF) { // a strong metric would freeze the units
		return
	}
	c, y, most := &m.control, m.Parked, math.Inf(1)
	if m.Above(m.centreF, r.f)+r.GD < farCut*c.fall+r.SY/steepKink {
		most = m.steepest()
	}
	m.Axpby(y, 1, g, -1, m.newton.G)
	if m.shrinkAlong(y, dilation, most) { // the next promise is in another metric
		c.last = 0
	}
}

// steepest returns the longest that the image of a kink should be.
func (m *Method) steepest() float64 {
	return steepKink * math.Sqrt(max(m.control.fall, m.Test.Tolerance()*m.Unit)*m.control.e)
}

// flattenFacet does the same for the cut of the domain that pushes hardest, and reports whether
// it had to. A bound that blocks a long axis of the metric is such a kink.
func (m *Method) flattenFacet() bool {
	if !m.dense.Strong || m.Whole {
		return false
	}
	j, weight, force := m.cuts.StrongestFacet()
	most := m.steepest()
	if !(force > 10*most) {
		return false
	}
	m.Axpby(m.Parked, weight, m.cuts.Row(j), 0, m.cuts.Row(j))
	return m.shrinkAlong(m.Parked, 1, max(most, force/1e3))
}

// shrinkAlong dilates the dense metric along y, and reports whether it could.
func (m *Method) shrinkAlong(y []float64, routine, most float64) bool {
	direction, factor := m.dense.Dilate(y, routine, most)
	switch {
	case factor == 1:
	case m.dense.Worn():
		m.renewDense()
	default:
		if m.cuts.Dilated(direction, factor); m.dense.Strong && m.Whole {
			m.newton.MetricChanged()
		}
	}
	return factor != 1
}

// outstayed counts a step, and reports whether a strong metric has now had many more than it
// should need. The allowance doubles each time.
func (m *Method) outstayed() bool {
	l := &m.looks
	if !m.dense.Strong {
		l.strong = 0
		return false
	}
	if l.strong++; l.strong < int(strongSteps)*(len(m.X)+4)<<min(l.drops, 10) {
		return false
	}
	l.strong, l.drops = 0, l.drops+int(num.Flag(m.F > m.looks.dropped/1e3))
	return true
}

// dropDense goes back to the diagonal metric when steps in a strong one have stopped teaching the
// model, and reports whether it did. The function may have changed its shape on the way down.
func (m *Method) dropDense() bool {
	if !m.dense.Strong || !m.TakesDiagonal() || !(m.F < m.looks.dropped-10*m.Test.Tolerance()) {
		return false
	}
	m.looks.dropped, m.looks.next = m.F, m.Variation.Seen()+2*len(m.X)+10
	m.dense.Reset(m.scaling.Weights)
	m.cuts.UseMetric(nil)
	m.cuts.MetricChanged()
	m.cuts.RestOnLowest()
	m.newton.UseMetric(m.Prox.Metric)
	m.newton.MetricChanged()
	m.schedule = schedule{}
	m.control.begin(m.opt.Rule, m.control.radius)
	return true
}

// renewDense normalises the dense metric, and has all products found anew.
func (m *Method) renewDense() {
	if factor := m.dense.Normalise(); m.control.e > 0 {
		m.control.setWeight(m.control.e * factor * factor)
	}
	m.cuts.MetricChanged()
	m.chooseMetric()
}

// lookAtDirections lengthens the dense metric's soft directions, if a look is due or forced.
// Looks that find nothing become rare. None is due on a smooth function, where conjugate steps
// leave some directions faint and do well without them.
func (m *Method) lookAtDirections(force bool) {
	v, l, n := &m.Variation, &m.looks, len(m.X)
	if !m.dense.Available() || !force && (v.Changes() < n+2 || v.Seen() < l.next || m.smooth()) {
		return
	}
	which, e := bundle.Weighted, m.control.e
	if m.purpose != stepPoint && m.schedule.inTurn {
		which, e = bundle.Lowest, m.newton.Curvature()
	}
	relaxation, ok := m.cuts.Aggregate(m.Scratch, which)
	if l.wait = 2*l.wait + n/2 + 2; ok && m.dense.Lengthen(v, relaxation.H, math.Sqrt(m.Drop()*m.Unit*e)) {
		l.wait = n/2 + 2
		m.renewDense()
	}
	l.wait = min(l.wait, 1<<20)
	l.next = v.Seen() + l.wait
}

// squaredDistance returns that of x and z in the metric of the bundle steps. It may overwrite
// Scratch and Parked.
func (m *Method) squaredDistance(x, z []float64) float64 {
	switch {
	case m.cuts.InDenseMetric():
		return m.dense.SquaredDistance(x, z)
	case m.Prox.Operator != nil:
		m.Axpby(m.Parked, 1, x, -1, z)
		m.Prox.Operator.Apply(m.Scratch, m.Parked)
		return m.Dot(m.Scratch, m.Parked)
	}
	_, dd := m.Weighted(x, x, z, m.Prox.Diag)
	return dd
}
