package certify

import (
	"math"

	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// A Bound turns relaxations into gaps.
type Bound struct {
	Run      *Record
	Accuracy *Accuracy
	// Prox is the prox function that the relaxations are written for. If Custom is not
	// nil that takes its place, but for the centre.
	Prox   *geometry.Quadratic
	Custom geometry.Prox
}

// Gap returns the scaled amount by which the relaxation (c, h), whose level is measured
// from the value datum, falls below the best value within radius of the best point. It
// overwrites u, unless the space is free and mu is zero.
func (b *Bound) Gap(c Cut, datum float64, h, u []float64, radius float64) float64 {
	r, a, q := b.Run, b.Accuracy, b.Prox
	x, f := r.Incumbent()
	c.Level += r.Above(datum, f) - a.Slack()
	c.Terms += math.Abs(r.Above(datum, f))
	hd, dd := q.Moments(x, q.Center, h)
	away, length := math.Sqrt(dd), q.Norm(h)
	c.Slope += 1e-140 // stands for what the kernels flush to zero
	if margin := q.Margin(r.Origin + away); margin > 0 {
		c.Level -= 8 * num.Eps * length * margin
	}

	gap := math.Inf(1)
	if length == 0 && c.Slope <= 1e-140 {
		gap = a.Rounding(c, away) - c.Level
	}
	if num.Finite(radius) {
		gap = min(gap, a.Rounding(c, away+radius)-c.Level-hd+length*radius)
		if radius > 1/num.Farthest && radius < 4*num.Farthest && (!q.Whole || r.Mu() > 0) {
			gap = min(gap, b.ballGap(c, h, u, x, radius, length)+a.Rounding(c, away+radius))
		}
	}
	if r.Mu() > 0 {
		gap = min(gap, b.strongGap(c, h, u, away))
	}
	return gap
}

// ballGap minimises the relaxation over the part of the domain within radius of x.
// Any multiplier nu ≥ 0 for that ball gives a bound, and the iteration approaches
// the best one from above.
func (b *Bound) ballGap(c Cut, h, u, x []float64, radius, length float64) float64 {
	mu := b.Run.Mu()
	if !b.Prox.Euclidean() || b.Custom != nil {
		mu = 0 // its term is not negative, so it may be left out
	}
	gap, nu := math.Inf(1), length/radius+mu
	for least := 1e-14 * nu; nu > least; {
		hd, dd, step := b.minimiseNear(u, h, x, mu, nu)
		unused := nu * (radius - step) * (radius + step) / 2
		gap = min(gap, unused-c.Level-hd-mu*dd/2)
		b.Prox.NoteProof(unused-c.Level-hd-mu*dd/2, mu+nu)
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

// minimiseNear sets u to the feasible minimiser of <h, z> + mu·|z - center|²/2 +
// nu·|z - x|²/2. It returns <h, d> and |d|² for d = u - center, and |u - x|.
func (b *Bound) minimiseNear(u, h, x []float64, mu, nu float64) (hd, dd, step float64) {
	q := b.Prox
	q.Later(sweep.Pass{V: sweep.V{u, h, x}, C: sweep.C{mu / (mu + nu), -1 / (mu + nu)}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		q, u, h, x, toCentre, alongH := p.Owner.(*geometry.Quadratic), p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi], p.C[0], p.C[1]
		kernel.Blend(u, nil, x, q.Center[lo:], h, toCentre, 0)
		kernel.Axpby(u, 1, u, alongH, h)
		if q.Separable {
			q.Clamp(u, lo)
		}
	}})
	var excess float64
	if !q.Separable {
		excess = q.Project(u, nil).Excess
	}
	s := q.Sum(3, sweep.Pass{V: sweep.V{u, h, x, q.Center}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		u, h, x, center := p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi], p.V[3][lo:hi]
		hd, dd := kernel.Moments(u, center, h)
		_, ss := kernel.Moments(u, x, h)
		sums[0], sums[1], sums[2] = sums[0]+hd, sums[1]+dd, sums[2]+ss
	}})
	return s[0] - (mu+nu)*excess, s[1], math.Sqrt(s[2])
}

// strongGap minimises the relaxation over the whole domain, for a positive mu.
func (b *Bound) strongGap(c Cut, h, u []float64, away float64) float64 {
	q, mu := b.Prox, b.Run.Mu()
	if b.Custom != nil {
		return b.customGap(c, h, u) + b.Accuracy.Rounding(c, away+q.Distance(u, q.Center))
	}
	m := q.Minimise(u, h, mu)
	gap := b.Accuracy.Rounding(c, away+2*q.Distance(u, q.Center)) - c.Level - m.HD - mu*m.DD/2 + m.Excess
	q.NoteProof(gap, mu)
	if math.IsNaN(gap) {
		return math.Inf(1)
	}
	return gap
}

// customGap is strongGap for the caller's prox function: the gap is any t with
// E(gamma_b + t, h) ≤ mu. It leaves the last U in u.
func (b *Bound) customGap(c Cut, h, u []float64) float64 {
	t, mu := 0.0, b.Run.Mu()
	for range 60 {
		e := b.Prox.SolveWith(b.Custom, u, c.Level+t, h)
		if e <= mu {
			return t
		}
		t += (e-mu)*b.Custom.Value(u)*1.01 + num.Eps*(t+c.Terms)
	}
	return math.Inf(1)
}
