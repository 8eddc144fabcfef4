package method

import "github.com/osga/osga/osga/internal/classic"

// DefaultRule returns the parameters of Algorithm 2.1 that suit this method.
func DefaultRule() classic.StepRule {
	return classic.StepRule{Lambda: lambda, AlphaMax: 1 - 0x1p-20, Kappa: kappa, KappaPrime: kappaPrime}
}

// These constants steer the default method. None bears on what it proves: they trade
// evaluations between kinds of problem, and were tuned on problems like those of examples/benchmark, and on public
// Lagrangian duals and eigenvalue problems.
const (
	// A bundle step is serious, and moves the centre, if it gains seriousShare of what the model
	// promised. The step size begins at firstAlpha, follows Algorithm 2.1, and stays above minAlpha.
	seriousShare = 0.0017
	lambda       = 0.11
	kappa        = 0.1
	kappaPrime   = 0.11
	firstAlpha   = 0.6
	minAlpha     = 0.053
	// In a diagonal metric and below alternateBelow, steps take these multiples of it in turn.
	alternateBelow = 0.7
	shortShare     = 0.6
	longShare      = 4.4
	// u first reaches firstReach times as far as a quasi-Newton step. After a step that gained
	// exactRatio of its promise it reaches further, by a factor from growth to mostGrowth. It
	// reaches less far after a cut that is farCut times the promise too low at the centre.
	firstReach = 4.2
	growth     = 1.8
	mostGrowth = 7.5
	exactRatio = 0.807
	farCut     = 320.0
	// A period ends when the promise has shrunk to periodFall. The squared reach then becomes
	// periodReach times what the centre moved, and as much again for every reachKinks cuts in
	// use, but no less than periodShrink of what it was.
	periodFall   = 0.28
	periodReach  = 0.53
	reachKinks   = 10.0
	periodShrink = 0.43
	// The subproblem is solved to this share of its promise.
	inexactness = 0.0037
	// Below provingShare of the tolerance, a promise is not worth an evaluation. The reach is
	// then widened, at most maxReaches times a step. A run ends after maxIdle useless steps.
	provingShare = 0.5
	maxReaches   = 40
	maxIdle      = 12
	// A proof has at least leastProof steps. Each interruption divides provingShare by polishFactor.
	leastProof   = 20.0
	polishFactor = 30.0
	// After lostSteps null steps in a row, a promise must be roundingMargin times the rounding of the values.
	lostSteps      = 6
	roundingMargin = 100.0

	// The bundle keeps twice the cuts that have weight, and some to spare: at most smoothCuts,
	// between turns at least leastSpare, and sparePerFunction for each further part or constraint.
	smoothCuts       = 48
	leastSpare       = 32
	sparePerFunction = 8
	// With this many cuts in use and room for fewer than there are variables, a proof is not waited for.
	manyKinks = 64.0

	// Each step dilates the dense metric by this factor. No change of the subgradient is left
	// more than steepKink times as long as the slope that the steps follow.
	dilation = 1.8
	// A step that gained dilateBelow of its promise has met no new kink, and does not dilate.
	dilateBelow = 0.8
	// During a turn, the directions are looked at only after patientAudits claims have failed.
	patientAudits = 3.0
	// In one step, at most facetWork/n² bounds or rows of the domain are flattened.
	facetWork = 1000000
	steepKink = 300.0

	// A constraint's price is at least priceShare times its multiplier, and priceMemory times what
	// it was. Until the objective has been defined, steps aim inside by guardShare of the excess.
	// Constraints conflict if they do so within conflictReach times the stopping test's radius.
	priceShare    = 1.3
	priceMemory   = 0.7
	guardShare    = 0.1
	conflictReach = 1e6

	// Quasi-Newton steps keep their turn while they do well. Then they rest for restSteps
	// steps, and restGrowth times as long each time.
	restSteps  = 1.6
	restGrowth = 2.3
	// Roughness is the fading mean of how far steps are from a parabola, from 0 to 1/2.
	// Above tooRough a turn fails, below smoothEnough one may begin, and above kinked
	// the function is taken to have kinks.
	tooRough     = 0.032
	smoothEnough = 0.038
	kinked       = 0.021
	// A turn also fails at maxStrikes, a fading count of steps that overshot.
	maxStrikes = 0.66
	// A step this close to a parabola is treated as one, and its minimum is used without
	// an evaluation if it lies within maxStretch steps.
	parabolic  = 0.008
	maxStretch = 100.0
	// Near the edge of the function's domain a trial is pulled inwards by at most pullLength of
	// its length, and gives up at most pullCost of its slope for that.
	pullLength = 0.5
	pullCost   = 0.25

	// The scaling is revised if that would improve the fit of the recent steps by the
	// factor stepsGain, or during a turn by turnGain.
	stepsGain = 1.73
	turnGain  = 3.3
	// The units are looked at after the first step that gains, or after unitsDeadline steps.
	unitsDeadline = 4.0
	// A strong dense metric is dropped after strongSteps steps for each variable.
	strongSteps = 20.0
	// A long step aims to gain longGain times the tolerance, and is tried up to maxLongSteps times.
	longGain     = 100.0
	maxLongSteps = 5.0
)
