// Package run is the state machine behind a Solver: the pending request, the counts, the
// ways in which a run ends, and the checkpoint's frame. It hands each reply to a method and
// then consults the stopping test. It chooses no step and proves no bound itself.
package run

import (
	"errors"
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/classic"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/method"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
	"github.com/osga/osga/osga/internal/terms"
)

// A Run is one minimisation. It must not be copied after Init.
type Run struct {
	// space outlasts Init, because its sweeper allocates its helper only once.
	space geometry.Space
	state
}

// state is all that Init replaces.
type state struct {
	search.State
	cfg     Config
	workLen int

	method  stepper // one of the next two, or nil until Init succeeds
	classic classic.Method
	memory  method.Method
	terms   terms.Reply
	single  [1]float64 // the value of Supply

	progress
	verification verification
	unproven     unproven
	guard        xGuard
}

// progress is what a warm start begins afresh.
type progress struct {
	phase  phase
	status Status
	err    error
	// final is true if the run has ended with no request to go on from.
	final bool
	// A request is asked once Next has returned it, and then Answered by Supply.
	asked        bool
	subgradients int
}

// A stepper is a method. It works on the search.State that it was attached to.
type stepper interface {
	// These three leave the next request in X and Op, or call Exhaust.
	// Begin builds a new model from the reply at X.
	Begin()
	// Advance takes the reply f, which is finite or +Inf, to the method's request.
	Advance(f float64)
	// Retry makes the last request again, with its step lengthened by a factor.
	Retry(factor float64)

	// Offered takes the subgradient at a point of the caller's.
	Offered(x []float64, f float64, g []float64)
	// Prove checks the relaxations against the best value, and chooses the one for a claim.
	Prove()
	// Relaxation returns that one, if there is one. It may overwrite Scratch and Spare.
	Relaxation() (certify.Relaxation, bool)
	// Gap returns the least scaled gap that the method's relaxations give within a Euclidean radius.
	Gap(radius float64) float64
	// GapOfRows proves such a gap by way of the domain's own subproblem.
	GapOfRows(radius float64)

	// Lasting lists the method's share of a checkpoint's lasting part, in a format version.
	Lasting(c *codec.Codec, version uint64)
}

// phase says what the pending request is for. Checkpoints store these numbers.
type phase int

const (
	starting  phase = iota // the start
	stepping               // a point of the method's
	probing                // a check on a contradiction; see probe.go
	auditing               // the same, in a checkpoint of format version 1
	adopting               // a request that another release's method made
	rebasing               // the best point, for the method to begin again from
	verifying              // a check before a claim of success; see verify.go
)

// Next works in the last reply, and returns what is wanted at X.
func (r *Run) Next() search.Op {
	if r.Answered {
		r.digest()
	}
	if r.status != Running || r.method == nil {
		return search.Done
	}
	if !r.asked {
		r.watchX()
	}
	r.asked = true
	return r.pending()
}

func (r *Run) pending() search.Op {
	switch {
	case r.phase == stepping || r.phase == adopting:
		return r.Op
	case r.checking() && r.phase != verifying && !r.cfg.SingleEvaluation:
		return search.NeedF
	}
	return search.NeedFG
}

// digest works the reply into the run, up to the next request or the end.
func (r *Run) digest() {
	f, before := r.Reply, r.F
	r.Answered = false
	r.Turn()
	if math.IsNaN(f) {
		f = math.Inf(1)
	}
	if r.phase != verifying { // which must not shift the tolerance of the claim that it checks
		r.Accuracy.NoteValue(f + num.Sum(r.Terms.Values[r.Terms.Groups:]))
	}
	switch {
	case math.IsInf(f, -1):
		r.halt(Unbounded, errMinusInf)
	case r.phase == starting:
		r.open(f)
	case r.phase == stepping:
		r.observe(f)
		r.method.Advance(f)
	case r.checking():
		r.probed(f)
	default:
		r.adopt(f)
	}
	if r.status == Running {
		r.review(before)
	}
}

// open takes the reply at the start. The objective may be undefined there if a constraint is broken.
func (r *Run) open(f float64) {
	t := r.Terms
	if r.Faulty {
		r.halt(Invalid, errNotFinite)
		return
	}
	if t.Failed() || !num.Finite(f) && t.Violation(t.Values) == 0 {
		r.end(BadStart, errBadValue)
		return
	}
	if r.Take(f); !r.ChooseUnit() || t.Constraints > 0 && !r.FiniteTerms(num.Finite(f)) {
		r.end(BadStart, errBadGradient)
		return
	}
	r.F0, r.phase = f, stepping
	if !r.cfg.Classic {
		r.memory.Prepare()
	}
	r.Observe(f)
	g, stretch := r.Scaled(r.Scratch, r.G), 1.0
	if r.Origin = r.Span(r.Start, nil); r.Scale != nil {
		stretch = math.Sqrt(r.Prox.Stretch(g, r.Parked))
	}
	r.Test.Begin(r.Slope(g), stretch)
	r.method.Begin()
}

// review follows each reply, which found the best value at before.
func (r *Run) review(before float64) {
	if r.Test.NoteFall(before); r.Exhausted {
		r.Test.NoteRest()
	}
	if r.phase == stepping && !r.Accuracy.InDoubt() && !r.Faulty && (r.Exhausted || r.Test.Due() || r.settled() || r.cfg.EtaTol > 0 && !r.cfg.Classic) {
		r.measureGap()
	}
	switch {
	case r.status != Running:
	case r.Faulty:
		r.halt(Invalid, errNotFinite)
	case r.Backoff.Hopeless() && r.Accuracy.Withdrawn():
		r.halt(NotConvex, contradicted[1][int(num.Flag(r.Options.Mu > 0))])
	case r.Backoff.Hopeless():
		r.giveUp()
	case r.phase != stepping:
	case r.Accuracy.Withdrawn():
		r.reviewRound()
	case r.Accuracy.InDoubt():
		r.startProbes()
	case !r.Test.Converged() && r.stalled() && !r.onTarget():
		r.stall()
	}
	if r.status == Running {
		r.decide()
	}
}

// Offer takes a feasible point that the caller has evaluated. Its subgradient g may be nil.
func (r *Run) Offer(x []float64, f float64, g []float64) error {
	if r.method == nil {
		return errNotInitialised
	}
	if err := r.agree(r.checkOffer(x, g)); err != nil {
		return err
	}
	sums := r.Total(f, num.Flag(g == nil))
	loss, withSubgradient := sums[0], sums[1] == 0
	f = loss + r.PenaltyValue(x)
	if !num.Finite(f) {
		return fmt.Errorf("osga: the offered value is %v; it must be finite", f)
	}
	r.Copy(r.Scratch, x)
	r.Project(r.Scratch, nil)
	if d := r.Distance(r.Scratch, x); d != 0 && (r.Separable || !(d <= 1e-12*r.Norm(x))) {
		return fmt.Errorf("osga: the offered point lies %g outside Options.Domain", d)
	}
	if r.Answered {
		r.digest()
	}
	if r.phase == starting {
		return errors.New("osga: Offer needs a finite reply at the start first; to begin at the offered point, make it the start")
	}
	if f < r.F {
		r.F, r.Terms.Best[0] = f, loss
		r.Copy(r.Best, x)
	}
	if withSubgradient && !r.final {
		r.method.Offered(x, f, g)
		if r.phase == stepping && r.status == Running {
			r.method.Prove()
			r.Test.MakeDue()
		}
	}
	if r.status != Running {
		r.show()
	} else if !r.asked {
		r.decide()
	}
	return nil
}

func (r *Run) checkOffer(x, g []float64) error {
	if t := r.Terms; t.Functions() > 1 || t.Primal > 0 && g != nil {
		return errors.New("osga: Offer takes one function, so it cannot go with Options.Parts or Options.Constraints, nor with a subgradient and Options.Primal")
	}
	if check.Overlap(x, r.X) || check.Overlap(x, r.G) || check.Overlap(g, r.X) || check.Overlap(g, r.G) {
		return errors.New("osga: the offered point or subgradient overlaps the solver's x or g; offer copies")
	}
	if g != nil && len(g) != len(r.X) {
		return check.Size("the offered subgradient", g, len(r.X))
	}
	for i, v := range g {
		if !num.Finite(v) {
			return fmt.Errorf("osga: the offered subgradient[%d] is %v; it must be finite", i, v)
		}
	}
	return check.Point("the offered point", x, len(r.X))
}
