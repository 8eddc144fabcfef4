package osga

// These constants steer the default method. None bears on what it proves: they
// trade evaluations between kinds of problem, and were set on examples/benchmark.
const (
	defaultLambda   = 0.05
	defaultAlphaMax = 0.97
	defaultKappa    = 0.55

	// A restart is due when eta has fallen to restartFall of its value. Q0 then becomes
	// a growth times half the squared distance moved, but no less than a shrink times
	// what it was. Both rise from their quick towards their slow values with the steps
	// that the fall took, halfway at slowSteps: too small a radius costs most where steps
	// are many. The radius must shrink by less than eta fell, or it would collapse before
	// the run is near a minimiser. A fall below steepFall shrinks Q0 further, in proportion.
	restartFall = 0.27
	steepFall   = 0.1
	quickGrowth = 1.1
	slowGrowth  = 24.0
	quickShrink = 0.075
	slowShrink  = 0.2
	slowSteps   = 200.0
	// A restart is also due when Q(u) - Q0 is below idleShare of Q0, which then becomes
	// idleRoom times that.
	idleShare = 1e-4
	idleRoom  = 300.0
	// Once eta·Q0 is below this share of the tolerance, Q0 grows by provingGrowth instead.
	proving       = 0.2
	provingGrowth = 3.0

	// Quasi-Newton steps keep their turn for up to turn steps. If they fail sooner they
	// rest for restSteps steps, and twice as long each time.
	turn      = 64.0
	restSteps = 2.0
	// Roughness is the fading mean of how far steps are from a parabola, from 0 to 1/2.
	// Above tooRough a turn fails, below smoothEnough one may begin, and above kinked
	// the function is taken to have kinks.
	tooRough     = 0.15
	smoothEnough = 0.14
	kinked       = 0.015
	// A turn also fails at maxStrikes, a fading count of steps that overshot, or when
	// the curvature has grown by the factor exp(maxStiffening), as it does without end
	// near many small kinks.
	maxStrikes    = 0.8
	maxStiffening = 1.4
	// A step this close to a parabola is treated as one, and its minimum is used without
	// an evaluation if it lies within maxStretch steps.
	parabolic  = 0.008
	maxStretch = 100.0
	// Off a parabola, no step is longer than leash times the recent good ones.
	leash = 5.0
	// Near a wall a trial veers inwards by at most veerLength of its length, and gives up
	// at most veerCost of its slope for that.
	veerLength = 0.5
	veerCost   = 0.25

	// The scaling is revised after at least scalingSamples steps, if that would improve
	// their fit by the factor stepsGain, or during a turn by turnGain and that of a dither
	// by ditherGain. A dither that refuses multiplies the wait by ditherWait, and one
	// that gains less than settledGain lengthens it.
	scalingSamples = 6.0
	stepsGain      = 1.5
	turnGain       = 1.75
	ditherGain     = 0.97
	settledGain    = 1.2
	ditherWait     = 3.0
	// Among kinks, a revision is gentle unless it gains this much.
	plainGain = 3.0
	// Steps or changes below these shares of the mean count as that.
	smoothFloor = 1e-6
	kinkedFloor = 1e-2
)

// frugal reports whether n is so large that memory comes before speed.
func (s *engine) frugal(n int) bool { return n > 1<<22 && s.opt.AllReduce == nil }

// sizes returns how many cuts and how many quasi-Newton pairs to keep, beside the
// given number of other vectors.
func (s *engine) sizes(n, others int) (cuts, pairs int) {
	if s.opt.AllReduce != nil { // processes with different n must agree
		return orDefault(s.opt.Memory, 12), 6
	}
	// More cuts than variables end a polyhedral problem exactly. Past a few hundred
	// variables the small QP would take too long for that, and few cuts do nearly
	// as well as many.
	cuts = min(max(1<<17/n, 8), 64)
	if n <= 512 {
		cuts = min(2*n+10, n+40)
	}
	pairs = min(max(1<<16/n, 5), 48, 4*min(n, 12))
	if n > 1<<19 { // each pair now comes from main memory, and on large problems adds little
		pairs = 3
	}
	if s.frugal(n) { // 22 vectors, with x and g, keep ten million variables under 2 GB
		cuts = min(cuts, 22-others-2*pairs)
	}
	return orDefault(s.opt.Memory, cuts), pairs
}
