package osga

import (
	"errors"
	"math"
)

// A certificate is a gap and the radius that it holds for.
type certificate struct{ gap, radius float64 }

// An inheritance is what a warm start takes from the runs before it.
type inheritance struct {
	drop, radius float64 // the scale of the stopping test
	travel       float64 // how far the last run moved
}

// stopping is the state of the stopping tests.
type stopping struct {
	// tested is from the latest test, and shown from the end of the run.
	tested, shown certificate
	// due is the count of evaluations from which the next test may be made, and
	// overdue that at which it must be.
	due, overdue int
	// recent is a fading sum of the latest falls in the best value.
	recent float64

	// origin is the norm of the prox centre, and steepness that of the scaled
	// subgradient at the latest best point that had one.
	origin, steepness float64
	// reach stands in for the distance travelled while the start is still best.
	reach   float64
	earlier inheritance

	// mark is the state at the last sign of progress.
	mark struct {
		f, gap      float64
		evaluations int
	}
}

// firstRadius guesses the distance from the start to a minimiser.
func (s *Solver) firstRadius() float64 {
	switch {
	case s.opt.Q0 > 0:
		return math.Sqrt(2 * s.opt.Q0)
	case s.opt.Radius > 0:
		return s.opt.Radius
	case s.earlier.travel > 0:
		return s.earlier.travel
	}
	return 0
}

func (s *Solver) beginStopping() {
	s.origin = math.Sqrt(s.Dot(s.start, s.start))
	g := s.scaled(s.scratch, s.g)
	s.steepness = math.Sqrt(s.Dot(g, g))
	s.reach = orDefault(s.firstRadius(), max(1, 1e-3*s.origin))
	if s.steepness > 0 { // far enough for the values to show a slope
		s.reach = min(max(s.reach, 1e3*s.floor(0)*s.unit/s.steepness), farthest)
	}
	s.mark.f, s.mark.gap = s.f, math.Inf(1)
}

// noteCurvature shortens the reach when a step of the given length from the best
// point meets a far steeper subgradient, of norm slope. The value rose by rise,
// and along is the subgradient's product with the step.
func (s *Solver) noteCurvature(length, slope, rise, along float64) {
	const steeper = 16
	if slope <= steeper*s.steepness || s.steepness == 0 {
		return
	}
	if math.Abs(rise-along/2) < along/20 { // as on a parabola
		length *= steeper * s.steepness / slope
	}
	s.reach = min(s.reach, length)
}

// scale is the size of the function's variation, which RelTol refers to.
func (s *Solver) scale() float64 {
	return min(max(s.f0-s.f, s.earlier.drop), max(math.Abs(s.f), 1))
}

// floor is the least gap that rounding allows, for a radius.
func (s *Solver) floor(radius float64) float64 {
	p := s.precision(6)
	return 3*p*math.Abs(s.f) + min(3*s.noise, 64*p*math.Abs(s.f)) + max(64*eps, 2*p)*s.steepness*radius/s.unit
}

// moved reports whether the run has left the start by more than rounding.
func (s *Solver) moved(travel float64) bool {
	return s.f0-s.f > 10*s.floor(0) && travel > 1e3*eps*s.origin
}

// radius returns the distance from the best point within which the stopping test
// takes a minimiser to lie.
func (s *Solver) radius() (radius, travel float64) {
	travel = s.Distance(s.best, s.start)
	switch {
	case s.opt.Radius > 0:
		radius = s.opt.Radius + travel
	case s.moved(travel): // a fall close to rounding says little about distance
		radius = travel * max(1, 1e3*s.floor(0)/(s.f0-s.f))
	case s.earlier.radius == 0:
		radius = max(travel, s.reach)
	}
	return max(radius, s.earlier.radius), travel
}

func (s *Solver) inheritance() inheritance {
	radius, travel := s.radius()
	if !s.moved(travel) {
		return s.earlier
	}
	return inheritance{drop: max(s.f0-s.f, s.earlier.drop), radius: radius, travel: travel}
}

// tolerance returns the gap that counts as converged.
func (s *Solver) tolerance() float64 {
	floor := s.floor(s.tested.radius) + 3*s.opt.Noise
	if s.f0-s.f <= 64*eps*s.steepness*s.origin/s.unit {
		floor += 64 * eps * s.steepness * s.origin / s.unit // the start is a minimiser, rounded
	}
	return s.opt.AbsTol + s.opt.RelTol*s.scale() + floor
}

// certify returns the gap at the stopping test's radius, and changes nothing.
func (s *Solver) certify() certificate {
	if s.phase == starting {
		return certificate{gap: math.Inf(1)}
	}
	radius, _ := s.radius()
	return certificate{s.Gap(radius), radius}
}

var errRanAway = errors.New("osga: the function is unbounded: it still falls at a distance of 1e100 from the start, or at a value of -1e300")

// test measures the gap, and plans the next test.
func (s *Solver) test() {
	radius, travel := s.radius()
	if travel > farthest || s.f < -1e300 && s.f0 > -1e290 {
		s.halt(Unbounded, errRanAway)
		return
	}
	s.method.prove(radius)
	s.tested = certificate{s.Gap(radius), radius}

	// A test costs about as much as a step, so they are sparse while the gap is
	// far too large.
	_, bits := math.Frexp(min(s.tested.gap/s.tolerance(), 1e9))
	s.due = s.evaluations + 1 + min(max(bits-1, 0), s.evaluations/8)
	s.overdue = s.evaluations + max(32, s.evaluations/16)
	if s.f < s.mark.f-s.floor(0) || s.tested.gap < 0.9*s.mark.gap {
		s.mark.f, s.mark.gap, s.mark.evaluations = s.f, s.tested.gap, s.evaluations
	}
}

// review follows each reply, which found the best value at before.
func (s *Solver) review(before float64) {
	if fall := before - s.f; finite(fall) {
		s.recent = s.recent/4 + fall
		if s.noise < 1e-4*math.Abs(before) { // errors that came with large values go with them
			s.noise *= min(math.Abs(s.f/before), 1)
		}
	}
	if s.phase == stepping && s.doubt == 0 {
		// The gap is not yet small while the value still falls quickly.
		if s.evaluations >= s.overdue || s.evaluations >= s.due && s.recent <= 16*s.tolerance() {
			s.test()
		}
	}
	switch {
	case s.status != Running:
		return
	case s.phase != stepping:
	case s.doubt > 0:
		s.startProbes(probing)
	case s.steepness == 0 && s.probes == 0 && s.f == s.f0 && s.diameter > 0:
		s.startProbes(auditing)
	case s.tested.gap <= s.tolerance():
	case s.tested.gap <= 4*s.noise, s.evaluations > 2*s.mark.evaluations+patience:
		s.halt(Stalled, nil)
		return
	}
	s.decide()
}

// patience is the least number of evaluations without progress that ends a run.
const patience = 500

// exhaust is how a method says that it can make no further step. It leaves the
// verdict to the tests.
func (s *Solver) exhaust() {
	s.Copy(s.x, s.best)
	s.op, s.overdue, s.mark.evaluations = NeedFG, 0, -patience
	s.mark.f, s.mark.gap = math.Inf(-1), 0
}

// decide ends the run if the options say so. It changes nothing else, so that a
// reopened run goes on as if it had never ended.
func (s *Solver) decide() {
	o, trusted := &s.opt, s.phase == stepping && s.doubt == 0
	switch {
	case o.HasTarget && s.f <= o.Target && finite(s.f):
		s.end(TargetReached, nil)
	case trusted && s.tested.gap <= s.tolerance():
		s.end(Converged, nil)
	case trusted && o.EtaTol > 0 && s.eta <= o.EtaTol*s.unit:
		s.end(EtaReached, nil)
	case s.evaluations >= o.MaxEvaluations:
		s.end(EvaluationLimit, nil)
	case o.MaxIterations > 0 && s.iterations >= o.MaxIterations:
		s.end(IterationLimit, nil)
	}
}

var errNotFinite = errors.New("osga: Options.Prox, Options.Preconditioner or a Projection returned a point that is not finite")

// request asks for op at x, once x is in the domain.
func (s *Solver) request(op Op) {
	s.op = op
	s.project(s.x, nil)
	if xx := s.Dot(s.x, s.x); finite(xx) {
		return
	}
	if s.opt.Prox != nil || s.prox.operator != nil || s.shape == projected {
		s.halt(Invalid, errNotFinite)
		return
	}
	s.exhaust()
}
