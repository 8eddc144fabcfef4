package certify

import (
	"math"

	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// The value is at rest when its recent falls are this share of its rounding.
const atRest = 1e-9

// Tolerance returns the gap that counts as converged.
func (t *Test) Tolerance() float64 {
	if !num.Finite(t.run.F) {
		return 0
	}
	// Values are often better than the bound on their rounding, so that counts in full only once
	// they have stopped gaining.
	rounding := t.roundingOfSlopes()
	if t.recent > atRest*rounding && !t.smallSteps {
		rounding *= atRest * rounding / t.recent
	}
	return t.run.Options.RelTol*t.run.scale() + t.leeway() + t.accuracy.Floor() + rounding
}

// leeway is the part of the tolerance that does not shrink with the function's scale.
func (t *Test) leeway() float64 { return t.run.Options.AbsTol + 4*t.run.Options.Noise }

// slope returns the norm of the subgradients that the rounding of the gap depends on. Next
// to a barrier the best point is steep without limit, but the gap does not rest on it.
func (t *Test) slope() float64 { return min(t.Steepness, t.testedSlope) / t.run.Unit }

// startRounded is the fall in value that the rounding of the start could explain.
func (t *Test) startRounded() float64 { return 64 * num.Eps * t.slope() * t.startNorm }

// roundingOfSlopes is the least gap that the rounding of x and of the subgradients allows.
func (t *Test) roundingOfSlopes() float64 {
	r := t.run
	p, slope, drop := t.accuracy.precision(6), t.slope(), r.fall()
	ofX := 4 * p * slope * r.Origin
	rounding := max(64*num.Eps, 2*p)*slope*t.extent + ofX
	// That estimate is far too large for mixed units, or if the steepness is of a much higher
	// point. So it has a limit, which rises only once the value has fallen and come to rest.
	limit := max(1e-7, 100*p) * max(math.Abs(r.F), 1)
	if startRounded := t.startRounded(); drop <= startRounded+10*t.accuracy.Floor() {
		// With no fall to refer to, the start's own slope must have been cancelled.
		rounding += startRounded + 1e-11*slope*min(t.extent, 10*t.startNorm)
		return min(rounding, limit)
	}
	if t.SteepAt == r.F && t.recent < atRest*ofX {
		limit = max(limit, min(ofX, 4*p*t.sensitivity, 1e-12*drop))
	}
	// A gap as large as the fall shows nothing, however far the run has gone.
	return min(rounding, limit, drop, 1e-4*drop+64*p*slope*t.startNorm)
}

// NoteSensitivity finds how much the value can change with the last digits of the best point, from
// the largest that each element of the subgradient has been. Unlike a product of norms that depends
// on no unit. It takes a sum, so it is left at +Inf where the tolerance does not depend on it.
func (t *Test) NoteSensitivity(largest []float64) {
	r := t.run
	if t.sensitivity = math.Inf(1); 4*t.accuracy.precision(6)*t.Steepness/r.Unit*r.Origin <= 1e-7*max(math.Abs(r.F), 1) {
		return
	}
	t.sensitivity = t.space.Sum(1, sweep.Pass{V: sweep.V{largest, r.Best}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		for i := lo; i < hi; i++ {
			sums[0] += p.V[0][i] * math.Abs(p.V[1][i])
		}
	}})[0] / r.Unit
}

// moved reports whether the run has left the start by more than its errors.
func (t *Test) moved(travel float64) bool {
	r, a := t.run, t.accuracy
	return r.fall() > t.startRounded()+10*a.Floor()+t.leeway()+6*a.noise && travel > 1e3*num.Eps*r.Origin
}
