package osga

import (
	"errors"
	"fmt"
	"math"
)

// An engine is the state machine behind a Solver. It holds what the two methods
// share: the requests, the best point, the checks on replies and the stopping tests.
type engine struct {
	space
	run
}

// run is all that Init replaces.
type run struct {
	opt    Options // with the defaults filled in
	given  identity
	method method // nil until Init succeeds
	prox   quadratic

	x, g    []float64 // the caller's
	best    []float64 // x_b
	start   []float64
	parked  []float64 // the next request while x holds something else, or else scratch
	scratch []float64 // holds nothing between calls, and nor does spare
	spare   []float64 // nil where nothing needs it

	progress
	failure
	trust
	stopping
	classic classic
	memory  memory
	err     error
}

// A method is an algorithm.
type method interface {
	// These three leave the next request in x and op, or call exhaust.
	// begin builds a new model from the reply at x.
	begin()
	// advance takes the reply f, which is finite or +Inf, to the method's request.
	advance(f float64)
	// retry makes the last request again, with its step lengthened by a factor.
	retry(factor float64)

	// offered takes the subgradient at a point of the caller's.
	offered(x []float64, f float64, g []float64)
	// prove checks the relaxations against the best value, and seeks the one that
	// gives the least gap for the radius. It may instead return a scaled gap that is
	// far from the tolerance, and otherwise returns 0.
	prove(radius float64) (rough float64)
	// gap returns the least scaled gap that the method's relaxations give.
	gap(radius float64) float64
	// meanSlope returns the mean norm of the scaled subgradients in the relaxation of prove.
	meanSlope() float64
}

// phase says what the pending request is for. Checkpoints store these numbers.
type phase int

const (
	starting phase = iota // the start
	stepping              // a point of the method's
	probing               // a check on a contradiction; see probe.go
	auditing              // a check on a zero subgradient at the start
	adopting              // a request that another release's method made
	rebasing              // the best point, for this release's method to begin from
)

// progress is where the run stands.
type progress struct {
	phase  phase
	op     Op // what the method wants next
	status Status
	// final is true if the run has ended with no request to go on from.
	final bool
	// A request is asked once Step has returned it, and then answered by Supply.
	asked, answered bool
	reply           float64

	f0, f float64 // the values at the start and at the best point
	eta   float64
	// unit is the power of two that scales f inside the solver, so that the
	// squares of subgradients stay in range.
	unit float64

	evaluations, subgradients, iterations int
}

var (
	errNotInitialised = errors.New("osga: the Solver is not initialised; call New or Init, and check the error")
	errNothingPending = errors.New("osga: Supply was called with no request pending; call Step before each Supply")
	errMinusInf       = errors.New("osga: the function is unbounded: a value was -Inf")
	errBadValue       = errors.New("osga: the value at the start is NaN or +Inf")
	errBadGradient    = errors.New("osga: the subgradient at the start has an element that is NaN or infinite")
)

func (s *engine) next() Request {
	if s.answered {
		s.digest()
	}
	if s.status != Running || s.method == nil {
		return Request{Op: Done, X: s.x}
	}
	s.asked = true
	if s.pending() == NeedF {
		return Request{Op: NeedF, X: s.x}
	}
	return Request{Op: NeedFG, X: s.x, G: s.g}
}

func (s *engine) pending() Op {
	switch {
	case s.phase == stepping || s.phase == adopting:
		return s.op
	case s.checking() && !s.opt.SingleEvaluation:
		return NeedF
	}
	return NeedFG
}

func (s *engine) supply(f float64) error {
	if s.method == nil {
		return errNotInitialised
	}
	if !s.asked {
		s.interrupt(Invalid, errNothingPending)
		return errNothingPending
	}
	if s.pending() == NeedFG {
		s.subgradients++
	}
	s.evaluations++
	s.asked, s.answered, s.reply = false, true, s.Total(f)[0]
	return nil
}

// digest works the reply into the run, up to the next request or the end.
func (s *engine) digest() {
	f, before := s.reply, s.f
	s.answered = false
	s.Turn()
	if math.IsNaN(f) {
		f = math.Inf(1)
	}
	s.notePrecision(f)
	switch {
	case math.IsInf(f, -1):
		s.halt(Unbounded, errMinusInf)
	case s.phase == starting:
		s.open(f)
	case s.phase == stepping:
		s.method.advance(f)
	case s.checking():
		s.probed(f)
	default:
		s.adopt(f)
	}
	if s.status == Running {
		s.review(before)
	}
}

// open takes the reply at the start.
func (s *engine) open(f float64) {
	if !finite(f) {
		s.end(BadStart, errBadValue)
		return
	}
	s.f0, s.f = f, f
	if !s.chooseUnit() {
		s.end(BadStart, errBadGradient)
		return
	}
	s.phase = stepping
	s.beginStopping()
	s.method.begin()
}

// request asks for op at x, once x is in the domain.
func (s *engine) request(op Op) {
	s.op = op
	s.project(s.x, nil)
	if !finite(s.Dot(s.x, s.x)) {
		s.exhaust()
	}
}

// improve takes x as the best point if its value f is lower.
func (s *engine) improve(x []float64, f float64) {
	if f < s.f {
		s.f = f
		s.Copy(s.best, x)
	}
}

// incumbent returns the best point and value, counting a reply not yet digested.
func (s *engine) incumbent() ([]float64, float64) {
	if s.answered && s.reply < s.f && finite(s.reply) {
		return s.x, s.reply
	}
	return s.best, s.f
}

func (s *engine) result() Result {
	if s.method == nil {
		inf := math.Inf(1)
		return Result{X: s.x, F: inf, Gap: inf, Eta: inf, Status: Invalid, Err: firstError(s.err, errNotInitialised)}
	}
	x, f := s.incumbent()
	c := s.tested
	if s.status != Running {
		c = s.shown
	}
	return Result{
		X: x, F: f, Gap: c.gap, Radius: c.radius, Eta: s.eta / s.unit,
		Evaluations: s.evaluations, Subgradients: s.subgradients, Iterations: s.iterations,
		Status: s.status, Err: s.err,
	}
}

func (s *engine) interrupt(status Status, err error) {
	if s.answered {
		s.digest()
	}
	if s.status == Running && s.method != nil {
		s.end(status, err)
	}
}

func (s *engine) extend(maxEvaluations, maxIterations int) error {
	if s.method == nil {
		return errNotInitialised
	}
	if err := firstError(checkNonnegative("maxEvaluations", float64(maxEvaluations)),
		checkNonnegative("maxIterations", float64(maxIterations))); err != nil {
		return err
	}
	if s.final || s.status == Converged || s.status == TargetReached || s.status == EtaReached {
		return fmt.Errorf("osga: a run that ended as %v cannot be continued; WarmStart begins a new one from its result", s.status)
	}
	s.opt.MaxEvaluations = orDefault(maxEvaluations, s.opt.MaxEvaluations)
	s.opt.MaxIterations = orDefault(maxIterations, s.opt.MaxIterations)
	if s.status != Running {
		s.reopen()
	}
	return nil
}

// end ends the run, and sets its next request aside so that reopen can go on.
func (s *engine) end(status Status, err error) {
	if !s.checking() {
		s.Copy(s.parked, s.x)
	}
	s.Copy(s.x, s.best)
	s.status, s.err, s.asked = status, err, false
	s.shown = s.certify()
}

// halt ends the run for good.
func (s *engine) halt(status Status, err error) {
	s.final = true
	s.end(status, err)
}

// reopen undoes end, and ends the run again if the options still say so.
func (s *engine) reopen() {
	s.status, s.err = Running, nil
	if s.checking() {
		s.placeProbe()
	} else {
		s.Copy(s.x, s.parked)
	}
	s.decide()
}
