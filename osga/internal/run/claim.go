package run

import (
	"math"

	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
	"github.com/osga/osga/osga/internal/variation"
)

// measureGap makes a stopping test, and audits a gap that meets the tolerance or is about to
// end the run all the same.
func (r *Run) measureGap() {
	t := &r.Test
	if t.RanAway() {
		r.halt(Unbounded, errRanAway)
		return
	}
	t.NoteSensitivity(r.Variation.Largest)
	r.method.Prove()
	r.Hold()
	relaxation, ok := r.method.Relaxation()
	gap := math.Inf(1)
	if ok {
		gap = t.Measure(&r.Bound, relaxation, r.proofScratch())
	}
	if r.Options.Mu > 0 && r.cfg.Classic {
		gap = min(gap, r.Gap(math.Inf(1)))
	}
	t.NoteGap(gap, relaxation.Slope, r.outOfRoom())
	if !r.cfg.Classic {
		r.Eta = t.Eta() * r.Unit
	}
	var finding certify.Finding
	passed := !t.Converged() && !(r.settled() && num.Finite(gap))
	if !passed {
		relaxation, _ = r.method.Relaxation()
		finding, passed = t.Audit(&r.Bound, relaxation, r.proofScratch(), &r.Variation)
	}
	// A gap with no radius at all needs no audit. It costs more, and uses the finding's vector.
	if !passed && t.Converged() && (r.Options.Mu > 0 || num.Finite(r.Diameter)) {
		if passed = r.Gap(math.Inf(1)) <= t.Tolerance(); !passed {
			relaxation, _ = r.method.Relaxation()
			finding, _ = t.Audit(&r.Bound, relaxation, r.proofScratch(), &r.Variation)
		}
	}
	if r.Release(); !passed {
		if t.Refuse(); !r.cfg.Classic && !r.Exhausted {
			t.MakeDue()
			r.memory.Reconsider(finding)
		}
	}
	if t.Shaped() { // no Euclidean ball follows from the test's own region
		t.Tested.Radius = t.EuclideanRadius()
		t.Tested.Gap = r.Gap(t.Tested.Radius)
	}
}

// proofScratch returns a vector that the method's Relaxation is not in.
func (r *Run) proofScratch() []float64 {
	if r.cfg.Classic {
		return r.Scratch
	}
	return r.Spare
}

// observe records the subgradient of the reply f. Where that would be a noticeable part of a
// step's work, it records only some.
func (r *Run) observe(f float64) {
	period := 1
	switch {
	case len(r.X) <= variation.MaxDirections && !r.Distributed() || r.Evaluations <= 8:
	case r.cfg.Classic:
		period = 31
	case r.memory.InTurn():
		period = 8
	}
	if r.pending() == search.NeedFG && r.Evaluations%period == 0 {
		r.Observe(f)
	}
}

// stalled reports whether the run has stopped making progress.
func (r *Run) stalled() bool {
	t := &r.Test
	return r.Exhausted || t.Stalled() || t.Unauditable() || r.settled() && !t.Refused()
}

// settled reports whether the value has stopped gaining, and its proof needs too many cuts to wait for.
func (r *Run) settled() bool { return r.Test.Settled() && r.outOfRoom() }

func (r *Run) outOfRoom() bool { return !r.cfg.Classic && r.Feasible() && r.memory.OutOfRoom() }

// stall ends a run that makes no progress.
func (r *Run) stall() {
	switch t := &r.Test; {
	case r.Infeasible:
		r.halt(Infeasible, errConflict)
	case t.EndlessValley():
		r.halt(Unbounded, errLostInRounding)
	case !r.Feasible():
		r.halt(Stalled, errStillOutside)
	case r.settled() && !t.Refused() && r.Accuracy.Slack() == 0:
		r.halt(Stalled, errNoRoom)
	case t.Audits() > 0:
		r.halt(Stalled, errUnits)
	default:
		r.halt(Stalled, nil)
	}
}
