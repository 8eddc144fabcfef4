package osga

import (
	"errors"
	"fmt"
	"math"
)

// A Solver minimises one convex function. It calls nothing to evaluate it: Step
// says what is needed, and Supply gives the answer.
//
// The zero Solver is ready for Init. A Solver must not be copied afterwards, nor
// used by two goroutines at once.
type Solver struct {
	space
	session
}

// session is all that Init replaces.
type session struct {
	opt    Options // with the defaults filled in
	method method  // nil until Init succeeds
	prox   quadratic

	x, g    []float64 // the caller's
	best    []float64 // x_b
	start   []float64
	parked  []float64 // the method's next request, while x holds something else
	scratch []float64 // holds nothing between calls, and nor does spare
	spare   []float64 // nil where Gap does not need it

	progress
	trust
	stopping
	classic classic
	memory  memory
	err     error
}

// A method is an algorithm. Each call but gap leaves the next request in x and
// op, or else ends the run.
type method interface {
	// begin builds a new model from the reply at the best point.
	begin()
	// advance takes the reply f, which is finite or +Inf, to the method's request.
	advance(f float64)
	// offered takes the subgradient at a point of the caller's. It changes no request.
	offered(x []float64, f float64, g []float64)
	// prove seeks the relaxation that gives the least gap for the radius, and
	// checks it against the best value. It changes no request.
	prove(radius float64)
	// gap returns the least gap that the method's relaxations give.
	gap(radius float64) float64
}

// phase says what the pending request is for. Checkpoints store these numbers.
type phase int

const (
	starting phase = iota // the start
	stepping              // a point of the method's
	probing               // a check on a contradiction; see probe.go
	auditing              // a check on a zero subgradient at the start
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
	// failures counts the replies in a row that were not finite.
	failures int

	evaluations, subgradients, iterations int
}

var errNotInitialised = errors.New("osga: the Solver is not initialised; call New or Init, and check the error")

// Step returns what the solver needs next. It repeats a request until Supply
// answers it, and it repeats Done. The solver's work happens here.
func (s *Solver) Step() Request {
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

func (s *Solver) pending() Op {
	switch {
	case s.phase == stepping:
		return s.op
	case s.phase == starting || s.opt.SingleEvaluation:
		return NeedFG
	}
	return NeedF
}

// Supply answers the pending request with the value f. For NeedFG, the
// subgradient must already be in the request's G. Where the function is undefined
// or the evaluation failed, supply NaN or +Inf: the solver tries a shorter step.
//
// With no request pending, Supply returns an error, and ends a running run as
// Invalid so that the mistake cannot pass unseen. Continue reopens it.
func (s *Solver) Supply(f float64) error {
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

var errNothingPending = errors.New("osga: Supply was called with no request pending; call Step before each Supply")

// digest works the reply into the run, up to the next request or the end.
func (s *Solver) digest() {
	f, before := s.reply, s.f
	s.answered = false
	if math.IsNaN(f) {
		f = math.Inf(1)
	}
	s.notePrecision(f)
	switch {
	case s.phase == starting:
		s.open(f)
	case math.IsInf(f, -1):
		s.halt(Unbounded, errMinusInf)
	case s.phase == stepping:
		s.method.advance(f)
	default:
		s.probed(f)
	}
	if s.status == Running {
		s.review(before)
	}
}

var (
	errMinusInf    = errors.New("osga: the function is unbounded: a value was -Inf")
	errBadValue    = errors.New("osga: the value at the start is NaN or +Inf")
	errBadGradient = errors.New("osga: the subgradient at the start has an element that is NaN or infinite")
)

// open takes the reply at the start.
func (s *Solver) open(f float64) {
	switch {
	case math.IsInf(f, -1):
		s.halt(Unbounded, errMinusInf)
		return
	case math.IsInf(f, 1):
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

// improve takes x as the best point if its value f is lower.
func (s *Solver) improve(x []float64, f float64) {
	if f < s.f {
		s.f = f
		s.Copy(s.best, x)
	}
}

// incumbent returns the best point and value, counting a reply not yet digested.
func (s *Solver) incumbent() ([]float64, float64) {
	if s.answered && s.reply < s.f && finite(s.reply) {
		return s.x, s.reply
	}
	return s.best, s.f
}

// Result describes the run as it stands. It may be called at any time.
func (s *Solver) Result() Result {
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

// Offer gives the solver a feasible point x that the caller has evaluated itself,
// with its value f and, unless g is nil, a subgradient. The solver takes the point
// as its best if it is better: the paper's free choice of x_b. The default method
// also keeps the subgradient as a cut. Offers do not count as evaluations.
//
// Offer may be called at any time between the first reply and Done, and leaves a
// request that Step has returned as it is. An error leaves the run unchanged.
func (s *Solver) Offer(x []float64, f float64, g []float64) error {
	if s.method == nil {
		return errNotInitialised
	}
	if err := s.agree(s.checkOffer(x, g)); err != nil {
		return err
	}
	if f = s.Total(f)[0]; !finite(f) {
		return fmt.Errorf("osga: the offered value is %v; it must be finite", f)
	}
	s.Copy(s.scratch, x)
	s.project(s.scratch, nil)
	if d := s.Distance(s.scratch, x); d > 0 && (s.shape == box || d > 1e-12*(math.Sqrt(s.Dot(x, x))+s.extent)) {
		return fmt.Errorf("osga: the offered point lies %g outside Options.Domain", d)
	}
	if s.answered {
		s.digest()
	}
	if s.phase == starting {
		return errors.New("osga: Offer needs a finite reply at the start first; to begin at the offered point, make it the start")
	}
	s.improve(x, f)
	if g != nil && !s.final {
		s.method.offered(x, f, g)
	}
	if s.status != Running {
		s.Copy(s.x, s.best)
		s.shown = s.certify()
	} else if !s.asked {
		s.decide()
	}
	return nil
}

func (s *Solver) checkOffer(x, g []float64) error {
	if overlap(x, s.x) || overlap(x, s.g) || overlap(g, s.x) || overlap(g, s.g) {
		return errors.New("osga: the offered point or subgradient overlaps the solver's x or g; offer copies")
	}
	if g != nil && len(g) != len(s.x) {
		return lengthError("the offered subgradient", len(g), len(s.x))
	}
	for i, v := range g {
		if !finite(v) {
			return fmt.Errorf("osga: the offered subgradient[%d] is %v; it must be finite", i, v)
		}
	}
	return checkPoint("the offered point", x, len(s.x))
}

// Stop ends a running run as Stopped, and puts the best point in x.
func (s *Solver) Stop() {
	if s.method != nil {
		s.interrupt(Stopped, nil)
	}
}

func (s *Solver) interrupt(status Status, err error) {
	if s.answered {
		s.digest()
	}
	if s.status == Running {
		s.end(status, err)
	}
}

// Continue sets new limits on the run's total evaluations and iterations, where
// zero keeps a limit as it is. It reopens a run that ended on a limit, by Stop,
// by a stray Supply or as BadStart. The run then goes on as if never interrupted.
func (s *Solver) Continue(maxEvaluations, maxIterations int) error {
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
func (s *Solver) end(status Status, err error) {
	if s.phase == stepping {
		s.Copy(s.parked, s.x)
	}
	s.Copy(s.x, s.best)
	s.status, s.err, s.asked = status, err, false
	s.shown = s.certify()
}

// halt ends the run for good.
func (s *Solver) halt(status Status, err error) {
	s.final = true
	s.end(status, err)
}

// reopen undoes end, and ends the run again if the options still say so.
func (s *Solver) reopen() {
	s.status, s.err = Running, nil
	switch s.phase {
	case starting:
		s.Copy(s.x, s.best)
	case stepping:
		s.Copy(s.x, s.parked)
	default:
		s.placeProbe()
	}
	s.decide()
}
