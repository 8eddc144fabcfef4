package certify

import (
	"math"

	"github.com/osga/osga/osga/internal/num"
)

// Tolerance returns the gap that counts as converged.
func (t *Test) Tolerance() float64 {
	if !num.Finite(t.run.F) {
		return 0
	}
	return t.run.Options.RelTol*t.run.scale() + t.leeway() + t.accuracy.Floor() + t.roundingOfSlopes()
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
	if atRest := t.SteepAt == r.F && t.recent < 1e-6*ofX; atRest {
		limit = max(limit, min(ofX, 1e-12*drop))
	}
	// A gap as large as the fall shows nothing, however far the run has gone.
	return min(rounding, limit, drop, 1e-4*drop+64*p*slope*t.startNorm)
}

// moved reports whether the run has left the start by more than its errors.
func (t *Test) moved(travel float64) bool {
	r, a := t.run, t.accuracy
	return r.fall() > t.startRounded()+10*a.Floor()+t.leeway()+6*a.noise && travel > 1e3*num.Eps*r.Origin
}
