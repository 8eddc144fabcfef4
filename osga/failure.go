package osga

import (
	"errors"
	"math"
)

// failure tracks the replies that were not finite. They come from a step beyond
// the function's domain, which calls for shorter steps, or from an evaluation that
// failed by chance, which does not.
type failure struct {
	// failures counts those of this step, and halvings how often they halved it.
	failures, halvings int
	failedBefore       bool // in the step before
}

// maxHalvings takes a step below the rounding of any start.
const maxHalvings = 110

var errKeepsFailing = errors.New("osga: every value or subgradient was NaN or infinite, however short the step; if the evaluations work again, the run can be continued")

// shorten counts a failure, and returns the factor for the next try's step.
func (f *failure) shorten() float64 {
	k := 1 + f.failures/3
	f.failures++
	f.halvings += k
	return math.Ldexp(1, -k)
}

// walled reports whether the recent failures are too many for chance.
func (f *failure) walled() bool { return f.failures >= 2 || f.failedBefore }

// forgive ends a step. It returns the factor that restores the step size, if the
// step's failures look like chance.
func (f *failure) forgive() float64 {
	factor := 1.0
	if f.failures <= 3 && !f.failedBefore {
		factor = math.Ldexp(1, f.halvings)
	}
	*f = failure{failedBefore: f.failures > 0}
	return factor
}

// giveUp ends the run after too many failures, ready to make the first try again.
func (s *engine) giveUp() {
	factor := math.Ldexp(1, s.halvings)
	s.failure = failure{}
	if s.phase == stepping {
		s.method.retry(factor)
	}
	s.end(Stalled, errKeepsFailing)
}
