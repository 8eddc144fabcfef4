package bundle

import (
	"math"

	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// A Selection says which cuts an aggregate is to be made of.
type Selection int

const (
	// Weighted takes all cuts with their weights.
	Weighted Selection = iota
	// WithoutDomain leaves out those of the domain, for the domain itself to take their place.
	WithoutDomain
	// Lowest takes each group's cut at the best point.
	Lowest
	// WithoutObjective takes the constraints' cuts and the domain's, with weights that add up
	// to one over the former. Where it is positive, so is one of the constraints.
	WithoutObjective
)

// Aggregate returns the relaxation that the selected cuts make, with its vector in h or in
// the bundle's own memory, and whether there is one.
func (b *Bundle) Aggregate(h []float64, which Selection) (certify.Relaxation, bool) {
	w, ok := b.selected(which)
	if !ok {
		return certify.Relaxation{}, false
	}
	r := certify.Relaxation{H: h}
	for _, f := range b.datum {
		if which != WithoutObjective {
			r.Datum += f
			r.Value += math.Abs(f) * b.run.Unit * num.Flag(len(b.datum) > 1) // the sum is rounded
		}
	}
	count, last, best := 0, 0, b.reply.Best
	if b.run.Answered && b.run.Leads {
		best = b.reply.Values
	}
	for j, t := range w {
		if c := b.cuts[j].Cut; t > 0 {
			if k := int(b.owner[j]); k >= len(b.datum) {
				r.Broken += t * max(best[k], 0)
			}
			c.Terms += math.Abs(c.Level)
			r.Cut, count, last = certify.Mix(1, r.Cut, t, c), count+1, j
		}
	}
	if count == 1 && w[last] == 1 {
		r.H = b.Row(last)
	} else {
		b.prox.Combine(h, b.rows, w)
	}
	return r, true
}

// selected returns the weights of a selection, in scratch.
func (b *Bundle) selected(which Selection) (w []float64, ok bool) {
	w = b.trial[:b.count]
	total := 0.0
	for j := range w {
		switch w[j] = b.w[j]; {
		case which == Lowest:
			w[j] = num.Flag(b.isLowest(j))
		case which == WithoutDomain && b.owner[j] == ofDomain, which == WithoutObjective && b.ofObjective(j):
			w[j] = 0
		case b.owner[j] != ofDomain:
			total += w[j]
		}
	}
	if which != WithoutObjective {
		return w, b.HasObjective()
	}
	for j := range w {
		w[j] /= total
	}
	return w, total > 0
}

// Reach returns how far, in the run's scale, the variables have to move for each to lower the
// aggregate h by 1. It leaves out those in which the cuts cancel to the given share, so it
// depends on no variable's unit. Call it straight after Aggregate.
func (b *Bundle) Reach(h []float64, share float64) float64 {
	return math.Sqrt(b.prox.Sum(1, sweep.Pass{V: sweep.V{h}, C: sweep.C{share}, Owner: b, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		b, h, share := p.Owner.(*Bundle), p.V[0], p.C[0]
		for i := lo; i < hi; i++ {
			terms := 0.0
			for j, w := range b.trial[:b.count] {
				terms += w * math.Abs(b.Row(j)[i])
			}
			if math.Abs(h[i]) > share*terms {
				sums[0] += num.At(b.run.Scale, i, 1) / h[i] / h[i]
			}
		}
	}})[0])
}

// HasObjective reports whether every group has a cut.
func (b *Bundle) HasObjective() bool {
	for _, j := range b.lowest {
		if j < 0 {
			return false
		}
	}
	return true
}

// RestOnLowest gives all the weight to each group's cut at the best point.
func (b *Bundle) RestOnLowest() {
	w, _ := b.selected(Lowest)
	copy(b.w, w)
}

// Multipliers sets dst to the total weight of each constraint's cuts.
func (b *Bundle) Multipliers(dst []float64) {
	clear(dst)
	for j, w := range b.weights() {
		if k := int(b.owner[j]) - len(b.datum); k >= 0 {
			dst[k] += w
		}
	}
}

// Primal sets dst to the parts' reports, averaged with the cuts' weights.
func (b *Bundle) Primal(dst []float64) {
	clear(dst)
	for j, w := range b.weights() {
		if w > 0 && b.ofObjective(j) {
			first, end := b.reply.Members(int(b.owner[j]))
			sum := dst[first*b.reply.Primal : end*b.reply.Primal]
			for k, v := range b.reports.Row(j)[:len(sum)] {
				sum[k] += w * v
			}
		}
	}
}
