package run

import (
	"cmp"
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// Replies can agree with each other and still be wrong, so a few more precede the first
// claim of success. They make two checks.
//
// The slopes: an element of g that is never set keeps its variable still, and so does one
// of the wrong sign at a bound, so no later value can contradict it. Two points on a line
// move the variables that are still at the start, and their values are compared with their
// subgradients. In a domain that couples the variables, they move them all.
//
// The minimum: if the function is not convex, cuts from far away can shut out better points
// next to the best one. A short step in the variables that have moved looks for those, and
// a second goes to where the first suggests one.

// verification is the state of those checks.
type verification struct {
	// passed outlasts a warm start, since the same code gives the replies. If failed, it
	// was the slopes' check that withdrew the proof.
	passed, failed bool
	stage          stage
	requests       int // made by the slopes' check
	// A variable's step is scale times its size, for which length stands in if it is zero.
	// strayed adds up the steps that became the best point: they do not count as a move.
	scale, length, strayed float64
	base                   float64 // the best value when the line was chosen
	far                    certify.Sample
	rose                   bool // whether any value was above the best
}

// stage says which point of the checks is pending.
type stage int

const (
	farPoint stage = iota
	nearPoint
	testStep
	descentStep
)

const (
	maxSlopeRequests = 6
	firstScale       = 1e-2
	// A step that changes nothing grows by lengthening, up to the scale longest.
	lengthening, longest = 1e3, 1e7
)

var (
	errWrongSlope  = errors.New("osga: the subgradient does not match the values next to the best point: an element of it is never set or has the wrong sign, or the function is not convex; if the values are inexact, state their error as Options.Noise")
	errMarkedStart = errors.New("osga: the value at the start is a large constant with a zero subgradient, which marks an invalid point")
)

func (v *verification) fields(c *codec.Codec) {
	c.Bools(&v.passed, &v.failed, &v.rose)
	codec.Within(c, &v.stage, farPoint, descentStep)
	c.Counts(&v.requests)
	c.Floats(&v.scale, &v.length, &v.strayed, &v.base, &v.far.F, &v.far.Predicted, &v.far.Penalty, &v.far.Errors)
}

// postponeClaim reports whether a claim of success has to wait for the checks, and begins
// them if it can.
func (r *Run) postponeClaim() bool {
	v := &r.verification
	if v.passed || r.phase != stepping {
		return !v.passed
	}
	*v = verification{length: max(r.Distance(r.Best, r.Start), r.Test.Reach/r.Widest) / math.Sqrt(r.Variables)}
	r.Copy(r.Parked, r.X)
	r.phase = verifying
	r.goOnVerifying(farPoint, firstScale)
	return !v.passed
}

// goOnVerifying requests the point of a stage. It passes over a check that would move nothing.
func (r *Run) goOnVerifying(next stage, scale float64) {
	v := &r.verification
	v.stage, v.scale = next, scale
	switch r.placeVerification(); {
	case r.Distance(r.X, r.Best) > 0:
	case next < testStep:
		r.goOnVerifying(testStep, firstScale)
	default:
		r.passVerification()
	}
}

func (r *Run) passVerification() {
	r.verification.passed = true
	r.resumeMethod()
}

// placeVerification puts the pending point in X.
func (r *Run) placeVerification() {
	v := &r.verification
	r.stepAside(r.X, v.scale)
	if v.stage < testStep && !r.Whole && !r.Separable { // the way inwards is the one less shortened
		r.stepAside(r.Scratch, -v.scale)
		if r.Distance(r.Scratch, r.Best) > r.Distance(r.X, r.Best) {
			r.Copy(r.X, r.Scratch)
		}
	}
	if v.stage == nearPoint {
		r.Toward(r.X, r.Best, r.X, 0.5)
		r.Project(r.X, nil)
	} else {
		v.base = r.F
	}
}

// stepAside sets dst to the feasible end of a step from the best point. Each variable moves
// in its own unit where it shows one, and by an irregular amount. At a bound it moves
// inwards for the slopes' check, and stays for the minimum's.
func (r *Run) stepAside(dst []float64, scale float64) {
	r.Each(sweep.Pass{V: sweep.V{dst}, C: sweep.C{scale}, Owner: r, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		r, ahead, scale := p.Owner.(*Run), p.V[0][lo:hi], p.C[0]
		var buf [sweep.Block]float64
		v, best, start, back := &r.verification, r.Best[lo:hi], r.Start[lo:hi], buf[:hi-lo]
		for i, b := range best {
			size, travel := cmp.Or(math.Abs(start[i]), v.length), math.Abs(b-start[i])
			jitter := 1 + float64(uint32(lo+i)*2654435761>>22)/1024
			strayed, rounding := math.Abs(v.strayed)*size*jitter, 1e-13*math.Abs(start[i])
			moved := travel > rounding && math.Abs(travel-strayed) > rounding+1e-9*strayed
			switch {
			case moved && (v.stage >= testStep || !r.Whole && !r.Separable):
				size = travel / 10
			case moved || v.stage >= testStep:
				size = 0
			}
			step := min(scale*size*jitter, num.Farthest)
			ahead[i], back[i] = b+step, b-step
		}
		r.Clamp(ahead, lo)
		r.Clamp(back, lo)
		for i, b := range best {
			switch forth, against := math.Abs(ahead[i]-b), math.Abs(back[i]-b); {
			case v.stage >= testStep && (forth > 2*against || against > 2*forth):
				ahead[i] = b
			case against > 2*forth:
				ahead[i] = back[i]
			}
		}
	}})
	r.Project(dst, nil)
}

// verify takes the reply to a point of the checks.
func (r *Run) verify(f float64) {
	v, resolution := &r.verification, r.Test.Resolution(f)
	g := r.Scaled(r.Scratch, r.G)
	along, dd := r.Moments(r.X, r.Best, g)
	sample, rise, usable := r.Accuracy.Sample(f, along, r.Slope(g), r.Span(r.X, r.Best)), f-r.F, r.Usable(f, r.Dot(g, g))
	fall := -rise - 2*sample.Errors
	v.rose = v.rose || rise > 0
	// The gap does not bound the Lagrangian's fall, so with constraints it is the cuts of each
	// function that judge a better point.
	constrained := r.Terms.Constraints > 0
	switch {
	case !constrained && fall > 10*resolution && fall > r.Gap(math.Sqrt(dd))+resolution:
		r.Improve(r.X, f)
		r.failVerification()
	case fall > 10*resolution+r.Test.Tested.Gap && (!constrained || r.Terms.Beats(r.Objective(), r.F)): // the claim's radius was too short
		r.Improve(r.X, f)
		r.resumeMethod()
	case v.stage < testStep:
		r.checkSlopes(sample, usable, resolution)
	default:
		r.Improve(r.X, f)
		if share, fall := sample.Descent(rise); v.stage == testStep && usable && fall > 10*resolution {
			r.goOnVerifying(descentStep, share*v.scale)
		} else {
			r.passVerification()
		}
	}
}

// checkSlopes takes a sample of the line, and tries another line if this one told nothing.
func (r *Run) checkSlopes(sample certify.Sample, usable bool, resolution float64) {
	v, rise := &r.verification, sample.F-r.F
	v.requests++
	sample.Penalty = r.PenaltyValue(r.X)
	next, factor, wrong := farPoint, 1.0, false
	switch {
	case !usable:
		factor = -0.1
	case v.base != r.F: // an offer has moved the line
		factor = 0.5
	case rise < 0 || v.stage == farPoint && max(rise, math.Abs(sample.Predicted)) <= 100*resolution:
		factor = lengthening
	case v.stage == farPoint:
		next, v.far = nearPoint, sample
	default:
		line := certify.Line{Near: sample, Far: v.far}
		wrong, factor = line.Excess() > resolution, line.Shrink(resolution)
	}
	if rise < 0 {
		v.strayed += v.scale / (1 + num.Flag(v.stage == nearPoint))
		r.Improve(r.X, sample.F)
	}
	switch scale := factor * v.scale; {
	case wrong:
		r.failVerification()
	case next == nearPoint || factor != 1 && v.requests < maxSlopeRequests-1 && math.Abs(scale) <= longest:
		r.goOnVerifying(next, scale)
	case r.startWasMarked():
		r.failVerification()
	default:
		r.goOnVerifying(testStep, firstScale)
	}
}

// startWasMarked reports whether the reply at the start was a marker of an invalid point. A
// minimum could look the same, but has higher values around it.
func (r *Run) startWasMarked() bool {
	return !r.verification.rose && r.Test.Steepness == 0 && r.Test.SteepAt == r.F0 && looksLikeMarker(r.F0)
}

func (r *Run) failVerification() {
	if r.startWasMarked() {
		r.Accuracy.Withdraw()
		r.halt(BadStart, errMarkedStart)
		return
	}
	r.verification.failed = r.verification.stage < testStep
	r.withdraw()
}
