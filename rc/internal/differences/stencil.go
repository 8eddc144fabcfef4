package differences

import "math"

// A stencil is what two or four points beside x say about one variable.
type stencil struct {
	step  float64
	outer [2]float64 // the variable at the last two points
	// gain times the noise bounds the error that noise causes in a slope.
	gain   float64
	slopes []slope // for each function; nil if no point had finite values
}

type slope struct {
	value, curvature float64
	// truncation is the error of value, as far as four points show it. It is large at a kink.
	truncation float64
	// spread is the greatest change in the function's values.
	spread  float64
	concave bool
}

// stencil differences variable j with about the step h, from count points. They lie on
// both sides of x if the bounds allow it and the values there are finite. It reports
// whether it had the values that it needs.
func (p *pass) stencil(j int, h float64, count int) (s stencil, known bool) {
	x := p.x[j]
	for range 6 {
		below, above := p.room(j, x)
		for below > 0 || above > 0 {
			multiples := [...]float64{1, -1, 2, -2}
			if s.step = h; min(below, above) < 2*h {
				multiples, s.step = [...]float64{1, 2, 3, 4}, min(h, max(below, above)/4)
				if below > above {
					multiples = [...]float64{-1, -2, -3, -4}
				}
			}
			if s.step < leastStep(x)/2 {
				break
			}
			offsets, values, known := []float64{0}, [][]float64{p.values}, true
			for i, m := range multiples[:count] {
				at := p.clamp(j, x+m*s.step)
				s.outer[i%2] = at
				v := p.look(Probe{Index: j + 1, At: at})
				offsets, values, known = append(offsets, at-x), append(values, v), known && v != nil
			}
			if !known {
				return s, false
			}
			if p.closeSides(offsets, values, &below, &above) {
				continue
			}
			p.fit(&s, offsets, values)
			return s, true
		}
		h /= 100
	}
	return s, true
}

// closeSides leaves no room on a side where a function is undefined, and reports
// whether there is one.
func (p *pass) closeSides(offsets []float64, values [][]float64, below, above *float64) (closed bool) {
	for i, t := range offsets {
		for _, k := range p.defined {
			if !finite(values[i][k]) && t < 0 {
				*below, closed = 0, true
			} else if !finite(values[i][k]) {
				*above, closed = 0, true
			}
		}
	}
	return closed
}

// fit sets the slopes from the parabola through the first three points. The further
// terms of Newton's interpolation formula estimate their error.
func (p *pass) fit(s *stencil, t []float64, values [][]float64) {
	w1, w2 := t[2]/(t[1]*(t[2]-t[1])), t[1]/(t[2]*(t[1]-t[2]))
	s.gain = math.Abs(w1) + math.Abs(w2) + math.Abs(w1+w2)
	s.slopes = make([]slope, p.Functions)
	for _, k := range p.defined {
		var d [5]float64
		sl := &s.slopes[k]
		for i := range t {
			d[i] = values[i][k] - values[0][k]
			sl.spread = max(sl.spread, math.Abs(d[i]))
			p.functions[k].see(values[i][k])
		}
		for order := 1; order < len(t); order++ {
			for i := len(t) - 1; i >= order; i-- {
				d[i] = (d[i] - d[i-1]) / (t[i] - t[i-order])
			}
		}
		sl.value, sl.curvature = d[1]-d[2]*t[1], 2*d[2]
		if len(t) == 5 {
			sl.truncation = math.Abs(d[3]*t[1]*t[2]) + math.Abs(d[4]*t[1]*t[2]*t[3])
			sl.concave = -d[2]*s.step > 100*(p.noise[k]*s.gain+sl.truncation)
		}
	}
}

// slopeError returns the error of function k's slope.
func (p *pass) slopeError(s stencil, k int) float64 {
	return p.noise[k]*s.gain + s.slopes[k].truncation
}

// excess returns the greatest ratio of truncation to the error from noise.
func (p *pass) excess(s stencil) (ratio float64) {
	for _, k := range p.defined {
		ratio = max(ratio, s.slopes[k].truncation/(p.noise[k]*s.gain))
	}
	return ratio
}

// resolution returns how far the values differ, in units of their noise.
func (p *pass) resolution(s stencil) (ratio float64) {
	for _, k := range p.defined {
		ratio = max(ratio, s.slopes[k].spread/p.noise[k])
	}
	return ratio
}

// accurate reports whether a better step for variable j would gain nothing.
func (p *pass) accurate(j int, s stencil) bool {
	for _, k := range p.defined {
		err := p.slopeError(s, k)
		if err > 1e-9*math.Abs(s.slopes[k].value) && err*p.reach(j, p.x[j]) > p.negligible[k]/math.Sqrt(float64(p.N)) {
			return false
		}
	}
	return p.resolution(s) > 1e3
}

// longestStep is a tenth of the variable's size, unless so short a step leaves the
// values all but unchanged, which shows that the size is wrong.
func (p *pass) longestStep(j int, s stencil) float64 {
	size := p.size(j, p.x[j])
	switch r := p.resolution(s); {
	case r < 30:
		return 1e3 * max(size, 1)
	case r < 1e6:
		return max(size, 1) / 10
	}
	return size / 10
}

// tune starts from the step h and seeks the one that balances truncation and noise.
// It returns the first stencil and the best.
func (p *pass) tune(j int, h float64) (first, best stencil, known bool) {
	if first, known = p.stencil(j, h, 4); !known || first.slopes == nil {
		return first, first, known
	}
	cost := func(s stencil) float64 { return s.gain * (1 + p.excess(s)) }
	best, s, shrunk := first, first, false
	for try := 0; try < 14 && !p.accurate(j, best); try++ {
		// Noise alone can raise the excess to nearly 3.
		switch excess := p.excess(s); {
		case excess > 4:
			h, shrunk = max(s.step*max(1/math.Cbrt(2*excess), 1e-3), leastStep(p.x[j])), true
		case shrunk:
			return first, best, true
		case p.resolution(s) < 1e3:
			h = min(30*s.step, p.longestStep(j, s))
		default:
			h = min(6*s.step, p.longestStep(j, s))
		}
		if !shrunk && h < 1.5*s.step || shrunk && h > s.step/1.5 {
			break
		}
		last := s.step
		if s, known = p.stencil(j, h, 4); !known {
			return first, best, false
		}
		if s.slopes == nil || !shrunk && s.step < 1.5*last { // there is no more room
			break
		}
		if cost(s) < cost(best)/1.4 {
			best = s
		} else if !shrunk && p.excess(s) <= 4 {
			break
		}
	}
	return first, best, true
}
