package differences

import (
	"math"
	"slices"
)

// A ledger bounds what the errors of a function's cuts can add to the solver's gap.
//
// The gap comes from an average of cuts. One that passes at a depth d below the value
// at the best point has a weight of at most gap/d, so its error e adds at most
// min(e, gap·e/d). Thus the coarse cuts of a far start do no harm unless the function
// is nearly linear from there. The best point moves, so the latest cuts and the most
// harmful ones are kept whole, and only a bound for the rest.
type ledger struct {
	cuts []cut // the latest first; an error of 0 marks an empty place
	// Of the cuts that are not kept, settled is the greatest error among those whose
	// depth is no help, and share the greatest e/d among the others.
	settled, share float64
	// latest is the error of the latest cut at a best point.
	latest float64
}

type cut struct {
	x, g   []float64
	f, err float64
}

const keptCuts = 6

func newLedger(n int) (l ledger) {
	for range keptCuts {
		l.cuts = append(l.cuts, cut{x: make([]float64, n), g: make([]float64, n)})
	}
	return l
}

// share returns e/d for a best point x with the value f.
func (c *cut) share(x []float64, f float64) float64 {
	depth := f - c.f
	for j, g := range c.g {
		depth -= g * (x[j] - c.x[j])
	}
	if c.err == 0 {
		return 0
	} else if !(depth > 0 && finite(depth)) {
		return math.Inf(1)
	}
	return c.err / depth
}

// smallShare is the part of the gap that a cut may add on account of its depth.
const smallShare = 0.05

// add records a cut in place of the least harmful one.
func (l *ledger) add(x, g []float64, f, err float64, best []float64, atBest float64) {
	least, harm := 0, math.Inf(1)
	for i, c := range l.cuts {
		if c.share(best, atBest) <= smallShare {
			least, harm = i, 0
		} else if c.err < harm {
			least, harm = i, c.err
		}
	}
	c := l.cuts[least]
	if l.settled = max(l.settled, harm); harm == 0 {
		l.share = max(l.share, c.share(best, atBest))
	}
	copy(c.x, x)
	copy(c.g, g)
	c.f, c.err = f, err
	l.cuts = slices.Insert(slices.Delete(l.cuts, least, least+1), 0, c)
}

// weight is the factor of function k in the Lagrangian.
func weight(multipliers []float64, k int) float64 {
	if k == 0 {
		return 1
	}
	return multipliers[k-1]
}

// Allowance returns what the errors of the gradients may add to a gap that the solver
// has found with the given multipliers of the constraints.
func (e *Estimator) Allowance(gap float64, multipliers []float64) (sum float64) {
	for k, f := range e.functions {
		sum += f.harm(weight(multipliers, k), gap, e.best)
	}
	return e.sharpen(sum, gap)
}

// Doubt returns what the errors of the gradients may add to the average of the
// constraints that proves them impossible to meet. In that proof the best point's
// violation bounds a cut's weight, as the gap does otherwise.
func (e *Estimator) Doubt(multipliers []float64) (sum float64) {
	total := 0.0
	for _, w := range multipliers {
		total += w
	}
	for k, w := range multipliers {
		if w /= total; total == 0 { // any of them may have all the weight
			w = 1
		}
		sum += e.functions[1+k].harm(w, e.Violation(), e.best)
	}
	return sum
}

// harm returns what the errors of a function's cuts may add to a gap, if their weights sum to w.
func (f *function) harm(w, gap float64, best []float64) float64 {
	if !(w > 0) {
		return 0
	}
	worst := max(w*f.settled, gap*f.share)
	for _, c := range f.cuts {
		if share := c.share(best, f.atBest); share < math.Inf(1) {
			worst = max(worst, min(w*c.err, gap*share))
		} else {
			worst = max(worst, w*c.err)
		}
	}
	return worst
}

// Forget clears the account, for a solver that has dropped its cuts.
func (e *Estimator) Forget() {
	e.spread = math.Inf(1)
	for k := range e.functions {
		f := &e.functions[k]
		f.settled, f.share = 0, 0
		for i := range f.cuts {
			f.cuts[i].err = 0
		}
	}
}
