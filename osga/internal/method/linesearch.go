package method

import (
	"math"

	"github.com/osga/osga/osga/internal/quasinewton"
)

// The initial lineSearch finds the scale of x along the first direction. The first step's length is
// a guess. If it is far too long, the replies say nothing of the function near the
// start, and the radius must not rest on it.
type lineSearch struct {
	length       float64 // of the first step, or 0 once the search is over
	tries, cones int
}

const (
	maxTries = 6
	cliff    = 1e6 // a ratio of the slopes at the two ends of a step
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
	// Where the tangents meet suits a kink. The parabola's minimum suits the rest,
	// but falls far short of one that rises faster.
	tangents := 1 - (r.Rise-r.Before)/r.SY
	t := min(tangents, max(-r.Before/(2*(r.Rise-r.Before)), math.Pow10(-h.tries-1)))
	if t == tangents {
		h.cones++
	}
	// If the start is itself on a kink, no step along this line is short enough.
	if t > 0.05 || t < 1e-14 || h.cones > 2 || h.tries > maxTries {
		h.length = 0
		return 0
	}
	return t
}

// end ends the search at a step of the given length that gained. It returns the
// factor for Q0.
func (h *lineSearch) end(length float64) float64 {
	ratio := 4 * length / h.length
	h.length = 0
	if ratio > 0 && ratio < 0.1 {
		return ratio * ratio
	}
	return 1
}
