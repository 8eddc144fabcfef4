package kernel

import "math"

func dotGo(x, y []float64) float64 {
	var a, b, c, d float64
	y = y[:len(x)]
	for len(x) >= 4 && len(y) >= 4 {
		a += x[0] * y[0]
		b += x[1] * y[1]
		c += x[2] * y[2]
		d += x[3] * y[3]
		x, y = x[4:], y[4:]
	}
	for i, v := range x {
		a += v * y[i]
	}
	return (a + b) + (c + d)
}

func axpbyGo(dst []float64, a float64, x []float64, b float64, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = flush(a*x[i] + b*y[i])
	}
}

func flush(v float64) float64 { return float64(v+tiny) - tiny }

func dot4Go(x, r0, r1, r2, r3 []float64, sums *[4]float64) {
	var a, b, c, d float64
	r0, r1, r2, r3 = r0[:len(x)], r1[:len(x)], r2[:len(x)], r3[:len(x)]
	for i, v := range x {
		a += v * r0[i]
		b += v * r1[i]
		c += v * r2[i]
		d += v * r3[i]
	}
	sums[0] += a
	sums[1] += b
	sums[2] += c
	sums[3] += d
}

func momentsGo(x, z, h []float64) (hd, dd float64) {
	z, h = z[:len(x)], h[:len(x)]
	for i, v := range x {
		d := v - z[i]
		hd += h[i] * d
		dd += d * d
	}
	return hd, dd
}

func axpy4Go(dst, r0, r1, r2, r3 []float64, c *[4]float64) {
	c0, c1, c2, c3 := c[0], c[1], c[2], c[3]
	r0, r1, r2, r3 = r0[:len(dst)], r1[:len(dst)], r2[:len(dst)], r3[:len(dst)]
	for i, v := range dst {
		dst[i] = v + c0*r0[i] + c1*r1[i] + c2*r2[i] + c3*r3[i]
	}
}

func mulGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func divGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

func raiseGo(x, lower []float64) {
	for i, v := range x {
		if v < lower[i] {
			x[i] = lower[i]
		}
	}
}

func lowerGo(x, upper []float64) {
	for i, v := range x {
		if v > upper[i] {
			x[i] = upper[i]
		}
	}
}

func keepLessGo(dst, x, y []float64) {
	for i := range dst {
		if !(x[i] < y[i]) {
			dst[i] = 0
		}
	}
}

func blendGo(x, keep, base, z, h []float64, alpha, c float64) {
	keep, base, z, h = keep[:len(x)], base[:len(x)], z[:len(x)], h[:len(x)]
	for i, old := range x {
		b := base[i]
		keep[i] = old
		x[i] = flush(b + alpha*(z[i]-b-c*h[i]))
	}
}

func averageGo(mean, h, g, x, z []float64, alpha float64, sums *[6]float64) {
	var mm, gg, gd, hd, dd, gh float64
	h, g, x, z = h[:len(mean)], g[:len(mean)], x[:len(mean)], z[:len(mean)]
	for i := range mean {
		hi, gi, d := h[i], g[i], x[i]-z[i]
		m := flush(hi + alpha*(gi-hi))
		mean[i] = m
		mm += m * m
		gg += gi * gi
		gd += gi * d
		hd += hi * d
		dd += d * d
		gh += gi * hi
	}
	for j, v := range [6]float64{mm, gg, gd, hd, dd, gh} {
		sums[j] += v
	}
}

func measureGo(x, g, z, x0, g0 []float64, sums *[6]float64) {
	var gg, gd, dd, ss, sy, gs float64
	g, z, x0, g0 = g[:len(x)], z[:len(x)], x0[:len(x)], g0[:len(x)]
	for i, v := range x {
		d, s := v-z[i], v-x0[i]
		gg += g[i] * g[i]
		gd += g[i] * d
		dd += d * d
		ss += s * s
		sy += s * (g[i] - g0[i])
		gs += s * g0[i]
	}
	for j, v := range [6]float64{gg, gd, dd, ss, sy, gs} {
		sums[j] += v
	}
}

func addSquaresGo(dst, x []float64, c float64) {
	for i := range dst {
		v := c * x[i]
		dst[i] += v * v
	}
}

func sqrtGo(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Sqrt(x[i])
	}
}

func excessGo(dst, x, b []float64, tau float64, sign uint64) (sum, slope float64) {
	for i := range dst {
		bits, w := math.Float64bits(x[i]), 1/b[i]
		v := math.Float64frombits(bits&^sign) - tau*w
		if dst[i] = 0; v > 0 {
			dst[i] = math.Float64frombits(math.Float64bits(v) | bits&sign)
			sum, slope = sum+v, slope+w
		}
	}
	return sum, slope
}

func followGo(x, base, step, keep []float64, t float64) {
	base, step, keep = base[:len(x)], step[:len(x)], keep[:len(x)]
	for i, v := range x {
		b := base[i]
		step[i], keep[i] = flush(v-b), v
		if t != 1 {
			v = b + t*flush(v-b)
		}
		base[i] = v
	}
}

func rotateGo(x, y []float64, c, s float64) {
	y = y[:len(x)]
	for i, p := range x {
		q := y[i]
		x[i], y[i] = c*p+s*q, c*q-s*p
	}
}

func raiseToAbsGo(dst, x []float64, c float64) {
	for i := range dst {
		if v := math.Abs(c * x[i]); v > dst[i] {
			dst[i] = v
		}
	}
}

func normsGo(g, x, z, x0, b []float64) (gg, dd, ss float64) {
	for i, v := range g {
		d, s := x[i]-z[i], x[i]-x0[i]
		gg += v * (v / b[i])
		dd += d * (d * b[i])
		ss += s * (s * b[i])
	}
	return gg, dd, ss
}
