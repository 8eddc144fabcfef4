package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// guarded returns n small integers, at an odd offset between NaN guards. Sums and
// products of them are exact, so every path must match the plain loop exactly.
func guarded(t *testing.T, r *rand.Rand, n int) []float64 {
	all := slices.Repeat([]float64{math.NaN()}, n+35)
	for i := range n {
		all[17+i] = float64(r.IntN(41) - 20)
	}
	t.Cleanup(func() {
		for i, v := range all {
			if (i < 17 || i >= 17+n) && !math.IsNaN(v) {
				t.Errorf("n = %d: a kernel wrote at offset %d", n, i-17)
			}
		}
	})
	return all[17 : 17+n]
}

func TestKernelsMatchPlainLoops(t *testing.T) { matchPlainLoops(t) }

func matchPlainLoops(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{0, 1, 3, 4, 7, 8, 9, 15, 16, 17, 23, 24, 25, 31, 32, 33, 40, 100, 2048} {
		a, b, c, d, dst := guarded(t, r, n), guarded(t, r, n), guarded(t, r, n), guarded(t, r, n), guarded(t, r, n)
		rows := [4][]float64{a, b, c, d}
		each := func(name string, got []float64, want func(i int) float64) {
			for i, v := range got {
				if w := want(i); v != w && !(math.IsNaN(v) && math.IsNaN(w)) {
					t.Fatalf("%s, n = %d: element %d is %v, want %v", name, n, i, v, w)
				}
			}
		}
		sum := func(name string, got float64, term func(i int) float64) {
			for i := range n {
				got -= term(i)
			}
			if got != 0 {
				t.Fatalf("%s, n = %d: off by %v", name, n, got)
			}
		}

		sum("Dot", Dot(a, b), func(i int) float64 { return a[i] * b[i] })
		four := [4]float64{1, 1, 1, 1}
		Dot4(dst, &rows, &four)
		for j, row := range rows {
			sum("Dot4", four[j]-1, func(i int) float64 { return dst[i] * row[i] })
		}
		hd, dd := Moments(a, b, c)
		sum("Moments", hd, func(i int) float64 { return c[i] * (a[i] - b[i]) })
		sum("Moments", dd, func(i int) float64 { return (a[i] - b[i]) * (a[i] - b[i]) })

		Axpby(dst, 2, a, -3, b)
		each("Axpby", dst, func(i int) float64 { return 2*a[i] - 3*b[i] })
		Axpy4(dst, &rows, &[4]float64{1, 2, 3, 4})
		each("Axpy4", dst, func(i int) float64 { return 3*a[i] - b[i] + 3*c[i] + 4*d[i] })
		Div(dst, a, b)
		each("Div", dst, func(i int) float64 { return a[i] / b[i] })
		Mul(dst, a, b)
		each("Mul", dst, func(i int) float64 { return a[i] * b[i] })
		Raise(dst, c)
		Lower(dst, d)
		each("Raise and Lower", dst, func(i int) float64 { return min(max(a[i]*b[i], c[i]), d[i]) })
		copy(dst, a)
		KeepLess(dst, b, c)
		each("KeepLess", dst, func(i int) float64 { return a[i] * min(max(c[i]-b[i], 0), 1) })

		blend := func(i int) float64 { return a[i] + (b[i]-3*c[i]-a[i])/4 }
		Blend(dst, nil, a, b, c, 0.25, 3)
		each("Blend", dst, blend)
		keep := guarded(t, r, n)
		copy(keep, a)
		copy(dst, d)
		Blend(dst, keep, keep, b, c, 0.25, 3)
		each("Blend from keep", dst, blend)
		each("Blend's keep", keep, func(i int) float64 { return d[i] })

		copy(keep, a)
		Follow(b, keep, dst, nil, 0.25)
		each("Follow's step", dst, func(i int) float64 { return b[i] - a[i] })
		each("Follow's base", keep, func(i int) float64 { return 0.75*a[i] + 0.25*b[i] })
		clear(dst)
		AddSquares(dst, 3, a)
		each("AddSquares", dst, func(i int) float64 { return 9 * a[i] * a[i] })
		Sqrt(dst, dst)
		each("Sqrt", dst, func(i int) float64 { return 3 * math.Abs(a[i]) })

		for i := range keep {
			keep[i] = float64(int(1) << (i % 3))
		}
		for _, signed := range []bool{false, true} {
			excess := func(i int) float64 {
				if signed {
					return math.Copysign(max(math.Abs(a[i])-8/keep[i], 0), a[i])
				}
				return max(a[i]-8/keep[i], 0)
			}
			total, slope := Excess(dst, a, keep, 8, signed)
			each("Excess", dst, excess)
			sum("Excess", total, func(i int) float64 { return math.Abs(excess(i)) })
			sum("Excess's slope", slope, func(i int) float64 { return min(math.Abs(excess(i)), 1) / keep[i] })
		}

		gg, dd, ss := Norms(a, b, c, d, keep)
		sum("Norms' gg", gg, func(i int) float64 { return a[i] * a[i] / keep[i] })
		sum("Norms' dd", dd, func(i int) float64 { return keep[i] * (b[i] - c[i]) * (b[i] - c[i]) })
		sum("Norms' ss", ss, func(i int) float64 { return keep[i] * (b[i] - d[i]) * (b[i] - d[i]) })
		copy(dst, b)
		RaiseToAbs(dst, 0.5, a)
		each("RaiseToAbs", dst, func(i int) float64 { return max(b[i], math.Abs(a[i])/2) })
		for _, small := range []Small{{}, {Portable: true}} {
			other := guarded(t, r, n)
			copy(dst, a)
			copy(other, b)
			small.Rotate(dst, other, 0.75, -0.5)
			each("Rotate's x", dst, func(i int) float64 { return 0.75*a[i] - 0.5*b[i] })
			each("Rotate's y", other, func(i int) float64 { return 0.75*b[i] + 0.5*a[i] })
			small.Axpy(other, -0.5, a)
			sum("Small", small.Dot(other, c), func(i int) float64 { return 0.75 * b[i] * c[i] })
		}

		var measured [6]float64
		Measure(a, b, c, d, keep, &measured)
		for j := range measured {
			sum("Measure", measured[j], func(i int) float64 {
				e, s := a[i]-c[i], a[i]-d[i]
				return [6]float64{b[i] * b[i], b[i] * e, e * e, s * s, s * (b[i] - keep[i]), s * keep[i]}[j]
			})
		}

		six := [6]float64{1, 1, 1, 1, 1, 1}
		Average(dst, a, b, c, d, 0.25, &six)
		each("Average", dst, func(i int) float64 { return 0.75*a[i] + 0.25*b[i] })
		for j := range six {
			sum("Average", six[j]-1, func(i int) float64 {
				e := c[i] - d[i]
				return [6]float64{dst[i] * dst[i], b[i] * b[i], b[i] * e, a[i] * e, e * e, a[i] * b[i]}[j]
			})
		}
	}
}

func TestDecayEndsAtZeroNotInDenormals(t *testing.T) {
	zero := make([]float64, 11)
	for name, step := range map[string]func(v []float64){
		"Axpby":   func(v []float64) { Axpby(v, 0.3, v, 0, zero) },
		"Blend":   func(v []float64) { Blend(v, nil, v, zero, zero, 0.7, 1) },
		"Average": func(v []float64) { Average(v, v, zero, zero, zero, 0.7, new([6]float64)) },
	} {
		v := slices.Repeat([]float64{1}, len(zero))
		for range 400 { // 0.3^400 is 1e-209
			step(v)
		}
		if !slices.Equal(v, zero) {
			t.Errorf("%s left %v", name, v)
		}
	}
}

// A failed evaluation must not spoil a record of the largest elements, on any path.
func TestRaiseToAbsIgnoresNaN(t *testing.T) {
	for i := range 37 {
		dst, x := slices.Repeat([]float64{2}, 37), make([]float64, 37)
		x[i] = math.NaN()
		if RaiseToAbs(dst, 1, x); dst[i] != 2 {
			t.Fatalf("element %d became %v", i, dst[i])
		}
	}
}

func TestSmallSolve(t *testing.T) {
	b := []float64{8, 6, -1}
	if ok := (Small{}).Solve([]float64{0, 1, 2, 1, 1, 1, 4, -1, -1}, b); !ok || math.Abs(b[0]-1)+math.Abs(b[1]-2)+math.Abs(b[2]-3) > 1e-14 {
		t.Errorf("the solution is %v, want 1, 2 and 3", b)
	}
	if (Small{}).Solve([]float64{1, 2, 2, 4}, []float64{1, 1}) {
		t.Error("a singular system has a solution")
	}
}
