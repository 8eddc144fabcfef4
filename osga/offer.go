package osga

import (
	"errors"
	"fmt"
	"math"
)

func (s *engine) offer(x []float64, f float64, g []float64) error {
	if s.method == nil {
		return errNotInitialised
	}
	if err := s.agree(s.checkOffer(x, g)); err != nil {
		return err
	}
	sums := s.Total(f, flag(g == nil))
	if f = sums[0]; !finite(f) {
		return fmt.Errorf("osga: the offered value is %v; it must be finite", f)
	}
	s.Copy(s.scratch, x)
	s.project(s.scratch, nil)
	if d := s.Distance(s.scratch, x); d != 0 && (s.shape == box || !(d <= 1e-12*math.Sqrt(s.Dot(x, x)))) {
		return fmt.Errorf("osga: the offered point lies %g outside Options.Domain", d)
	}
	if s.answered {
		s.digest()
	}
	if s.phase == starting {
		return errors.New("osga: Offer needs a finite reply at the start first; to begin at the offered point, make it the start")
	}
	s.improve(x, f)
	if sums[1] == 0 && !s.final {
		s.method.offered(x, f, g)
		if s.phase == stepping && s.status == Running {
			radius, _ := s.radius()
			s.method.prove(radius)
			s.overdue = 0
		}
	}
	if s.status != Running {
		s.Copy(s.x, s.best)
		s.shown = s.certify()
	} else if !s.asked {
		s.decide()
	}
	return nil
}

func (s *engine) checkOffer(x, g []float64) error {
	if overlap(x, s.x) || overlap(x, s.g) || overlap(g, s.x) || overlap(g, s.g) {
		return errors.New("osga: the offered point or subgradient overlaps the solver's x or g; offer copies")
	}
	if g != nil && len(g) != len(s.x) {
		return lengthError("the offered subgradient", len(g), len(s.x))
	}
	for i, v := range g {
		if !finite(v) {
			return fmt.Errorf("osga: the offered subgradient[%d] is %v; it must be finite", i, v)
		}
	}
	return checkPoint("the offered point", x, len(s.x))
}
