package method

import (
	"cmp"
	"math"

	"github.com/osga/osga/osga/internal/classic"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
)

// A control sets the two numbers of a bundle step: the weight e of the prox term, which fixes
// how far u reaches, and the share alpha of the way there that is evaluated.
//
// The weight stays nearly fixed for a period, until the fall that the model promises has shrunk
// by a given factor. It is then set so that u reaches about as far as the centre moved.
type control struct {
	e, alpha float64
	// fall is the scaled fall in value that the model promises at u, and taken is the share of the
	// way to u of the pending request.
	fall, taken float64
	// began is the greatest fall of the period, and last that before the latest null step.
	began, last float64
	// moved is the squared distance that the centre moved in the period before its last turn of
	// quasi-Newton steps.
	moved float64
	// steps counts all steps, nulls the null steps in a row, and idle those of them that taught
	// the model nothing.
	steps, nulls, idle int
	// stale is true if quasi-Newton steps have run since the last bundle step, and radius is
	// the first step's length, for when they cannot say how the function curves.
	stale   bool
	radius  float64
	proving proving
}

func (c *control) fields(k *codec.Codec) {
	k.Floats(&c.e, &c.alpha, &c.fall, &c.taken, &c.began, &c.last, &c.moved, &c.radius)
	k.Counts(&c.steps, &c.nulls, &c.idle)
	k.Bools(&c.stale)
	k.Floats(&c.proving.e, &c.proving.share)
	k.Counts(&c.proving.began, &c.proving.until)
}

func (c *control) begin(rule classic.StepRule, radius float64) {
	*c = control{alpha: min(firstAlpha, rule.AlphaMax), stale: true, radius: radius}
}

// resume goes on after quasi-Newton steps, which have met the given curvature.
func (c *control) resume(curvature float64) {
	e := curvature / firstReach
	if !(e > 0 && num.Finite(e)) {
		e = 1 / c.radius
	}
	if c.e > 0 {
		e = math.Sqrt(min(e, c.e)) * math.Sqrt(c.e)
	}
	c.setWeight(e)
	c.stale = false
}

func (c *control) setWeight(e float64) { c.e, c.last = min(max(e, 1e-250), 1e250), 0 }

// share returns that of the way to u for the next step. Steps may alternate once alpha is small:
// a short one is likely to gain, and a long one finds the cuts that the model lacks near u.
func (c *control) share(alternate bool) float64 {
	switch {
	case !alternate || c.alpha >= alternateBelow:
		return c.alpha
	case c.steps%2 == 0:
		return shortShare * c.alpha
	}
	return min(longShare*c.alpha, 1)
}

// precision returns the error in the subproblem's value that is not worth removing.
func (c *control) precision() float64 {
	if num.Finite(c.fall) {
		return inexactness * max(c.fall, 0)
	}
	return 0
}

// afterStep follows a step that gained the given ratio of what the model promised for it. Its
// cut lies depth below the value at the centre.
func (c *control) afterStep(rule classic.StepRule, ratio, depth float64, serious bool) {
	// This is Algorithm 2.1, with the fall in value in place of that in eta.
	alpha := rule.Next(c.alpha, 1, 1-c.alpha*min(ratio, 1))
	longer, promised := 1.0, c.taken*c.fall
	switch {
	case ratio > exactRatio:
		alpha = rule.AlphaMax
		if longer = growth; c.taken >= min(rule.AlphaMax, 0.9) {
			longer = min(max(0.5/(1-min(ratio, 1)), growth), mostGrowth)
		}
	case !serious && depth > farCut*promised: // the cut comes from too far away to help
		longer = max(math.Sqrt(farCut*promised/depth)/growth, 0.01)
	}
	switch c.nulls++; {
	case serious:
		c.nulls, c.idle = 0, 0
	case c.last > 0 && c.fall >= c.last*(1-1e-9): // the last cut made no difference
		c.idle++
		longer = 0.25
	}
	if c.alpha = max(alpha, min(minAlpha, rule.AlphaMax)); longer != 1 {
		c.setWeight(c.e / longer)
	} else {
		c.last = c.fall * num.Flag(!serious)
	}
	c.began = max(c.began, c.fall)
	c.steps++
}

func (c *control) periodIsOver() bool { return c.fall < periodFall*c.began }

// endPeriod ends a period in whose latest steps the centre moved the given squared distance. All
// its moves count so many times.
func (c *control) endPeriod(moved, times float64) {
	longer := min(math.Sqrt(max(periodReach*times*(c.moved+moved)*c.e/2/c.fall, periodShrink)), mostGrowth)
	if c.moved = 0; longer > 0 {
		c.setWeight(c.e / longer)
		c.began = c.fall * max(longer, 1)
	}
}

// A proving control widens the reach to gather the cuts of a proof. That is slow while the error is
// still near the tolerance, so a proof that takes long is interrupted to gain a little more.
type proving struct {
	// e is the weight before the reach was widened at the step began, or 0.
	e     float64
	began int
	// Until that step, a promise above this share of the tolerance is worth an evaluation.
	share float64
	until int
}

// widen lets u reach further, for a proof.
func (c *control) widen() {
	if p := &c.proving; p.e == 0 {
		p.e, p.began = c.e, c.steps
	}
	c.setWeight(c.e / 4)
}

// reviewProof interrupts a proof that has taken as many steps as all before it. A promise well
// above the tolerance shows that none is under way.
func (c *control) reviewProof(tolerance float64) {
	switch p := &c.proving; {
	case c.nulls == 0 && c.fall > 10*tolerance:
		p.e = 0
	case p.e > 0 && c.steps > 2*p.began+int(leastProof):
		c.setWeight(p.e)
		c.alpha, c.began = max(c.alpha, min(firstAlpha, 10*c.alpha)), 0
		p.e, p.share, p.until = 0, cmp.Or(p.share, provingShare)/polishFactor, c.steps+c.steps/2
	}
}

// worthwhile reports whether the promise is worth an evaluation.
func (c *control) worthwhile(tolerance float64) bool {
	p := &c.proving
	if c.steps < p.until && c.fall > p.share*tolerance {
		return true
	}
	p.until = 0
	return c.fall > provingShare*tolerance
}
