package certify

import (
	"cmp"
	"math"

	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
)

// A Certificate is a gap, the radius that it holds for, and the best value then.
type Certificate struct{ Gap, Radius, F float64 }

// A Test is the stopping test: when to measure the gap, and what the result means.
type Test struct {
	run      *Record
	accuracy *Accuracy
	space    *geometry.Space
	// smallSteps is true for a method whose steps are cheap, and gain little each.
	smallSteps bool

	// Tested is from the latest test, and Shown from the end of the run.
	Tested, Shown Certificate
	// testedSlope is the mean norm of the scaled subgradients behind the tested gap.
	testedSlope float64
	// due is the count of evaluations from which the next test may be made, and
	// overdue that at which it must be.
	due, overdue int
	// recent is a fading sum of the latest falls in the best value.
	recent float64
	// mark is the test that last showed progress, at the count marked.
	mark   Certificate
	marked int

	// Steepness is the norm of the scaled subgradient at the latest best point that had
	// one, and SteepAt the value there. The method keeps both up to date.
	Steepness, SteepAt float64
	// Reach stands in for the distance travelled while the start is still best.
	Reach     float64
	startNorm float64
}

// patience is the least number of evaluations without progress that ends a run.
const patience = 500

// Reset prepares the test, and the accuracy that it allows for, for a new run.
func (t *Test) Reset(r *Record, a *Accuracy, sp *geometry.Space, smallSteps bool) {
	*t = Test{run: r, accuracy: a, space: sp, smallSteps: smallSteps, Tested: Certificate{Gap: math.Inf(1)}}
	*a = Accuracy{run: r, tested: &t.Tested}
}

// Begin takes the reply at the start, whose scaled subgradient has the norm slope.
func (t *Test) Begin(slope float64) {
	r := t.run
	t.startNorm, t.Steepness, t.SteepAt = r.Origin, slope, r.F
	t.Reach = cmp.Or(r.FirstRadius(), min(max(1, 1e-3*r.Origin), cmp.Or(100*r.Origin, 1)))
	t.WidenReach()
	t.mark = Certificate{Gap: math.Inf(1), F: r.F}
}

// Lasting lists the state for the lasting part of a checkpoint.
func (t *Test) Lasting(c *codec.Codec) {
	r := t.run
	c.Floats(&t.Tested.Gap, &t.Tested.Radius, &t.Tested.F, &t.Shown.Gap, &t.Shown.Radius, &t.Shown.F)
	c.Floats(&r.Origin, &t.Steepness, &t.SteepAt, &t.Reach, &r.Earlier.drop, &r.Earlier.radius, &r.Earlier.Travel)
}

// Revisable lists the rest of the state.
func (t *Test) Revisable(c *codec.Codec) {
	c.Counts(&t.due, &t.overdue, &t.marked)
	c.Floats(&t.testedSlope, &t.startNorm, &t.recent, &t.mark.Gap, &t.mark.Radius, &t.mark.F)
}

// Migrate makes do without what Revisable lists.
func (t *Test) Migrate() {
	t.due, t.overdue, t.recent, t.testedSlope = 0, 0, 0, 0
	t.mark, t.marked = Certificate{Gap: math.Inf(1), F: t.run.F}, t.run.Evaluations
	t.startNorm = t.space.Norm(t.run.Start)
}

// NoteFall follows each reply, which found the best value at before.
func (t *Test) NoteFall(before float64) {
	if fall := before - t.run.F; num.Finite(fall) {
		t.recent = t.recent/4 + fall
		t.accuracy.fade(before)
	}
}

// Due reports whether the gap should be measured now.
func (t *Test) Due() bool {
	tolerance := t.Tolerance()
	if t.run.Evaluations >= t.overdue || t.Tested.Gap <= tolerance { // which has grown to meet an old test
		return true
	}
	// The gap is not yet small while the value still falls quickly.
	return t.run.Evaluations >= t.due && t.recent <= 16*tolerance
}

// MakeDue has the gap measured after the next reply.
func (t *Test) MakeDue() { t.overdue = 0 }

// NoteGap records the gap measured for a radius, from subgradients of the given mean
// norm, and plans the next test.
func (t *Test) NoteGap(gap, radius, slope float64) {
	f, count := t.run.F, t.run.Evaluations
	t.Tested, t.testedSlope = Certificate{gap, radius, f}, slope

	// A test costs about as much as a step, so they are sparse while the gap is
	// far too large.
	tolerance := t.Tolerance()
	_, bits := math.Frexp(min(gap/tolerance, 1e9))
	t.due = count + 1 + min(max(bits-1, 0), count/8)
	interval, fall, share := 32, tolerance/10, 0.5
	if t.smallSteps { // any progress counts
		interval, fall, share = 128, t.accuracy.Floor(), 0.9
	}
	t.overdue = count + max(interval, count/16)
	if f < t.mark.F-fall || gap < share*t.mark.Gap {
		t.mark, t.marked = t.Tested, count
	}
}

// Converged reports whether the latest test was of the best point, and met the tolerance.
func (t *Test) Converged() bool {
	return t.Tested.F == t.run.F && t.Tested.Gap <= t.Tolerance() && num.Finite(t.Tested.Gap)
}

// Stalled reports whether the gap is down to the noise, or whether the later half of the
// run has improved neither it nor the value.
func (t *Test) Stalled() bool {
	return t.Tested.F == t.run.F && t.Tested.Gap <= 6*t.accuracy.noise || t.run.Evaluations-t.marked > t.marked+patience
}

// RanAway reports whether a run that has travelled so far has left the range of numbers.
func (t *Test) RanAway(travel float64) bool {
	return travel > num.Farthest || t.run.F < -1e300 && t.run.F0 > -1e290
}

// EndlessValley reports whether a stalled run was following a valley without a bottom,
// until the rounding of x became wider than the valley.
func (t *Test) EndlessValley() bool {
	r := t.run
	mayBeEndless := math.IsInf(t.space.Diameter, 1) && r.Options.Mu == 0 && r.Options.Radius == 0
	wentFar := r.F < -1e6*math.Abs(r.F0) && t.Tested.Radius > 1e15*max(t.startNorm, 1)
	return mayBeEndless && wentFar && t.Tested.Gap > (r.F0-r.F)/100
}
