// Package kernel holds the solver's vector loops. Each has a portable form and,
// on amd64 without the purego tag, an assembly twin chosen once at start-up.
//
// Every slice must be at least as long as the first. A destination may be one
// of the sources, but may not overlap one otherwise. Go cannot preempt assembly,
// so callers keep the slices short: see sweep.Block.
package kernel

// tiny is added to and taken from the results that feed later steps. That
// rounds magnitudes below about 1e-166 to zero and leaves those above 1e-134
// alone, so a geometric decay never reaches the slow denormal numbers.
const tiny = 0x1p-500

// Dot returns <x, y>.
func Dot(x, y []float64) float64 {
	k := vectorised(len(x))
	if k == 0 {
		return dotGo(x, y)
	}
	return dotVec(x[:k], y[:k]) + dotGo(x[k:], y[k:])
}

// Dot4 adds <x, r[j]> to sums[j].
func Dot4(x []float64, r *[4][]float64, sums *[4]float64) {
	k := vectorised(len(x))
	if k > 0 {
		dot4Vec(x[:k], r[0][:k], r[1][:k], r[2][:k], r[3][:k], sums)
	}
	dot4Go(x[k:], r[0][k:], r[1][k:], r[2][k:], r[3][k:], sums)
}

// Moments returns <h, x-z> and |x-z|².
func Moments(x, z, h []float64) (hd, dd float64) {
	k := vectorised(len(x))
	hd, dd = momentsGo(x[k:], z[k:], h[k:])
	if k > 0 {
		a, b := momentsVec(x[:k], z[:k], h[:k])
		hd, dd = hd+a, dd+b
	}
	return hd, dd
}

// Axpby sets dst to a·x + b·y.
func Axpby(dst []float64, a float64, x []float64, b float64, y []float64) {
	k := vectorised(len(dst))
	if k > 0 {
		axpbyVec(dst[:k], x[:k], y[:k], a, b)
	}
	axpbyGo(dst[k:], a, x[k:], b, y[k:])
}

// Axpy4 adds the sum of c[j]·r[j] to dst.
func Axpy4(dst []float64, r *[4][]float64, c *[4]float64) {
	k := vectorised(len(dst))
	if k > 0 {
		axpy4Vec(dst[:k], r[0][:k], r[1][:k], r[2][:k], r[3][:k], c)
	}
	axpy4Go(dst[k:], r[0][k:], r[1][k:], r[2][k:], r[3][k:], c)
}

// Mul sets dst to the elementwise product of x and y.
func Mul(dst, x, y []float64) {
	k := vectorised(len(dst))
	if k > 0 {
		mulVec(dst[:k], x[:k], y[:k])
	}
	mulGo(dst[k:], x[k:], y[k:])
}

// Div sets dst to the elementwise quotient of x and y.
func Div(dst, x, y []float64) {
	k := vectorised(len(dst))
	if k > 0 {
		divVec(dst[:k], x[:k], y[:k])
	}
	divGo(dst[k:], x[k:], y[k:])
}

// Raise lifts each element of x that is below its bound to that bound.
func Raise(x, lower []float64) {
	k := vectorised(len(x))
	if k > 0 {
		raiseVec(x[:k], lower[:k])
	}
	raiseGo(x[k:], lower[k:])
}

// Lower drops each element of x that is above its bound to that bound.
func Lower(x, upper []float64) {
	k := vectorised(len(x))
	if k > 0 {
		lowerVec(x[:k], upper[:k])
	}
	lowerGo(x[k:], upper[k:])
}

// KeepLess zeroes each element of dst, unless x is less than y there.
func KeepLess(dst, x, y []float64) {
	k := vectorised(len(dst))
	if k > 0 {
		keepLessVec(dst[:k], x[:k], y[:k])
	}
	keepLessGo(dst[k:], x[k:], y[k:])
}

// Blend sets x to base + alpha·(z - c·h - base). If keep is not nil it receives
// what x held. The base may be x or keep, and is read before either is written.
func Blend(x, keep, base, z, h []float64, alpha, c float64) {
	k := vectorised(len(x))
	if keep == nil {
		if k > 0 {
			blendVec(x[:k], base[:k], z[:k], h[:k], alpha, c)
		}
		blendGo(x[k:], x[k:], base[k:], z[k:], h[k:], alpha, c)
		return
	}
	if k > 0 {
		blendKeepVec(x[:k], keep[:k], base[:k], z[:k], h[:k], alpha, c)
	}
	blendGo(x[k:], keep[k:], base[k:], z[k:], h[k:], alpha, c)
}

// Average sets mean to h + alpha·(g - h), and adds to sums, in order: |mean|²,
// |g|², <g, x-z>, <h, x-z>, |x-z|² and <g, h>.
func Average(mean, h, g, x, z []float64, alpha float64, sums *[6]float64) {
	k := vectorised(len(mean))
	if k > 0 {
		averageVec(mean[:k], h[:k], g[:k], x[:k], z[:k], alpha, sums)
	}
	averageGo(mean[k:], h[k:], g[k:], x[k:], z[k:], alpha, sums)
}

// Measure adds to sums, in order: |g|², <g, x-z>, |x-z|², |x-x0|², <g-g0, x-x0> and
// <g0, x-x0>.
func Measure(x, g, z, x0, g0 []float64, sums *[6]float64) {
	k := vectorised(len(x))
	if k > 0 {
		measureVec(x[:k], g[:k], z[:k], x0[:k], g0[:k], sums)
	}
	measureGo(x[k:], g[k:], z[k:], x0[k:], g0[k:], sums)
}

// Follow sets step to x - base and keep to x, and moves base the share t of the way to
// x: exactly, if t is 0 or 1. A nil step or keep is left out.
func Follow(x, base, step, keep []float64, t float64) {
	// What is left out is written to base, before base itself is.
	if step == nil {
		step = base
	}
	if keep == nil {
		keep = base
	}
	k := vectorised(len(x))
	if k > 0 {
		followVec(x[:k], base[:k], step[:k], keep[:k], t)
	}
	followGo(x[k:], base[k:], step[k:], keep[k:], t)
}

// AddSquares adds the square of each element of c·x to dst.
func AddSquares(dst []float64, c float64, x []float64) {
	k := vectorised(len(dst))
	if k > 0 {
		addSquaresVec(dst[:k], x[:k], c)
	}
	addSquaresGo(dst[k:], x[k:], c)
}

// Sqrt sets dst to the elementwise square root of x.
func Sqrt(dst, x []float64) {
	k := vectorised(len(dst))
	if k > 0 {
		sqrtVec(dst[:k], x[:k])
	}
	sqrtGo(dst[k:], x[k:])
}

// Excess sets dst to x - tau/b where that is positive, and to zero elsewhere. If
// signed is true it does so to the magnitudes, and keeps the signs. It returns the
// sum of the results' magnitudes, and that of 1/b where they are not zero.
func Excess(dst, x, b []float64, tau float64, signed bool) (sum, slope float64) {
	var sign uint64
	if signed {
		sign = 1 << 63
	}
	k := vectorised(len(dst))
	sum, slope = excessGo(dst[k:], x[k:], b[k:], tau, sign)
	if k > 0 {
		s, t := excessVec(dst[:k], x[:k], b[:k], tau, sign)
		sum, slope = sum+s, slope+t
	}
	return sum, slope
}

// Rotate replaces x and y with c·x + s·y and c·y - s·x.
func Rotate(x, y []float64, c, s float64) {
	k := vectorised(len(x))
	if k > 0 {
		rotateVec(x[:k], y[:k], c, s)
	}
	rotateGo(x[k:], y[k:], c, s)
}

// RaiseToAbs lifts each element of dst to the magnitude of c·x, where that is greater.
func RaiseToAbs(dst []float64, c float64, x []float64) {
	k := vectorised(len(dst))
	if k > 0 {
		raiseToAbsVec(dst[:k], x[:k], c)
	}
	raiseToAbsGo(dst[k:], x[k:], c)
}

// Norms returns <g, g/b>, <b·(x-z), x-z> and the same for x - x0: the squared norms of a
// subgradient and of two steps in the diagonal metric b.
func Norms(g, x, z, x0, b []float64) (gg, dd, ss float64) {
	k := vectorised(len(g))
	gg, dd, ss = normsGo(g[k:], x[k:], z[k:], x0[k:], b[k:])
	if k > 0 {
		r, s, t := normsVec(g[:k], x[:k], z[:k], x0[:k], b[:k])
		gg, dd, ss = gg+r, dd+s, ss+t
	}
	return gg, dd, ss
}
