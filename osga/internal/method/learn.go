package method

import (
	"math"

	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/quasinewton"
)

// learn takes the reply at x or at a trial. It returns the step there, its cut, and whether
// the quasi-Newton base improved. If not ok the reply was set aside, and the next request
// has been made.
func (m *Method) learn(f float64) (r quasinewton.Step, j int, gained, ok bool) {
	g := m.Scaled(m.Scratch, m.G)
	r = m.newton.Measure(m.X, f, m.Unit, g, m.Prox.Center, m.purpose == trialPoint)
	// A value is commonly a sum with a term for each variable, whose rounding grows
	// faster than their root but slower than their number.
	r.Noise = (m.Accuracy.Floor()+math.Sqrt(m.Variables*math.Sqrt(m.Variables))*num.Eps*math.Abs(m.F))*m.Unit + m.Accuracy.Slack()
	if m.Outgrown(f, r.GG) {
		m.Begin()
	} else if !m.Usable(f, r.GG) {
		m.retreat(f)
	} else if t := m.line.overshoot(r); t > 0 {
		m.noteCurvature(r)
		m.Iterations++
		m.Retry(t)
	} else {
		j, gained = m.absorb(r, g)
		ok = true
	}
	return r, j, gained, ok
}

func (m *Method) noteCurvature(r quasinewton.Step) {
	m.Test.NoteCurvature(math.Sqrt(r.SS), math.Sqrt(r.GG), r.Rise, r.Before+r.SY)
}

// absorb makes a usable reply a cut and a quasi-Newton pair, and moves the base and
// the best point, in one pass. It returns the cut and whether the base improved.
func (m *Method) absorb(r quasinewton.Step, g []float64) (j int, gained bool) {
	m.crossCheck(r)
	j = m.cuts.Vacancy(m.room())
	m.noteCurvature(r)
	m.schedule.observe(r)

	share, gained := m.moveBase(r)
	if gained && m.line.length > 0 {
		if k := m.line.end(share * math.Sqrt(r.SS)); k < 1 {
			m.scaleQ0(k)
		}
	}
	// A lone step of the paper's between two good turns would spoil their conjugacy.
	asPair := r.Curves() && !r.Soars(m.Test.Steepness) && (m.inTurn() || m.schedule.rest > 0 || gained)
	if asPair {
		m.scaling.NotePair()
	}
	var best []float64
	slope := math.Sqrt(r.GG)
	if r.F < m.F {
		m.F, best, m.cuts.Lowest = r.F, m.Best, j
		m.Test.Steepness, m.Test.SteepAt = slope, r.F
	}
	m.newton.Update(r, m.X, g, share, asPair, best, m.cuts.Row(j))
	m.cuts.Describe(j, m.X, r.F, slope, r.GD, r.DD)
	return j, gained
}

// crossCheck tests the reply against the cuts, and it and the base against each other.
func (m *Method) crossCheck(r quasinewton.Step) {
	if len(m.X) <= 4096 && !m.Distributed() { // else it is too dear, and left to the tests
		m.cuts.CrossCheck(m.X, r.F, math.Sqrt(r.DD))
	}
	if q := &m.newton; !q.Inferred {
		c := m.NewCut(0, r.F, math.Sqrt(r.GG)+q.Slope, math.Sqrt(r.DD))
		c.Value += math.Abs(q.F) * m.Unit
		excess := max(r.Before-r.Rise, r.Rise-r.Before-r.SY) // of each end's plane over the other end
		if m.Prox.Euclidean() {
			excess += m.Mu() * r.SS / 2
		}
		m.Accuracy.Contradict(excess, c, math.Sqrt(r.SS))
	}
}

// moveBase decides what share of the step the quasi-Newton base takes. It reports
// whether the base's value falls.
func (m *Method) moveBase(r quasinewton.Step) (share float64, gained bool) {
	q := &m.newton
	q.NoteLength(r)
	if m.purpose != trialPoint {
		if r.F < q.F || r.F < m.F && m.schedule.rest > 0 {
			q.Jump(r)
			return 1, true
		}
		return 0, false
	}
	switch share = -r.Before / r.SY; {
	case r.SY > 0 && math.Abs(r.Bend()) < parabolic && share > 0 && share < maxStretch && m.feasible(share, r):
		q.Interpolate(r, share, m.Unit)
		return share, true
	case r.Rise < r.Noise || q.Inferred && r.F <= m.F:
		q.Accept(r, m.Backoff.Failures > 0)
		return 1, r.Rise < 0
	}
	q.Reject(r)
	return 0, false
}

// feasible reports whether the given share of the step stays in the domain, or nearly.
func (m *Method) feasible(share float64, r quasinewton.Step) bool {
	if share <= 1 || m.Backoff.Failures > 0 || m.Backoff.FailedBefore { // the function has a domain of its own
		return share <= 1
	}
	return m.Overshoot(m.newton.X, m.X, share, m.Parked, m.Spare) <= 1e-6*r.SS
}
