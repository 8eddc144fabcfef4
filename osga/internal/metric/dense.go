package metric

import (
	"math"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
	"github.com/osga/osga/osga/internal/variation"
)

// Dense refines a diagonal metric D by a full matrix T, for up to a few hundred variables.
// A subgradient g has the image T·D^(-1/2)·g, whose Euclidean norm is the dual norm of g.
// Products of images keep the digits that those of the subgradients would lose.
//
// T shrinks along each change of the subgradient, as in Shor's r-algorithm, and grows in one
// go along the directions in which the subgradient has hardly varied.
type Dense struct {
	// Active is false while T is the identity, and is not stored.
	Active bool
	// Strong is true once T is so far from the identity that D must not change under it.
	Strong bool

	n    int
	diag []float64 // nil for the identity
	// t holds the rows of T, and inverse those of the transpose of its inverse.
	t, inverse sweep.Rows
	// shrunk is the geometric mean of the routine dilations' factors, which Normalise undoes.
	shrunk    float64
	longest   float64 // the Frobenius norm of T, at the last Normalise
	dilations int     // since then

	root, a, b, c []float64 // root is D^(-1/2), and the rest are scratch
}

// Lay takes the memory, if the metric is wanted and n allows it.
func (d *Dense) Lay(a *arena.Arena, wanted bool) {
	*d = Dense{}
	if wanted && a.N <= variation.MaxDirections {
		d.n, d.t, d.inverse = a.N, a.Rows(a.N), a.Rows(a.N)
		d.root, d.a, d.b, d.c = a.Vector(), a.Vector(), a.Vector(), a.Vector()
	}
}

// Available reports whether there is memory for the metric.
func (d *Dense) Available() bool { return d.n > 0 }

// Reset makes T the identity, over the given diagonal.
func (d *Dense) Reset(diag []float64) {
	d.Active, d.Strong, d.diag, d.shrunk, d.longest, d.dilations = false, false, diag, 1, 1, 0
	d.DiagonalChanged()
}

// DiagonalChanged follows a change of D.
func (d *Dense) DiagonalChanged() {
	for i := range d.root {
		d.root[i] = 1 / math.Sqrt(num.At(d.diag, i, 1))
	}
}

// Activate stores T.
func (d *Dense) Activate() {
	if d.Active {
		return
	}
	for i := range d.n {
		for _, row := range [...][]float64{d.t.Row(i), d.inverse.Row(i)} {
			clear(row)
			row[i] = 1
		}
	}
	d.Active, d.longest = true, math.Sqrt(float64(d.n))
}

// Fields lists the state for a checkpoint, after that of the diagonal.
func (d *Dense) Fields(c *codec.Codec) {
	c.Bools(&d.Active, &d.Strong)
	c.Require(d.n > 0 || !d.Active)
	c.Floats(&d.shrunk, &d.longest)
	c.Counts(&d.dilations)
	for i := 0; i < d.n && d.Active; i++ {
		c.Vector(d.t.Row(i))
		c.Vector(d.inverse.Row(i))
	}
	d.DiagonalChanged()
}

// times sets dst to the product of a matrix with v.
func (d *Dense) times(dst []float64, matrix *sweep.Rows, v []float64) {
	if !d.Active {
		copy(dst, v)
		return
	}
	clear(dst)
	matrix.Products(dst, v, 0)
}

// Image sets dst to the image of the subgradient g.
func (d *Dense) Image(dst, g []float64) {
	kernel.Mul(d.a, g, d.root)
	d.times(dst, &d.t, d.a)
}

// Step sets dst to B⁻¹g, for the g with the given image. T must be Active.
func (d *Dense) Step(dst, image []float64) {
	clear(dst)
	d.t.AddTo(dst, image, 0)
	kernel.Mul(dst, dst, d.root)
}

// Solve sets dst to B⁻¹g.
func (d *Dense) Solve(dst, g []float64) {
	d.Image(d.b, g)
	d.Step(dst, d.b)
}

// Apply sets dst to B·v.
func (d *Dense) Apply(dst, v []float64) {
	kernel.Div(d.a, v, d.root)
	d.times(d.b, &d.inverse, d.a)
	clear(dst)
	d.inverse.AddTo(dst, d.b, 0)
	kernel.Div(dst, dst, d.root)
}

// SquaredDistance returns <B·(x - z), x - z>.
func (d *Dense) SquaredDistance(x, z []float64) float64 {
	kernel.Axpby(d.a, 1, x, -1, z)
	kernel.Div(d.a, d.a, d.root)
	d.times(d.b, &d.inverse, d.a)
	return kernel.Dot(d.b, d.b)
}

// The next four make Dense a certify.Shape. They measure in the normalised metric.

// InForce reports whether claims are made in this norm rather than in that of D.
func (d *Dense) InForce() bool { return d.Strong }

// Distance returns the norm of x - z.
func (d *Dense) Distance(x, z []float64) float64 {
	return d.shrunk * math.Sqrt(d.SquaredDistance(x, z))
}

// DualNorm returns the norm of the subgradient g.
func (d *Dense) DualNorm(g []float64) float64 {
	d.Image(d.b, g)
	return math.Sqrt(kernel.Dot(d.b, d.b)) / d.shrunk
}

// Longest returns about the greatest length, in the norm of D, of a step of length 1.
func (d *Dense) Longest() float64 { return d.longest / math.Sqrt(float64(d.n)) }

// scaleAlong multiplies the images' components along the unit vector q by factor.
func (d *Dense) scaleAlong(q []float64, factor float64) {
	for k, matrix := range [...]*sweep.Rows{&d.t, &d.inverse} {
		change := factor - 1
		if k == 1 {
			change = 1/factor - 1
		}
		clear(d.a)
		matrix.AddTo(d.a, q, 0)
		for i, v := range q {
			kernel.Axpby(matrix.Row(i), 1, matrix.Row(i), change*v, d.a)
		}
	}
}

// Dilate shrinks the images along that of the change y: by the routine factor, or by what it
// takes to bring that image down to the norm most. It returns the unit direction, which lasts
// until the next call, and the factor that it divided by, which is 1 if it did nothing.
func (d *Dense) Dilate(y []float64, routine, most float64) (direction []float64, factor float64) {
	q := d.c
	d.Image(q, y)
	norm, plain := math.Sqrt(kernel.Dot(q, q)), math.Sqrt(kernel.Dot(d.a, d.a))
	// Beyond this, rounding in the subgradients would outweigh their images.
	room := norm / (thinnest * plain * d.Longest() * d.shrunk)
	if !(room > routine) || d.n == 1 {
		return nil, 1
	}
	factor = min(max(routine, norm/most), room)
	kernel.Axpby(q, 1/norm, q, 0, q)
	d.scaleAlong(q, 1/factor)
	d.shrunk /= num.Exp(math.Log(routine) / float64(d.n))
	if d.dilations++; factor > 2*routine {
		d.dilations = d.n // so large a change leaves updated products with few digits
	}
	return q, factor
}

// Worn reports whether products that have followed the dilations should be computed afresh.
func (d *Dense) Worn() bool { return 8*d.dilations >= d.n }

// Normalise undoes the overall shrinking of the routine dilations. It returns the factor
// by which that lengthens the images.
func (d *Dense) Normalise() (factor float64) {
	factor = 1 / d.shrunk
	var tt, ii float64
	for i := range d.n {
		t, inverse := d.t.Row(i), d.inverse.Row(i)
		kernel.Axpby(t, factor, t, 0, t)
		kernel.Axpby(inverse, d.shrunk, inverse, 0, inverse)
		tt, ii = tt+kernel.Dot(t, t), ii+kernel.Dot(inverse, inverse)
	}
	d.shrunk, d.longest, d.dilations = 1, math.Sqrt(tt), 0
	d.Strong = d.Strong || math.Sqrt(tt*ii) > strongCondition*float64(d.n)
	return factor
}

// Lengthen looks for directions in which neither the recorded changes nor the subgradient h,
// over the typical norm of an image, have had much. It lengthens the images along those until
// they have, and reports whether there were any. Call Normalise next if so.
func (d *Dense) Lengthen(r *variation.Record, h []float64, typical float64) bool {
	d.Image(d.c, h)
	kernel.Axpby(d.c, 1/typical, d.c, 0, d.c)
	if !num.Finite(kernel.Dot(d.c, d.c)) {
		clear(d.c)
	}
	rank := r.Directions(d, d.c)
	if rank == 0 {
		return false
	}
	if _, least := r.Direction(rank - 1); least > softLevel || d.Longest()*d.shrunk*thinnest > 1 {
		return false
	}
	d.Activate()
	for k := range rank {
		if q, level := r.Direction(k); level < raisedLevel {
			d.scaleAlong(q, min(raisedLevel/level, 1e6))
		}
	}
	d.Strong = true
	return true
}
