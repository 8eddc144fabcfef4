package polytope

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// Contains reports whether x keeps to the bounds, and to the rows about as well as a projection's result.
func (p *Projector) Contains(x []float64) bool {
	for j, v := range x {
		if lo, hi := p.bounds(j); !(lo <= v && v <= hi && finite(v)) {
			return false
		}
	}
	p.x, p.floor = x, 0
	p.measure()
	for k, miss := range p.residual {
		if !(max(miss, -miss*p.equality[k]) <= 10*speck*p.terms[k]) {
			return false
		}
	}
	return true
}

// Tight sets active to 1 for each row that holds with equality at x, and to 0 for the others.
// It reports whether there is any, and whether it changed active.
func (p *Projector) Tight(active, x []float64) (some, changed bool) {
	p.x, p.floor = x, 1e-13*p.grain
	p.measure()
	for k, was := range active {
		if active[k] = 0; p.equality[k] != 0 || p.residual[k] >= -1e-11*p.terms[k] {
			active[k], some = 1, true
		}
		changed = changed || active[k] != was
	}
	return some, changed
}

// A Face is where a projection in the metric Diag landed. Free is 1 for each variable that it
// did not hold at a bound or at zero, and Active is from Tight.
type Face struct{ Free, Active, Diag []float64 }

// A Hessian is where to put R·J·B⁻¹·R' for the first Count of the Rows R, where J is the
// projection's Jacobian.
type Hessian struct {
	Rows  sweep.Rows
	Count int
	// Wanted, unless nil, is zero for each row that may do with its squared norm on the diagonal.
	Wanted []float64
	// Matrix has Stride elements to a row. Scratch has, for each row of R, the smaller of the
	// numbers of the set's rows and variables.
	Matrix, Scratch []float64
	Stride          int
}

// Curvature fills in h for the face. Near a minimiser subgradients lie almost wholly along the
// active rows, so it takes that part out of each before it multiplies them.
func (p *Projector) Curvature(h Hessian, face Face) {
	p.Hold()
	defer p.Release()
	p.factorFace(face)
	size := p.size()
	for i := range h.Count {
		r, coef := h.Rows.Row(i), h.Scratch[i*size:][:size]
		for j, v := range r {
			p.v[j] = v * p.weight[j]
		}
		whole := dot(p.v, r)
		for j := range i + 1 {
			h.Matrix[i*h.Stride+j], h.Matrix[j*h.Stride+i] = 0, 0
		}
		if h.Wanted != nil && h.Wanted[i] == 0 {
			h.Matrix[i*h.Stride+i] = whole
			continue
		}
		left := p.takeOutRows(r, coef)
		for j := range i + 1 {
			if h.Wanted == nil || h.Wanted[j] != 0 {
				v := dot(p.v, h.Rows.Row(j)) - dot(left, h.Scratch[j*size:])
				h.Matrix[i*h.Stride+j], h.Matrix[j*h.Stride+i] = v, v
			}
		}
		own := max(h.Matrix[i*h.Stride+i], 0) // and then as much as its rounding
		h.Matrix[i*h.Stride+i] = own + 16*eps*(math.Sqrt(own)*math.Sqrt(whole)+16*eps*whole)
	}
}

// Subtract is a cheaper Curvature for rows whose products over the face's free variables are in gram,
// which has the layout of h.Matrix. It reports whether it kept enough digits; if not, h.Matrix is void.
func (p *Projector) Subtract(h Hessian, face Face, gram []float64) bool {
	p.Hold()
	defer p.Release()
	p.factorFace(face)
	size, wanted := p.size(), func(i int) bool { return h.Wanted == nil || h.Wanted[i] != 0 }
	for i := range h.Count {
		part, whole := h.Scratch[i*size:][:size], gram[i*h.Stride+i]
		if wanted(i) {
			for lo, r := 0, h.Rows.Row(i); lo < p.n; lo += sweep.Block {
				kernel.Mul(p.v[lo:min(lo+sweep.Block, p.n)], r[lo:], p.weight[lo:])
			}
			p.products(part, p.v)
			if p.forward(part); !(whole-dot(part, part) >= 1e-4*whole) {
				return false
			}
		}
		for j := range i + 1 {
			v := 0.0
			if wanted(i) && wanted(j) {
				v = gram[i*h.Stride+j] - dot(part, h.Scratch[j*size:])
			}
			h.Matrix[i*h.Stride+j], h.Matrix[j*h.Stride+i] = v, v
		}
		if h.Matrix[i*h.Stride+i] += 64 * eps * whole; !wanted(i) {
			h.Matrix[i*h.Stride+i] = whole
		}
	}
	return true
}

// factorFace makes the working set a basis of the face's rows.
func (p *Projector) factorFace(face Face) {
	p.diag, p.careful = face.Diag, false
	for j, free := range face.Free {
		p.free[j] = free * p.inverse(j)
	}
	for i := p.size() - 1; i >= 0; i-- {
		if face.Active[p.rowAt(i)] == 0 {
			p.drop(i)
		}
	}
	p.follow()
	for k, active := range face.Active {
		if active != 0 && p.member[k] == 0 {
			p.admit(k)
		}
	}
}

// takeOutRows finds the combination coef of the working set that is nearest to r. It takes r times
// the weights in v, and leaves there the remainder times the weights. It returns the products of
// that with the working set, which only rounding keeps from being zero.
func (p *Projector) takeOutRows(r, coef []float64) (left []float64) {
	p.products(coef, p.v)
	p.forward(coef)
	p.backward(coef)
	copy(p.v, r)
	for i, c := range coef {
		k := p.rowAt(i)
		p.set.Rows[k].AddTo(p.v, -c*p.scale[k])
	}
	for j, w := range p.weight {
		p.v[j] *= w
	}
	left = p.column[:len(coef)]
	p.products(left, p.v)
	return left
}
