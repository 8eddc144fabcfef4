package polytope

import "math"

// A search finds where the dual stops rising along a direction. Each variable takes from the
// slope, at the rate of its curvature, over the stretch of steps for which it is free.
type search struct {
	enter, width, curvature []float64
	stretches               int
}

// aim sets v to A'd, without the entries that are only the rounding of their terms.
func (p *Projector) aim(rounding float64) {
	for j, terms := range p.combine(p.d) {
		if math.Abs(p.v[j]) <= rounding*terms {
			p.v[j] = 0
		}
	}
}

// room returns the longest step along d that keeps the multipliers' signs.
func (p *Projector) room() float64 {
	most := math.Inf(1)
	for k, d := range p.d {
		if d < 0 && p.equality[k] == 0 {
			most = min(most, p.lambda[k]/-d)
		}
	}
	return most
}

// step returns the best step along d, up to most, given the slope at zero. It does not go on
// to a further piece of the dual for a slope that is within the noise.
func (p *Projector) step(slope, noise, most float64) float64 {
	p.stretches = 0
	for j, v := range p.v {
		if v == 0 {
			continue
		}
		lo, hi := p.bounds(j)
		z, rate := p.z[j], v*p.inverse(j)
		if p.free[j] > 0 {
			lo, hi = math.Inf(-1), math.Inf(1)
		} else if t := p.threshold(j); t > 0 {
			otherLo, otherHi := piece(lo, hi, -p.side[j])
			p.add(z+2*p.side[j]*t, otherLo, otherHi, rate, v)
			lo, hi = piece(lo, hi, p.side[j])
		}
		p.add(z, lo, hi, rate, v)
	}
	return p.root(slope, slope-noise, most)
}

// add notes the stretch for which z, falling at the given rate, is between lo and hi.
func (s *search) add(z, lo, hi, rate, v float64) {
	curvature := rate * v
	if rate < 0 {
		z, lo, hi, rate = -z, -hi, -lo, -rate
	}
	if z <= lo || lo == hi || curvature == 0 {
		return
	}
	enter := 0.0
	if z > hi {
		enter, z = (z-hi)/rate, hi
	}
	i := s.stretches
	s.enter[i], s.width[i], s.curvature[i] = enter, (z-lo)/rate, curvature
	s.stretches++
}

// root finds the piece on which the slope has fallen by enough, and returns the point of it
// nearest to where the slope is zero. It narrows a bracket as quickselect does, so it takes
// linear time, and it only ever adds positive terms.
func (s *search) root(slope, enough, most float64) float64 {
	lo, hi := 0.0, most
	var fallen, rate float64 // at lo, by the stretches that have no end inside the bracket
	for round := 0; ; round++ {
		kept, first := 0, 0.0
		for i, enter := range s.enter[:s.stretches] {
			width, c := s.width[i], s.curvature[i]
			switch leave := enter + width; {
			case leave <= lo:
				fallen += c * width
			case !(enter < hi):
			case enter <= lo && !(leave < hi):
				fallen, rate = fallen+c*(lo-enter), rate+c
			default:
				s.enter[kept], s.width[kept], s.curvature[kept] = enter, width, c
				kept++
				if enter == 0 {
					first += c
				}
			}
		}
		if s.stretches = kept; kept == 0 {
			break
		}
		t := s.enter[kept/2]
		if t <= lo {
			t += s.width[kept/2]
		}
		// Most searches end near Newton's step, so bracket that first.
		if newton := slope / (rate + first) * (1 + float64(round)/8); round < 2 && lo < newton && newton < hi {
			t = newton
		}
		if sum := fallen + rate*(t-lo); sum+s.fall(t) < enough {
			lo, fallen = t, sum
		} else {
			hi = t
		}
	}
	if fallen >= slope {
		return lo
	}
	return min(lo+(slope-fallen)/rate, hi)
}

// fall returns what the listed stretches have taken from the slope by step t.
func (s *search) fall(t float64) (sum float64) {
	for i, enter := range s.enter[:s.stretches] {
		if enter+s.width[i] <= t {
			sum += s.curvature[i] * s.width[i]
		} else if enter < t {
			sum += s.curvature[i] * (t - enter)
		}
	}
	return sum
}
