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
	if res.Advice != "" { // reports have one place for a cause
		res.Err = errors.New(res.Advice)
	}
	if r.smooth != nil {
		res = r.verdict(res)
	}
	if res.Status == osga.BadStart && r.Shape.Functions() > 1 {
		if k := r.unsound(); k >= 0 {
			res.Err = fmt.Errorf("osga: at the start, the reply for %s is not finite", FunctionName(k, r.Shape.Parts))
		}
	}
	res.F = r.sign(res.F)
	return res
}

// unsound returns the first function whose latest reply is not finite, or -1. Constraints
// come first, since a broken one excuses the parts.
func (r *Run) unsound() int {
	for i := range r.Shape.Functions() {
		k := (r.Shape.Parts + i) % r.Shape.Functions()
		reply := r.answers[Key{Index: k + 1}]
		if all := r.answers[Key{}]; r.smooth != nil {
			reply = r.smooth.last[r.Shape.N+k:][:1]
		} else if len(all) == r.Shape.Len() {
			reply = all[r.Shape.Start(k):r.Shape.Start(k+1)]
		}
		if !sound(reply) {
			return k
		}
	}
	return -1
}

// HasPoint reports whether a result has a best point. The objective may be undefined at
// one that breaks a constraint.
func HasPoint(res osga.Result) bool {
	return !math.IsInf(res.F, 0) || res.Status == osga.Unbounded || res.Violation > 0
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
