package rc

import (
	"context"
	"errors"
	"fmt"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/job"
)

// An Oracle returns the value of a convex function at x. Unless g is nil, it
// also sets every element of g to a subgradient there. It must not change x, nor
// keep x or g.
//
// An error ends the run. Where the function is merely undefined, return NaN or
// +Inf and no error: the solver then shortens its step and goes on.
type Oracle func(ctx context.Context, x, g []float64) (float64, error)

var (
	errNoOracle = errors.New("osga: the oracle is nil")
	errNoSolver = errors.New("osga: the solver is nil")
	errNeedsSum = errors.New("osga: an Oracle gives one function; with Options.Parts, Options.Constraints or Options.Primal, use an rc.Sum")
)

// Minimize minimises the oracle's function from the start x, and leaves the best
// point in x. It is [osga.New] followed by [Run], which explains progress and
// the results. If x or the options are invalid, the status is Invalid, and
// for an empty domain it is Infeasible. Parts, constraints and primal reports need a [Sum].
func Minimize(ctx context.Context, oracle Oracle, x []float64, opt osga.Options, progress func(osga.Result) error) (osga.Result, error) {
	if opt.Parts > 1 || opt.Constraints > 0 || opt.Primal > 0 {
		return invalid(errNeedsSum)
	}
	s, err := job.NewSolver(x, opt)
	if err != nil {
		return invalid(err)
	}
	return Run(ctx, s, oracle, progress)
}

// Run answers the solver's requests with the oracle until the run ends.
//
// Unless it is nil, progress is called after each evaluation, once the solver
// has taken it in: the place to print, to [Save], or to apply a stopping rule of
// one's own.
//
// If ctx ends, or the oracle or progress returns an error, Run stops the solver
// and returns the best point so far, with an error that matches the cause under
// [errors.Is]. No completed evaluation is lost, and another call of Run goes on
// exactly where this one stopped. Otherwise the error is Result.Err, so it is nil
// for a run that ends on a limit, and may not be for one that stalls at a good point: see
// Result.Status.
//
// With Options.AllReduce, every process must stop at the same evaluation.
func Run(ctx context.Context, s *osga.Solver, oracle Oracle, progress func(osga.Result) error) (osga.Result, error) {
	if oracle == nil {
		return invalid(errNoOracle)
	}
	return run(ctx, s, progress, func(req osga.Request) error {
		if len(req.G) > len(req.X) || len(req.Primal) > 0 {
			return errNeedsSum
		}
		f, err := oracle(ctx, req.X, req.G)
		if err != nil {
			return evaluationError(s.Result().Evaluations+1, err)
		}
		return s.Supply(f)
	})
}

// run is Run for any way to supply the reply to a request.
func run(ctx context.Context, s *osga.Solver, progress func(osga.Result) error, reply func(osga.Request) error) (osga.Result, error) {
	if s == nil {
		return invalid(errNoSolver)
	}
	if s.Result().Status == osga.Stopped {
		if err := s.Continue(0, 0); err != nil {
			return s.Result(), err
		}
	}
	if err := answer(ctx, s, progress, reply); err != nil {
		s.Stop()
		s.Step()
		return s.Result(), err
	}
	res := s.Result()
	return res, res.Err
}

func answer(ctx context.Context, s *osga.Solver, progress func(osga.Result) error, reply func(osga.Request) error) error {
	for req := s.Step(); req.Op != osga.Done; {
		if err := job.Ended(ctx); err != nil {
			return err
		}
		if err := reply(req); err != nil {
			return err
		}
		req = s.Step()
		if progress != nil {
			if err := progress(s.Result()); err != nil {
				return err
			}
		}
	}
	return nil
}

func evaluationError(number int, err error) error {
	return fmt.Errorf("osga: evaluation %d: %w", number, err)
}

func invalid(err error) (osga.Result, error) {
	return job.Refused(err), err
}
