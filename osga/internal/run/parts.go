package run

import (
	"errors"
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
)

// SupplyAll records this process's shares of the values at X: one for each part, and then for
// each constraint.
func (r *Run) SupplyAll(values []float64) error {
	if r.method == nil {
		return errNotInitialised
	}
	t := r.Terms
	if !r.asked {
		r.Interrupt(Invalid, errNothingPending)
		return errNothingPending
	}
	if len(values) != t.Functions() {
		r.Interrupt(Invalid, errValueCount)
		return fmt.Errorf("%w: it got %d, for %d parts and %d constraints", errValueCount, len(values), t.Parts, t.Constraints)
	}
	kept := r.restoreX() // else the point is lost, and so the evaluation is
	f := t.Take(values, kept)
	if r.pending() == search.NeedFG {
		r.subgradients++
		r.combine(f)
	}
	if r.Evaluations++; r.marksInvalid(f) {
		f = math.Inf(1)
		t.Values[0] = f
	}
	r.asked, r.Answered, r.Reply = false, true, f+r.PenaltyValue(r.X)
	r.rankReply()
	return nil
}

// Supply is SupplyAll for one value.
func (r *Run) Supply(f float64) error {
	r.single[0] = f
	return r.SupplyAll(r.single[:])
}

// combine puts the subgradient of the whole objective, or of the Lagrangian, in G.
func (r *Run) combine(f float64) {
	if r.Terms.Functions() > 1 {
		r.Terms.Lagrangian(r.G, num.Finite(f))
	}
}

// rankReply notes whether the reply that waits to be worked in is better than the best.
func (r *Run) rankReply() { r.Leads = num.Finite(r.Reply) && r.Terms.Beats(r.Reply, r.F) }

// lagrangian returns the objective f of the latest reply, plus the rise of the constraints from
// the best point times their multipliers. G is a subgradient of that.
func (r *Run) lagrangian(f float64) float64 {
	t := r.Terms
	for j, multiplier := range t.Multipliers {
		f += multiplier * (t.Values[t.Groups+j] - t.Best[t.Groups+j])
	}
	if math.IsNaN(f) {
		return math.Inf(1)
	}
	return f
}

// Primal sets dst to the parts' reports, averaged with the weights of the gap's proof. Where
// there is no such average, or dst has another length, it sets every element to NaN.
func (r *Run) Primal(dst []float64) {
	if r.method != nil && r.phase != starting && !r.cfg.Classic && len(dst) == r.Terms.Parts*r.Terms.Primal && r.memory.Primal(dst) {
		return
	}
	for i := range dst {
		dst[i] = math.NaN()
	}
}

// Multipliers sets dst to those of a Polyhedron's rows in the proof of the gap, and then to
// those of the constraints.
func (r *Run) Multipliers(dst []float64) error {
	if r.method == nil {
		return errNotInitialised
	}
	rows := r.RowCount()
	switch {
	case len(dst) != rows+r.Terms.Constraints:
		return fmt.Errorf("osga: dst has length %d, but there are %d multipliers", len(dst), rows+r.Terms.Constraints)
	case !r.bounded():
		return errors.New("osga: there are no multipliers before the first reply, or once the gap means nothing")
	case rows > 0 && (r.Opaque || r.cfg.Custom != nil):
		return errors.New("osga: the rows have no multipliers with a Proximal penalty or Options.Prox, which keep to them in their own way")
	}
	if copy(dst[rows:], r.Terms.Multipliers); rows == 0 {
		return nil
	}
	radius := r.Test.EuclideanRadius()
	if !(radius > 1/num.Farthest) { // the set is one point
		radius = 1
	}
	r.ForgetProofs()
	r.Hold()
	r.method.GapOfRows(min(radius, num.Farthest))
	r.Release()
	for k, v := range r.Space.Multipliers() {
		dst[k] = v / r.Unit
	}
	return nil
}
