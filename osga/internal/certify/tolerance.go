package certify

import (
	"math"

	"github.com/osga/osga/osga/internal/num"
)

// Tolerance returns the gap that counts as converged.
func (t *Test) Tolerance() float64 {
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
	p, slope, drop := t.accuracy.precision(6), t.slope(), r.F0-r.F
	rounding := slope * (max(64*num.Eps, 2*p)*t.Tested.Radius + 4*p*r.Origin)
	// That estimate is far too large for mixed units, or if the steepness is of a much higher
	// point. So it has a limit, which rises only once the value has fallen and come to rest.
	limit := max(1e-7, 100*p) * max(math.Abs(r.F), 1)
	if startRounded := t.startRounded(); drop <= startRounded+10*t.accuracy.Floor() {
		// With no fall to refer to, the start's own slope must have been cancelled.
		rounding += startRounded + 1e-11*slope*min(t.Tested.Radius, 10*t.startNorm)
		return min(rounding, limit)
	}
	if atRest := t.SteepAt == r.F && t.recent < 1e-6*rounding; atRest {
		limit = max(limit, 1e-12*drop)
	}
	// A gap as large as the fall shows nothing, however far the run has gone.
	return min(rounding, limit, drop, 1e-4*drop+64*p*slope*t.startNorm)
}

// moved reports whether the run has left the start by more than its errors.
func (t *Test) moved(travel float64) bool {
	r, a := t.run, t.accuracy
	return r.F0-r.F > t.startRounded()+10*a.Floor()+t.leeway()+6*a.noise && travel > 1e3*num.Eps*r.Origin
}

// Radius returns the distance from the best point within which the stopping test
// takes a minimiser to lie, and the distance from the start.
func (t *Test) Radius() (radius, travel float64) {
	r, a := t.run, t.accuracy
	travel = t.space.Distance(r.Best, r.Start)
	switch {
	case r.Options.Radius > 0:
		radius = r.Options.Radius + travel
	case t.moved(travel): // a fall that is close to the tolerance says little about distance
		radius = travel * max(1, (1e3*a.Floor()+100*(t.leeway()+a.noise))/(r.F0-r.F))
	case r.Earlier.radius == 0:
		radius = max(travel, t.Reach)
	}
	return min(max(radius, r.Earlier.radius), t.space.Diameter), travel
}

// WidenReach makes the reach long enough for the slope not to pass as flat.
func (t *Test) WidenReach() {
	if a := t.accuracy; t.Steepness > 0 {
		t.Reach = min(max(t.Reach, 1e3*(a.Floor()+t.leeway()+a.confirmed)*t.run.Unit/t.Steepness), num.Farthest)
	}
}

// NoteCurvature shortens the reach when a step of the given length from the best
// point meets a far steeper subgradient, of norm slope. The value rose by rise,
// and along is the subgradient's product with the step.
func (t *Test) NoteCurvature(length, slope, rise, along float64) {
	const steeper = 16
	if slope <= steeper*t.Steepness || t.Steepness == 0 {
		return
	}
	// A kink steepens too, and says nothing of distance. Far from it the step rises as a
	// straight line, and a step short enough to hide that is far below the reach.
	if rise > 0.6*along || length < 1e-3*t.Reach {
		return
	}
	if math.Abs(rise-along/2) < along/20 { // as on a parabola
		length *= steeper * t.Steepness / slope
	}
	t.Reach = min(t.Reach, length)
}

// History returns what a warm start should take from this run and those before it.
func (t *Test) History() History {
	r := t.run
	radius, travel := t.Radius()
	if !t.moved(travel) {
		return r.Earlier
	}
	return History{drop: max(r.F0-r.F, r.Earlier.drop), radius: radius, Travel: travel}
}
