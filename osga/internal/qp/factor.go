package qp

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
)

// ridge keeps the factor regular when the cuts of the support are dependent. A
// step along the dependency is then very long, and ends where a weight vanishes.
const ridge = 0x1p-46

// factor is the Cholesky factor L of H + shift·11' over the support. The shift
// changes nothing on the simplex, and makes the matrix definite whenever the
// support is affinely independent.
type factor struct {
	m       int
	support []float64 // the next three together
	head    []float64 // the size of the support, and the shift
	member  []float64 // the variable of each row of L
	inside  []float64 // 1 for each variable of the support
	l       []float64
	kernel.Small
}

// Support and then the first Size rows are the whole state, to save and restore.
func (f *factor) Support() []float64 { return f.support }

// Size returns the number of variables in the support.
func (f *factor) Size() int { return int(f.head[0]) }

// Row returns row i of L, up to the diagonal.
func (f *factor) Row(i int) []float64 { return f.row(i)[:i+1] }

func (f *factor) at(i int) int        { return int(f.member[i]) }
func (f *factor) row(i int) []float64 { return f.l[i*f.m:][:f.m] }

// Reset drops the factorisation, after a change to all of H.
func (f *factor) Reset() {
	clear(f.head)
	clear(f.inside)
}

// Valid reports whether the state, which came from a file, is safe to use.
func (f *factor) Valid(variables int) bool {
	if !(f.head[0] >= 0 && f.head[0] <= float64(variables)) {
		return false
	}
	marked := 0
	for _, v := range f.inside {
		if v != 0 {
			marked++
		}
	}
	for i, v := range f.member[:f.Size()] {
		if !(v >= 0 && v < float64(variables)) || f.inside[int(v)] == 0 {
			return false
		}
		for earlier := range i {
			if f.at(earlier) == int(v) {
				return false
			}
		}
	}
	return marked == f.Size()
}

// Forget drops variable j from the factorisation, after a change to its row of H.
func (f *factor) Forget(j int) {
	if f.inside[j] == 0 {
		return
	}
	f.inside[j] = 0
	k, gone := f.Size()-1, 0
	for f.at(gone) != j {
		gone++
	}
	f.head[0] = float64(k)
	copy(f.member[gone:k], f.member[gone+1:])
	for i := gone; i < k; i++ {
		copy(f.row(i)[:i+2], f.row(i+1))
	}
	// Each row that moved up has one entry too many, which a rotation removes.
	for i := gone; i < k; i++ {
		a, b := f.row(i)[i], f.row(i)[i+1]
		r := math.Sqrt(a*a + b*b)
		c, s := a/r, b/r
		for at := i*f.m + i; at < k*f.m; at += f.m {
			p, q := f.l[at], f.l[at+1]
			f.l[at], f.l[at+1] = c*p+s*q, c*q-s*p
		}
	}
}

// match makes the support that of w.
func (f *factor) match(h, w []float64) {
	shortest := math.Inf(1)
	for j, v := range w {
		if d := h[j*f.m+j]; v == 0 {
			f.Forget(j)
		} else if d > 0 {
			shortest = min(shortest, d)
		}
	}
	if math.IsInf(shortest, 1) {
		shortest = 0x1p-500
	}
	// A shift far above the shortest cut drowns it, and one far below is lost.
	if shift := f.head[1]; shift > 1e3*shortest || shift < 1e-3*shortest {
		f.Reset()
		f.head[1] = shortest
	}
	for j, v := range w {
		if v > 0 && f.inside[j] == 0 {
			f.admit(h, j)
		}
	}
}

// admit adds variable j to the support.
func (f *factor) admit(h []float64, j int) {
	k, shift := f.Size(), f.head[1]
	row := f.row(k)[:k]
	for i := range row {
		row[i] = h[j*f.m+f.at(i)] + shift
	}
	f.forward(row)
	diagonal := h[j*f.m+j] + shift
	f.row(k)[k] = math.Sqrt(max(diagonal-f.Dot(row, row), 0) + ridge*diagonal)
	f.member[k], f.inside[j], f.head[0] = float64(j), 1, float64(k+1)
}

// forward replaces v with L⁻¹v.
func (f *factor) forward(v []float64) {
	for i := range v {
		row := f.row(i)
		v[i] = (v[i] - f.Dot(v[:i], row)) / row[i]
	}
}

// backward replaces v with L'⁻¹v.
func (f *factor) backward(v []float64) {
	for i := len(v) - 1; i >= 0; i-- {
		row := f.row(i)
		v[i] /= row[i]
		f.Axpy(v[:i], -v[i], row)
	}
}
