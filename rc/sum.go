package rc

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/job"
)

// A Part is an [Oracle] for one term of a sum. Whenever it sets g, it also sets primal
// to its Options.Primal numbers, such as the solution of its subproblem.
type Part func(ctx context.Context, x, g, primal []float64) (float64, error)

// A Sum is a problem whose objective is the sum of its Parts, and whose Constraints
// must not be positive. The solver models each function apart, which saves evaluations.
type Sum struct {
	Parts       []Part
	Constraints []Oracle
	// Workers is how many of the functions may be evaluated at once, by default one. No
	// function is ever called twice at once, and the results do not depend on timing.
	Workers int
}

// Minimize is like the function [Minimize], and sets opt.Parts and opt.Constraints
// if they are zero. It also returns the solver, unless x or the options are refused,
// for the sake of its Primal and Multipliers methods.
func (p Sum) Minimize(ctx context.Context, x []float64, opt osga.Options, progress func(osga.Result) error) (*osga.Solver, osga.Result, error) {
	err := p.check()
	if err == nil && (opt.Parts != 0 && opt.Parts != len(p.Parts) || opt.Constraints != 0 && opt.Constraints != len(p.Constraints)) {
		err = p.mismatch()
	}
	var s *osga.Solver
	if opt.Parts, opt.Constraints = len(p.Parts), len(p.Constraints); err == nil {
		s, err = job.NewSolver(x, opt)
	}
	if err != nil {
		return nil, job.Refused(err), err
	}
	res, err := p.Run(ctx, s, progress)
	return s, res, err
}

// Run is like the function [Run], for a solver whose options have as many parts and
// constraints as the Sum. An error names the first function that failed, counting from 1,
// and another call of Run repeats that evaluation of all the functions.
func (p Sum) Run(ctx context.Context, s *osga.Solver, progress func(osga.Result) error) (osga.Result, error) {
	if err := p.check(); err != nil {
		return invalid(err)
	}
	values := make([]float64, len(p.Parts)+len(p.Constraints))
	return run(ctx, s, progress, func(req osga.Request) error {
		if req.G != nil && len(req.G) != len(values)*len(req.X) || len(req.Primal)%len(p.Parts) != 0 {
			return p.mismatch()
		}
		number := s.Result().Evaluations + 1
		err := job.Each(ctx, len(values), max(p.Workers, 1), false, func(_, k int) (err error) {
			if g := share(req.G, k, len(values)); k < len(p.Parts) {
				values[k], err = p.Parts[k](ctx, req.X, g, share(req.Primal, k, len(p.Parts)))
			} else {
				values[k], err = p.Constraints[k-len(p.Parts)](ctx, req.X, g)
			}
			if err != nil {
				return fmt.Errorf("osga: evaluation %d, %s: %w", number, job.FunctionName(k, len(p.Parts)), err)
			}
			return nil
		})
		if err != nil {
			return err
		}
		return s.SupplyAll(values)
	})
}

// share returns the kth of count equal pieces of v, or nil if v is.
func share(v []float64, k, count int) []float64 {
	size := len(v) / count
	return v[k*size : (k+1)*size : (k+1)*size]
}

func (p Sum) check() error {
	switch {
	case len(p.Parts) == 0:
		return errors.New("osga: Sum.Parts is empty; the objective needs at least one part")
	case slices.ContainsFunc(p.Parts, func(f Part) bool { return f == nil }), slices.ContainsFunc(p.Constraints, func(f Oracle) bool { return f == nil }):
		return errors.New("osga: a function in Sum.Parts or Sum.Constraints is nil")
	case p.Workers < 0:
		return fmt.Errorf("osga: Sum.Workers is %d; it must not be negative", p.Workers)
	}
	return nil
}

func (p Sum) mismatch() error {
	return fmt.Errorf("osga: Options.Parts and Options.Constraints must be %d and %d, to match the Sum", len(p.Parts), len(p.Constraints))
}
