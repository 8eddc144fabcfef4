package method

import (
	"math"
	"slices"

	"github.com/osga/osga/osga/internal/bundle"
	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/terms"
)

// The subproblem keeps to the constraints' cuts, and its dual gives their multipliers. Whether a
// step has gained is judged by the merit: the objective plus each constraint's excess at a price,
// which stays somewhat above the multiplier, as in Powell's SQP method (1978).

// limits holds how the subproblem treats each constraint.
type limits struct {
	// lowered is how far above zero its cuts are allowed: the leeway, less its margin.
	lowered []float64
	// guarded is 1 once the objective has been undefined where the constraint was broken. Steps
	// then aim a little inside, or a curved boundary would keep them all outside.
	guarded []float64
	// leeway is positive if the constraints can be met only within their tolerance.
	leeway float64
}

func (l *limits) reset(t *terms.Reply) {
	l.leeway = 0
	for _, v := range [...][]float64{l.lowered, l.guarded, t.Prices, t.Multipliers} {
		clear(v)
	}
}

func (l *limits) fields(c *codec.Codec) {
	c.Vector(l.lowered)
	c.Vector(l.guarded)
	c.Floats(&l.leeway)
}

// guard follows a reply whose objective is undefined. Until there has been one that is not, there
// are no prices to set the margins by, and they follow the excesses.
func (l *limits) guard(t *terms.Reply, neverDefined bool) {
	for j, c := range t.Values[t.Groups:] {
		if c > 0 {
			l.guarded[j] = 1
		}
		if c > 0 && neverDefined {
			l.lowered[j] = min(l.lowered[j], l.leeway-max(guardShare*c, t.Tolerance))
		}
	}
}

// setPrices sets the prices from the multipliers, and the margins for the next subproblem.
// The model has promised the given fall in the objective, and atCentre holds the constraints there.
// It returns the fall in merit. All are in the caller's unit.
func (l *limits) setPrices(t *terms.Reply, atCentre []float64, fall, tolerance float64) float64 {
	guardedTotal := 0.0
	for j, multiplier := range t.Multipliers {
		t.Prices[j] = max(priceShare*multiplier, priceMemory*t.Prices[j])
		if excess := atCentre[j] - l.leeway; atCentre[j] > t.Tolerance { // it has to matter
			t.Prices[j] = max(t.Prices[j], 2*tolerance/excess)
		}
		fall += t.Prices[j] * max(atCentre[j]-l.leeway, 0)
		guardedTotal += multiplier * l.guarded[j]
	}
	for j := range l.lowered {
		margin := t.Tolerance
		if guardedTotal > 0 {
			margin = min(max(fall, tolerance)/guardedTotal/4, max(-l.lowered[j], l.guarded[j]*t.Values[t.Groups+j]))
		}
		l.lowered[j] = l.leeway - l.guarded[j]*margin
	}
	return fall
}

// weighConstraints follows a solution of the subproblem. It finds the multipliers, the prices
// and the promised fall in merit, or else that the cuts leave no room. It reports whether the
// subproblem must be solved again.
func (m *Method) weighConstraints() (again bool) {
	t, l, c := m.Terms, &m.limits, &m.control
	if relaxation, ok := m.cuts.Aggregate(m.Scratch, bundle.WithoutObjective); ok {
		least := m.leastExcess(relaxation)
		if least > t.Tolerance/2 && m.Violation > t.Tolerance {
			m.Infeasible = true
			m.cuts.Multipliers(t.Multipliers)
			return false
		}
		// Cuts that conflict by less than the tolerance, or only through their margins, make the
		// weights grow without bound.
		if least > slices.Min(l.lowered) && (least > l.leeway || slices.Max(l.guarded) > 0) && l.leeway < t.Tolerance*0.75 {
			l.leeway = min(max(l.leeway, 2*least), t.Tolerance*0.75)
			for j := range l.lowered {
				l.lowered[j], l.guarded[j] = l.leeway, 0
			}
			m.cuts.RestOnLowest()
			return true
		}
	}
	m.cuts.Multipliers(t.Multipliers)
	for j := range t.Multipliers {
		t.Multipliers[j] /= m.Unit
	}
	if num.Finite(m.centreF) {
		c.fall = l.setPrices(t, m.atCentre[t.Groups:], c.fall/m.Unit, m.Test.Tolerance()) * m.Unit
		m.Excess = t.Excess(t.Best, t.Multipliers) - l.leeway*num.Sum(t.Multipliers)
	}
	return false
}

// leastExcess returns the least value of a relaxation of the constraints, within a distance far
// beyond both the run's radius and what any one variable would need to bring it to zero.
func (m *Method) leastExcess(r certify.Relaxation) float64 {
	far := min(conflictReach, 1e-4/m.Accuracy.Rounding(certify.Cut{Slope: 1}, 1))
	radius := far * m.Test.Radius()
	least := m.Bound.Floor(r, m.Spare, radius)
	if !(least > slices.Min(m.limits.lowered)) {
		return least
	}
	switch reach := m.cuts.Reach(r.H, 1/far); {
	case reach > 0 && (m.Whole || m.cuts.InDenseMetric()):
		return math.Inf(-1)
	case 1e3*reach*math.Abs(r.Level) > radius:
		return m.Bound.Floor(r, m.Spare, 1e3*reach*math.Abs(r.Level))
	}
	return least
}

// learnConstrained is the rest of learn for a problem with constraints.
func (m *Method) learnConstrained(r reply, g []float64) (reply, bool) {
	t := m.Terms
	defined := num.Finite(r.f)
	if t.Failed() || !m.FiniteTerms(defined) || !defined && t.Violation(t.Values) == 0 {
		m.retreat(r.f)
		return r, false
	}
	if defined && num.Finite(m.centreF) {
		penalty := m.PenaltyValue(m.X)
		m.crossCheck(r.Step, penalty)
		return m.absorb(r, g, penalty), true
	}
	// There is nothing to compare, but the constraints' cuts steer the next step.
	if !defined {
		m.limits.guard(t, !num.Finite(m.centreF))
	}
	m.Improve(m.X, r.f)
	if r.serious = !num.Finite(m.centreF); r.serious && defined {
		m.moveCentre(m.X, r.f, t.Values)
		m.Test.Steepness, m.Test.SteepAt = r.Slope, r.f
		m.newton.Begin(m.X, r.F, g, r.Slope, max(r.Length, m.control.radius), m.Parked)
		m.control.e, m.control.stale = 0, true
	}
	m.storeCuts(m.X, r.f, defined)
	if r.serious {
		m.cuts.RestOnLowest()
	} else if c := &m.control; c.alpha > minAlpha {
		c.alpha = max(c.alpha/2, minAlpha)
	} else {
		c.setWeight(2 * c.e)
	}
	m.control.taken = 0
	return r, true
}
