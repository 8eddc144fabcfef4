package method

import (
	"math"

	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/quasinewton"
)

// A schedule decides when the default method takes quasi-Newton steps. They keep their turn
// while they do well, and then rest for ever longer.
type schedule struct {
	inTurn bool
	// left counts down the current rest, and rest is the last rest's length.
	left, rest int
	began      int // the count of evaluations when the turn began

	roughness, strikes float64
}

func (t *schedule) fields(c *codec.Codec) {
	c.Bools(&t.inTurn)
	c.Counts(&t.left, &t.rest, &t.began)
	c.Floats(&t.roughness, &t.strikes)
}

// observe notes how a step's reply compares with a parabola.
func (t *schedule) observe(r quasinewton.Step) {
	if r.Clear() {
		t.roughness += 0.2 * (min(math.Abs(r.Bend()), 0.5) - t.roughness)
	}
}

// current returns the kind of request whose time it is.
func (t *schedule) current() purpose {
	if t.inTurn {
		return trialPoint
	}
	return stepPoint
}

// begin ends any rest, and returns the first request. A turn needs to be allowed.
func (t *schedule) begin(evaluations int, allowed bool) purpose {
	t.left = 0
	return t.afterStep(evaluations, allowed)
}

// afterStep returns what follows a bundle step.
func (t *schedule) afterStep(evaluations int, allowed bool) purpose {
	t.left = max(t.left-1, 0)
	if t.inTurn = allowed && t.left == 0 && t.roughness < smoothEnough; t.inTurn {
		t.began, t.strikes = evaluations, 0
	}
	return t.current()
}

// afterTrial returns what follows a quasi-Newton step.
func (t *schedule) afterTrial(r quasinewton.Step, gained bool, evaluations int) purpose {
	bend := min(math.Abs(r.Bend()), 0.5)
	curved := r.Clear() && bend > 2*parabolic
	t.strikes *= 0.8
	switch {
	case !gained && (curved || r.SY <= 0):
		t.strikes++
	case !gained:
		t.strikes += 0.4
	case curved:
		t.strikes += bend
	}
	if t.strikes > maxStrikes || t.roughness > tooRough {
		t.fail()
	} else if evaluations-t.began > 64 {
		t.rest = 0
	}
	return t.current()
}

// fail ends a turn that did not go well.
func (t *schedule) fail() {
	t.rest = min(int(restGrowth*float64(t.rest)+restSteps), 1<<20)
	t.inTurn, t.left = false, t.rest+1
}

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
// if the reply is to be taken as any other. The start has the norm origin.
func (h *lineSearch) overshoot(r quasinewton.Step, origin float64) float64 {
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
	if t > 0.05 || tangents*r.SY < 16*num.Eps*r.Slope*(origin+r.Length)-onKink*r.Before || h.tries > maxTries {
		h.length = 0
		return 0
	}
	return t
}
