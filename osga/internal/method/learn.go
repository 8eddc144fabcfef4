package method

import (
	"math"

	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/quasinewton"
)

// A reply is what the method makes of the answer to a step or a trial.
type reply struct {
	quasinewton.Step
	f float64 // the whole objective
	// gained is true if the quasi-Newton base has improved.
	gained bool
	// A bundle step gained the given ratio of what was promised, and is serious if that is
	// enough. Its cuts lie depth below the value at the centre.
	ratio, depth float64
	serious      bool
}

// learn takes the reply f to a step or a trial. If not ok the reply was set aside, and the
// next request has been made.
func (m *Method) learn(f float64) (r reply, ok bool) {
	g, penalty := m.Scaled(m.Scratch, m.G), m.PenaltyValue(m.X)
	r.f, r.Step = f, m.newton.Measure(m.X, m.merit(f, m.Terms.Values), m.Unit, g, m.Prox.Center, m.Scale, m.purpose == trialPoint)
	r.Before += (penalty - m.baseR) * m.Unit
	// A value is commonly a sum with a term for each variable, whose rounding grows
	// faster than their root but slower than their number.
	r.Noise = (m.Accuracy.Floor()+math.Sqrt(m.Variables*math.Sqrt(m.Variables))*num.Eps*math.Abs(m.F))*m.Unit + m.Accuracy.Slack()

	if m.Terms.Constraints > 0 {
		return m.learnConstrained(r, g)
	}
	if m.Outgrown(f, r.GG) {
		m.Begin()
	} else if !m.Usable(f, r.GG) {
		m.retreat(f)
	} else if t := m.line.overshoot(r.Step, m.Origin); t > 0 {
		m.Test.NoteCurvature(r.Length, r.Slope, r.Rise, r.Before+r.SY)
		m.Iterations++
		m.Retry(t)
	} else {
		m.crossCheck(r.Step, penalty)
		return m.absorb(r, g, penalty), true
	}
	return r, false
}

// absorb makes a usable reply cuts and a quasi-Newton pair, and moves the base and the best
// point. For a single function that is one pass.
func (m *Method) absorb(r reply, g []float64, penalty float64) reply {
	m.Test.NoteCurvature(r.Length, r.Slope, r.Rise, r.Before+r.SY)
	m.schedule.observe(r.Step)
	if c := &m.control; m.purpose == stepPoint {
		r.ratio = m.Above(m.merit(m.centreF, m.atCentre), r.F) / (c.taken * c.fall)
		r.serious = r.ratio > seriousShare && c.fall > 0 || r.F < m.centreF && !(c.fall > 0)
		if !r.Soars(m.Test.Steepness) && !(r.ratio > dilateBelow) {
			m.dilate(g, r)
		}
	}
	var best, row []float64
	better := m.Terms.Beats(r.f, m.F)
	if better {
		m.Take(r.f)
		best, m.Test.Steepness, m.Test.SteepAt = m.Best, r.Slope, r.f
	}
	if len(m.Terms.Values) > 1 {
		r.depth = m.storeCuts(m.X, r.f, better)
	} else {
		j := m.cuts.Vacancy(0, m.spareCuts())
		if m.cuts.Describe(j, m.Terms.Values[0], r.GD, r.Slope, r.Distance); better {
			m.cuts.MarkLowest(j)
		}
		row, r.depth = m.cuts.Row(j), m.cuts.Depth(j)
	}

	share := m.moveBase(&r, penalty, better)
	if r.gained {
		m.line.length = 0
	}
	asPair := r.Curves() && !r.Soars(m.Test.Steepness)
	if asPair {
		m.scaling.NotePair()
	}
	m.newton.Update(r.Step, m.X, g, share, asPair, best, row)
	return r
}

// storeCuts stores a cut for each group, if the objective f at x is finite, and for each
// constraint. It returns how far the groups' cuts lie below the value at the centre.
func (m *Method) storeCuts(x []float64, f float64, best bool) (depth float64) {
	t := m.Terms
	for k, value := range t.Values {
		factor := 1.0
		if k < t.Groups {
			if factor = m.Unit; !num.Finite(f) {
				continue
			}
		}
		j := m.cuts.Vacancy(k, m.spareCuts())
		t.Subgradient(m.cuts.Row(j), k, factor)
		if m.cuts.Complete(j, x, value); k >= t.Groups {
			depth += t.Multipliers[k-t.Groups] * m.Unit * (m.atCentre[k] + m.cuts.Depth(j))
		} else if depth += m.cuts.Depth(j); best {
			m.cuts.MarkLowest(j)
		}
	}
	return depth
}

// spareCuts returns how many cuts to keep beyond twice those that have weight.
func (m *Method) spareCuts() int {
	others, few := len(m.Terms.Values)-1, min(max(1<<17/int(m.Variables), 4), smoothCuts)
	if m.purpose != stepPoint {
		return few + 2*others
	}
	return max(few, leastSpare) + sparePerFunction*others
}

// crossCheck tests the reply against the cuts, and it and the base against each other.
func (m *Method) crossCheck(r quasinewton.Step, penalty float64) {
	if len(m.X)*m.cuts.Count() <= 1<<17 && len(m.X) <= 4096 && !m.Distributed() { // else it is left to the tests
		m.cuts.CrossCheck(m.X, m.Terms.Values, r.Distance, m.Test.Steepness)
	}
	if q := &m.newton; !q.Inferred && m.Terms.Constraints == 0 {
		c := m.NewCut(0, r.F, r.Slope+q.Slope, r.Distance)
		c.Value += (math.Abs(q.F) + math.Abs(penalty)) * m.Unit
		excess := max(r.Before-r.Rise, r.Rise-r.Before-r.SY) // of each end's plane over the other end
		if m.Bound.Given.Euclidean() {
			excess += m.Mu() * r.SS / 2
		}
		m.Accuracy.Contradict(excess, c, r.Length)
	}
}

// moveBase decides, and returns, what share of the step the quasi-Newton base takes. The
// penalty is that at the step's end, and better says whether that is the new best point.
func (m *Method) moveBase(r *reply, penalty float64, better bool) (share float64) {
	q := &m.newton
	q.NoteLength(r.Step)
	switch share = -r.Before / r.SY; {
	case m.purpose != trialPoint:
		if share, r.gained = 0, r.serious || better && m.Terms.Constraints == 0; r.gained {
			q.Jump(r.Step)
			share, m.baseR = 1, penalty
		}
	case r.SY > 0 && math.Abs(r.Bend()) < parabolic && share > 0 && share < maxStretch && m.interpolate(r.Step, share, penalty):
		r.gained = true
	case r.Rise < r.Noise || q.Inferred && r.F <= m.F:
		q.Accept(r.Step, m.Backoff.Failures > 0)
		share, r.gained, m.baseR = 1, r.Rise < 0, penalty
	default:
		q.Reject(r.Step)
		share = 0
	}
	return share
}

// interpolate takes the given share of a parabolic step as the base, and reports whether it
// could: that point must be in the domain, or nearly, and the penalty no higher than its line.
func (m *Method) interpolate(r quasinewton.Step, share, penalty float64) bool {
	q := &m.newton
	if share > 1 && (m.Backoff.Failures > 0 || m.Backoff.FailedBefore || m.Overshoot(q.X, m.X, share, m.Parked, m.Spare) > 1e-6*r.SS) {
		return false // after failures, the function has a domain of its own
	}
	line, there := m.baseR+share*(penalty-m.baseR), 0.0
	if m.Penalised {
		m.Toward(m.Parked, q.X, m.X, share)
		if there = m.PenaltyValue(m.Parked); !((there-line)*m.Unit < 0.25*(1-share)*(1-share)*r.SY+r.Noise) {
			return false
		}
	}
	q.Interpolate(r, share, m.Unit)
	q.F, m.baseR = q.F+there-line, there
	return true
}
