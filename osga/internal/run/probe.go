package run

import (
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/sweep"
)

var (
	errNotConvex = errors.New("osga: a subgradient's plane, with Options.Mu, lies above a supplied value: the subgradient is wrong, Mu is too large or the function is not convex")
	errZeroSlope = errors.New("osga: the subgradient at the start is zero, yet a nearby value is lower: the subgradient was not filled in, or the function is not convex")
)

// checking reports whether the pending request is a probe, with the method's own in Parked.
func (r *Run) checking() bool { return r.phase == probing || r.phase == auditing }

// startProbes sets the method's request aside and begins the given phase.
func (r *Run) startProbes(p phase) {
	r.Copy(r.Parked, r.X)
	r.phase = p
	r.Accuracy.BeginProbes()
	r.placeProbe()
}

func (r *Run) placeProbe() {
	number, share := r.Accuracy.Probe()
	if r.phase == probing {
		toward := r.Parked
		if r.Exhausted { // there is no next request
			toward = r.Start
		}
		r.Toward(r.X, r.Best, toward, share)
	} else { // to either side along a line in no special direction
		step := 1e-3 * r.Test.Reach * float64(1-2*number)
		r.Each(sweep.Pass{V: sweep.V{r.X, r.Best}, C: sweep.C{step}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
			x, best, step := p.V[0], p.V[1], p.C[0]
			for i := lo; i < hi; i++ {
				x[i] = best[i] + step*(1+float64(uint32(i)*2654435761>>22)/1024)
			}
		}})
	}
	r.Project(r.X, nil)
}

// probed takes the reply to a probe.
func (r *Run) probed(f float64) {
	a, rise := &r.Accuracy, f-r.F
	r.Improve(r.X, f)
	complete := a.NoteProbe(rise)
	if r.phase == auditing {
		a.Contradict(-rise*r.Unit, certify.Cut{Value: math.Abs(r.F) * r.Unit}, 0)
		number, _ := a.Probe()
		complete = number != 1
	}
	switch {
	case r.phase == auditing && a.InDoubt():
		r.halt(NotConvex, errZeroSlope)
	case !complete:
		r.placeProbe()
	case r.phase == probing && a.Straight():
		r.halt(NotConvex, errNotConvex)
	default:
		if a.AcceptAsNoise() {
			r.Test.WidenReach()
		}
		r.phase = stepping
		r.Test.MakeDue()
		r.Copy(r.X, r.Parked)
	}
}
