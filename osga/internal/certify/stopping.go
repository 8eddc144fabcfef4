package certify

import (
	"cmp"
	"math"

	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
)

// A Certificate is a gap, the Euclidean radius that it holds for, and the best value then.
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
	// claimed is the gap of the latest test over its own region, whose radius is extent in the
	// run's scale and radius in its own norm.
	claimed, extent, radius float64
	// audits counts the failed audits since the value was audited, and they have widened the radius
	// by this factor.
	audits           int
	audited, widened float64
	// testedSlope is the mean norm of the scaled subgradients behind the tested gap.
	testedSlope float64
	// sensitivity bounds the sum of |g[i]·x[i]| at the best point of that test.
	sensitivity float64
	// due is the count of evaluations from which the next test may be made, and
	// overdue that at which it must be.
	due, overdue int
	// recent is a fading sum of the latest falls in the best value.
	recent float64
	// mark is the test that last showed progress, at the count marked.
	mark          Certificate
	marked        int
	markViolation float64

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
	*t = Test{run: r, accuracy: a, space: sp, smallSteps: smallSteps, Tested: Certificate{Gap: math.Inf(1)}, claimed: math.Inf(1), widened: 1}
	*a = Accuracy{run: r, tested: &t.Tested}
}

// Begin takes the reply at the start, whose scaled subgradient has the norm slope. The first
// step is stretch times as long in the run's scale as in the Euclidean one.
func (t *Test) Begin(slope, stretch float64) {
	r, norm := t.run, t.space.Norm(t.run.Start)
	t.startNorm, t.Steepness, t.SteepAt = r.Origin, slope, r.F
	t.Reach = stretch * cmp.Or(r.FirstRadius(), min(max(1, 1e-3*norm), cmp.Or(100*norm, 1)))
	t.WidenReach()
	t.mark, t.markViolation = Certificate{Gap: math.Inf(1), F: r.F}, r.Violation
}

// Lasting lists the state for the lasting part of a checkpoint.
func (t *Test) Lasting(c *codec.Codec) {
	r := t.run
	c.Floats(&t.Tested.Gap, &t.Tested.Radius, &t.Tested.F, &t.Shown.Gap, &t.Shown.Radius, &t.Shown.F)
	c.Floats(&r.Origin, &t.Steepness, &t.SteepAt, &t.Reach, &r.Earlier.drop, &r.Earlier.radius, &r.Earlier.Travel)
}

// Revisable lists the rest of the state.
func (t *Test) Revisable(c *codec.Codec) {
	c.Counts(&t.due, &t.overdue, &t.marked, &t.audits)
	c.Floats(&t.claimed, &t.extent, &t.radius, &t.audited, &t.widened, &t.markViolation, &t.run.Excess)
	c.Floats(&t.testedSlope, &t.sensitivity, &t.startNorm, &t.recent, &t.mark.Gap, &t.mark.Radius, &t.mark.F)
}

// Migrate makes do without what Revisable lists.
func (t *Test) Migrate() {
	t.due, t.overdue, t.recent, t.testedSlope, t.sensitivity = 0, 0, 0, 0, 0
	t.mark, t.marked = Certificate{Gap: math.Inf(1), F: t.run.F}, t.run.Evaluations
	t.claimed, t.extent, t.radius, t.audits, t.widened = t.Tested.Gap, t.Tested.Radius, t.Tested.Radius, 0, 1
	t.Rescaled()
}

// NoteFall follows each reply, which found the best value at before.
func (t *Test) NoteFall(before float64) {
	if fall := math.Abs(before - t.run.F); num.Finite(fall) {
		t.recent = t.recent/4 + fall
		t.accuracy.fade(before)
	}
	if t.audits > 0 && t.audited-t.run.F > 10*t.Tolerance() {
		t.audits, t.widened = 0, 1
	}
}

// Due reports whether the gap should be measured now.
func (t *Test) Due() bool {
	tolerance := t.Tolerance()
	if t.run.Evaluations >= t.overdue || t.claimed <= tolerance { // which has grown to meet an old test
		return true
	}
	// The gap is not yet small while the value still falls quickly.
	return t.run.Evaluations >= t.due && t.recent <= 16*tolerance
}

// NoteRest records that the method has no further step, so that the value can fall no more.
func (t *Test) NoteRest() { t.recent = 0 }

// MakeDue has the gap measured after the next reply.
func (t *Test) MakeDue() { t.overdue = 0 }

// NoteGap records what Measure gave for subgradients of the given mean norm, and plans the
// next test. If outOfRoom, the run is waiting only for its value to settle.
func (t *Test) NoteGap(gap, slope float64, outOfRoom bool) {
	r := t.run
	f, count := r.F, r.Evaluations
	t.claimed, t.testedSlope, t.radius = gap, slope, t.testedRadius(slope)
	t.extent, _ = t.scaledRadius()
	t.Tested = Certificate{gap, t.radius / r.Widest, f}

	// A test costs about as much as a step, so they are sparse while the gap is
	// far too large.
	tolerance := t.Tolerance()
	_, bits := math.Frexp(min(gap/tolerance, 1e9))
	t.due = count + 1 + min(max(bits-1, 0), count/8)
	interval, fall, share := 32, tolerance/10, 0.5
	if t.smallSteps { // any progress counts
		interval, fall, share = 128, t.accuracy.Floor(), 0.9
	} else if outOfRoom { // an error that falls as 1/count is twice the gain of the last third
		fall = tolerance / 2
	}
	t.overdue = count + max(interval, count/16)
	if math.Abs(f-t.mark.F) > fall || gap < share*t.mark.Gap || r.Violation < share*t.markViolation {
		t.mark, t.marked, t.markViolation = t.Tested, count, r.Violation
	}
}

// Eta returns the paper's error factor that the latest test shows, for the prox function about
// the best point with Q0 half the squared radius.
func (t *Test) Eta() float64 {
	if eta := 2 * t.claimed / t.radius / t.radius; eta >= 0 {
		return eta
	}
	return math.Inf(1)
}

// Converged reports whether the latest test was of the best point, and met the tolerance.
func (t *Test) Converged() bool {
	return t.Tested.F == t.run.F && t.claimed <= t.Tolerance() && num.Finite(t.claimed)
}

// Stalled reports whether the gap is down to the noise, or whether the later half of the
// run has improved neither it nor the value.
func (t *Test) Stalled() bool {
	return t.Tested.F == t.run.F && t.claimed <= 6*t.accuracy.noise || t.run.Evaluations-t.marked > t.marked+patience
}

// Settled reports whether the last third of the run has improved neither the gap nor the value.
func (t *Test) Settled() bool { return t.run.Evaluations-t.marked > max(t.marked/2, patience/2) }

// RanAway reports whether the run has left the range of numbers.
func (t *Test) RanAway() bool {
	return t.space.Distance(t.run.Best, t.run.Start) > num.Farthest || t.run.F < -1e300 && t.run.F0 > -1e290
}

// EndlessValley reports whether a stalled run was following a valley without a bottom,
// until the rounding of x became wider than the valley.
func (t *Test) EndlessValley() bool {
	r := t.run
	mayBeEndless := math.IsInf(t.space.Diameter, 1) && r.Options.Mu == 0 && r.Options.Radius == 0
	wentFar := r.F < -1e6*math.Abs(r.F0) && t.space.Distance(r.Best, r.Start) > 1e15*max(t.space.Norm(r.Start), 1)
	return mayBeEndless && wentFar && t.claimed > r.fall()/100
}
