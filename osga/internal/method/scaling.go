package method

import (
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
)

// survey reports whether a revision of the scaling would gain the given factor, and if so
// leaves it in u, which must be found afresh before the next of the paper's steps.
func (m *Method) survey(gain float64) (meanSquare float64, worthwhile bool) {
	if !m.scaling.Due() {
		return 0, false
	}
	return m.scaling.Survey(gain, m.schedule.roughness > kinked, m.u, m.Scratch, m.Parked)
}

// revise applies the revision that survey found.
func (m *Method) revise() {
	m.scaleQ0(m.scaling.Revise(m.u))
	m.newton.Rescale(m.u)
	m.cuts.MetricChanged()
}

// requestRandom requests a random step if a revision is in view, and reports whether it did.
func (m *Method) requestRandom() bool {
	meanSquare, worthwhile := m.survey(turnGain)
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
	if wait, ok := m.scaling.Confirm(m.X, m.G, m.Unit, m.u, m.schedule.roughness < kinked); ok {
		m.revise()
		m.scaling.Wait(wait)
	}
}
