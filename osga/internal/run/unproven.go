package run

import (
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
)

// A contradiction that is not noise withdraws the proof, but many such functions are nearly
// convex, and the method can still lower them. Its cuts may then shut out better points, so
// it works in rounds: each begins afresh at the best point, and lasts while the value gains.
// The first round that gains nothing ends the run, as does a long creep.

// unproven is the state of that search.
type unproven struct {
	// The best value was first when the proof was withdrawn, and round when this round began.
	first, round float64
	// mark is the best value after the last gain, at the count of evaluations marked.
	mark   float64
	marked int
	// stride and strode are the same for the last substantial gain.
	stride float64
	strode int
}

const (
	// A round ends after idleRequests without a gain, and more in a long run.
	idleRequests = 15
	// A wrong subgradient can creep on for ever. After its last substantial gain, a search has
	// creepRequests and three times those that it has made.
	creepRequests = 300
	// A fall of runaway times the values before it shows a function with no minimum.
	runaway = 1e9
)

// The likely causes of a contradiction, by what the search gained.
const (
	noGain   = "no step against the subgradient lowers the value: check its sign, and when maximising negate both it and the value; if the values are inexact, state their error as Options.Noise"
	someGain = "the result is the best point found, with no proof: if the values are inexact, state their error as Options.Noise; otherwise the subgradient is wrong or the function is not convex"
	endless  = "the value falls without end: the function looks concave, so to maximise it negate both the value and the subgradient"
)

// contradicted holds an error for each of those, without and with Mu.
var contradicted = func() (errs [3][2]error) {
	for i, cause := range [...]string{noGain, someGain, endless} {
		errs[i][0] = errors.New("osga: the replies contradict convexity, and " + cause)
		errs[i][1] = errors.New("osga: the replies contradict convexity or Options.Mu, which may be too large, and " + cause)
	}
	return errs
}()

func (u *unproven) fields(c *codec.Codec) {
	c.Floats(&u.first, &u.round, &u.mark, &u.stride)
	c.Counts(&u.marked, &u.strode)
}

// withdraw gives up the proof, and begins the first round.
func (r *Run) withdraw() {
	r.Accuracy.Withdraw()
	r.unproven.first, r.verification.passed = r.F, false
	r.unproven.stride, r.unproven.strode = r.F, r.Evaluations
	r.beginRound()
}

func (r *Run) beginRound() {
	r.unproven.round, r.unproven.mark, r.unproven.marked = r.F, r.F, r.Evaluations
	r.phase = rebasing
	r.Copy(r.X, r.Best)
}

// reviewRound takes the place of the stopping test once the proof is withdrawn.
func (r *Run) reviewRound() {
	u, negligible := &r.unproven, r.Test.Negligible()
	if r.F < u.mark-negligible {
		u.mark, u.marked = r.F, r.Evaluations
	}
	if r.F < u.stride-r.Test.Substantial() {
		u.stride, u.strode = r.F, r.Evaluations
	}
	creeps := r.Evaluations > 4*u.strode+creepRequests
	withMu := int(num.Flag(r.Options.Mu > 0))
	switch size := max(math.Abs(r.F0), math.Abs(u.first)); {
	case r.onTarget():
	case size > 0 && u.first-r.F > runaway*size || r.F < -1e290:
		r.halt(NotConvex, contradicted[2][withMu])
	case !creeps && !r.Exhausted && r.Evaluations-u.marked <= idleRequests+u.marked/8:
	case !creeps && u.mark < u.round:
		r.beginRound()
	case r.verification.failed && withMu == 0:
		r.halt(NotConvex, errWrongSlope)
	case r.F0-r.F > 1e-3*size:
		r.halt(NotConvex, contradicted[1][withMu])
	default:
		r.halt(NotConvex, contradicted[0][withMu])
	}
}
