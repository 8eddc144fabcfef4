package method

import "github.com/osga/osga/osga/internal/classic"

// DefaultRule returns the parameters of Algorithm 2.1 that suit this method.
func DefaultRule() classic.StepRule {
	return classic.StepRule{Lambda: 0.05, AlphaMax: 0.97, Kappa: 0.55, KappaPrime: 0.55}
}

// These constants steer the default method. None bears on what it proves: they
// trade evaluations between kinds of problem, and were set on examples/benchmark.
const (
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
	// Off a parabola, no step is longer than maxGrowth times the recent good ones.
	maxGrowth = 5.0
	// Near the edge of the function's domain a trial is pulled inwards by at most pullLength of
	// its length, and gives up at most pullCost of its slope for that.
	pullLength = 0.5
	pullCost   = 0.25

	// The scaling is revised if that would improve the fit of the recent steps by the
	// factor stepsGain, or during a turn by turnGain.
	stepsGain = 1.5
	turnGain  = 1.75
	// Where the function is smooth, more cuts than this add nothing.
	smoothCuts = 48
)
