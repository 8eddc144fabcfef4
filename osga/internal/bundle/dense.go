package bundle

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// A domain can project only in a diagonal metric. So in a dense one it takes part as cuts,
// which are added as the subproblem's solution breaks them: its bounds and rows, or planes
// that touch it where it has no such description. There are few variables, and one process.

// A Metric is a dense metric B, in which a subgradient's norm is the Euclidean one of its image.
type Metric interface {
	Image(dst, g []float64)
	// Step sets dst to B⁻¹g, for the g with the given image.
	Step(dst, image []float64)
	// SquaredDistance returns <B·(x - z), x - z>.
	SquaredDistance(x, z []float64) float64
}

// dense is the part of a Bundle that serves a dense metric.
type dense struct {
	metric Metric // nil while the metric is that of the prox function
	images sweep.Rows
	image  []float64 // of the weighted cuts
}

// UseMetric has the subproblem solved in m, or if that is nil in the prox function's metric.
// Call MetricChanged too, unless the bundle is empty or comes from a checkpoint.
func (b *Bundle) UseMetric(m Metric) { b.metric = m }

// InDenseMetric reports whether UseMetric has given a metric.
func (b *Bundle) InDenseMetric() bool { return b.metric != nil }

// Dilated follows a change of the metric that divided the images' components along the unit
// vector q by factor.
func (b *Bundle) Dilated(q []float64, factor float64) {
	along := b.change[:b.count]
	for j := range along {
		if along[j] = 0; b.gram.Stale[j] == 0 {
			image := b.images.Row(j)
			along[j] = kernel.Dot(image, q)
			kernel.Axpby(image, 1, image, (1/factor-1)*along[j], q)
		}
	}
	weight := 1/factor/factor - 1
	for j, v := range along {
		row := b.gram.Matrix[j*b.size:][:b.count]
		kernel.Axpby(row, 1, row, weight*v, along)
	}
	b.qp.Modify(along, weight)
}

// refreshImages brings the images and their products up to date.
func (b *Bundle) refreshImages() {
	stale := b.gram.Stale[:b.count]
	for j, s := range stale {
		if s != 0 {
			b.metric.Image(b.images.Row(j), b.Row(j))
		}
	}
	for j, s := range stale {
		if s == 0 {
			continue
		}
		width := b.count
		for stale[j] = 0; stale[width-1] != 0; { // later rows fill these by symmetry
			width--
		}
		sums := b.change[:width]
		clear(sums)
		b.images.Products(sums, b.images.Row(j), 0)
		for i, v := range sums {
			b.gram.Set(i, j, v)
		}
	}
}

// combineImages sets image, and returns its squared norm.
func (b *Bundle) combineImages() float64 {
	clear(b.image)
	b.images.AddTo(b.image, b.weights(), 0)
	return kernel.Dot(b.image, b.image)
}

// solveDense is Solve in a dense metric.
func (b *Bundle) solveDense(u []float64, goal Goal) Solution {
	e := goal.E
	b.refreshImages()
	b.combineImages()
	for round, refined := 0, 0; ; round++ {
		residual := b.residual[:b.count]
		clear(residual)
		b.images.Products(residual, b.image, 0)
		kernel.Axpby(residual, e, b.beta, -1, residual)
		changed := b.improve(b.gram.Matrix, b.weights(), goal)
		hh := b.combineImages()
		b.metric.Step(u, b.image)
		kernel.Axpby(u, 1, b.prox.Center, -1/e, u)
		if round < int(separations) && b.separate(u) {
			b.refreshImages()
			b.setConstants(goal)
		} else if refined++; !changed || refined > refinements || !b.cancels(hh) {
			return Solution{Model: num.Dot(b.weights(), b.beta) - hh/e, DD: hh / e / e}
		}
	}
}

// separate adds cuts of the domain that u breaks, and reports whether there were any.
func (b *Bundle) separate(u []float64) (added bool) {
	q, row := b.prox, b.tmp.H
	rows, linear := q.Linear()
	if q.Whole || !num.Finite(kernel.Dot(u, u)) {
		return false
	}
	if !linear {
		return b.touch(u)
	}
	for i, v := range u {
		lower, upper := q.Bounds(i)
		if room := 1e-13 * (math.Abs(v) + math.Abs(q.Center[i])); v < lower-room || v > upper+room {
			clear(row)
			row[i] = 1
			added = b.addFacet(i, row, v, lower, upper) || added
		}
	}
	for k := range rows {
		lower, upper := q.LinearRow(row, k)
		var v, size float64
		for i, a := range row {
			v, size = v+a*u[i], size+math.Abs(a*u[i])
		}
		if v < lower-1e-13*size || v > upper+1e-13*size {
			added = b.addFacet(len(u)+k, row, v, lower, upper) || added
		}
	}
	return added
}

// addFacet adds the side of the given row that its value v breaks, unless that is stored or
// there is no room.
func (b *Bundle) addFacet(number int, row []float64, v, lower, upper float64) bool {
	facet, sign, bound := float64(2*number+1), 1.0, upper
	if v < lower {
		facet, sign, bound = facet+1, -1, lower
	}
	for j := range b.count {
		if b.cuts[j].facet == facet {
			return false
		}
	}
	j := b.domainCut(row, sign)
	terms := 0.0
	for i, a := range row {
		terms += math.Abs(a * b.prox.Center[i])
	}
	c := &b.cuts[j]
	c.Level, c.Terms, c.facet = sign*(kernel.Dot(row, b.prox.Center)-bound), terms+math.Abs(bound), facet
	return true
}

// domainCut stores factor times row as a cut of the domain, and leaves its level to the caller.
func (b *Bundle) domainCut(row []float64, factor float64) int {
	j := b.Vacancy(ofDomain, MaxSize)
	kernel.Axpby(b.Row(j), factor, row, 0, row)
	gg, _ := b.prox.Weighted(b.Row(j), row, row, b.run.Scale)
	b.cuts[j].Slope = math.Sqrt(gg)
	return j
}

// touch adds a plane that touches the domain near u, if u is outside by more than a small
// share of its step.
func (b *Bundle) touch(u []float64) bool {
	q, p, normal := b.prox, b.tmp.Spare, b.tmp.H
	copy(p, u)
	q.Project(p, q.Diag)
	beyondRounding := false
	for i, v := range p {
		beyondRounding = beyondRounding || math.Abs(u[i]-v) > 16*num.Eps*math.Abs(v)
	}
	if !beyondRounding || !(b.metric.SquaredDistance(u, p) > outsideShare*b.metric.SquaredDistance(u, q.Center)) {
		return false
	}
	_, outside := q.Weighted(u, u, p, q.Diag)
	_, step := q.Weighted(u, u, q.Center, q.Diag)
	_, size := q.Weighted(u, p, nil, q.Diag)
	// The normal of so short a move is mostly rounding, and that from further out is not.
	kernel.Blend(normal, nil, p, u, u, max(math.Sqrt((size+step)/outside), 1), 0)
	copy(p, normal)
	q.Project(p, q.Diag)
	kernel.Axpby(normal, 1, normal, -1, p)
	if q.Diag != nil {
		kernel.Mul(normal, normal, q.Diag)
	}
	offset, exact := q.Support(normal, p, q.Diag)
	broken, _ := kernel.Moments(u, p, normal)
	if exact {
		broken = kernel.Dot(u, normal) - offset
	}
	if !(broken > 0) {
		return false
	}
	factor := 1 / math.Sqrt(kernel.Dot(normal, normal))
	j := b.domainCut(normal, factor)
	c := &b.cuts[j]
	if c.Level, _ = kernel.Moments(q.Center, p, b.Row(j)); exact {
		c.Level = factor * (kernel.Dot(q.Center, normal) - offset)
	}
	for i, a := range b.Row(j) {
		c.Terms += 4 * math.Abs(a) * (math.Abs(p[i]) + math.Abs(q.Center[i]))
	}
	return true
}

// StrongestFacet returns the cut of the domain whose weighted image is longest, its weight and
// that length, which is zero if there is none.
func (b *Bundle) StrongestFacet() (found int, weight, force float64) {
	for j, w := range b.weights() {
		if w > 0 && b.owner[j] == ofDomain && w*w*b.gram.At(j, j) > force*force {
			found, weight, force = j, w, w*math.Sqrt(b.gram.At(j, j))
		}
	}
	return found, weight, force
}
