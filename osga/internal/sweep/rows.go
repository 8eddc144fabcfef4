package sweep

import "github.com/osga/osga/osga/internal/kernel"

// Rows is a matrix whose rows are vectors over the variables.
type Rows struct {
	Data      []float64
	N, Stride int
}

// Row returns row j.
func (r *Rows) Row(j int) []float64 { return r.Data[j*r.Stride:][:r.N:r.N] }

// Every returns the matrix of every step'th row, from row first on.
func (r *Rows) Every(first, step int) Rows {
	return Rows{r.Data[min(first*r.Stride, len(r.Data)):], r.N, step * r.Stride}
}

// Products adds to each sums[j] the product of v with the block of row j at lo.
func (r *Rows) Products(sums, v []float64, lo int) { r.ProductsBut(-1, sums, v, lo) }

// ProductsBut is Products for all rows but one, which it does not read.
func (r *Rows) ProductsBut(skip int, sums, v []float64, lo int) {
	var four [4][]float64
	var at [4]int
	k := 0
	for j := range sums {
		if j != skip {
			four[k], at[k] = r.Data[j*r.Stride+lo:], j
			k++
		}
		if k == 4 || k > 1 && j == len(sums)-1 {
			var s [4]float64
			for i := k; i < 4; i++ {
				four[i] = four[0]
			}
			kernel.Dot4(v, &four, &s)
			for i, j := range at[:k] {
				sums[j] += s[i]
			}
			k = 0
		}
	}
	if k == 1 {
		sums[at[0]] += kernel.Dot(v, four[0])
	}
}

// AddTo adds to dst each coef[j] times the block of row j at lo. It does not
// read a row whose coefficient is zero.
func (r *Rows) AddTo(dst, coef []float64, lo int) {
	var four [4][]float64
	var c [4]float64
	k := 0
	for j, v := range coef {
		if v == 0 {
			continue
		}
		four[k], c[k] = r.Data[j*r.Stride+lo:], v
		if k++; k == 4 {
			kernel.Axpy4(dst, &four, &c)
			k = 0
		}
	}
	if k > 0 {
		for ; k < 4; k++ {
			four[k], c[k] = four[0], 0
		}
		kernel.Axpy4(dst, &four, &c)
	}
}
