package problems

import (
	"math"
	"math/rand/v2"
)

// vector returns the n values of entry.
func vector(n int, entry func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = entry(i)
	}
	return v
}

func constant(n int, c float64) []float64 {
	return vector(n, func(int) float64 { return c })
}

func normal(r *rand.Rand, n int, deviation float64) []float64 {
	return vector(n, func(int) float64 { return deviation * r.NormFloat64() })
}

func uniform(r *rand.Rand, n int, lo, hi float64) []float64 {
	return vector(n, func(int) float64 { return lo + (hi-lo)*r.Float64() })
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func total(x []float64) (sum float64) {
	for _, v := range x {
		sum += v
	}
	return sum
}

func norm(x []float64) float64 { return math.Sqrt(dot(x, x)) }

func norm1(x []float64) (sum float64) {
	for _, v := range x {
		sum += math.Abs(v)
	}
	return sum
}

func distance(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return math.Sqrt(sum)
}

// add adds c·x to y.
func add(y []float64, c float64, x []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += c * v
	}
}

func scale(x []float64, c float64) {
	for i := range x {
		x[i] *= c
	}
}

func sign(v float64) float64 {
	if v == 0 {
		return 0
	}
	return math.Copysign(1, v)
}

// A matrix is a list of rows.
type matrix [][]float64

func rows(m int, row func(i int) []float64) matrix {
	a := make(matrix, m)
	for i := range a {
		a[i] = row(i)
	}
	return a
}

func gaussian(r *rand.Rand, m, n int, deviation float64) matrix {
	return rows(m, func(int) []float64 { return normal(r, n, deviation) })
}

// design is a table of m cases with an intercept in the last of its n columns.
// The others have unit variance and are strongly correlated, as measurements are.
func design(r *rand.Rand, m, n int) matrix {
	link := uniform(r, n, 0.5, 0.99)
	return rows(m, func(int) []float64 {
		row := normal(r, n, 1)
		for j := 1; j < n; j++ {
			row[j] = link[j]*row[j-1] + math.Sqrt(1-link[j]*link[j])*row[j]
		}
		row[n-1] = 1
		return row
	})
}

// observe returns a·x with normal errors.
func (a matrix) observe(r *rand.Rand, x []float64, deviation float64) []float64 {
	return vector(len(a), func(i int) float64 { return dot(a[i], x) + deviation*r.NormFloat64() })
}

// sumOf is the function Σ loss(i, a[i]'x) + ridge·|x|²/2, where loss also
// returns its slope.
func (a matrix) sumOf(ridge float64, loss func(i int, t float64) (value, slope float64)) Oracle {
	return func(x, g []float64) float64 {
		copy(g, x)
		scale(g, ridge)
		f := dot(g, x) / 2
		for i, row := range a {
			value, slope := loss(i, dot(row, x))
			f += value
			if slope != 0 {
				add(g, slope, row)
			}
		}
		return f
	}
}

// squares is the function |a·x - y|²/2.
func (a matrix) squares(y []float64) Oracle {
	return a.sumOf(0, func(i int, t float64) (float64, float64) {
		return (t - y[i]) * (t - y[i]) / 2, t - y[i]
	})
}

// deviations is the l1 norm of a·x - y.
func (a matrix) deviations(y []float64) Oracle {
	return a.sumOf(0, func(i int, t float64) (float64, float64) {
		return math.Abs(t - y[i]), sign(t - y[i])
	})
}

// maxOf is the greatest element of a·x + b.
func (a matrix) maxOf(b []float64) Oracle {
	return func(x, g []float64) float64 {
		best, f := 0, math.Inf(-1)
		for i, row := range a {
			if v := dot(row, x) + b[i]; v > f {
				best, f = i, v
			}
		}
		copy(g, a[best])
		return f
	}
}

// hadamard applies a dense orthogonal matrix that is its own inverse. The length
// of x is a power of two.
func hadamard(x []float64) {
	for half := 1; half < len(x); half *= 2 {
		for i := range x {
			if i&half == 0 {
				x[i], x[i+half] = x[i]+x[i+half], x[i]-x[i+half]
			}
		}
	}
	scale(x, 1/math.Sqrt(float64(len(x))))
}

// topEigenvector destroys the symmetric matrix a by Jacobi rotations, and
// returns its greatest eigenvalue with a unit eigenvector.
func topEigenvector(a matrix) (float64, []float64) {
	n := len(a)
	vectors := rows(n, func(i int) []float64 {
		v := make([]float64, n)
		v[i] = 1
		return v
	})
	for rotated := true; rotated; {
		rotated = false
		for p := range n {
			for q := range p {
				if !(math.Abs(a[p][q]) > 1e-17*(math.Abs(a[p][p])+math.Abs(a[q][q]))) {
					continue
				}
				rotated = true
				theta := (a[q][q] - a[p][p]) / (2 * a[p][q])
				t := math.Copysign(1, theta) / (math.Abs(theta) + math.Sqrt(1+theta*theta))
				c := 1 / math.Sqrt(1+t*t)
				s := t * c
				pp, qq := a[p][p]-t*a[p][q], a[q][q]+t*a[p][q]
				ap, aq, vp, vq := a[p], a[q], vectors[p], vectors[q]
				for k := range n {
					ap[k], aq[k] = c*ap[k]-s*aq[k], s*ap[k]+c*aq[k]
					vp[k], vq[k] = c*vp[k]-s*vq[k], s*vp[k]+c*vq[k]
				}
				ap[p], aq[q], ap[q], aq[p] = pp, qq, 0, 0
				for k := range n {
					a[k][p], a[k][q] = ap[k], aq[k]
				}
			}
		}
	}
	top := 0
	for i := range n {
		if a[i][i] > a[top][top] {
			top = i
		}
	}
	return a[top][top], vectors[top]
}
