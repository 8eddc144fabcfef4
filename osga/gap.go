package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

func (s *engine) gapWithin(radius float64) float64 {
	if !s.bounded() || !(radius >= 0) {
		return math.Inf(1)
	}
	gap := s.method.gap(min(radius, s.diameter)) / s.unit
	if math.IsNaN(gap) {
		return math.Inf(1)
	}
	return max(gap, 0)
}

// bounded reports whether the run has a relaxation to be trusted.
func (s *engine) bounded() bool {
	return s.method != nil && s.phase != starting && s.status != NotConvex && s.status != Unbounded
}

func (s *engine) bound(z []float64) float64 {
	switch {
	case !s.bounded():
		return math.Inf(1)
	case s.Total(flag(len(z) != len(s.x)))[0] != 0:
		return math.NaN()
	case s.opt.Prox != nil:
		return s.eta / s.unit * s.opt.Prox.Value(z)
	}
	return s.eta / s.unit * (s.prox.q0 + s.prox.half(z, s.scratch))
}

// gapOf returns the scaled gap that the relaxation (c, h) gives, with its level
// measured from the value datum. It overwrites u.
func (s *engine) gapOf(c cut, datum float64, h, u []float64, radius float64) float64 {
	x, f := s.incumbent()
	c.level += s.above(datum, f) - s.slack()
	c.terms += math.Abs(s.above(datum, f))
	hd, dd := s.Moments(x, s.prox.center, h)
	away, length := math.Sqrt(dd), math.Sqrt(s.Dot(h, h))
	c.slope += 1e-140 // stands for what the kernels flush to zero

	// A projection stops just short of a curved or slanted boundary, so as to stay inside.
	switch s.shape {
	case ball, l1Ball:
		c.level -= 8 * eps * length * (s.size + s.extent)
	case halfspace:
		c.level -= 8 * eps * length * (s.origin + away)
	}

	gap := math.Inf(1)
	if length == 0 && c.slope <= 1e-140 {
		gap = s.rounding(c, away) - c.level
	}
	if finite(radius) {
		gap = min(gap, s.rounding(c, away+radius)-c.level-hd+length*radius)
		if radius > 1/farthest && radius < 4*farthest && (s.shape != free || s.mu() > 0) {
			gap = min(gap, s.ballGap(c, h, u, x, radius, length)+s.rounding(c, away+radius))
		}
	}
	if s.mu() > 0 {
		gap = min(gap, s.strongGap(c, h, u, away))
	}
	return gap
}

// ballGap minimises the relaxation over the part of the domain within radius of x.
// Any multiplier nu ≥ 0 for that ball gives a bound, and the iteration approaches
// the best one from above.
func (s *engine) ballGap(c cut, h, u, x []float64, radius, length float64) float64 {
	mu := s.mu()
	if !s.prox.identity() || s.opt.Prox != nil {
		mu = 0 // its term is not negative, so it may be left out
	}
	gap, nu := math.Inf(1), length/radius+mu
	for least := 1e-14 * nu; nu > least; {
		// u minimises <h, z> + mu·|z - center|²/2 + nu·|z - x|²/2.
		pass := sweep.Pass{V: sweep.V{u, x, s.prox.center, h}, C: sweep.C{mu / (mu + nu), -1 / (mu + nu)}, Owner: &s.region,
			Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
				u := p.V[0][lo:hi]
				kernel.Blend(u, nil, p.V[1][lo:], p.V[2][lo:], p.V[3][lo:], p.C[0], 0)
				kernel.Axpby(u, 1, u, p.C[1], p.V[3][lo:])
				p.Owner.(*region).clamp(u, lo)
			}}
		s.Later(pass)
		if s.shape != box {
			s.project(u, nil)
		}
		pass.Body = func(p *sweep.Pass, lo, hi int, sums []float64) {
			hd, dd := kernel.Moments(p.V[0][lo:hi], p.V[2][lo:], p.V[3][lo:])
			_, ss := kernel.Moments(p.V[0][lo:hi], p.V[1][lo:], p.V[3][lo:])
			sums[0], sums[1], sums[2] = sums[0]+hd, sums[1]+dd, sums[2]+ss
		}
		sums := s.Sum(3, pass)
		hd, dd, step := sums[0], sums[1], math.Sqrt(sums[2])
		unused := nu * (radius - step) * (radius + step) / 2
		gap = min(gap, unused-c.level-hd-mu*dd/2)
		if !(unused > 0.002*gap && gap > 0) {
			break
		}
		if step < radius/2 {
			nu *= max(step/radius, 1e-3)
		} else {
			nu *= step / radius * step / radius
			least = max(least, nu/4) * 1.1 // gives up on a slow crawl
		}
	}
	return gap
}

// strongGap minimises the relaxation over the whole domain, for a positive mu.
func (s *engine) strongGap(c cut, h, u []float64, away float64) float64 {
	if s.opt.Prox != nil {
		return s.classic.strongGap(c, h) + s.rounding(c, away+s.Distance(s.scratch, s.prox.center))
	}
	m := s.prox.minimise(u, h, s.mu())
	gap := s.rounding(c, away+2*s.Distance(u, s.prox.center)) - c.level - m.hd - s.mu()*m.dd/2
	if math.IsNaN(gap) {
		return math.Inf(1)
	}
	return gap
}
