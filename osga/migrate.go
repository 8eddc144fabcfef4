package osga

import "math"

// migrate makes do without the passing part. Classic needs none. The default method
// keeps its cuts, has the pending request answered, and begins again at the best point.
func (s *engine) migrate() {
	s.due, s.overdue, s.recent, s.mark, s.marked = 0, 0, 0, certificate{gap: math.Inf(1), f: s.f}, s.evaluations
	s.failure, s.testedSlope, s.startNorm = failure{}, 0, math.Sqrt(s.Dot(s.start, s.start))
	if s.opt.Method == Classic {
		return
	}
	m := &s.memory
	m.scaling.reset(s)
	m.secant.forget()
	m.errand, m.lowest, s.eta = firstPoint, 0, math.Inf(1)
	m.turns = turns{}
	m.steps.forgetAll()
	m.proof.forgetAll()
	if s.checking() { // the probes are dropped: the contradiction will show again
		if s.op = s.pending(); s.status != Running {
			s.Copy(s.parked, s.best)
		}
		s.doubt, s.phase = 0, adopting
	}
	if s.phase == stepping {
		s.phase = adopting
	}
}

// adopt takes a reply in the phases that follow migrate.
func (s *engine) adopt(f float64) {
	g := s.scaled(s.scratch, s.g)
	usable := s.pending() == NeedFG && s.usable(f, s.Dot(g, g))
	s.improve(s.x, f)
	switch {
	case s.phase == rebasing && usable:
		s.failure, s.exhausted = failure{}, false
		s.method.begin()
		s.phase = stepping
		return
	case s.phase == rebasing:
		s.shorten()
	case usable:
		s.method.offered(s.x, f, s.g)
	}
	s.phase = rebasing
	s.Copy(s.x, s.best)
}
