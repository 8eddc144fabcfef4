package method

import (
	"math"

	"github.com/osga/osga/osga/internal/bundle"
	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
	"github.com/osga/osga/osga/internal/sweep"
	"github.com/osga/osga/osga/internal/variation"
)

// Relaxation returns the one that a claim is to rest on, with its vector in Scratch or in the
// bundle, and whether there is one.
func (m *Method) Relaxation() (certify.Relaxation, bool) {
	return m.cuts.Aggregate(m.Scratch, bundle.Weighted)
}

// proves reports whether the cuts' weights meet the scaled tolerance.
func (m *Method) proves(tolerance float64) bool {
	r, ok := m.Relaxation()
	return ok && m.Test.Measure(&m.Bound, r, m.Spare)*m.Unit <= tolerance
}

// Prove checks the cuts against the best value, and weighs them for the stopping test. Bundle
// steps have done that already. Between quasi-Newton steps the best point's own cut tells
// whether the end is near, and only then are the others weighed.
func (m *Method) Prove() {
	tolerance := m.Test.Tolerance() * m.Unit
	if m.schedule.inTurn {
		lowest, _ := m.cuts.Aggregate(m.Scratch, bundle.Lowest)
		gap := m.Test.Measure(&m.Bound, lowest, m.Spare) * m.Unit
		if gap > 100*tolerance || gap <= tolerance {
			m.cuts.RestOnLowest()
		} else if radius := m.Test.Radius(); radius > 1/num.Farthest {
			if m.moveCentre(m.Best, m.F, m.Terms.Best); !m.Whole { // old weights would land on a distant face
				m.cuts.RestOnLowest()
			}
			m.cuts.Solve(m.Parked, bundle.Goal{E: tolerance / radius / radius, Precision: tolerance / 20})
		}
		if gap > 100*tolerance {
			return
		}
	}
	if m.F != m.centreF { // else moving the centre has checked them
		m.cuts.CrossCheck(m.Best, m.Terms.Best, m.Span(m.Best, m.Prox.Center), m.Test.Steepness)
	}
}

// Gap returns the least scaled gap that the cuts' present weights, or the best point's own
// cuts, give within a Euclidean radius.
func (m *Method) Gap(radius float64) float64 {
	gap := math.Inf(1)
	for _, which := range [...]bundle.Selection{bundle.Lowest, bundle.WithoutDomain, bundle.Weighted} {
		if which == bundle.Weighted && (m.Whole || !m.cuts.InDenseMetric()) {
			continue
		}
		if r, ok := m.cuts.Aggregate(m.Scratch, which); ok {
			gap = min(gap, m.Bound.Gap(r, m.Spare, radius), m.Bound.StrongGap(r, m.Spare))
		}
	}
	return gap
}

// GapOfRows proves a gap in which the domain itself takes part, so that its rows get multipliers.
func (m *Method) GapOfRows(radius float64) {
	if r, ok := m.cuts.Aggregate(m.Scratch, bundle.WithoutDomain); ok {
		m.Bound.Gap(r, m.Spare, radius)
	}
}

// Primal sets dst to the parts' reports, averaged with the cuts' weights, if they all have cuts.
func (m *Method) Primal(dst []float64) bool {
	m.cuts.Primal(dst)
	return m.cuts.HasObjective()
}

// InTurn reports whether the pending request is a quasi-Newton trial.
func (m *Method) InTurn() bool { return m.purpose == trialPoint }

// OutOfRoom reports whether the proof needs more cuts than the bundle can be expected to hold.
func (m *Method) OutOfRoom() bool {
	return m.cuts.Overflowed() || float64(m.cuts.Limit()) < m.Variables && m.cuts.Support() > int(manyKinks)
}

// Reconsider answers a claim that failed its audit, and makes the next request anew.
func (m *Method) Reconsider(f certify.Finding) {
	l, h, share, elements := &m.looks, f.Slope, f.Share, f.Elements
	if m.Test.Audits() == 1 {
		l.audits = 0
	}
	if elements && l.audits < int(maxLongSteps) {
		l.audits++
		m.requestLongStep(h, share)
		return
	}
	if elements && m.scaling.Weights != nil && !m.dense.Strong {
		m.scaling.SoftenFactors(m.anchor, h, m.Variation.Largest, share)
		m.rescale()
	} else if m.dense.Available() && m.Variation.Changes() >= min(len(m.X), 2*m.Test.Audits()) && (!m.schedule.inTurn || m.Test.Audits() > int(patientAudits)) {
		m.lookAtDirections(true)
	}
	m.Test.Widen()
	m.request(m.schedule.current())
}

// requestLongStep requests a step against h in its suspect variables, long enough to gain far
// more than the tolerance if their slope goes on. That ends the doubt if it shows their
// subgradient to vary, or the function to be flat. The length grows with each try.
func (m *Method) requestLongStep(h []float64, share float64) {
	gain := longGain * m.Test.Tolerance() * m.Unit / m.Variation.Suspects(h, share)
	longest := m.Test.Radius() * math.Pow10(4*(m.looks.audits-1)) / math.Sqrt(m.Variables)
	m.looks.capped = m.Sum(1, sweep.Pass{V: sweep.V{m.X, m.Best, h, m.Variation.Largest, m.Scale}, C: sweep.C{share, gain, longest},
		Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			x, best, h, largest, scale, share, gain, longest := p.V[0], p.V[1], p.V[2], p.V[3], p.V[4], p.C[0], p.C[1], p.C[2]
			for i := lo; i < hi; i++ {
				if x[i] = best[i]; variation.Suspect(h[i], largest[i], share) {
					length, most := gain/math.Abs(h[i]), min(longest/math.Sqrt(num.At(scale, i, 1)), num.Farthest/1e10)
					x[i] -= math.Copysign(min(length, most), h[i])
					sums[0] += num.Flag(most < length)
				}
			}
		}})[0] > 0
	m.purpose = longPoint
	m.Request(search.NeedFG)
}

// judgeLongStep takes the reply to that step. The run has recorded its subgradient.
func (m *Method) judgeLongStep(f float64) {
	change := (f - m.F) / m.Test.Tolerance()
	switch {
	case change < -1: // the variables have further to go
		m.looks.audits = int(maxLongSteps)
	case !m.looks.capped && change < longGain/10:
		m.Variation.Excuse(m.X, m.Best)
	case !m.looks.capped:
		m.looks.audits = int(maxLongSteps)
	}
	m.Improve(m.X, f)
	m.Test.MakeDue()
}
