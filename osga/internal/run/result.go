package run

import (
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
)

// A Result describes a run, as the public type of that name explains.
type Result struct {
	X                                     []float64
	F, Gap, Radius, Eta, Violation        float64
	Evaluations, Subgradients, Iterations int
	Status                                Status
	Err                                   error
	Advice                                string
}

// Result describes the run as it stands.
func (r *Run) Result() Result {
	if r.method == nil {
		inf, status := math.Inf(1), Invalid
		if errors.Is(r.err, geometry.ErrEmpty) {
			status = Infeasible
		}
		return Result{X: r.X, F: inf, Gap: inf, Eta: inf, Status: status, Err: check.First(r.err, errNotInitialised)}
	}
	x, f := r.Incumbent()
	c, violation := r.Test.Tested, r.Violation
	if r.Answered && r.Leads {
		violation = r.Terms.Violation(r.Terms.Values)
	}
	if r.status != Running {
		c = r.Test.Shown
	}
	err, advice := r.err, ""
	if err == errNoRoom || err == errUnits { // nothing has failed
		err, advice = nil, err.Error()
	}
	return Result{
		X: x, F: f, Gap: c.Gap, Radius: c.Radius, Eta: r.Eta / r.Unit, Violation: violation,
		Evaluations: r.Evaluations, Subgradients: r.subgradients, Iterations: r.Iterations,
		Status: r.status, Err: err, Advice: advice,
	}
}

// show puts the best point of an ended run in X, and finds the gap to report.
func (r *Run) show() {
	r.Copy(r.X, r.Best)
	r.Test.Shown = certify.Certificate{Gap: math.Inf(1)}
	if r.phase == starting {
		return
	}
	// The claim's region need not be a ball. The one that is shown lies within it.
	radius := r.Test.EuclideanRadius()
	gap := r.Gap(radius)
	for tries, tolerance := 0, r.Test.Tolerance(); r.status == Converged && gap > tolerance && tries < 60; tries++ {
		radius *= min(0.7, max(tolerance/gap, 1e-3))
		gap = r.Gap(radius)
	}
	r.Test.Shown = certify.Certificate{Gap: gap, Radius: radius, F: r.F}
}

// bounded reports whether the run has a relaxation to be trusted.
func (r *Run) bounded() bool {
	return r.method != nil && r.phase != starting && r.status != NotConvex && r.status != Unbounded && !r.Accuracy.Withdrawn()
}

// Gap returns the gap within a radius of the best point, and changes nothing.
func (r *Run) Gap(radius float64) float64 {
	if !r.bounded() || !(radius >= 0) || r.Infeasible {
		return math.Inf(1)
	}
	r.Hold()
	defer r.Release()
	gap := r.method.Gap(min(radius, r.Diameter)) / r.Unit
	if math.IsNaN(gap) {
		return math.Inf(1)
	}
	return max(gap, 0)
}

// PaperBound returns eta·Q(z), the bound (15).
func (r *Run) PaperBound(z []float64) float64 {
	switch {
	case !r.bounded():
		return math.Inf(1)
	case r.Total(num.Flag(len(z) != len(r.X)))[0] != 0:
		return math.NaN()
	case !r.cfg.Classic: // for the prox function about the best point whose Q0 suits z
		x, _ := r.Incumbent()
		if radius := r.Distance(z, x); !math.IsNaN(radius) {
			return r.Gap(radius)
		}
		return math.NaN()
	case r.cfg.Custom != nil:
		return r.Eta / r.Unit * r.cfg.Custom.Value(z)
	}
	return r.Eta / r.Unit * (r.Prox.Q0 + r.Prox.Half(z, r.Scratch))
}
