package polytope

import "math"

// Multiplier returns that of row k in the latest projection: B·(x - y) plus each multiplier
// times its row vanishes, but for the bounds and the l1 term.
func (p *Projector) Multiplier(k int) float64 {
	if p.multiplier[k] == 0 {
		return 0
	}
	return p.multiplier[k] * p.scale[k]
}

// Excess bounds by how much the objective at the latest projection's result, which must be
// unchanged, is above its minimum. The bound is the duality gap of the multipliers with an
// allowance for rounding, so it holds whatever the iteration did. No other call may come
// between the projection and this one.
func (p *Projector) Excess() float64 {
	if p.outcome == Solved && p.Steps == 0 && p.l1 == nil && largest(p.multiplier) == 0 { // y was only clamped
		return 0
	}
	if p.outcome != Solved {
		p.measure()
	}
	excess := 0.0
	for k, lambda := range p.multiplier {
		if lambda != 0 {
			excess += 2*eps*math.Abs(lambda)*p.terms[k] - lambda*p.residual[k]
		}
	}
	terms := p.combine(p.multiplier)
	for j, x := range p.x {
		lo, hi := p.bounds(j)
		inverse, t := p.inverse(j), p.threshold(j)
		z, rounding := p.y[j]-inverse*p.v[j], 2*eps*(math.Abs(p.y[j])+inverse*terms[j]+t)
		// What x loses is convex in z, so it is greatest at an end of z's range.
		excess += max(loss(x, z-rounding, t, lo, hi), loss(x, z+rounding, t, lo, hi)) / inverse
	}
	if math.IsNaN(excess) {
		return math.Inf(1)
	}
	return excess
}

// loss returns by how much (x - z)²/2 + t·|x| is above its minimum between lo and hi.
func loss(x, z, t, lo, hi float64) float64 {
	best := clamp(z-clamp(z, -t, t), lo, hi)
	if x == best {
		return 0
	}
	if x*best >= 0 {
		return (x - best) * ((x+best)/2 - (z - math.Copysign(t, x+best)))
	}
	return (x-best)*((x+best)/2-z) + t*(math.Abs(x)-math.Abs(best))
}

// zeroSpecks sets to zero the variables that are mere rounding in rows that hold only thanks
// to the floor.
func (p *Projector) zeroSpecks() {
	for range 100 {
		changed := false
		for k, miss := range p.residual {
			if p.equality[k] != 0 {
				miss = math.Abs(miss)
			}
			if miss <= loose*(p.terms[k]-p.floor) {
				continue
			}
			row := &p.set.Rows[k]
			for i, a := range row.Value {
				j := row.Column(i)
				if lo, hi := p.bounds(j); a != 0 && p.x[j] != 0 && math.Abs(p.x[j]) < p.floor && lo <= 0 && hi >= 0 {
					p.x[j], changed = 0, true
				}
			}
		}
		if !changed {
			return
		}
		p.measure()
	}
}

// zeroDegenerate sets to zero the variables with an l1 term that no row can tell from zero. With more
// active rows than the result needs, some are free there, and would keep their rounding.
func (p *Projector) zeroDegenerate() {
	share := p.v // the greatest that each variable has of a row's terms
	clear(share)
	for k := range p.m {
		row, c := &p.set.Rows[k], math.Abs(p.scale[k])/p.terms[k]
		for i, a := range row.Value {
			j := row.Column(i)
			share[j] = max(share[j], c*math.Abs(a*p.x[j]))
		}
	}
	changed := false
	for j, x := range p.x {
		t := p.threshold(j)
		if lo, hi := p.bounds(j); p.free[j] > 0 && share[j] > 0 && share[j] < speck && math.Abs(x) < speck*t && lo <= 0 && hi >= 0 {
			p.x[j], changed = 0, true
		}
	}
	if changed {
		p.measure()
	}
}
