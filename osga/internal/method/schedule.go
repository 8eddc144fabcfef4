package method

import (
	"math"

	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/quasinewton"
)

// A schedule decides when the default method takes quasi-Newton steps. They come in
// turns of bounded length, with at least one of the paper's steps between, so the
// paper's bounds on the steps also bound the evaluations.
type schedule struct {
	// left counts down the current turn or rest, and rest is the last rest's length.
	left, rest int
	began      int // the count of evaluations when the turn began

	roughness, strikes float64
	// stiff is the fading mean of the quasi-Newton model's stiffness, and soft its least.
	stiff, soft float64
}

func (t *schedule) fields(c *codec.Codec) {
	c.Counts(&t.left, &t.rest, &t.began)
	c.Floats(&t.roughness, &t.strikes, &t.stiff, &t.soft)
}

// observe notes how a step's reply compares with a parabola.
func (t *schedule) observe(r quasinewton.Step) {
	if r.Clear() {
		t.roughness += 0.2 * (min(math.Abs(r.Bend()), 0.5) - t.roughness)
	}
}

// afterStep returns what follows one of the paper's steps.
func (t *schedule) afterStep(evaluations int) purpose {
	if t.left = max(t.left-1, 0); t.left > 0 || t.roughness >= smoothEnough {
		return firstPoint
	}
	t.left, t.began, t.strikes = int(turn), evaluations, 0
	return trialPoint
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
		return t.fail()
	}
	if t.left--; t.left > 0 {
		return trialPoint
	}
	t.rest = 0
	return firstPoint
}

// fail ends a turn that did not go well.
func (t *schedule) fail() purpose {
	t.rest = min(2*t.rest+int(restSteps), 1<<20)
	t.left = t.rest + 1
	return firstPoint
}
