package bundle

import (
	"math"

	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/num"
)

// Prove weighs the cuts for the least gap, to about a tenth of the scaled tolerance. With
// Q0 = radius²/2 about the best point, E·radius² is within a factor of two of the gap, so
// the weights come from the same subproblem as those of the steps. It overwrites u.
func (b *Bundle) Prove(u []float64, radius, tolerance float64) {
	p, best, mu := &b.proof, b.run.Best, b.run.Mu()
	away := b.prox.Distance(best, b.prox.Center)
	rise := b.CrossCheck(best, b.run.F, away)
	if radius = min(radius, 4*num.Farthest); !(radius > 1/num.Farthest) {
		return
	}
	lowest := b.work.rival[:b.count]
	clear(lowest)
	lowest[b.Lowest] = 1

	p.Q0 = radius * radius / 2
	var beta []float64
	if mu > 0 && b.prox.Euclidean() { // the cuts bend about the prox centre
		p.Center, beta = b.prox.Center, b.constants(-mu*p.Q0, away)
	} else {
		p.Center, beta = best, b.constants(0, away+radius)
		for j, v := range rise {
			beta[j] += v
		}
	}
	p.optimise(u, beta, lowest, 0, 0.1*tolerance/p.Q0)
}

// CrossCheck tests every cut against the value f at z, which lies away from the centre.
// It returns each cut's product with z - center.
func (b *Bundle) CrossCheck(z []float64, f, away float64) (rise []float64) {
	rise = b.work.values[:b.count]
	b.prox.Products(rise, b.rows, z, b.prox.Center)
	offset := b.run.Above(b.datum, f) + b.bend(z)
	for j, v := range rise {
		if excess := b.at(j).Level + offset + v; excess > 0 {
			b.accuracy.Contradict(excess, b.at(j).Against(math.Abs(f)*b.run.Unit), away)
		}
	}
	return rise
}

// Gap returns the least scaled gap of the best point's cut and of the two sets of weights.
func (b *Bundle) Gap(bound *certify.Bound, radius float64) float64 {
	gap := b.LowestGap(bound, radius)
	for _, w := range [...][]float64{b.proof.w[:b.count], b.steps.w[:b.count]} {
		if w[b.Lowest] != 1 {
			b.prox.Combine(b.tmp.H, b.rows, w)
			gap = min(gap, bound.Gap(b.combined(w), b.datum, b.tmp.H, b.tmp.Spare, radius))
		}
	}
	return gap
}

// LowestGap returns the scaled gap from the best point's own cut.
func (b *Bundle) LowestGap(bound *certify.Bound, radius float64) float64 {
	return bound.Gap(b.at(b.Lowest), b.datum, b.Row(b.Lowest), b.tmp.Spare, radius)
}

// MeanSlope returns the mean norm of the scaled subgradients, with the weights of Prove.
func (b *Bundle) MeanSlope() float64 { return b.combined(b.proof.w[:b.count]).Slope }
