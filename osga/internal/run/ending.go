package run

import (
	"cmp"
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/search"
)

// Status says why a run ended. The numbers are those of the public API, which explains them.
type Status int

// The statuses.
const (
	Running Status = iota
	Converged
	TargetReached
	EtaReached
	EvaluationLimit
	IterationLimit
	Stopped
	Stalled
	Unbounded
	NotConvex
	BadStart
	Invalid
	Infeasible
)

var (
	errNotInitialised = errors.New("osga: the Solver is not initialised; call New or Init, and check the error")
	errNothingPending = errors.New("osga: Supply was called with no request pending; call Step before each Supply")
	errMinusInf       = errors.New("osga: the function is unbounded: a value was -Inf")
	errBadValue       = errors.New("osga: the value at the start is NaN or +Inf")
	errBadGradient    = errors.New("osga: the subgradient at the start has an element that is NaN or infinite")
	errRanAway        = errors.New("osga: the function is unbounded: it still falls at a distance of 1e100 from the start, or at a value of -1e300")
	errLostInRounding = errors.New("osga: the function is unbounded, as far as rounding lets the run tell: it still falls at 1e15 times the size of the start")
	errNotFinite      = errors.New("osga: Options.Prox, Options.Preconditioner, a Projection or a Proximal returned something that is not finite, or a Proximal's Step does not fit its Value and the Domain")
	errValueCount     = errors.New("osga: the reply needs a value for each part and then for each constraint, by way of SupplyAll")
	errConflict       = errors.New("osga: the constraints cannot all be met in the domain; those with large multipliers conflict, and the best point breaks them least of those tried")
	errStillOutside   = errors.New("osga: no point was found that meets the constraints within Options.ConstraintTol, and no proof that there is none; Result.Violation says how far off the best is")
	errUnits          = errors.New("osga: the gap is small only near the best point: in some variable or direction the slope is not yet small in its own scale, so the minimiser may be much further off; rescale the variables, or centre nearly collinear ones")
	errNoRoom         = errors.New("osga: the value has settled over the last third of the run, but there is no proof that it is the minimum: that needs a cut for each kink, and the function seems to have more than there is room for; use the result if Result.Gap will do, or raise Options.MemoryBytes")
	errKeepsFailing   = errors.New("osga: every value or subgradient was NaN or infinite, however short the step; if the evaluations work again, the run can be continued")
)

// endings numbers the errors that a run can end with, for checkpoints. It only ever grows
// at its end.
var endings = [...]error{nil, errNothingPending, errMinusInf, errBadValue, errBadGradient,
	errRanAway, contradicted[1][1], errWrongSlope, errNotFinite, errKeepsFailing, errLostInRounding,
	errMarkedStart, contradicted[0][0], contradicted[0][1], contradicted[1][0], contradicted[2][0], contradicted[2][1],
	errValueCount, errConflict, errStillOutside, errUnits, errNoRoom}

// decide ends the run if the options say so. Apart from the check before a first claim
// it changes nothing else, so that a reopened run goes on as if it had never ended.
func (r *Run) decide() {
	o, trusted := &r.cfg, r.phase != starting && !r.checking() && !r.Accuracy.InDoubt()
	switch {
	case r.onTarget():
		r.end(TargetReached, nil)
	case trusted && r.Test.Converged() && !r.postponeClaim():
		r.end(Converged, nil)
	case trusted && o.EtaTol > 0 && r.Eta <= o.EtaTol*r.Unit && !r.postponeClaim():
		r.end(EtaReached, nil)
	case trusted && r.Exhausted && r.phase == stepping:
		r.stall()
	case r.Evaluations >= o.MaxEvaluations:
		r.end(EvaluationLimit, nil)
	case o.MaxIterations > 0 && r.Iterations >= o.MaxIterations:
		r.end(IterationLimit, nil)
	}
}

func (r *Run) onTarget() bool { return r.cfg.HasTarget && r.F <= r.cfg.Target && r.Feasible() }

// giveUp ends the run after too many failures, ready to make the first try again.
func (r *Run) giveUp() {
	factor := math.Ldexp(1, r.Backoff.Halvings)
	r.Backoff = search.Backoff{}
	if r.phase == stepping {
		r.method.Retry(factor)
	}
	r.end(Stalled, errKeepsFailing)
}

// end ends the run, and sets its next request aside so that reopen can go on.
func (r *Run) end(status Status, err error) {
	if !r.checking() {
		r.Copy(r.Parked, r.X)
	}
	r.status, r.err, r.asked = status, err, false
	r.show()
}

// halt ends the run for good.
func (r *Run) halt(status Status, err error) {
	r.final = true
	r.end(status, err)
}

// reopen undoes end, and ends the run again if the options still say so.
func (r *Run) reopen() {
	r.status, r.err = Running, nil
	if r.checking() {
		r.placeProbe()
	} else {
		r.Copy(r.X, r.Parked)
	}
	r.decide()
}

// Interrupt ends a running run, in a way that Continue can undo.
func (r *Run) Interrupt(status Status, err error) {
	if r.Answered {
		r.digest()
	}
	if r.asked {
		r.restoreX()
	}
	if r.status == Running && r.method != nil {
		r.end(status, err)
	}
}

// Final reports whether the run has ended in a way that higher limits cannot undo, and how.
func (r *Run) Final() (Status, bool) {
	return r.status, r.method != nil && (r.final || r.status == Converged || r.status == TargetReached || r.status == EtaReached)
}

// Continue sets new limits, where zero keeps one, and reopens the run, which is not Final.
func (r *Run) Continue(maxEvaluations, maxIterations int) error {
	if r.method == nil {
		return errNotInitialised
	}
	if err := check.First(check.Nonnegative("maxEvaluations", float64(maxEvaluations)),
		check.Nonnegative("maxIterations", float64(maxIterations))); err != nil {
		return err
	}
	r.cfg.MaxEvaluations = cmp.Or(maxEvaluations, r.cfg.MaxEvaluations)
	r.cfg.MaxIterations = cmp.Or(maxIterations, r.cfg.MaxIterations)
	if r.status != Running {
		r.reopen()
	}
	return nil
}
