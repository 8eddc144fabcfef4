package osga

import (
	"errors"
	"math"
)

// A certificate is a gap, the radius that it holds for, and the best value then.
type certificate struct{ gap, radius, f float64 }

// stopping is the state of the stopping tests.
type stopping struct {
	// tested is from the latest test, and shown from the end of the run.
	tested, shown certificate
	// testedSlope is the mean norm of the scaled subgradients behind the tested gap.
	testedSlope float64
	// due is the count of evaluations from which the next test may be made, and
	// overdue that at which it must be.
	due, overdue int
	// recent is a fading sum of the latest falls in the best value.
	recent float64
	// mark is the test that last showed progress, at the count marked.
	mark   certificate
	marked int
	// exhausted is true if the method can make no further step.
	exhausted bool

	yardstick
}

// patience is the least number of evaluations without progress that ends a run.
const patience = 500

var (
	errRanAway        = errors.New("osga: the function is unbounded: it still falls at a distance of 1e100 from the start, or at a value of -1e300")
	errLostInRounding = errors.New("osga: the function is unbounded, as far as rounding lets the run tell: it still falls at 1e15 times the size of the start")
	errNotFinite      = errors.New("osga: Options.Prox, Options.Preconditioner or a Projection returned something that is not finite")
)

// certify returns the gap at the stopping test's radius, and changes nothing.
func (s *engine) certify() certificate {
	if s.phase == starting {
		return certificate{gap: math.Inf(1)}
	}
	radius, _ := s.radius()
	return certificate{s.gapWithin(radius), radius, s.f}
}

// test measures the gap, and plans the next test.
func (s *engine) test() {
	radius, travel := s.radius()
	if travel > farthest || s.f < -1e300 && s.f0 > -1e290 {
		s.halt(Unbounded, errRanAway)
		return
	}
	s.tested = certificate{s.method.prove(radius) / s.unit, radius, s.f}
	if s.tested.gap == 0 {
		s.tested.gap = s.gapWithin(radius)
	}
	s.testedSlope = s.method.meanSlope()

	// A test costs about as much as a step, so they are sparse while the gap is
	// far too large.
	_, bits := math.Frexp(min(s.tested.gap/s.tolerance(), 1e9))
	s.due = s.evaluations + 1 + min(max(bits-1, 0), s.evaluations/8)
	interval, fall, share := 32, s.tolerance()/10, 0.5
	if s.opt.Method == Classic { // its steps are cheap and small, and any progress counts
		interval, fall, share = 128, s.floor(), 0.9
	}
	s.overdue = s.evaluations + max(interval, s.evaluations/16)
	if s.f < s.mark.f-fall || s.tested.gap < share*s.mark.gap {
		s.mark, s.marked = s.tested, s.evaluations
	}
}

// review follows each reply, which found the best value at before.
func (s *engine) review(before float64) {
	if fall := before - s.f; finite(fall) {
		s.recent = s.recent/4 + fall
		if s.noise < 1e-4*math.Abs(before) { // errors that came with large values go with them
			s.noise *= min(math.Abs(s.f/before), 1)
		}
	}
	if s.phase == stepping && s.doubt == 0 && !s.faulty && s.testIsDue() {
		s.test()
	}
	switch {
	case s.status != Running:
	case s.faulty:
		s.halt(Invalid, errNotFinite)
	case s.halvings > maxHalvings:
		s.giveUp()
	case s.phase == stepping && s.doubt > 0:
		s.startProbes(probing)
	case s.phase == stepping && s.evaluations == 1 && s.steepness == 0 && s.diameter > 0:
		s.startProbes(auditing)
	case s.phase == stepping && !s.converged() && s.stalled() && !s.onTarget():
		s.stall()
	}
	if s.status == Running {
		s.decide()
	}
}

func (s *engine) testIsDue() bool {
	tolerance := s.tolerance()
	switch {
	case s.exhausted || s.evaluations >= s.overdue:
		return true
	case s.tested.gap <= tolerance: // the tolerance has grown to meet an old test
		return true
	}
	// The gap is not yet small while the value still falls quickly.
	return s.evaluations >= s.due && s.recent <= 16*tolerance
}

func (s *engine) converged() bool {
	return s.tested.f == s.f && s.tested.gap <= s.tolerance() && finite(s.tested.gap)
}

func (s *engine) stalled() bool {
	return s.exhausted || s.tested.f == s.f && s.tested.gap <= 6*s.noise || s.evaluations-s.marked > s.marked+patience
}

// stall ends a run that makes no progress. One that follows an endless valley does so
// too, once the rounding of x is wider than the valley.
func (s *engine) stall() {
	if math.IsInf(s.diameter, 1) && s.opt.Mu == 0 && s.opt.Radius == 0 && s.f < -1e6*math.Abs(s.f0) &&
		s.tested.radius > 1e15*max(s.startNorm, 1) && s.tested.gap > (s.f0-s.f)/100 {
		s.halt(Unbounded, errLostInRounding)
	} else {
		s.halt(Stalled, nil)
	}
}

func (s *engine) onTarget() bool { return s.opt.HasTarget && s.f <= s.opt.Target && finite(s.f) }

// exhaust is how a method says that it can make no further step. It leaves the
// verdict to the tests.
func (s *engine) exhaust() {
	s.Copy(s.x, s.best)
	s.op, s.exhausted = NeedFG, true
}

// decide ends the run if the options say so. It changes nothing else, so that a
// reopened run goes on as if it had never ended.
func (s *engine) decide() {
	o, trusted := &s.opt, s.phase != starting && !s.checking() && s.doubt == 0
	switch {
	case s.onTarget():
		s.end(TargetReached, nil)
	case trusted && s.converged():
		s.end(Converged, nil)
	case trusted && o.EtaTol > 0 && s.eta <= o.EtaTol*s.unit:
		s.end(EtaReached, nil)
	case trusted && s.exhausted && s.phase == stepping:
		s.stall()
	case s.evaluations >= o.MaxEvaluations:
		s.end(EvaluationLimit, nil)
	case o.MaxIterations > 0 && s.iterations >= o.MaxIterations:
		s.end(IterationLimit, nil)
	}
}
