package osga

import (
	"fmt"
	"io"

	"github.com/osga/osga/osga/internal/run"
)

// A Solver minimises one convex function. It calls nothing to evaluate it: Step
// says what is needed, and Supply gives the answer.
//
// The zero Solver is ready for Init. A Solver must not be copied afterwards, nor
// used by two goroutines at once.
type Solver struct {
	run      run.Run
	operator heldOperator
	prox     heldProx
}

// WorkLen returns the length of the workspace that Init needs for n variables. It
// returns -1 if n or the options are invalid, or the workspace would be too large
// to address; Init and New then say why. The length may change between releases.
func WorkLen(n int, opt Options) int {
	_, size, err := opt.translate(n, nil, nil)
	if err != nil {
		return -1
	}
	return size
}

// New returns a solver that starts from x, with a subgradient buffer and a
// workspace of its own. The solver writes each request to x.
func New(x []float64, opt Options) (*Solver, error) {
	s := new(Solver)
	size, functions := WorkLen(len(x), opt), max(opt.Parts, 1)+opt.Constraints
	if size < 0 { // Init says why
		size, functions = 0, 0
	}
	if err := s.Init(x, make([]float64, functions*len(x)), make([]float64, size), opt); err != nil {
		return nil, err
	}
	return s, nil
}

// Init begins a run from x, on a zero or a used Solver, and allocates nothing.
// The solver writes each request to x and reads each reply's subgradients from g, which
// has len(x) elements for each part and constraint. The workspace, of at least WorkLen
// elements, may hold anything. All three belong to the run until it ends, and must not
// overlap.
//
// After an error x is unchanged, Step returns Done and Result holds the error.
func (s *Solver) Init(x, g, work []float64, opt Options) error {
	s.operator, s.prox = heldOperator{opt.Preconditioner}, heldProx{opt.Prox}
	cfg, size, err := opt.translate(len(x), &s.operator, &s.prox)
	if err == nil {
		err = checkBuffers(x, g, work, size, &cfg)
	}
	return s.run.Init(x, g, work, cfg, err)
}

// Step returns what the solver needs next. It repeats a request until Supply
// answers it, and it repeats Done. The solver's work happens here.
func (s *Solver) Step() Request {
	req := Request{Op: Op(s.run.Next()), X: s.run.X}
	if req.Op == NeedFG {
		req.G = s.run.Terms.G
		if reports := s.run.Terms.Reports; len(reports) > 0 {
			req.Primal = reports
		}
	}
	return req
}

// Supply answers the pending request with the value f. For NeedFG, the
// subgradient must already be in the request's G, and stay there until the next
// Step. Where the function is undefined or the evaluation failed, supply NaN or
// +Inf: the solver tries a shorter step. A large constant with a zero subgradient
// counts as a failure too.
//
// With no request pending, Supply returns an error, and ends a running run as
// Invalid so that the mistake cannot pass unseen. Continue reopens it.
func (s *Solver) Supply(f float64) error { return s.run.Supply(f) }

// SupplyAll is Supply with a value for each part, and then for each constraint. Any
// other number of values is an error, which ends the run as a stray Supply does.
func (s *Solver) SupplyAll(values []float64) error { return s.run.SupplyAll(values) }

// Primal sets dst to the parts' reports, averaged with the weights that prove the gap:
// Options.Primal numbers for each part. It sets every element to NaN if there is no such
// average, as before the first reply, or if dst has another length.
func (s *Solver) Primal(dst []float64) { s.run.Primal(dst) }

// Multipliers sets dst to the Lagrange multipliers: one for each row of a Polyhedron, and
// then one for each constraint. At a minimiser, a subgradient of the objective plus each
// multiplier times its row, or its constraint's subgradient, vanishes but for the bounds.
// So those of AtMost rows and of constraints are not negative, and those of AtLeast rows
// not positive. It is an error if dst has another length, if the run has no gap, or if
// there are rows and a Proximal or a Prox.
func (s *Solver) Multipliers(dst []float64) error { return s.run.Multipliers(dst) }

// Result describes the run as it stands. It may be called at any time.
func (s *Solver) Result() Result {
	r := s.run.Result()
	return Result{
		X: r.X, F: r.F, Gap: r.Gap, Radius: r.Radius, Eta: r.Eta, Violation: r.Violation,
		Evaluations: r.Evaluations, Subgradients: r.Subgradients, Iterations: r.Iterations,
		Status: Status(r.Status), Err: r.Err, Advice: r.Advice,
	}
}

// Gap returns a bound on the error: no feasible point within the given Euclidean
// distance of Result().X has a value below Result().F - Gap. It holds at any time,
// allows for rounding and Options.Noise, and does not alter the run.
//
// Gap(math.Inf(1)) is finite if the domain is bounded or Options.Mu is positive,
// and then bounds the true error. Gap is +Inf until Step has seen the first reply,
// for a negative or NaN radius, and after NotConvex, Unbounded or Infeasible. It is
// +Inf too once the replies have contradicted convexity, though the run may go on.
func (s *Solver) Gap(radius float64) float64 { return s.run.Gap(radius) }

// Bound returns a number that Result().F - f(z) does not exceed, for any feasible z. For
// Classic it is eta·Q(z), the paper's bound (15), which leaves rounding out. For the
// default method it is Gap at the distance from Result().X to z. It is +Inf where there
// is no such bound, and NaN if z has the wrong length.
func (s *Solver) Bound(z []float64) float64 { return s.run.PaperBound(z) }

// Offer gives the solver a feasible point x that the caller has evaluated itself,
// with its value f and, unless g is nil, a subgradient. The solver takes the point
// as its best if it is better: the paper's free choice of x_b. The default method
// also keeps the subgradient as a cut. Offers do not count as evaluations. As with Supply,
// f and g are without the Penalty.
//
// Offer may be called at any time after the first reply, and leaves a request
// that Step has returned as it is. An error leaves the run unchanged. It takes one
// function, so it is refused with several Parts or with Constraints, and with
// Options.Primal unless g is nil.
func (s *Solver) Offer(x []float64, f float64, g []float64) error { return s.run.Offer(x, f, g) }

// Stop ends a running run as Stopped, and puts the best point in x.
func (s *Solver) Stop() { s.run.Interrupt(run.Stopped, nil) }

// Continue sets new limits on the run's total evaluations and iterations, where
// zero keeps a limit as it is. It reopens a run that ended on a limit, by Stop, by
// a stray Supply or because evaluations failed. The run then goes on as if it had
// never been interrupted. For any other end, Continue returns an error.
func (s *Solver) Continue(maxEvaluations, maxIterations int) error {
	if status, final := s.run.Final(); final {
		return fmt.Errorf("osga: a run that ended as %v cannot be continued; WarmStart begins a new one from its result", Status(status))
	}
	return s.run.Continue(maxEvaluations, maxIterations)
}

// WarmStart begins a new run, on a function that has changed a little, from what
// x holds: at Done the best point, which the caller may adjust first. If the run
// has not ended, call Stop to put that point there. The contents of the Domain's
// slices and the Penalty's weights may have changed too.
//
// The new run keeps the options and what the old one learnt of the problem's scale
// and curvature, but not its cuts, and it aims at the same absolute accuracy. Its
// counts and limits start afresh. WarmStart allocates nothing. After an error, mend x
// or the domain and call it again.
func (s *Solver) WarmStart() error { return s.run.WarmStart() }

// WriteTo saves the run as a checkpoint, at any time and without altering it. It
// streams through a small buffer.
func (s *Solver) WriteTo(w io.Writer) (int64, error) { return s.run.Save(w) }

// ReadFrom restores a run that WriteTo saved, in this or an earlier release. The
// solver must have been initialised, from any start, with the same size and
// options. Only the limits, tolerances, target and Threads may differ, and a run
// that ended on one of those or by Stop goes on if they now let it. Call Step next.
//
// ReadFrom reads no further than the checkpoint's end. It refuses one that is cut
// short, damaged, newer or of another problem, and says why. If r can seek, that
// leaves the solver as it was. If not, damage is found only after the state has
// been overwritten, and the solver then needs Init.
func (s *Solver) ReadFrom(r io.Reader) (int64, error) { return s.run.Load(r) }
