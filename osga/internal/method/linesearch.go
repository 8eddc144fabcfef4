package method

import (
	"math"

	"github.com/osga/osga/osga/internal/quasinewton"
)

// The initial lineSearch finds the scale of x along the first direction. The first step's length is
// a guess. If it is far too long, the replies say nothing of the function near the
// start, and the radius must not rest on it.
type lineSearch struct {
	length float64 // of the first step, or 0 once the search is over
	tries  int
}

const (
	maxTries = 6
	onKink   = 1e-7 // a ratio of a cut's error at the start to the fall that the start promised
	cliff    = 1e6  // a ratio of the slopes at the two ends of a step
)

// overshoot returns the factor by which to cut a trial that was far too long, or 0
// if the reply is to be taken as any other.
func (h *lineSearch) overshoot(r quasinewton.Step) float64 {
	if h.length == 0 || r.Rise <= r.Noise || !r.Clear() || math.Abs(r.Bend()) < parabolic {
		return 0
	}
	// From a start next to a barrier, the first tangent is too steep to say anything.
	// The value is then lower somewhere short of where the second is level with the start.
	h.tries++
	if after := r.Before + r.SY; -r.Before > cliff*after && h.tries <= maxTries {
		return max(1-r.Rise/after, 1e-3) / 2
	}
	// The parabola's minimum falls far short where the function rises faster than one. A cut
	// that is nearly exact at the start, as from beyond a kink there, needs no shorter step.
	tangents := 1 - (r.Rise-r.Before)/r.SY
	t := min(tangents, max(-r.Before/(2*(r.Rise-r.Before)), math.Pow10(-h.tries-1)))
	if t > 0.05 || tangents*r.SY < -onKink*r.Before || h.tries > maxTries {
		h.length = 0
		return 0
	}
	return t
}
