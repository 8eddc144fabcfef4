package qp

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
)

// ridge keeps the factor regular when the vectors of the support are dependent. A
// step along the dependency is then very long, and ends where a weight vanishes.
const ridge = 0x1p-47

// A factor is the Cholesky factor U of a matrix of changing order, with one solved
// right-hand side z = U'⁻¹r that follows it as columns come and go.
type factor struct {
	kernel.Small
	order, stride int
	u, z          []float64
}

// row returns row i of U, from its diagonal on.
func (f *factor) row(i int) []float64 { return f.u[i*f.stride+i : i*f.stride+f.order] }

// forward replaces v with U'⁻¹v.
func (f *factor) forward(v []float64) {
	for i := range v {
		row := f.row(i)
		if v[i] /= row[0]; v[i] != 0 {
			f.Axpy(v[i+1:], -v[i], row[1:])
		}
	}
}

// backward replaces v with U⁻¹v.
func (f *factor) backward(v []float64) {
	for i := len(v) - 1; i >= 0; i-- {
		row := f.row(i)
		v[i] = (v[i] - f.Dot(v[i+1:], row[1:])) / row[0]
	}
}

// grow appends a column, which it destroys, with the given diagonal entry and the entry r
// of the right-hand side. The diagonal was formed from terms of the given size. It reports whether
// the column nearly depends on the others.
func (f *factor) grow(column []float64, diagonal, size, r float64) (dependent bool) {
	k := f.order
	f.forward(column)
	for i, v := range column {
		f.u[i*f.stride+k] = v
	}
	pivot := math.Sqrt(max(diagonal-f.Dot(column, column), 0) + ridge*size + 0x1p-900)
	f.u[k*f.stride+k], f.z[k] = pivot, (r-f.Dot(column, f.z))/pivot
	f.order++
	return pivot*pivot < 1e-11*size
}

// drop removes column j.
func (f *factor) drop(j int) {
	for i := range f.order {
		row := f.u[i*f.stride:][:f.order]
		from := max(j+1, i)
		copy(row[from-1:], row[from:])
	}
	f.order--
	// Each later row now starts one place too early, which a rotation mends.
	for i := j; i < f.order; i++ {
		upper, lower := f.row(i), f.u[(i+1)*f.stride+i:]
		r := math.Sqrt(upper[0]*upper[0] + lower[0]*lower[0])
		c, s := upper[0]/r, lower[0]/r
		f.Rotate(upper, lower, c, s)
		f.z[i], f.z[i+1] = c*f.z[i]+s*f.z[i+1], c*f.z[i+1]-s*f.z[i]
	}
}

// subtract takes column j from the later column k.
func (f *factor) subtract(k, j int) {
	for i := range j + 1 {
		f.u[i*f.stride+k] -= f.u[i*f.stride+j]
	}
}

// update adds vv' to the matrix, and destroys v and z.
func (f *factor) update(v []float64) {
	for i := range v {
		if row := f.row(i); v[i] != 0 {
			r := math.Sqrt(row[0]*row[0] + v[i]*v[i])
			f.Rotate(row, v[i:], row[0]/r, v[i]/r)
		}
	}
}

// downdate takes vv' from the matrix, and destroys v and z. It reports false, with U
// unchanged, if the result is too close to singular for that to be accurate.
func (f *factor) downdate(v []float64) bool {
	f.forward(v)
	rest := 1 - f.Dot(v, v)
	if !(rest > 1e-7) {
		return false
	}
	extra := f.z[:len(v)]
	clear(extra)
	for i, norm := len(v)-1, math.Sqrt(rest); i >= 0; i-- {
		r := math.Sqrt(norm*norm + v[i]*v[i])
		f.Rotate(extra[i:], f.row(i), norm/r, v[i]/r)
		norm = r
	}
	return true
}
