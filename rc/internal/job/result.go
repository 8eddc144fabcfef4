package job

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/osga/osga/osga"
)

// Result describes the run in the user's sign. With differences, Evaluations counts
// every value that was asked for, and Gap allows for their error.
func (r *Run) Result() osga.Result {
	res := r.Solver.Result()
	if r.smooth != nil {
		res = r.verdict(res)
	}
	if res.Status == osga.BadStart && !r.Together {
		jobs := r.jobs(osga.NeedFG)
		if k := slices.IndexFunc(jobs, func(j Job) bool { return !sound(r.answers[j.Key]) }); k >= 0 {
			res.Err = fmt.Errorf("osga: at the start, the reply for %s is not finite", FunctionName(k, r.Shape.Parts))
		}
	}
	res.F = r.sign(res.F)
	return res
}

// Refused returns the result of a run that New or NewSolver would not start.
func Refused(err error) osga.Result {
	res := osga.Result{F: math.Inf(1), Gap: math.Inf(1), Status: osga.Invalid, Err: err}
	if errors.Is(err, ErrInfeasible) {
		res.Status = osga.Infeasible
	}
	return res
}

// Stop ends the run for good, as Stopped unless it has ended, and returns its result.
// The best point is then in the x that New got.
func (r *Run) Stop() osga.Result {
	res := r.Result()
	r.Solver.Stop()
	if r.Solver.Step(); res.Status == osga.Running {
		res = r.Result()
		res.Status, res.Err = osga.Stopped, nil
	}
	res.X = r.x
	return res
}

// Runs returns the number of jobs that have been answered.
func (r *Run) Runs() int {
	switch evaluations := r.Result().Evaluations; {
	case r.Together:
		return evaluations
	case r.Solver.Result().Status == osga.BadStart:
		return len(r.answers)
	default:
		return evaluations*r.Shape.Functions() + len(r.answers)
	}
}

// Multipliers returns those of the domain's rows and of the constraints, or nil for
// both if the solver has none to give.
func (r *Run) Multipliers() (rows, constraints []float64) {
	count := 0
	if p, ok := r.opt.Domain.(osga.Polyhedron); ok {
		count = len(p.Rows)
	}
	all := make([]float64, count+r.Shape.Constraints)
	if len(all) == 0 || r.Solver.Multipliers(all) != nil || !sound(all) {
		return nil, nil
	}
	return all[:count], all[count:]
}

// Primal returns the recovered primal solution, a list for each part, or nil if there is none.
func (r *Run) Primal() [][]float64 {
	if r.Shape.Primal == 0 || r.Solver.Result().Subgradients == 0 {
		return nil
	}
	all := make([]float64, r.Shape.Parts*r.Shape.Primal)
	if r.Solver.Primal(all); !sound(all) {
		return nil
	}
	return slices.Collect(slices.Chunk(all, r.Shape.Primal))
}
