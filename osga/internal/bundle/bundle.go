// Package bundle stores cuts and weighs them. Each cut is a linear function that lies below
// one group of the objective's parts, below one constraint, or below zero on the domain. The
// weights of each group's cuts add up to one and the others are not negative, so any weights
// give a relaxation of the whole problem: a poor choice costs evaluations, and never truth.
package bundle

import (
	"math"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/qp"
	"github.com/osga/osga/osga/internal/sweep"
	"github.com/osga/osga/osga/internal/terms"
)

// MaxSize is the most cuts that a bundle can hold.
const MaxSize = 8192

// A cut's owner is a group, a constraint numbered after the groups, or the domain.
const ofDomain = -1

// A Bundle holds cuts, all written about the prox centre.
type Bundle struct {
	run      *certify.Record
	accuracy *certify.Accuracy
	prox     *geometry.Quadratic
	reply    *terms.Reply
	tmp      *geometry.Scratch

	// Of size slots, the first count are in use and the first limit may be. stored counts
	// the cuts that there have been, and is the bundle's clock.
	size, limit, count, stored int
	// full is the count of stored cuts when two last had to be merged.
	full int

	rows    sweep.Rows // the cuts' vectors: an objective's are scaled, and the others not
	cuts    []cut
	owner   []int32
	w       []float64
	reports sweep.Rows // the primal reports of each cut's group
	// A group's levels are measured from its datum, which is its value at the centre.
	datum []float64
	// lowest holds each group's cut at the latest best point that had one, or -1.
	lowest []int32

	gram  geometry.Gram
	qp    qp.Solver
	group []int32 // of each cut in the quadratic program
	dense

	qpFloats []float64
	qpInts   []int32
	// The rest is scratch, with an element for each cut.
	beta, values, residual, trial, change, highest []float64
}

// A cut is what the bundle knows of one of its rows.
type cut struct {
	certify.Cut
	// born and used are the times when it was stored, and when it last had weight.
	born, used float64
	// facet numbers a cut of the domain's linear description from 1, and is -1 after a merge.
	facet float64
}

// Sizes are the numbers that a bundle's memory depends on.
type Sizes struct {
	Cuts, Groups, Report int // Report is the most numbers that a group reports
	// Images is true if there may be a dense metric.
	Images bool
}

// Lay takes the memory. The face is a vector, as for geometry.Gram.
func (b *Bundle) Lay(a *arena.Arena, s Sizes, face []float64, ownFace bool) {
	m := s.Cuts
	*b = Bundle{size: m, limit: m, rows: a.Rows(m), cuts: arena.Structs[cut](a, m), w: a.Small(m), datum: a.Small(s.Groups)}
	b.reports = sweep.Rows{Data: a.Take(m, s.Report), N: s.Report, Stride: s.Report}
	b.owner, b.group, b.lowest = a.Ints(m), a.Ints(m), a.Ints(s.Groups)
	b.gram.Lay(a, b.rows, m, face, ownFace)
	b.qpFloats, b.qpInts = a.Take(1, qp.FloatLen(m, s.Groups)), a.Ints(qp.IntLen(m, s.Groups))
	b.beta, b.values, b.residual, b.trial, b.change = a.Small(m), a.Small(m), a.Small(m), a.Small(m), a.Small(m)
	b.highest = a.Small(s.Groups)
	if s.Images {
		b.images, b.image = a.Rows(m), a.Vector()
	}
}

// Attach gives the bundle what it works with, once the workspace is laid out. It may use no
// more than limit of its slots.
func (b *Bundle) Attach(r *certify.Record, a *certify.Accuracy, prox *geometry.Quadratic, reply *terms.Reply, tmp *geometry.Scratch, limit int) {
	b.run, b.accuracy, b.prox, b.reply, b.tmp, b.limit = r, a, prox, reply, tmp, limit
	b.gram.Attach(*prox, tmp)
	b.qp.Init(b.group, len(b.datum), b.qpFloats, b.qpInts, prox.Small())
	b.Clear()
}

// Clear drops all cuts.
func (b *Bundle) Clear() {
	b.count, b.full = 0, 0
	b.qp.Reset()
	for g := range b.lowest {
		b.lowest[g], b.datum[g] = -1, 0
	}
}

// Row returns the vector of cut j.
func (b *Bundle) Row(j int) []float64 { return b.rows.Row(j) }

// Count returns the number of cuts, and Support that of those with weight.
func (b *Bundle) Count() int { return b.count }

func (b *Bundle) Support() (count int) {
	for _, w := range b.weights() {
		if w > 0 {
			count++
		}
	}
	return count
}

func (b *Bundle) weights() []float64 { return b.w[:b.count] }

// ofObjective reports whether cut j belongs to a group.
func (b *Bundle) ofObjective(j int) bool { return b.group[j] != qp.Unbound }

func (b *Bundle) setOwner(j, owner int) {
	if b.owner[j], b.group[j] = int32(owner), qp.Unbound; owner >= 0 && owner < len(b.datum) {
		b.group[j] = int32(owner)
	}
}

// above returns how far the value f of an owner lies above what its levels are measured from.
func (b *Bundle) above(owner int, f float64) float64 {
	if owner < len(b.datum) {
		return b.run.Above(f, b.datum[owner])
	}
	return f
}

// Describe completes cut j, whose row holds the subgradient g at a point where its owner
// has the value f. For the step d from the centre to there, gd is <g, d>, and slope and
// distance are the norms of g and d. A group's cut takes the reply's primal report.
func (b *Bundle) Describe(j int, f, gd, slope, distance float64) {
	owner := int(b.owner[j])
	c := b.run.NewCut(b.above(owner, f)-gd, f, slope, distance)
	if !b.ofObjective(j) {
		c.Value += math.Abs(f) * (1 - b.run.Unit)
		b.cuts[j].Cut = c
		return
	}
	b.cuts[j].Cut = c
	report := b.reports.Row(j)
	clear(report[copy(report, b.reply.Report(owner)):])
	if b.lowest[owner] < 0 { // the group's first cut
		b.lowest[owner], b.w[j] = int32(j), 1
	}
}

// Complete is Describe for a reply at x.
func (b *Bundle) Complete(j int, x []float64, f float64) {
	q, g := b.prox, b.Row(j)
	gd, _ := q.Moments(x, q.Center, g)
	gg, dd := q.Weighted(g, x, q.Center, b.run.Scale)
	b.Describe(j, f, gd, math.Sqrt(gg), math.Sqrt(dd))
}

// MarkLowest says that cut j of a group comes from the best point.
func (b *Bundle) MarkLowest(j int) { b.lowest[b.owner[j]] = int32(j) }

// Steepest returns the greatest Slope of the objective's cuts that nearly touch it at the centre.
func (b *Bundle) Steepest() (slope float64) {
	for j, c := range b.cuts[:b.count] {
		if b.ofObjective(j) && -c.Level < 1e-9*c.Slope*b.run.Origin {
			slope = max(slope, c.Slope)
		}
	}
	return slope
}

// Depth returns how far cut j lies below its group's value at the centre.
func (b *Bundle) Depth(j int) float64 { return -b.cuts[j].Level }

// CrossCheck tests every cut against the values at z, which are laid out as the reply's. The
// objective's cuts are left out if it is not defined. It returns each cut's product with
// z - Center, which lasts until the bundle's next call.
func (b *Bundle) CrossCheck(z, values []float64, distance, steepness float64) (rise []float64) {
	rise = b.values[:b.count]
	b.prox.Products(rise, b.rows, z, b.prox.Center)
	defined := num.Finite(num.Sum(values[:len(b.datum)]))
	for j, v := range rise {
		owner, c := int(b.owner[j]), b.cuts[j].Cut
		if owner == ofDomain || b.ofObjective(j) && !defined {
			continue
		}
		excess, scale := c.Level+v-b.above(owner, values[owner]), b.run.Unit
		if !(excess > 0) {
			continue
		}
		if !b.ofObjective(j) { // a constraint has a unit of its own
			scale = steepness / c.Slope
			excess, c = scale*excess, certify.Mix(scale, c, 0, c)
		}
		b.accuracy.Contradict(excess, c.Against(math.Abs(values[owner])*scale), distance)
	}
	return rise
}

// Recentre moves the centre to z, where the values are as for CrossCheck.
func (b *Bundle) Recentre(z, values []float64, steepness float64) {
	q := b.prox
	_, dd := q.Weighted(z, z, q.Center, b.run.Scale)
	distance, defined := math.Sqrt(dd), num.Finite(num.Sum(values[:len(b.datum)]))
	for j, rise := range b.CrossCheck(z, values, distance, steepness) {
		c, shift := &b.cuts[j], 0.0
		if b.ofObjective(j) && defined {
			shift = -b.above(int(b.owner[j]), values[b.owner[j]])
		}
		c.Level += rise + shift
		c.Terms += c.Slope*distance + math.Abs(shift)
	}
	if defined {
		copy(b.datum, values)
	}
	q.Copy(q.Center, z)
}

// MetricChanged follows a change of the metric: it forgets the cuts' products.
func (b *Bundle) MetricChanged() {
	b.gram.Invalidate()
	b.qp.Reset()
}

// Remeasure follows a change of the record's Scale: it finds the cuts' slopes anew.
func (b *Bundle) Remeasure() {
	for j := range b.count {
		c, row := &b.cuts[j], b.Row(j)
		gg, _ := b.prox.Weighted(row, row, row, b.run.Scale)
		if merged := c.facet < 0; !merged || c.Slope*c.Slope < gg { // a merge may have cancelled
			c.Slope = math.Sqrt(gg)
		}
	}
}
