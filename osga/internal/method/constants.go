package method

import "github.com/osga/osga/osga/internal/classic"

// DefaultRule returns the parameters of Algorithm 2.1 that suit this method.
func DefaultRule() classic.StepRule {
	return classic.StepRule{Lambda: lambda, AlphaMax: 1 - 0x1p-20, Kappa: kappa, KappaPrime: kappaPrime}
}

// These constants steer the default method. None bears on what it proves: they trade
// evaluations between kinds of problem, and were tuned on examples/benchmark and on public
// Lagrangian duals and eigenvalue problems.
const (
	// A bundle step is serious if it gains lambda of what the model promised. The step size
	// begins at firstAlpha, follows Algorithm 2.1, and stays above minAlpha.
	lambda     = 0.18
	kappa      = 0.096
	kappaPrime = 0.15
	firstAlpha = 0.47
	minAlpha   = 0.091
	// u first reaches firstReach times as far as a quasi-Newton step. It reaches further by the
	// factor growth after a step of more than longShare that gained goodRatio of its promise, and by
	// up to mostGrowth after a full one that gained exactRatio.
	firstReach = 3.5
	growth     = 1.8
	mostGrowth = 6.5
	longShare  = 0.39
	goodRatio  = 0.64
	exactRatio = 0.929
	// It reaches less far by the factor shrink after a cut that is farCut times the promise too
	// low at the centre, and by more beyond wildCut.
	shrink  = 0.81
	farCut  = 8.6
	wildCut = 100.0
	// A period ends when the promise has shrunk to periodFall. The squared reach then becomes
	// periodReach times what the centre moved, but no less than periodShrink of what it was.
	periodFall   = 0.34
	idleShrink   = 0.25
	farPower     = 0.0
	farSteps     = 1e9
	spread       = 3.0
	spreadBelow  = 0.2
	shift        = 0.5
	farKinks     = 10.0
	reachKinks   = 20.0
	denseKinks   = 1.0
	seriousShare = 0.14
	reachPower   = 0.43
	restGrowth   = 1.5
	denseGain    = 1.9
	periodGain   = 4.8
	turnKeeps    = 0.26
	periodReach  = 1.0
	periodShrink = 0.33
	// The subproblem is solved to this share of its promise.
	inexactness = 0.003
	// Below provingShare of the tolerance, a promise is not worth an evaluation. The reach is
	// then widened, at most maxReaches times a step. A run ends after maxIdle useless steps.
	provingShare = 0.5
	maxReaches   = 40
	maxIdle      = 12

	// The bundle keeps twice the cuts that have weight, and some to spare: at most smoothCuts
	// during a turn, and else at least leastSpare, spareShare more for each variable in a dense
	// metric, and sparePerFunction for each further part or constraint.
	smoothCuts       = 48.0
	leastSpare       = 32.0
	spareShare       = 0.5
	sparePerFunction = 8.0
	// With this many cuts in use and room for fewer than there are variables, a proof is not waited for.
	manyKinks = 64.0

	// The dense metric is dilated by these factors after a null and a serious step, and the weight
	// makes up for the share compensation of that. No change of the subgradient is left more than
	// steepKink times as long as the slope that the steps follow.
	nullDilation    = 1.73
	seriousDilation = 1.57
	compensation    = 0.29
	steepKink       = 1000.0

	// A constraint's price is at least priceShare times its multiplier, and priceMemory times what
	// it was. Until the objective has been defined, steps aim inside by guardShare of the excess.
	// Constraints conflict if they do so within conflictReach times the stopping test's radius.
	priceShare    = 1.3
	priceMemory   = 0.7
	guardShare    = 0.1
	conflictReach = 1e6

	// Quasi-Newton steps keep their turn while they do well. Then they rest for restSteps
	// steps, and twice as long each time.
	restSteps = 1.5
	// Roughness is the fading mean of how far steps are from a parabola, from 0 to 1/2.
	// Above tooRough a turn fails, below smoothEnough one may begin, and above kinked
	// the function is taken to have kinks.
	tooRough     = 0.055
	smoothEnough = 0.041
	kinked       = 0.015
	// A turn also fails at maxStrikes, a fading count of steps that overshot, or when
	// the curvature has grown by the factor exp(maxStiffening), as it does without end
	// near many small kinks.
	maxStrikes    = 0.72
	maxStiffening = 1.4
	// A step this close to a parabola is treated as one, and its minimum is used without
	// an evaluation if it lies within maxStretch steps.
	parabolic  = 0.008
	maxStretch = 100.0
	// Off a parabola, no step is longer than maxGrowth times the recent good ones.
	maxGrowth = 4.0
	// Near the edge of the function's domain a trial is pulled inwards by at most pullLength of
	// its length, and gives up at most pullCost of its slope for that.
	pullLength = 0.5
	pullCost   = 0.25

	// The scaling is revised if that would improve the fit of the recent steps by the
	// factor stepsGain, or during a turn by turnGain.
	stepsGain = 1.33
	turnGain  = 2.19
	// Between bundle steps, a revision waits one more step for every cutsPerWait cuts.
	cutsPerWait = 16.0
	// The units are looked at after the first step that gains, or after unitsDeadline steps.
	unitsDeadline = 4.0
	// A long step aims to gain longGain times the tolerance, and is tried up to maxLongSteps times.
	longGain     = 100.0
	maxLongSteps = 5.0
)
