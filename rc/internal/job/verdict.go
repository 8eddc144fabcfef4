package job

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/differences"
)

const (
	maxRestarts   = 10
	farthestStart = 1e100 // that the solver accepts
)

// claims reports whether the solver has come to an end that needs an audit.
func (s *smooth) claims(res osga.Result) bool {
	switch {
	case !HasPoint(res):
		return false
	case s.slack > 0 && res.Violation <= s.ConstraintTol: // only the eased constraints are met
		return true
	}
	switch res.Status {
	case osga.Converged, osga.Stalled, osga.NotConvex, osga.Infeasible:
		return true
	}
	return (res.Status == osga.Running || res.Status == osga.Stopped) && s.idle > s.patience
}

// constraintWeights returns the constraints' multipliers, or 1 for each if there are none.
func (r *Run) constraintWeights() []float64 {
	if r.Shape.Constraints > 0 {
		if _, weights := r.Multipliers(); weights != nil {
			return weights
		}
	}
	return slices.Repeat([]float64{1}, r.Shape.Constraints)
}

// provenInfeasible reports whether the solver claims that, by more than the differences' error.
func (r *Run) provenInfeasible(res osga.Result) bool {
	s := r.smooth
	return res.Status == osga.Infeasible && s.Doubt(r.constraintWeights()) <= s.slack+s.ConstraintTol
}

// audit tests the solver's claim, and starts it again if that would help.
func (r *Run) audit(res osga.Result, look differences.Lookup) (done bool, err error) {
	s := r.smooth
	finer, known := s.Audit(res.Gap, r.constraintWeights(), look)
	if !known {
		return false, nil
	}
	s.runs, s.audited = s.runs+float64(len(r.answers)), float64(res.Evaluations)
	clear(r.answers)
	best, values := s.Best()
	if s.restarts >= maxRestarts || slices.ContainsFunc(best, func(v float64) bool { return math.Abs(v) > farthestStart }) {
		return true, nil
	}
	gaining := math.Abs(res.F-s.restartedAt) > max(s.Tolerance(), 4*s.Noise()) || s.violated > s.ConstraintTol && s.Violation() < 0.9*s.violated
	settled := res.Status == osga.Converged && s.Shortfall() <= s.Tolerance() || res.Status == osga.NotConvex && s.Concave()
	switch {
	case r.provenInfeasible(res):
		return true, nil
	case res.Status == osga.Infeasible:
		slack := min(4*s.Doubt(r.constraintWeights()), s.Violation()/2)
		if !gaining && !(slack > 2*s.slack) {
			return true, nil
		}
		s.slack = slack
	case s.slack > 0:
		s.slack = 0
	case !finer && (settled || !gaining):
		return true, nil
	}
	if s.BoundsOnly { // the audit may have moved the best point
		res.F = values[0]
	}
	s.gradients, s.iterations = s.gradients+float64(res.Subgradients), s.iterations+float64(res.Iterations)
	s.restarts, s.restartedAt, s.violated, s.idle, s.audited = s.restarts+1, res.F, s.Violation(), 0, -1
	s.last = slices.Concat(best, values)
	s.Forget()
	r.Solver.Stop()
	r.Solver.Step()
	copy(r.x, best)
	return true, r.Solver.WarmStart()
}

// verdict turns the solver's result into that of the run.
func (r *Run) verdict(res osga.Result) osga.Result {
	s, claimed := r.smooth, res
	res.Evaluations = int(s.runs) + len(r.answers)
	res.Subgradients, res.Iterations = res.Subgradients+int(s.gradients), res.Iterations+int(s.iterations)
	if s.restarts > 0 {
		if res.Violation = s.Violation(); !HasPoint(claimed) { // the solver has yet to be told its start's value
			res.X, _ = s.Best()
			res.F = s.restartedAt
		}
	}
	allowance, tolerance := math.Inf(1), s.Tolerance()
	if res.Gap < math.Inf(1) {
		allowance = s.Allowance(res.Gap, r.constraintWeights())
	}
	res.Gap = max(res.Gap+allowance, s.Shortfall())
	stalled := func(format string, args ...any) {
		res.Status, res.Err = osga.Stalled, fmt.Errorf("osga: finite differences "+format, args...)
	}
	switch claims := s.claims(claimed); {
	case !claims && claimed.Status != osga.Running:
	case len(r.pending) > 0:
		res.Status, res.Err = osga.Running, nil
	case !claims && res.Iterations >= s.maxIterations:
		res.Status = osga.IterationLimit
	case !claims || s.audited != float64(claimed.Evaluations):
		res.Status, res.Err = osga.EvaluationLimit, nil
	case r.provenInfeasible(claimed):
	case claimed.Status == osga.NotConvex && s.Concave():
		res.Err = errors.New("osga: the values themselves show that the function is not convex, so the result has no proof")
	case s.slack > 0 || claimed.Status == osga.Infeasible || res.Violation > s.ConstraintTol:
		stalled("find no point that meets the constraints, and cannot prove that there is none; make the values more exact, or start nearer to such a point")
	case claimed.Status == osga.Converged && (allowance <= tolerance/2 && s.Shortfall() <= tolerance || res.Gap <= tolerance):
	case claimed.Status == osga.Converged && s.Shortfall() <= tolerance:
		stalled("cannot prove a gap below %.2g here, where the values have errors of about %.1g; "+
			"accept that with Options.AbsTol, or make the values more exact; a function with kinks needs subgradients", res.Gap, s.Noise())
	case claimed.Status != osga.Stalled || claimed.Err == nil:
		stalled("make no more progress here, where the values have errors of about %.1g; "+
			"the function must be convex and smooth, and one with kinks needs subgradients", s.Noise())
	}
	return res
}
