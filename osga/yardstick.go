package osga

import "math"

// A yardstick holds the scales of x and f that the stopping test refers to.
type yardstick struct {
	// origin is the norm of the prox centre, and steepness that of the scaled
	// subgradient at the latest best point that had one.
	origin, steepness float64
	steepAt           float64 // the value there
	startNorm         float64
	// reach stands in for the distance travelled while the start is still best.
	reach   float64
	earlier inheritance
}

// An inheritance is what a warm start takes from the runs before it.
type inheritance struct {
	drop, radius float64 // the scales of the stopping test
	travel       float64 // how far the last run moved
}

// firstRadius returns what is known of the distance from the start to a minimiser,
// or else zero.
func (s *engine) firstRadius() float64 {
	switch {
	case s.earlier.travel > 0:
		return s.earlier.travel
	case s.opt.Q0 > 0:
		return math.Sqrt(2 * s.opt.Q0)
	}
	return s.opt.Radius
}

func (s *engine) beginStopping() {
	s.origin = math.Sqrt(s.Dot(s.start, s.start))
	s.startNorm = s.origin
	g := s.scaled(s.scratch, s.g)
	s.steepness, s.steepAt = math.Sqrt(s.Dot(g, g)), s.f
	s.reach = orDefault(s.firstRadius(), min(max(1, 1e-3*s.origin), orDefault(100*s.origin, 1)))
	s.widenReach()
	s.mark = certificate{gap: math.Inf(1), f: s.f}
}

// widenReach makes the reach long enough for the slope not to pass as flat.
func (s *engine) widenReach() {
	if s.steepness > 0 {
		s.reach = min(max(s.reach, 1e3*(s.floor()+s.leeway()+s.vouched)*s.unit/s.steepness), farthest)
	}
}

// noteCurvature shortens the reach when a step of the given length from the best
// point meets a far steeper subgradient, of norm slope. The value rose by rise,
// and along is the subgradient's product with the step.
func (s *engine) noteCurvature(length, slope, rise, along float64) {
	const steeper = 16
	if slope <= steeper*s.steepness || s.steepness == 0 {
		return
	}
	// A kink steepens too, and says nothing of distance. Far from it the step rises as a
	// straight line, and a step short enough to hide that is far below the reach.
	if rise > 0.6*along || length < 1e-3*s.reach {
		return
	}
	if math.Abs(rise-along/2) < along/20 { // as on a parabola
		length *= steeper * s.steepness / slope
	}
	s.reach = min(s.reach, length)
}

// scale is the size of the function's variation, which RelTol refers to.
func (s *engine) scale() float64 {
	return min(max(s.f0-s.f, s.earlier.drop), max(math.Abs(s.f), 1))
}

// floor is the least gap that the rounding of the best value allows.
func (s *engine) floor() float64 {
	rounding := s.precision(6) * math.Abs(s.f)
	return 3*rounding + min(6*s.noise, 64*rounding)
}

// leeway is the part of the tolerance that does not shrink with the function's scale.
func (s *engine) leeway() float64 { return s.opt.AbsTol + 4*s.opt.Noise }

// slope returns the norm of the subgradients that the rounding of the gap depends on. Next
// to a barrier the best point is steep without limit, but the gap does not rest on it.
func (s *engine) slope() float64 { return min(s.steepness, s.testedSlope) / s.unit }

// startRounded is the fall in value that the rounding of the start could explain.
func (s *engine) startRounded() float64 { return 64 * eps * s.slope() * s.startNorm }

// tolerance returns the gap that counts as converged.
func (s *engine) tolerance() float64 {
	// The rounding of x and of the subgradients sets a floor too.
	p, slope, drop := s.precision(6), s.slope(), s.f0-s.f
	rounding := slope * (max(64*eps, 2*p)*s.tested.radius + 4*p*s.origin)
	// That estimate is far too large for mixed units, or if the steepness is of a much higher
	// point. So it has a limit, which rises only once the value has fallen and come to rest.
	limit := max(1e-7, 100*p) * max(math.Abs(s.f), 1)
	if startRounded := s.startRounded(); drop <= startRounded+10*s.floor() {
		// With no fall to refer to, the start's own slope must have been cancelled.
		rounding += startRounded + 1e-11*slope*min(s.tested.radius, 10*s.startNorm)
	} else {
		if s.steepAt == s.f && s.recent < 1e-6*rounding {
			limit = max(limit, 1e-12*drop)
		}
		// A gap as large as the fall shows nothing, however far the run has gone.
		limit = min(limit, drop, 1e-4*drop+64*p*slope*s.startNorm)
	}
	return s.opt.RelTol*s.scale() + s.leeway() + s.floor() + min(rounding, limit)
}

// moved reports whether the run has left the start by more than its errors.
func (s *engine) moved(travel float64) bool {
	return s.f0-s.f > s.startRounded()+10*s.floor()+s.leeway()+6*s.noise && travel > 1e3*eps*s.origin
}

// radius returns the distance from the best point within which the stopping test
// takes a minimiser to lie, and the distance from the start.
func (s *engine) radius() (radius, travel float64) {
	travel = s.Distance(s.best, s.start)
	switch {
	case s.opt.Radius > 0:
		radius = s.opt.Radius + travel
	case s.moved(travel): // a fall that is close to the tolerance says little about distance
		radius = travel * max(1, (1e3*s.floor()+100*(s.leeway()+s.noise))/(s.f0-s.f))
	case s.earlier.radius == 0:
		radius = max(travel, s.reach)
	}
	return min(max(radius, s.earlier.radius), s.diameter), travel
}

func (s *engine) inheritance() inheritance {
	if s.status == Unbounded || s.status == NotConvex || s.faulty {
		return inheritance{}
	}
	radius, travel := s.radius()
	if !s.moved(travel) {
		return s.earlier
	}
	return inheritance{drop: max(s.f0-s.f, s.earlier.drop), radius: radius, travel: travel}
}
