package certify

import (
	"math"

	"github.com/osga/osga/osga/internal/num"
)

// Radius returns the distance from the best point within which the stopping test takes a
// minimiser to lie, in the norm that is in force.
func (t *Test) Radius() float64 {
	radius, _ := t.region()
	return radius
}

// scaledRadius returns that distance in the run's scale, and the distance from the start.
func (t *Test) scaledRadius() (radius, travel float64) {
	r, a := t.run, t.accuracy
	_, dd := t.space.Weighted(r.Best, r.Best, r.Start, r.Scale)
	switch travel = math.Sqrt(dd); {
	case r.Options.Radius > 0:
		radius = (r.Options.Radius + t.space.Distance(r.Best, r.Start)) * r.Widest
	case t.moved(travel): // a fall that is close to the tolerance says little about distance
		radius = travel * max(1, (1e3*a.Floor()+100*(t.leeway()+a.noise))/r.fall())
	case r.Earlier.radius == 0:
		radius = max(travel, t.Reach)
	}
	return min(max(radius, r.Earlier.radius), t.space.Diameter*r.Widest), travel
}

// region returns Radius, and the least that will do where rounding hides the slope over the
// whole of it: the shortest that the way from the start is in any of the run's norms. From far
// above, only the end of that way counts, over which a parabola falls by the function's scale.
func (t *Test) region() (radius, least float64) {
	r := t.run
	radius, travel := t.scaledRadius()
	if least = radius; travel > 0 && r.Scale != nil {
		least *= min(t.space.Distance(r.Best, r.Start)/travel, 1)
	}
	if r.scale() < r.Drop() {
		least *= math.Sqrt(r.scale() / r.Drop())
	}
	if shape := r.shape(); shape != nil && travel > 0 && r.Options.Radius == 0 {
		radius *= shape.Distance(r.Best, r.Start) / travel
	}
	return radius * t.widened, min(least, radius) * t.widened
}

// EuclideanRadius returns the radius of the stopping test, as far as it is Euclidean.
func (t *Test) EuclideanRadius() float64 {
	r := t.run
	radius, travel := t.scaledRadius()
	switch euclidean := t.space.Distance(r.Best, r.Start); {
	case r.Options.Radius > 0:
		radius = r.Options.Radius + euclidean
	case r.Scale != nil && travel > 0:
		radius *= euclidean / travel
	default:
		radius /= r.Widest
	}
	return min(radius, t.space.Diameter)
}

// Shaped reports whether the test's norm is the Shape.
func (t *Test) Shaped() bool { return t.run.shape() != nil && t.run.Options.Radius == 0 }

// Measure returns the gap that the relaxation r gives over the test's region, which is +Inf
// while the best point breaks a constraint. It overwrites u as a Bound does.
func (t *Test) Measure(b *Bound, r Relaxation, u []float64) float64 {
	run, gap := t.run, math.Inf(1)
	if !run.Feasible() {
		return gap
	}
	if run.Options.Radius > 0 {
		gap = b.Gap(r, u, t.EuclideanRadius())
	} else {
		gap = b.Local(r, u, t.testedRadius(r.Slope), (t.Tolerance()-max(run.Excess, 0))*run.Unit)
	}
	if !t.smallSteps {
		gap = min(gap, b.StrongGap(r, u))
	}
	if math.IsNaN(gap) {
		return math.Inf(1)
	}
	return max(gap/run.Unit, 0) + max(run.Excess, 0)
}

// testedRadius returns the radius for a relaxation of subgradients with the given mean norm.
// Beyond it their rounding alone would use up the tolerance.
func (t *Test) testedRadius(slope float64) float64 {
	radius, least := t.region()
	if shape := t.run.shape(); shape != nil {
		slope *= shape.Longest()
	}
	if visible := t.Tolerance() * t.run.Unit / (4 * t.accuracy.Rounding(Cut{Slope: slope}, 1)); visible < radius {
		return max(visible, least)
	}
	return radius
}

// Rescaled follows a change of the run's scale.
func (t *Test) Rescaled() {
	_, dd := t.space.Weighted(t.run.Start, t.run.Start, nil, t.run.Scale)
	t.startNorm = math.Sqrt(dd)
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
	radius, travel := t.scaledRadius()
	if !t.moved(travel) {
		return r.Earlier
	}
	return History{drop: r.Drop(), radius: radius, Travel: t.space.Distance(r.Best, r.Start)}
}
