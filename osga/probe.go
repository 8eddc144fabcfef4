package osga

import (
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/sweep"
)

// A contradiction of convexity comes from a wrong subgradient or from noise. Three
// very short steps from the best point tell which: a deterministic function is
// straight over them, while a noisy one scatters and a coarsely rounded one is flat.
var probeSteps = [len(trust{}.slopes)]float64{1e-6, 2.7e-6, 1.7e-6}

var (
	errNotConvex = errors.New("osga: a subgradient's plane, with Options.Mu, lies above a supplied value: the subgradient is wrong, Mu is too large or the function is not convex")
	errZeroSlope = errors.New("osga: the subgradient at the start is zero, yet a nearby value is lower: the subgradient was not filled in, or the function is not convex")
)

// checking reports whether the pending request is a probe.
func (s *engine) checking() bool { return s.phase == probing || s.phase == auditing }

// startProbes sets the method's request aside and begins the given phase.
func (s *engine) startProbes(p phase) {
	s.Copy(s.parked, s.x)
	s.phase, s.probes = p, 0
	s.placeProbe()
}

func (s *engine) placeProbe() {
	if s.phase == probing {
		toward := s.parked
		if s.exhausted { // there is no next request
			toward = s.start
		}
		s.Toward(s.x, s.best, toward, probeSteps[s.probes])
	} else { // to either side along a line in no special direction
		step := 1e-3 * s.reach * float64(1-2*s.probes)
		s.Each(sweep.Pass{V: sweep.V{s.x, s.best}, C: sweep.C{step}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
			for i := lo; i < hi; i++ {
				p.V[0][i] = p.V[1][i] + p.C[0]*(1+float64(uint32(i)*2654435761>>22)/1024)
			}
		}})
	}
	s.project(s.x, nil)
}

// probed takes the reply to a probe.
func (s *engine) probed(f float64) {
	rise := f - s.f
	s.improve(s.x, f)
	s.slopes[s.probes] = rise / probeSteps[s.probes]
	s.probes = (s.probes + 1) % len(probeSteps)
	if s.phase == auditing {
		s.contradict(-rise*s.unit, cut{value: math.Abs(s.f) * s.unit}, 0)
	}
	switch {
	case s.phase == auditing && s.doubt > 0:
		s.halt(NotConvex, errZeroSlope)
	case s.phase == auditing && s.probes == 1, s.phase == probing && s.probes > 0:
		s.placeProbe()
	case s.phase == probing && s.straight():
		s.halt(NotConvex, errNotConvex)
	default:
		if finite(s.slopes[0] + s.slopes[1] + s.slopes[2]) { // else the next contradiction tries again
			s.vouched = max(s.vouched, s.doubt)
			s.widenReach()
		}
		s.phase, s.doubt, s.overdue = stepping, 0, 0
		s.Copy(s.x, s.parked)
	}
}

// straight reports whether the probes scatter far too little to explain the doubt.
func (s *engine) straight() bool {
	a, b, c := s.slopes[0], s.slopes[1], s.slopes[2]
	scatter := (max(a, b, c) - min(a, b, c)) * probeSteps[0]
	return (a != 0 || b != 0 || c != 0) && 1000*scatter < s.doubt
}
