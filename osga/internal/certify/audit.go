package certify

import (
	"math"

	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
	"github.com/osga/osga/osga/internal/variation"
)

// A gap holds within a radius, and a radius depends on the variables' units: a run that has
// moved only a variable with a tiny unit has hardly moved at all. So before a gap counts, the
// relaxation's slope must also be small beside the subgradients that the run has seen, in each
// variable and, for up to a few hundred variables, in each direction. That is the same in any units.

// A Finding says why a relaxation failed its audit.
type Finding struct {
	// Slope is the relaxation's, less what the domain and the penalty take up.
	Slope []float64
	// Elements is true if some of its elements are more than Share of the largest that they have
	// been. If not, its slope is in some other direction.
	Elements bool
	Share    float64
}

// Audit reports whether r may stand behind a claim that the error is within the tolerance, or
// within its tested gap if that is larger. It overwrites u unless the space is free.
func (t *Test) Audit(b *Bound, r Relaxation, u []float64, seen *variation.Record) (Finding, bool) {
	run, q, tolerance := t.run, b.Prox, max(t.Tolerance(), t.claimed)
	if run.Options.Radius > 0 { // the caller's word
		return Finding{}, true
	}
	f := Finding{Slope: r.H, Share: 0.01}
	if run.Drop() > 10*tolerance { // the error is the fall times the share on a line, and its square on a parabola
		ratio := tolerance / run.Drop()
		f.Share = min(max(3*math.Sqrt(ratio), 1e-12), max(100*ratio, 1e-4), 0.5)
	}
	confined := false
	if !q.Whole && run.shape() == nil {
		e := tolerance * run.Unit / t.radius / t.radius
		if !(e > 1e-290 && e < 1e290) {
			return f, true
		}
		b.near = geometry.Quadratic{Space: q.Space, Metric: geometry.Metric{Diag: run.Scale}, Center: run.Best}
		confined = q.Couples(b.near.Minimise(u, r.H, e).Contact)
		q.Each(sweep.Pass{V: sweep.V{u, r.H}, C: sweep.C{e}, Owner: t, Body: reducedSlope})
		f.Slope = u
	}
	if f.Elements = seen.Suspects(f.Slope, f.Share) > 0; f.Elements {
		return f, false
	}
	noise := 16 * max(t.accuracy.precision(6), t.accuracy.coarseness)
	return f, !seen.HidesSlope(f.Slope, r.H, f.Share, noise, run.Earlier.drop == 0, confined)
}

// reducedSlope turns u, the end of a projected step of 1/e times the slope h from the best
// point, into the slope that is left. A step that is lost in rounding has not been stopped.
func reducedSlope(p *sweep.Pass, lo, hi int, _ []float64) {
	t, u, h, e := p.Owner.(*Test), p.V[0], p.V[1], p.C[0]
	for i := lo; i < hi; i++ {
		x, weight := t.run.Best[i], e*num.At(t.run.Scale, i, 1)
		if u[i] = weight * (x - u[i]); math.Abs(h[i]) < 1e4*num.Eps*weight*math.Abs(x) {
			if lower, upper := t.space.Bounds(i); h[i] > 0 && x > lower || h[i] < 0 && x < upper {
				u[i] = h[i]
			}
		}
	}
}

// Refuse voids the latest test, whose relaxation has failed its audit.
func (t *Test) Refuse() {
	t.claimed, t.audited = math.Inf(1), t.run.F
	t.audits++
}

// Refused reports whether that has happened to the latest test.
func (t *Test) Refused() bool { return t.audits > 0 && math.IsInf(t.claimed, 1) }

// Widen lengthens the radius, so that the slope must be smaller before the next audit.
func (t *Test) Widen() { t.widened = min(10*t.widened, 1e12) }

// Audits returns how many have failed since the value last gained.
func (t *Test) Audits() int { return t.audits }

// Unauditable reports whether so many have failed that the run should end.
func (t *Test) Unauditable() bool { return t.audits > 24 && !t.smallSteps }
