package osga_test

// Plain vector arithmetic for the tests, independent of the solver's kernels.

import (
	"math"
	"math/rand/v2"
	"slices"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 2014)) }

func logUniform(r *rand.Rand, lo, hi float64) float64 { return lo * math.Pow(hi/lo, r.Float64()) }

func tabulate(n int, entry func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = entry(i)
	}
	return v
}

func normal(r *rand.Rand, n int, deviation float64) []float64 {
	return tabulate(n, func(int) float64 { return deviation * r.NormFloat64() })
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

func scaled(a float64, v []float64) []float64 {
	return tabulate(len(v), func(i int) float64 { return a * v[i] })
}

// along returns x + a·d.
func along(x []float64, a float64, d []float64) []float64 {
	return tabulate(len(x), func(i int) float64 { return x[i] + a*d[i] })
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func total(v []float64) (sum float64) {
	for _, a := range v {
		sum += a
	}
	return sum
}

func norm1(v []float64) (sum float64) {
	for _, a := range v {
		sum += math.Abs(a)
	}
	return sum
}

func norm(v []float64) (length float64) {
	for _, a := range v {
		length = math.Hypot(length, a)
	}
	return length
}

func distance(a, b []float64) float64 { return norm(along(a, -1, b)) }

func finite(v []float64) bool {
	return !slices.ContainsFunc(v, func(a float64) bool { return math.IsNaN(a) || math.IsInf(a, 0) })
}

// near reports whether got is within a relative tolerance of want.
func near(got, want, tol float64) bool { return math.Abs(got-want) <= tol*math.Abs(want) }

// lineMinimum returns the least value on [lo, hi] of a function that falls and
// then rises.
func lineMinimum(lo, hi float64, f func(float64) float64) float64 {
	least := min(f(lo), f(hi))
	for range 100 {
		a, b := lo+(hi-lo)/3, hi-(hi-lo)/3
		fa, fb := f(a), f(b)
		if least = min(least, fa, fb); fa < fb {
			hi = b
		} else {
			lo = a
		}
	}
	return least
}
