package method

import (
	"math"

	"github.com/osga/osga/osga/internal/codec"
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
	// stiff is the fading mean of the quasi-Newton model's stiffness, and soft its least.
	stiff, soft float64
}

func (t *schedule) fields(c *codec.Codec) {
	c.Bools(&t.inTurn)
	c.Counts(&t.left, &t.rest, &t.began)
	c.Floats(&t.roughness, &t.strikes, &t.stiff, &t.soft)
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
func (t *schedule) afterTrial(r quasinewton.Step, gained bool, stiffness float64, evaluations int) purpose {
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
	t.stiff += 0.25 * (stiffness - t.stiff)
	if evaluations-t.began <= 2 {
		t.stiff, t.soft = stiffness, stiffness
	}
	t.soft = min(t.soft+0.01, t.stiff)

	// An ill-conditioned quadratic stiffens too, but has no roughness at all.
	if t.strikes > maxStrikes || t.roughness > tooRough || t.stiff-t.soft > maxStiffening && t.roughness > 0.002 {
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
