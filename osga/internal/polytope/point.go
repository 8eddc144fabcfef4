package polytope

import "math"

// bounds returns those of variable j.
func (p *Projector) bounds(j int) (lo, hi float64) {
	lo, hi = math.Inf(-1), math.Inf(1)
	if p.set.Lower != nil {
		lo = p.set.Lower[j]
	}
	if p.set.Upper != nil {
		hi = p.set.Upper[j]
	}
	return lo, hi
}

// inverse returns entry j of B⁻¹.
func (p *problem) inverse(j int) float64 {
	if p.diag == nil {
		return 1
	}
	return 1 / p.diag[j]
}

// threshold returns how far the l1 term draws variable j towards zero.
func (p *problem) threshold(j int) float64 {
	if p.l1 == nil {
		return 0
	}
	return p.shrink * p.l1[j] * p.inverse(j)
}

// piece returns the part of the interval that has the given sign, or else its end nearest to
// that. A variable with an l1 term follows z on two such pieces, with a shift of twice the
// threshold between them. z is measured in the nearer, where it equals x and loses no digits.
func piece(lo, hi, side float64) (float64, float64) {
	if side > 0 {
		return clamp(0, lo, hi), hi
	}
	return lo, clamp(0, lo, hi)
}

func clamp(v, lo, hi float64) float64 {
	if v < lo {
		return lo
	}
	if v > hi {
		return hi
	}
	return v
}

// start sets z for zero multipliers, and x and free to match.
func (p *Projector) start() {
	clear(p.lambda)
	for j, y := range p.y {
		if t := p.threshold(j); t > 0 {
			p.side[j] = math.Copysign(1, y)
			y -= p.side[j] * t
		}
		p.place(j, y, 0)
	}
}

// advance adds t·d to the multipliers, and moves z, x and free with them.
func (p *Projector) advance(t float64) {
	for k, d := range p.d {
		was := p.lambda[k]
		if p.lambda[k] += t * d; p.equality[k] == 0 && p.lambda[k] <= 4*eps*was {
			p.lambda[k] = 0
		}
	}
	for j, v := range p.v {
		if v == 0 {
			continue
		}
		step := t * (v * p.inverse(j))
		z, rounding := p.z[j]-step, 8*eps*math.Abs(step)
		if p.free[j] > 0 {
			lo, hi := p.interval(j)
			z = snap(z, lo, hi, rounding)
			p.z[j], p.x[j] = z, z
		} else {
			p.place(j, z, rounding)
		}
	}
}

// interval returns the range in which variable j equals z.
func (p *Projector) interval(j int) (lo, hi float64) {
	if lo, hi = p.bounds(j); p.threshold(j) > 0 {
		return piece(lo, hi, p.side[j])
	}
	return lo, hi
}

// review frees the variables that are marked as pinned, but are within their bounds.
func (p *Projector) review() {
	for j, z := range p.z {
		if p.free[j] == 0 {
			p.place(j, z, 0)
		}
	}
}

// enforce pins the free variables that have passed their bounds, and reports whether there
// were any.
func (p *Projector) enforce() (some bool) {
	for j, z := range p.z {
		if lo, hi := p.interval(j); p.free[j] > 0 && (z < lo || z > hi) {
			p.place(j, z, 0)
			some = true
		}
	}
	return some
}

// place sets variable j's z, x and free. A variable that only touches its bound counts as free.
func (p *Projector) place(j int, z, rounding float64) {
	lo, hi := p.bounds(j)
	if t := p.threshold(j); t > 0 {
		if p.side[j]*z < -t {
			z += 2 * p.side[j] * t
			p.side[j] = -p.side[j]
		}
		lo, hi = piece(lo, hi, p.side[j])
	}
	z = snap(z, lo, hi, rounding)
	x := clamp(z, lo, hi)
	p.z[j], p.x[j], p.free[j] = z, x, 0
	if x == z && lo < hi {
		p.free[j] = p.inverse(j)
	}
}

// snap moves z to a bound, or to zero, if it is within its rounding of there.
func snap(z, lo, hi, rounding float64) float64 {
	switch below, above := math.Abs(z-lo), math.Abs(z-hi); {
	case below <= rounding && below <= above:
		return lo
	case above <= rounding:
		return hi
	case math.Abs(z) <= rounding:
		return 0
	}
	return z
}
