package sweep

import (
	"math"
	"slices"

	"github.com/osga/osga/osga/internal/kernel"
)

// Two blocks that are only ever read.
var (
	zeros [Block]float64
	ones  = slices.Repeat([]float64{1}, Block)
)

// OrZeros returns the block of v from lo up to hi, or zeros if v is nil.
func OrZeros(v []float64, lo, hi int) []float64 {
	if v == nil {
		return zeros[:hi-lo]
	}
	return v[lo:hi]
}

// OrOnes returns the block of v from lo up to hi, or ones if v is nil.
func OrOnes(v []float64, lo, hi int) []float64 {
	if v == nil {
		return ones[:hi-lo]
	}
	return v[lo:hi]
}

// V lists the vector operands of a pass.
type V = [8][]float64

// C lists the scalar operands of a pass.
type C = [4]float64

// Part returns the block of operand j, or nil if the operand is nil.
func (p *Pass) Part(j, lo, hi int) []float64 {
	if p.V[j] == nil {
		return nil
	}
	return p.V[j][lo:hi]
}

// Copy copies src to dst.
func (w *Sweeper) Copy(dst, src []float64) {
	w.Each(Pass{V: V{dst, src}, Body: func(p *Pass, lo, hi int, _ []float64) {
		dst, src := p.V[0][lo:hi], p.V[1][lo:hi]
		copy(dst, src)
	}})
}

// Fill sets every element of dst to c.
func (w *Sweeper) Fill(dst []float64, c float64) {
	w.Each(Pass{V: V{dst}, C: C{c}, Body: func(p *Pass, lo, hi int, _ []float64) {
		dst, c := p.V[0][lo:hi], p.C[0]
		for i := range dst {
			dst[i] = c
		}
	}})
}

// Axpby sets dst to a·x + b·y.
func (w *Sweeper) Axpby(dst []float64, a float64, x []float64, b float64, y []float64) {
	w.Each(Pass{V: V{dst, x, y}, C: C{a, b}, Body: func(p *Pass, lo, hi int, _ []float64) {
		dst, x, y, a, b := p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi], p.C[0], p.C[1]
		kernel.Axpby(dst, a, x, b, y)
	}})
}

// Toward sets dst to from + t·(to - from). Its rounding error shrinks with the
// distance, so equal elements stay as they are.
func (w *Sweeper) Toward(dst, from, to []float64, t float64) {
	w.Each(Pass{V: V{dst, from, to}, C: C{t}, Body: func(p *Pass, lo, hi int, _ []float64) {
		dst, from, to, t := p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi], p.C[0]
		kernel.Blend(dst, nil, from, to, to, t, 0)
	}})
}

// Dot returns <x, y>.
func (w *Sweeper) Dot(x, y []float64) float64 {
	return w.Sum(1, Pass{V: V{x, y}, Body: func(p *Pass, lo, hi int, sums []float64) {
		x, y := p.V[0][lo:hi], p.V[1][lo:hi]
		sums[0] += kernel.Dot(x, y)
	}})[0]
}

// Norm returns |x|.
func (w *Sweeper) Norm(x []float64) float64 { return math.Sqrt(w.Dot(x, x)) }

// AbsSum returns the sum of the magnitudes of c·x. It finds the size of a vector
// whose squares overflow or underflow.
func (w *Sweeper) AbsSum(c float64, x []float64) float64 {
	return w.Sum(1, Pass{V: V{x}, C: C{c}, Body: func(p *Pass, lo, hi int, sums []float64) {
		x, c, sum := p.V[0][lo:hi], p.C[0], 0.0
		for _, v := range x {
			sum += math.Abs(c * v)
		}
		sums[0] += sum
	}})[0]
}

// Moments returns <h, x-z> and |x-z|².
func (w *Sweeper) Moments(x, z, h []float64) (hd, dd float64) {
	s := w.Sum(2, Pass{V: V{x, z, h}, Body: func(p *Pass, lo, hi int, sums []float64) {
		x, z, h := p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi]
		hd, dd := kernel.Moments(x, z, h)
		sums[0] += hd
		sums[1] += dd
	}})
	return s[0], s[1]
}

// Distance returns |x-z|.
func (w *Sweeper) Distance(x, z []float64) float64 {
	_, dd := w.Moments(x, z, z)
	return math.Sqrt(dd)
}

// Combine sets dst to the sum of coef[j] times row j.
func (w *Sweeper) Combine(dst []float64, rows Rows, coef []float64) {
	w.Each(Pass{V: V{dst, coef}, Rows: rows, Body: func(p *Pass, lo, hi int, _ []float64) {
		dst, coef := p.V[0][lo:hi], p.V[1]
		clear(dst)
		p.Rows.AddTo(dst, coef, lo)
	}})
}

// Products sets each out[j] to the product of row j with x - z. A nil z is zero.
func (w *Sweeper) Products(out []float64, rows Rows, x, z []float64) {
	w.Run(Pass{V: V{x, z}, Rows: rows, Body: func(p *Pass, lo, hi int, sums []float64) {
		d, z := p.V[0][lo:hi], p.Part(1, lo, hi)
		if z != nil {
			var buf [Block]float64
			kernel.Axpby(buf[:hi-lo], 1, d, -1, z)
			d = buf[:hi-lo]
		}
		p.Rows.Products(sums, d, lo)
	}}, out)
}

// Weighted returns the squared norms of the subgradient g and of the step x - z in the metric
// with the given diagonal, or in the Euclidean one if that is nil. A nil z is zero.
func (w *Sweeper) Weighted(g, x, z, diag []float64) (gg, dd float64) {
	s := w.Sum(2, Pass{V: V{g, x, z, diag}, Body: func(p *Pass, lo, hi int, sums []float64) {
		g, x, z, diag := p.V[0][lo:hi], p.V[1][lo:hi], OrZeros(p.V[2], lo, hi), OrOnes(p.V[3], lo, hi)
		gg, dd, _ := kernel.Norms(g, x, z, z, diag)
		sums[0], sums[1] = sums[0]+gg, sums[1]+dd
	}})
	return s[0], s[1]
}

// Least returns the least of the processes' counts, each of which is below 2^14.
func (w *Sweeper) Least(count int) (least int) {
	if !w.Distributed() {
		return count
	}
	for bit := 1 << 13; bit > 0; bit >>= 1 {
		if w.Total(float64(max(least+bit-count, 0)))[0] == 0 {
			least += bit
		}
	}
	return least
}
