package polytope

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
)

// A factor is the upper triangular R with R'R = A·diag(weight)·A' for the rows A of the
// working set.
type factor struct {
	head   []float64 // at count and wear
	order  []float64 // the row in each place
	norm2  []float64 // the diagonal of R'R
	packed []float64
	spare  []float64
}

// Places in factor.head. The wear is about how many roundings the updates have added.
const (
	count = iota
	wear
)

func (f *factor) size() int       { return int(f.head[count]) }
func (f *factor) rowAt(i int) int { return int(f.order[i]) }

// line returns row i of R, from its diagonal up to column end.
func (f *factor) line(i, end int) []float64 {
	return f.packed[i*len(f.order)-i*(i-1)/2:][:end-i]
}

// forward replaces b with the solution of R'x = b.
func (f *factor) forward(b []float64) {
	for i := range b {
		if b[i] != 0 {
			r := f.line(i, len(b))
			b[i] /= r[0]
			kernel.Axpby(b[i+1:], 1, b[i+1:], -b[i], r[1:])
		}
	}
}

// backward replaces b with the solution of Rx = b.
func (f *factor) backward(b []float64) {
	for i := len(b) - 1; i >= 0; i-- {
		r := f.line(i, len(b))
		b[i] = (b[i] - kernel.Dot(r[1:], b[i+1:])) / r[0]
	}
}

// push adds a last column, with the given entries above its pivot.
func (f *factor) push(row int, column []float64, pivot, norm2 float64) {
	k := len(column)
	for i, v := range column {
		f.line(i, k+1)[k-i] = v
	}
	f.line(k, k+1)[0], f.order[k], f.norm2[k] = pivot, float64(row), norm2
	f.head[count]++
}

// remove deletes the column in place i.
func (f *factor) remove(i int) {
	k := f.size()
	for above := range i {
		r := f.line(above, k)[i-above:]
		copy(r, r[1:])
	}
	// The lower rows move up a place, and absorb the rest of row i.
	rest := f.spare[:k-1]
	copy(rest[i:], f.line(i, k)[1:])
	for below := i + 1; below < k; below++ {
		copy(f.line(below-1, k-1), f.line(below, k))
	}
	copy(f.order[i:], f.order[i+1:k])
	copy(f.norm2[i:], f.norm2[i+1:k])
	f.head[count]--
	f.absorb(rest, i)
}

// absorb adds aa' to R'R, where a is zero before the given place. It destroys a.
func (f *factor) absorb(a []float64, from int) {
	for i := from; i < len(a); i++ {
		if a[i] != 0 {
			r := f.line(i, len(a))
			length := math.Hypot(r[0], a[i])
			rotate(r[1:], a[i+1:], r[0]/length, a[i]/length)
			r[0] = length
		}
	}
	f.head[wear]++
}

// shed takes aa' from R'R, given the solution q of R'q = a and rest = 1 - |q|², which must be
// positive.
func (f *factor) shed(q []float64, rest float64) {
	a, length := f.spare[:len(q)], math.Sqrt(rest)
	clear(a)
	for i := len(q) - 1; i >= 0; i-- {
		if q[i] != 0 {
			next := math.Hypot(length, q[i])
			rotate(a[i:], f.line(i, len(q)), length/next, q[i]/next)
			length = next
		}
	}
	f.head[wear] += 1 / rest
}

// rotate replaces x and y with c·x + s·y and c·y - s·x.
func rotate(x, y []float64, c, s float64) {
	y = y[:len(x)]
	if len(x) < 32 {
		for i, v := range x {
			x[i], y[i] = c*v+s*y[i], c*y[i]-s*v
		}
		return
	}
	var buf [128]float64
	for ; len(x) > 0; x, y = x[min(len(x), len(buf)):], y[min(len(y), len(buf)):] {
		old := buf[:copy(buf[:], x)]
		kernel.Axpby(x[:len(old)], c, old, s, y)
		kernel.Axpby(y[:len(old)], c, y, -s, old)
	}
}
