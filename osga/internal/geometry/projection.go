package geometry

import (
	"cmp"
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
)

// Projection returns the set on which the caller's function projects. A diameter of zero
// means that none is known.
func Projection(project func(x []float64), diameter float64) Domain {
	return Domain{Traits: Traits{Opaque: true}, kind: projectionKind, set: projection{}, size: diameter, user: project}
}

type projection struct{ defaults }

func (projection) check(d *Domain, _ int) error {
	if d.user == nil {
		return errors.New("osga: Projection.Project is nil")
	}
	return check.Nonnegative("Projection.Diameter", d.size)
}

func (projection) measure(sp *Space) (float64, error) { return cmp.Or(sp.size, math.Inf(1)), nil }

func (projection) project(sp *Space, x, _ []float64) Contact {
	before := sp.Dot(x, x)
	if !num.Finite(before) {
		return Contact{}
	}
	sp.user(x)
	after := sp.Dot(x, x)
	sp.Faulty = sp.Faulty || !num.Finite(after)
	// From far away a projection misses the boundary by the rounding of the far point,
	// which a second one mends.
	if before > 1e4*after {
		sp.user(x)
	}
	return Contact{}
}

func (projection) hessian(g *Gram, count int, at Landing) []float64 { return g.differences(count, at) }

// differences finds the Jacobian at the cost of a projection, or proximal step, for each vector of an
// orthonormal basis of the wanted rows. Differences along the rows themselves would lose what
// tells nearly equal ones apart. The other rows get a stiff diagonal.
func (g *Gram) differences(count int, at Landing) []float64 {
	h, size, outside, moved := g.tmp.hessian, g.Size, g.tmp.H, g.tmp.Spare
	g.Axpby(outside, 1, g.Center, -at.Step, at.H)
	g.Refresh(count)
	b := g.newBasis(count, at.Wanted)
	length := 1e-6*math.Sqrt(at.DD) + 1e-11*g.Norm(outside)
	for j := range count {
		clear(h[j*size:][:count])
	}
	for change := g.tmp.Sums[:count]; length > 0 && b.extend(g); {
		g.Combine(moved, g.Rows, b.coef)
		if g.Axpby(moved, 1, outside, length, moved); g.Penalised {
			g.callStep(moved, at.multiplier)
		} else {
			g.Project(moved, nil)
		}
		g.Products(change, g.Rows, moved, at.U)
		along := b.components(b.rank - 1)
		for j, v := range along {
			if v != 0 { // the second term stands for the error of the differences
				row := h[j*size:][:count]
				kernel.Axpby(row, 1, row, v/length, change)
				kernel.Axpby(row, 1, row, v*1e-12, along)
			}
		}
	}
	for j := range count {
		for i := range j {
			v := b.used[i] * b.used[j] * (h[j*size+i] + h[i*size+j]) / 2
			h[j*size+i], h[i*size+j] = v, v
		}
		h[j*size+j] = max(h[j*size+j], 0) + g.At(j, j)*(basisRounding+1-b.used[j])
	}
	return h
}

// basisRounding is the share of a row's squared norm that its products cannot resolve.
const basisRounding = 32 * num.Eps

// A basis is an orthonormal one for some rows of a Gram, from a pivoted Cholesky factor of its matrix.
type basis struct {
	rank int
	// used is 1 for each of those rows, and left is the squared norm of its part outside the basis.
	used, left []float64
	// coef makes the latest vector from the rows, and pivots lists the row that led to each vector.
	coef, pivots []float64
	factor       []float64
}

func (g *Gram) newBasis(count int, wanted []float64) basis {
	w := g.tmp.basis
	b := basis{used: w[:count], left: w[count:][:count], coef: w[2*count:][:count], pivots: w[3*count:][:count], factor: w[4*count:]}
	for j := range count {
		b.used[j] = num.Flag(num.At(wanted, j, 1) != 0 && g.At(j, j) > 0)
		b.left[j] = b.used[j] * g.At(j, j)
	}
	return b
}

// components returns the products of vector k with the rows.
func (b *basis) components(k int) []float64 { return b.factor[k*len(b.used):][:len(b.used)] }

// extend adds a vector, and reports whether there was one to add.
func (b *basis) extend(g *Gram) bool {
	pivot, most := -1, basisRounding
	for j, v := range b.left {
		if v > most*g.At(j, j) {
			pivot, most = j, v/g.At(j, j)
		}
	}
	if pivot < 0 || float64(b.rank) == g.Variables {
		return false
	}
	along, norm := b.components(b.rank), math.Sqrt(b.left[pivot])
	copy(along, g.Matrix[pivot*g.Size:])
	for k := range b.rank {
		kernel.Axpby(along, 1, along, -b.components(k)[pivot], b.components(k))
	}
	for j, v := range along {
		along[j] = b.used[j] * v / norm
		b.left[j] -= along[j] * along[j]
	}
	along[pivot], b.left[pivot], b.pivots[b.rank] = norm, 0, float64(pivot)

	clear(b.coef)
	b.coef[pivot] = 1 / norm
	for k := b.rank - 1; k >= 0; k-- {
		j := int(b.pivots[k])
		b.coef[j] = -kernel.Dot(b.components(k), b.coef) / b.components(k)[j]
	}
	b.rank++
	return true
}
