package run

import (
	"errors"
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
)

// A Result describes a run, as the public type of that name explains.
type Result struct {
	X                                     []float64
	F, Gap, Radius, Eta                   float64
	Evaluations, Subgradients, Iterations int
	Status                                Status
	Err                                   error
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
	c := r.Test.Tested
	if r.status != Running {
		c = r.Test.Shown
	}
	return Result{
		X: x, F: f, Gap: c.Gap, Radius: c.Radius, Eta: r.Eta / r.Unit,
		Evaluations: r.Evaluations, Subgradients: r.subgradients, Iterations: r.Iterations,
		Status: r.status, Err: r.err,
	}
}

// show puts the best point of an ended run in X, and finds the gap to report.
func (r *Run) show() {
	r.Copy(r.X, r.Best)
	r.Test.Shown = certify.Certificate{Gap: math.Inf(1)}
	if r.phase != starting {
		radius, _ := r.Test.Radius()
		r.Test.Shown = certify.Certificate{Gap: r.Gap(radius), Radius: radius, F: r.F}
	}
}

// bounded reports whether the run has a relaxation to be trusted.
func (r *Run) bounded() bool {
	return r.method != nil && r.phase != starting && r.status != NotConvex && r.status != Unbounded && !r.Accuracy.Withdrawn()
}

// Gap returns the gap within a radius of the best point, and changes nothing.
func (r *Run) Gap(radius float64) float64 {
	if !r.bounded() || !(radius >= 0) {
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

// RowMultipliers sets dst to the multipliers of a Polyhedron's rows in the proof of the gap.
func (r *Run) RowMultipliers(dst []float64) error {
	switch {
	case r.method == nil:
		return errNotInitialised
	case len(dst) != r.RowCount():
		return fmt.Errorf("osga: dst has length %d, but there are %d multipliers", len(dst), r.RowCount())
	case !r.bounded():
		return errors.New("osga: there are no multipliers before the first reply, or once the gap means nothing")
	case len(dst) == 0:
		return nil
	case r.Opaque || r.cfg.Custom != nil:
		return errors.New("osga: the rows have no multipliers with a Proximal penalty or Options.Prox, which keep to them in their own way")
	}
	radius, _ := r.Test.Radius()
	if !(radius > 1/num.Farthest) { // the set is one point
		radius = 1
	}
	r.ForgetProofs()
	r.Hold()
	r.method.Gap(min(radius, num.Farthest))
	r.Release()
	for k, v := range r.Space.Multipliers() {
		dst[k] = v / r.Unit
	}
	return nil
}

// PaperBound returns eta·Q(z), the bound (15).
func (r *Run) PaperBound(z []float64) float64 {
	switch {
	case !r.bounded():
		return math.Inf(1)
	case r.Total(num.Flag(len(z) != len(r.X)))[0] != 0:
		return math.NaN()
	case r.cfg.Custom != nil:
		return r.Eta / r.Unit * r.cfg.Custom.Value(z)
	}
	return r.Eta / r.Unit * (r.Prox.Q0 + r.Prox.Half(z, r.Scratch))
}
