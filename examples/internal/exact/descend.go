package exact

import (
	"math"
	"slices"
)

// Descend minimises the sum of a smooth function, whose value and gradient f
// gives, and a simple one, by accelerated proximal gradient steps with restarts.
// prox, which may be nil, applies the proximal map of step times the simple
// function; for a domain that is the projection.
//
// It returns once a step has shrunk to tolerance times the first one. Its tests
// use gradients alone, so rounding in the values does not limit the accuracy.
func Descend(f func(x, g []float64) float64, prox func(x []float64, step float64), start []float64, tolerance float64) []float64 {
	n := len(start)
	x, y := slices.Clone(start), slices.Clone(start)
	next, g, gNext := make([]float64, n), make([]float64, n), make([]float64, n)
	step, first, run := 1.0, 0.0, 0.0
	for range 1_000_000 {
		f(y, g)
		for i := range y {
			next[i] = y[i] - step*g[i]
		}
		if prox != nil {
			prox(next, step)
		}
		f(next, gNext)
		var length, curvature, uphill float64
		for i := range y {
			d := next[i] - y[i]
			length += d * d
			curvature += d * (gNext[i] - g[i])
			uphill -= d * (next[i] - x[i])
		}
		if !(step*curvature <= length) {
			step /= 2
			continue
		}
		slope := math.Sqrt(length) / step
		if first == 0 {
			first = slope
		}
		if slope <= tolerance*first {
			return next
		}
		if run++; uphill > 0 {
			run, step = 0, 1.5*step
		}
		for i := range y {
			x[i], y[i] = next[i], next[i]+run/(run+3)*(next[i]-x[i])
		}
	}
	panic("exact: the proximal gradient method does not converge")
}

// Shrink moves each element of x towards zero by at most amount: the proximal
// map of the l1 norm.
func Shrink(x []float64, amount float64) {
	for i, v := range x {
		x[i] = math.Copysign(max(math.Abs(v)-amount, 0), v)
	}
}
