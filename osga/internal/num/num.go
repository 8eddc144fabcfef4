// Package num holds the constants and scalar helpers that the solver's parts share.
package num

import "math"

const (
	// Eps is the spacing of float64 values at 1.
	Eps = 0x1p-52
	// Farthest bounds every length, so that squares and their products stay in range.
	Farthest = 1e100
)

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return v-v == 0 }

// Flag returns 1 for true and 0 for false.
func Flag(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// At returns v[i], or else what a nil v stands for.
func At(v []float64, i int, otherwise float64) float64 {
	if v == nil {
		return otherwise
	}
	return v[i]
}

// Sum adds up a short vector, with the same bits on every processor.
func Sum(v []float64) (total float64) {
	for _, e := range v {
		total += e
	}
	return total
}

// Dot returns the product of two short vectors, with the same bits on every processor.
func Dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// Exp stands in for math.Exp, whose last bit depends on the processor. The processes of a
// distributed run must all take the same branches.
func Exp(x float64) float64 {
	if x < 0 {
		return 1 / Exp(-x)
	}
	return 1 + math.Expm1(x)
}
