package differences

import "math"

// Audit measures the noise at the best point afresh, and tests and tunes every step
// there, for a solver that claims the given gap. It reports whether starting again would
// help: the new steps lower the Allowance, or it has found a new best point. Like
// Gradient, it changes nothing and returns false if it lacks values.
func (e *Estimator) Audit(gap float64, multipliers []float64, look Lookup) (finer, known bool) {
	x, values := e.Best()
	p := e.begin(x, values, look)
	p.negligible[0] = e.Tolerance() / 20
	if !p.setNoise(true) {
		return false, false
	}
	used, tuned := make([]stencil, e.N), make([]stencil, e.N)
	known = true
	for j := range used {
		var ok bool
		used[j], tuned[j], ok = p.tune(j, p.step(j, x[j]))
		known = known && ok
	}
	if !known {
		return false, false
	}
	p.shortfall = 0
	for j, s := range tuned {
		if s.slopes != nil {
			p.adopt(j, s)
			fall, ok := p.fall(j, s)
			p.shortfall, known = max(p.shortfall, fall), known && ok
		}
	}
	if !known {
		return false, false
	}
	g := make([]float64, e.N)
	p.attainable, p.floor, p.spread = 0, 0, math.Inf(1)
	for _, k := range p.defined {
		f := &p.functions[k]
		f.settled = max(f.settled, p.collect(g, k, used))
		f.latest = p.collect(g, k, tuned)
		f.level = p.terms(values[k], g)
		if w := weight(multipliers, k); w > 0 {
			p.attainable, p.floor = p.attainable+w*f.latest, p.floor+2*w*p.noise[k]
		}
	}
	tolerance := p.Tolerance()
	gap = min(gap, tolerance)
	if p.attainable > tolerance/4 && p.Allowance(gap, multipliers) > tolerance/2 {
		if p.spread, known = p.hessianSpread(tuned, multipliers); !known {
			return false, false
		}
	}
	if *e = *p.Estimator; p.lowest.Index > 0 {
		e.Point(e.best, e.best, p.lowest)
		e.Improve(e.best, look(p.lowest), look(p.lowest)[0])
		return true, true
	}
	now, best := e.Allowance(gap, multipliers), e.sharpen(e.attainable, gap)
	return now > tolerance/2 && (best < now/4 || best < tolerance/4), true
}

// fall returns what the objective's parabola gains by moving variable j alone, beyond the
// error of its slope, or 0 if something other than bounds may forbid the move. Where noise
// hides so much of the curvature that the gain might exceed the tolerance, it tries steps.
func (p *pass) fall(j int, s stencil) (gain float64, known bool) {
	g, c, blur := s.slopes[0].value, math.Abs(s.slopes[0].curvature), 4*p.noise[0]/(s.step*s.step)
	slope := math.Abs(g) - 2*p.slopeError(s, 0)
	room, above := p.room(j, p.x[j])
	if g < 0 {
		room = above
	}
	if !p.BoundsOnly || !(slope > 0) {
		return 0, true
	}
	parabola := func(c float64) float64 { return slope * min(slope/c, room) / 2 }
	tolerance := p.Tolerance()
	if gain = parabola(c + blur); gain > tolerance || !(parabola(max(c-blur, 0)) > tolerance) {
		return gain, true
	}
	return p.descend(j, -math.Copysign((4*tolerance+8*p.noise[0])/slope, g))
}

// descend moves variable j by ever longer steps while the objective falls, and returns the
// gain. It notes the lowest point that gains more than the tolerance.
func (p *pass) descend(j int, step float64) (gain float64, known bool) {
	for range 12 {
		probe := Probe{Index: j + 1, At: p.clamp(j, p.x[j]+step)}
		values := p.look(probe)
		if values == nil {
			return 0, false
		}
		fall := p.values[0] - values[0] - 2*p.noise[0]
		if !(fall > gain && finite(fall)) {
			break
		}
		if gain, step = fall, 10*step; gain > p.Tolerance() && (p.lowest.Index == 0 || values[0] < p.look(p.lowest)[0]) {
			p.lowest = probe
		}
	}
	return gain, true
}

// Shortfall returns the greatest fall that the latest audit saw along a single variable.
// It holds at any distance, so no claim of a smaller gap should be believed.
func (e *Estimator) Shortfall() float64 { return e.shortfall }

// sharpen lowers an allowance that holds anywhere within reach, if the Hessian shows that
// the minimiser is nearer. Where the true error is E, the slopes' errors add at most
// K·√E on the way to the minimiser, with K the spread; so E ≤ gap + K·√gap + K². The
// cuts' errors are taken to exceed the audit's as their allowance does, and K is doubled.
func (e *Estimator) sharpen(allowance, gap float64) float64 {
	if !finite(e.spread) || !finite(allowance) {
		return allowance
	}
	k := 2 * e.spread * max(1, allowance/e.attainable)
	return min(allowance, e.floor+k*math.Sqrt(gap)+k*k)
}

// widestHessian limits the variables for which a Hessian is worth its evaluations.
const widestHessian = 100

// hessianSpread returns √(2·Σ δⱼ²·(H⁻¹)ⱼⱼ), for the errors δ of the slopes and the Hessian H
// of the Lagrangian, or +Inf unless H is positive definite by more than its own error.
func (p *pass) hessianSpread(stencils []stencil, multipliers []float64) (spread float64, known bool) {
	sum := func(of func(k int) float64) (total float64) {
		for _, k := range p.defined {
			if w := weight(multipliers, k); w > 0 {
				total += w * of(k)
			}
		}
		return total
	}
	noise := sum(func(k int) float64 { return p.noise[k] })
	var free []int
	var scale, slack, errs []float64 // slack is the error of a diagonal entry of 1
	for j, s := range stencils {
		if s.slopes == nil || p.pinned(j, s) {
			continue
		}
		c := sum(func(k int) float64 { return s.slopes[k].curvature })
		margin := (4*noise/s.step + sum(func(k int) float64 { return s.slopes[k].truncation })) / s.step / c
		if free = append(free, j); !(c > 0 && margin < 0.5) || len(free) > widestHessian {
			return math.Inf(1), true
		}
		scale, slack = append(scale, math.Sqrt(c)), append(slack, margin)
		errs = append(errs, sum(func(k int) float64 { return p.slopeError(s, k) }))
	}
	h, squares := make([][]float64, len(free)), make([]float64, len(free))
	known = true
	for a, i := range free {
		h[a] = make([]float64, a+1)
		for b, j := range free[:a] {
			var cross [2]float64
			for side := range cross { // the outer points of the two stencils
				xi, xj := stencils[i].outer[side], stencils[j].outer[side]
				both, one, other := p.look(Probe{i + 1, xi, j + 1, xj}), p.look(Probe{Index: i + 1, At: xi}), p.look(Probe{Index: j + 1, At: xj})
				if known = known && both != nil; both != nil {
					cross[side] = sum(func(k int) float64 { return both[k] - one[k] - (other[k] - p.values[k]) }) / ((xi - p.x[i]) * (xj - p.x[j]))
				}
			}
			err := noise/(stencils[i].step*stencils[j].step) + math.Abs(cross[0]-cross[1])/4
			h[a][b], err = (cross[0]+cross[1])/2/(scale[a]*scale[b]), err/(scale[a]*scale[b])
			squares[a], squares[b] = squares[a]+err*err, squares[b]+err*err
		}
	}
	for a := range free {
		h[a][a] = 1 - slack[a] - math.Sqrt(squares[a])
	}
	for a, v := range inverseDiagonal(h) {
		spread = math.Hypot(spread, errs[a]/scale[a]*math.Sqrt(2*v))
	}
	if !finite(spread) {
		spread = math.Inf(1)
	}
	return spread, known
}

// inverseDiagonal returns the diagonal of the inverse of a symmetric matrix, whose lower
// triangle it replaces with the Cholesky factor. Unless the matrix is positive definite,
// some element is not finite.
func inverseDiagonal(l [][]float64) []float64 {
	for i, row := range l {
		for j := range row {
			for k := range j {
				row[j] -= row[k] * l[j][k]
			}
			if j < i {
				row[j] /= l[j][j]
			}
		}
		row[i] = math.Sqrt(row[i])
	}
	diagonal, y := make([]float64, len(l)), make([]float64, len(l))
	for j := range l { // y is column j of the factor's inverse
		clear(y)
		y[j] = 1
		for i := j; i < len(l); i++ {
			for k := j; k < i; k++ {
				y[i] -= l[i][k] * y[k]
			}
			y[i] /= l[i][i]
			diagonal[j] += y[i] * y[i]
		}
	}
	return diagonal
}
