package polytope

import "math"

// With few rows on many variables, a distant point's dual has a great many narrow pieces. From
// afar it looks smooth, with a curvature that no single piece shows.

// crowded reports whether the iteration should turn to smoothed steps.
func (p *Projector) crowded() bool { return p.Steps == 8 && p.n >= 50*len(p.order) }

// approach takes Newton steps with each variable's curvature averaged over a band of multipliers,
// which is about as wide as the last step. It stops once that holds too few variables.
func (p *Projector) approach() {
	p.enforce()
	p.measure()
	for k, lambda := range p.lambda {
		p.band[k] = math.Abs(lambda) / 16
	}
	for range 40 {
		if !p.smoothWeights() {
			break
		}
		p.Steps++
		p.follow()
		p.admitMore()
		p.direct(p.residual)
		clear(p.free) // every variable keeps to its bounds
		slope, terms := p.slope(p.residual)
		if !(slope > 1e-9*terms) {
			break
		}
		p.aim(8 * eps)
		t := p.step(slope, p.tolerance*terms, p.room())
		if !finite(t) {
			break
		}
		p.advance(t)
		p.dropSpent()
		p.measure()
		for k, d := range p.d {
			p.band[k] = max(t*math.Abs(d), p.band[k]/4)
		}
	}
	clear(p.free)
	p.review()
}

// smoothWeights sets free to the mean weights over the band. It reports whether they take in
// enough variables, and differ enough from the true ones, to be of use.
func (p *Projector) smoothWeights() bool {
	var near, free int
	for j, terms := range p.combine(p.band) {
		lo, hi := p.interval(j)
		z, inverse := p.z[j], p.inverse(j)
		reach, share := terms*inverse, 0.0
		if lo <= z && z <= hi && lo < hi {
			free, share = free+1, 1
		}
		if z-reach < lo || z+reach > hi {
			share = (clamp(z+reach, lo, hi) - clamp(z-reach, lo, hi)) / (2 * reach)
		}
		if p.free[j] = 0; share > 0 {
			p.free[j], near = share*inverse, near+1
		}
	}
	return near > 2*p.size() && near > 2*free
}
