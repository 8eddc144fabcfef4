// Package bundle is the default method's memory: cuts, their products and their weights.
// Every cut is a valid relaxation, and so is every combination of them with the weights
// kept here. How good the weights are bears only on speed.
package bundle

import (
	"math"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/qp"
	"github.com/osga/osga/osga/internal/sweep"
)

// MaxSize is the most cuts that a bundle can hold.
const MaxSize = 1024

// A Bundle holds up to size relaxations, all written about the prox centre, with their
// levels measured from the value datum.
type Bundle struct {
	run      *certify.Record
	accuracy *certify.Accuracy
	prox     *geometry.Quadratic
	tmp      *geometry.Scratch

	size, count int
	stored      int // how many cuts there have been
	datum       float64
	rows        sweep.Rows
	// scalars holds cutFields numbers for each cut: a Cut, then its serial number.
	scalars []float64
	// Lowest is the cut of the best point that has one.
	Lowest int

	// steps weighs the cuts for the next step, and proof for the stopping test.
	steps, proof weights
	work         perCut
}

// perCut is scratch, with an element for each cut.
type perCut struct{ beta, rival, trial, next, values, local, scaled, qp []float64 }

const cutFields = 5

// Lay takes the memory for size cuts. The faces are as for geometry.Gram.
func (b *Bundle) Lay(a *arena.Arena, size int, stepsFace, proofFace []float64, ownFaces bool) {
	b.size, b.rows, b.scalars = size, a.Rows(size), a.Small(cutFields*size)
	b.work = perCut{a.Small(size), a.Small(size), a.Small(size), a.Small(size), a.Small(size), a.Small(size), a.Small(size), a.Small(qp.ScratchLen(size))}
	b.steps.lay(a, b.rows, size, stepsFace, ownFaces)
	b.proof.lay(a, b.rows, size, proofFace, ownFaces)
}

// Attach gives the bundle what it reads, once the workspace is laid out.
func (b *Bundle) Attach(r *certify.Record, a *certify.Accuracy, prox *geometry.Quadratic, tmp *geometry.Scratch) {
	b.run, b.accuracy, b.prox, b.tmp = r, a, prox, tmp
	b.steps.attach(*prox, tmp, &b.work)
	b.proof.attach(geometry.Quadratic{Space: prox.Space}, tmp, &b.work)
}

// Row returns the vector h of cut j.
func (b *Bundle) Row(j int) []float64 { return b.rows.Row(j) }

func (b *Bundle) at(j int) certify.Cut {
	s := b.scalars[cutFields*j:]
	return certify.Cut{Level: s[0], Value: s[1], Terms: s[2], Slope: s[3]}
}

func (b *Bundle) set(j int, v certify.Cut) {
	s := b.scalars[cutFields*j:]
	s[0], s[1], s[2], s[3] = v.Level, v.Value, v.Terms, v.Slope
}

func (b *Bundle) serial(j int) *float64 { return &b.scalars[cutFields*j+4] }

// combined returns the scalar part of the cuts' combination with weights w.
func (b *Bundle) combined(w []float64) (sum certify.Cut) {
	for j, t := range w {
		if v := b.at(j); t > 0 {
			v.Terms += math.Abs(v.Level)
			sum = certify.Mix(1, sum, t, v)
		}
	}
	return sum
}

// oldest returns the oldest cut that passes the test, or -1.
func (b *Bundle) oldest(test func(j int) bool) int {
	found := -1
	for j := range b.count {
		if test(j) && (found < 0 || *b.serial(j) < *b.serial(found)) {
			found = j
		}
	}
	return found
}

// Vacancy returns a slot for a new cut. Once there are room cuts, it drops one that has no
// weight. If the memory is full it may merge two, so the relaxation of the steps is unchanged.
func (b *Bundle) Vacancy(room int) int {
	w, proof := b.steps.w, b.proof.w
	j := -1
	if b.count >= min(room, b.size) {
		j = b.oldest(func(j int) bool { return w[j] == 0 && proof[j] == 0 })
	}
	switch idle := func(j int) bool { return w[j] == 0 }; {
	case j >= 0:
	case b.count < b.size:
		j = b.count
		b.count++
	case b.oldest(idle) >= 0:
		j = b.oldest(idle)
		b.merge(j, b.oldest(func(i int) bool { return i != j && idle(i) }), proof)
	default:
		j = b.oldest(func(int) bool { return true })
		b.merge(j, b.oldest(func(i int) bool { return i != j }), w)
	}
	w[j], proof[j] = 0, 0
	if total := num.Sum(proof[:b.count]); total > 0 {
		for i := range proof[:b.count] {
			proof[i] /= total
		}
	} else {
		copy(proof, w)
	}
	b.steps.forget(j)
	b.proof.forget(j)
	b.stored++
	*b.serial(j) = float64(b.stored)
	return j
}

// merge folds cut j into cut i, in the ratio of their weights w.
func (b *Bundle) merge(j, i int, w []float64) {
	if i < 0 {
		return
	}
	r, t := w[i]/(w[i]+w[j]), w[j]/(w[i]+w[j])
	b.prox.Axpby(b.Row(i), r, b.Row(i), t, b.Row(j))
	b.set(i, certify.Mix(r, b.at(i), t, b.at(j)))
	for _, m := range [...]*weights{&b.steps, &b.proof} {
		m.w[i] += m.w[j]
		m.qp.Forget(i)
		if m.Stale[i] = max(m.Stale[i], m.Stale[j]); m.Stale[i] != 0 {
			continue
		}
		own := r*r*m.At(i, i) + t*t*m.At(j, j)
		diagonal := own + 2*t*r*m.At(i, j)
		for k := range b.count {
			m.Set(i, k, r*m.At(i, k)+t*m.At(j, k))
		}
		m.Set(i, i, diagonal)
		m.Stale[i] = num.Flag(diagonal < 1e-3*own)
	}
}

// Store adds the cut at x, whose scaled subgradient g has the norm slope.
func (b *Bundle) Store(room int, x []float64, f float64, g []float64, slope float64) (j int) {
	j = b.Vacancy(room)
	b.prox.Copy(b.Row(j), g)
	gd, dd := b.prox.Moments(x, b.prox.Center, g)
	b.Describe(j, x, f, slope, gd, dd)
	return j
}

// Describe completes cut j, whose row holds the subgradient g at x. Its norm is
// slope, and gd and dd are <g, d> and |d|² for d = x - center.
func (b *Bundle) Describe(j int, x []float64, f, slope, gd, dd float64) {
	q := 0.0
	if mu := b.run.Mu(); mu > 0 { // Proposition 2.2
		b.prox.AddGradient(b.Row(j), -mu, x, b.tmp.Spare)
		q = b.bend(x)
		slope += b.prox.Norm(b.Row(j))
	}
	c := b.run.NewCut(b.run.Above(f, b.datum)-gd+q, f, slope, math.Sqrt(dd))
	c.Terms += q
	b.set(j, c)
}

// bend returns the term mu·q(z) of a cut.
func (b *Bundle) bend(z []float64) float64 {
	if b.run.Mu() == 0 {
		return 0
	}
	return b.run.Mu() * b.prox.Half(z, b.tmp.Spare)
}

// constants sets and returns the beta of each cut, for the best value. It lowers
// them by their possible error at a distance, which disfavours cuts from far away.
func (b *Bundle) constants(offset, distance float64) []float64 {
	beta := b.work.beta[:b.count]
	offset += b.run.Above(b.datum, b.run.F) - b.accuracy.Slack()
	for j := range beta {
		c := b.at(j)
		beta[j] = c.Level + offset - b.accuracy.Rounding(c, distance)
	}
	return beta
}

// Clear drops every cut.
func (b *Bundle) Clear() { b.count, b.datum = 0, b.run.F }

// RestOnLowest puts all the weight on the cut Lowest.
func (b *Bundle) RestOnLowest() {
	clear(b.steps.w)
	clear(b.proof.w)
	b.steps.w[b.Lowest], b.proof.w[b.Lowest] = 1, 1
}

// ForgetProducts marks all the cuts' products as out of date.
func (b *Bundle) ForgetProducts() {
	b.steps.forgetAll()
	b.proof.forgetAll()
}

// MetricChanged marks the products in the prox function's metric as out of date.
func (b *Bundle) MetricChanged() { b.steps.forgetAll() }

// Recentre writes the cuts about the best point, to which the caller must then move the
// prox centre.
func (b *Bundle) Recentre() {
	p, best, mu := b.prox, b.run.Best, b.run.Mu()
	rise := b.work.values[:b.count]
	p.Products(rise, b.rows, best, p.Center)
	distance, shift, q, tilt := p.Distance(best, p.Center), b.run.Above(b.datum, b.run.F), b.bend(best), 0.0
	if mu > 0 {
		p.Fill(b.tmp.H, 0)
		p.AddGradient(b.tmp.H, mu, best, b.tmp.Spare)
		tilt = p.Norm(b.tmp.H)
		for j := range b.count {
			p.Axpby(b.Row(j), 1, b.Row(j), 1, b.tmp.H)
		}
		b.ForgetProducts()
	}
	for j := range b.count {
		v := b.at(j)
		v.Level += rise[j] + shift + q
		v.Terms += v.Slope*distance + math.Abs(shift) + q
		v.Slope += tilt
		b.set(j, v)
	}
	b.datum = b.run.F
}

// Average returns the paper's weights of Proposition 2.2 for the new cut j, as a rival.
func (b *Bundle) Average(j int, alpha float64) []float64 {
	average := b.work.rival[:b.count]
	for i := range average {
		average[i] = (1 - alpha) * b.steps.w[i]
	}
	average[j] = alpha
	return average
}

// Reweigh improves the weights of the steps, to no worse than the rival ones unless those
// are nil, and returns their E with U in u. It stops once E can fall by no more than about
// the given precision. A positive guess at E saves work.
func (b *Bundle) Reweigh(u, rival []float64, guess, precision float64) float64 {
	b.steps.Q0 = b.prox.Q0
	return b.steps.optimise(u, b.constants(-b.run.Mu()*b.prox.Q0, 0), rival, guess, precision)
}

// Reached returns Q(u) - Q0 for the last u of Reweigh.
func (b *Bundle) Reached() float64 { return b.steps.reached }

// MayImprove reports whether the cuts allow the value at z to be below the best.
func (b *Bundle) MayImprove(z []float64) bool {
	values := b.work.values[:b.count]
	b.prox.Products(values, b.rows, z, b.prox.Center)
	for j, beta := range b.constants(b.bend(z), 0) {
		if !(beta+values[j] < 0) {
			return false
		}
	}
	return true
}
