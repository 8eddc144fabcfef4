// Package metric learns the norm in which the default method measures its steps. A poor
// metric costs evaluations, and never the truth of a bound.
package metric

import (
	"math"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/quasinewton"
	"github.com/osga/osga/osga/internal/sweep"
)

// A Diagonal learns a diagonal metric from the quasi-Newton pairs. A variable whose
// subgradient changes much over short steps, through its units or through a kink,
// gets a large weight. It starts from the caller's diagonal, if there is one.
type Diagonal struct {
	// Weights is nil if nothing is to be learnt.
	Weights []float64
	given   []float64
	space   *geometry.Space
	pairs   *quasinewton.Model
	ages    []float64 // scratch: a weight for each pair
	// seen counts the pairs since the last look, and wait the looks in a row that
	// changed nothing.
	seen, wait int
	// stretch is the factor by which the revision in view lengthens the squared steps.
	stretch float64
	// common is the factor for all weights that gives the recent steps the length which they
	// had before the last revision, so that lengths keep their meaning through a run.
	common  float64
	revised bool
}

// Lay takes the memory for the given number of pairs. The weights are a vector, or nil.
func (d *Diagonal) Lay(a *arena.Arena, weights []float64, pairs int) {
	d.Weights, d.ages = weights, a.Small(pairs)
}

// Attach gives d what it learns from, and returns the metric to use in place of given.
func (d *Diagonal) Attach(sp *geometry.Space, pairs *quasinewton.Model, given geometry.Metric) geometry.Metric {
	if d.space, d.pairs = sp, pairs; d.Weights != nil {
		d.given, given.Diag = given.Diag, d.Weights
	}
	d.Reset()
	return given
}

// Fields lists the state for a checkpoint.
func (d *Diagonal) Fields(c *codec.Codec) {
	c.Vector(d.Weights)
	c.Counts(&d.seen, &d.wait)
	c.Floats(&d.stretch, &d.common)
	c.Bools(&d.revised)
}

// Reset forgets what was learnt.
func (d *Diagonal) Reset() {
	d.common, d.revised = 1, false
	if d.given != nil {
		d.space.Copy(d.Weights, d.given)
	} else if d.Weights != nil {
		d.space.Fill(d.Weights, 1)
	}
}

// Identity reports whether the weights are all 1.
func (d *Diagonal) Identity() bool { return d.given == nil && !d.revised }

// Begin starts the schedule of looks afresh.
func (d *Diagonal) Begin() { d.seen, d.wait = 0, 0 }

// NotePair counts a new quasi-Newton pair.
func (d *Diagonal) NotePair() { d.seen++ }

// Due reports whether there are enough new pairs for a look at the metric.
func (d *Diagonal) Due() bool { return d.Weights != nil && d.seen >= int(minSamples)+d.wait }

// Survey reports whether a revision would improve the fit of the recent pairs by the
// factor least. If so, it sets each weight's factor, and returns the mean squared step of
// a variable in the present metric, whose own are left in steps. It overwrites changes.
func (d *Diagonal) Survey(least float64, kinked bool, factors, steps, changes []float64) (meanSquare float64, worthwhile bool) {
	weights, samples, n := d.ages[:d.pairs.Count()], min(d.seen, d.pairs.Count()), d.space.Variables
	clear(weights)
	for age := range samples {
		slot, curvature := d.pairs.Pair(age)
		weights[slot] = 1 / math.Sqrt(curvature)
	}
	d.seen = 0

	// By Cauchy's inequality the product of the totals is least when each variable's
	// steps and changes are in proportion, and the metric then fits.
	s := d.space.Sum(3, sweep.Pass{V: sweep.V{steps, changes, weights}, Owner: d, Body: surveyPairs})
	ss, yy, fit := s[0], s[1], s[2]
	gain := ss / fit * (yy / fit)
	if !(gain >= least && num.Finite(ss+yy) && min(ss, yy) > 1e-280) {
		d.wait += 1 + d.wait/8
		return 0, false
	}
	d.stretch = d.space.Sum(1, sweep.Pass{V: sweep.V{steps, changes, factors},
		C: sweep.C{n / ss, n / yy, d.common, num.Flag(kinked && gain < plainGain)}, Owner: d, Body: findFactors})[0] / ss
	_, curvature := d.pairs.Pair(0)
	return ss / float64(samples) * curvature / n, true
}

// Revise applies the factors that Survey found, and returns the factor by which that
// lengthens the squared steps.
func (d *Diagonal) Revise(factors []float64) (stretch float64) {
	d.space.Each(sweep.Pass{V: sweep.V{d.Weights, factors}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		weights, factors := p.V[0][lo:hi], p.V[1][lo:hi]
		kernel.Mul(weights, weights, factors)
	}})
	d.wait, d.common, d.revised = 0, d.common/d.stretch, true
	return d.stretch
}

// surveyPairs finds each variable's squared steps and changes, in the present metric. It
// sums them, and the roots of their products.
func surveyPairs(p *sweep.Pass, lo, hi int, sums []float64) {
	d, ss, yy, weights := p.Owner.(*Diagonal), p.V[0][lo:hi], p.V[1][lo:hi], p.V[2]
	var buf [sweep.Block]float64
	t := buf[:hi-lo]
	clear(ss)
	clear(yy)
	for k, w := range weights {
		if w != 0 {
			s, y := d.pairs.Vectors(k)
			kernel.AddSquares(ss, w, s[lo:])
			kernel.AddSquares(yy, w, y[lo:])
		}
	}
	diag, ones := d.Weights[lo:hi], sweep.OrOnes(nil, lo, hi)
	if d.pairs.Weighted() {
		kernel.Div(ss, ss, diag)
		kernel.Div(ss, ss, diag)
	}
	kernel.Mul(ss, ss, diag)
	kernel.Div(yy, yy, diag)
	kernel.Mul(t, ss, yy)
	kernel.Sqrt(t, t)
	sums[0] += kernel.Dot(ss, ones)
	sums[1] += kernel.Dot(yy, ones)
	sums[2] += kernel.Dot(t, ones)
}

// findFactors finds the factor for each weight, from the variable's changes a and steps b
// over their means. The factor (a/b)^(1/2) would jump to the curvature that was seen. To
// damp the noise it is a^(3/8)/b^(1/4), and among kinks only (a/b)^(1/8): a kink that
// joins variables makes each look stiff, though together they move freely. A last factor
// for all keeps the steps' length. It sums the squared steps in the revised metric.
func findFactors(p *sweep.Pass, lo, hi int, sums []float64) {
	d, ss, yy, f := p.Owner.(*Diagonal), p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi]
	perStep, perChange, common, gently := p.C[0], p.C[1], p.C[2], p.C[3] != 0
	var buf [sweep.Block]float64
	t, ones, floor := buf[:hi-lo], sweep.OrOnes(nil, lo, hi), smoothFloor
	if gently {
		floor = kinkedFloor
	}
	kernel.Axpby(t, perChange, yy, floor, ones)
	kernel.Axpby(f, perStep, ss, floor, ones)
	kernel.Div(f, t, f)
	if gently {
		kernel.Sqrt(f, f)
	} else {
		kernel.Sqrt(t, t)
		kernel.Mul(f, f, t)
	}
	kernel.Sqrt(f, f)
	kernel.Sqrt(f, f)
	clamp(f, t, ones, 16)

	kernel.Mul(t, ss, yy) // where this is zero, nothing was learnt
	kernel.Axpby(f, 1, f, -1, ones)
	kernel.KeepLess(f, sweep.OrZeros(nil, lo, hi), t)
	kernel.Axpby(f, common, f, common, ones)

	d.keepInRange(f, lo)
	sums[0] += kernel.Dot(ss, f)
}

// clamp keeps v within a factor of unit. It overwrites t.
func clamp(v, t, unit []float64, factor float64) {
	kernel.Axpby(t, factor, unit, 0, unit)
	kernel.Lower(v, t)
	kernel.Axpby(t, 1/factor, unit, 0, unit)
	kernel.Raise(v, t)
}
