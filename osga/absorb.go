package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// A reply describes a value and subgradient, and the step s that led to them from
// the secant's base, along which the subgradient changed by y. All but f is scaled.
type reply struct {
	f          float64
	gg, gd, dd float64 // with d = x - center
	ss, sy     float64
	// The value rose by rise, and the slope along s was before at the base.
	rise, before float64
	// noise is the possible error of rise, and clear is true if sy is well above it.
	noise float64
	clear bool
}

// bend says how far the step is from a parabola: 0 on one, and up to ±1/2 for a
// kink at either end. What noise could explain does not count.
func (r reply) bend() float64 {
	if !(r.sy > 0) {
		return 0
	}
	bend := (r.rise-r.before)/r.sy - 0.5
	return math.Copysign(max(math.Abs(bend)-r.noise/r.sy, 0), bend)
}

// curves reports whether the slope grew along the step, as a quasi-Newton pair needs.
func (r reply) curves() bool { return r.sy > 1e-12*math.Abs(r.before) }

// wild reports whether the step ran into a wall: the value soared at its far end, as
// an exponential does, beyond anything that the slope at the best point suggests.
func (r reply) wild(steepness float64) bool {
	return r.bend() < -0.4 && r.rise > 1e3*steepness*math.Sqrt(r.ss)
}

// measure describes the reply at x, in one pass.
func (m *memory) measure(f float64, g []float64) reply {
	q := &m.secant
	s := m.tmp.sums[:6]
	if q.current = q.current && m.errand == secantPoint; q.current {
		s = m.tmp.sums[:6+2*q.count+2]
	}
	m.Run(sweep.Pass{V: sweep.V{m.x, g, m.prox.center, q.x, q.g}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		kernel.Measure(p.V[0][lo:hi], p.V[1][lo:], p.V[2][lo:], p.V[3][lo:], p.V[4][lo:], (*[6]float64)(sums))
		if len(sums) > 6 {
			p.Owner.(*secant).foresee(sums[6:], p.V[1][lo:hi], lo)
		}
	}}, s)
	copy(q.foreseen, s[6:])
	r := reply{f: f, gg: s[0], gd: s[1], dd: s[2], ss: s[3], sy: s[4], before: s[5]}
	// A value is commonly a sum with a term for each variable, whose rounding grows
	// faster than their root but slower than their number.
	r.rise, r.noise = m.above(f, q.f), (m.floor()+math.Sqrt(m.variables*math.Sqrt(m.variables))*eps*math.Abs(m.f))*m.unit+m.slack()
	r.clear = r.sy > 16*r.noise
	return r
}

// absorb makes a usable reply a cut and a quasi-Newton pair, and moves the base and
// the best point, in one pass. It returns the cut and whether the base improved.
func (m *memory) absorb(r reply, g []float64) (j int, gained bool) {
	q := &m.secant
	if len(m.x) <= 4096 && !m.Distributed() { // else it is too dear, and left to the tests
		m.checkCuts(m.x, r.f, math.Sqrt(r.dd))
	}
	j = m.vacancy()
	slope := math.Sqrt(r.gg)
	if !q.inferred {
		c := m.newCut(0, r.f, slope+q.slope, math.Sqrt(r.dd))
		c.value += math.Abs(q.f) * m.unit
		excess := max(r.before-r.rise, r.rise-r.before-r.sy) // of each end's plane over the other end
		if m.prox.identity() {
			excess += m.mu() * r.ss / 2
		}
		m.contradict(excess, c, math.Sqrt(r.ss))
	}
	m.noteCurvature(math.Sqrt(r.ss), slope, r.rise, r.before+r.sy)
	m.turns.observe(r)

	var s, y, best []float64
	tau, gained := m.settle(r)
	if tau == 1 {
		q.slope = slope
	}
	if gained && m.hunt.length > 0 {
		if k := m.hunt.found(tau * math.Sqrt(r.ss)); k < 1 {
			m.scaleQ0(k)
		}
	}
	// A lone step of the paper's between two good turns would spoil their conjugacy.
	if r.curves() && !r.wild(m.steepness) && (m.inTurn() || m.turns.rest > 0 || gained) {
		s, y = q.newPair(r, tau)
		m.scaling.seen++
	} else {
		q.current = false
	}
	if r.f < m.f {
		m.f, best, m.lowest = r.f, m.best, j
		m.steepness, m.steepAt = slope, r.f
	}
	pass := sweep.Pass{V: sweep.V{m.x, g, q.x, q.g, s, y, best, m.cuts.rows.Row(j)}, C: sweep.C{tau}, Owner: q,
		Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
			x, g, x0, g0 := p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi], p.V[3][lo:hi]
			kernel.Follow(x, x0, p.Part(4, lo, hi), p.Part(6, lo, hi), p.C[0])
			kernel.Follow(g, g0, p.Part(5, lo, hi), p.V[7][lo:hi], p.C[0])
			if q := p.Owner.(*secant); p.V[4] != nil && q.weighted() {
				kernel.Mul(p.V[4][lo:hi], p.V[4][lo:], q.diag[lo:])
			}
		}}
	if q.current { // the next trial's pass can share this one's reads
		m.Later(pass)
	} else {
		m.Each(pass)
	}
	m.describe(j, m.x, r.f, slope, r.gd, r.dd)
	return j, gained
}

// settle decides what share of the step the secant's base takes, and the length of
// the next trial. It reports whether the base's value falls.
func (m *memory) settle(r reply) (share float64, gained bool) {
	q := &m.secant
	if r.rise < 0 {
		q.longest = max(0.7*q.longest, math.Sqrt(r.ss))
	}
	if m.errand != secantPoint {
		if r.f < q.f || r.f < m.f && m.turns.rest > 0 {
			q.f, q.inferred, q.step = r.f, false, 1
			return 1, true
		}
		return 0, false
	}

	// On a parabola the subgradient at the line's minimum follows from its ends. That
	// exact line search costs no evaluation, and makes the steps conjugate.
	tau := -r.before / r.sy
	switch {
	case r.sy > 0 && math.Abs(r.bend()) < parabolic && tau > 0 && tau < maxStretch && m.feasible(tau, r):
		q.f, q.inferred, q.step = r.f-(1-tau)*(1-tau)*r.sy/2/m.unit, true, 1
		return tau, true
	case r.rise < r.noise || q.inferred && r.f <= m.f:
		if !r.curves() { // a straight line: go further
			q.gamma *= 8
			q.longest *= 8
		}
		q.f, q.inferred = r.f, false
		if q.step = min(4*q.step, 1); m.failures == 0 {
			q.step = 1
		}
		return 1, r.rise < 0
	}
	q.step *= min(max(-r.before/(r.rise-r.before), 0.1), 0.5)
	return 0, false
}

// feasible reports whether tau times the step stays in the domain, or nearly.
func (m *memory) feasible(tau float64, r reply) bool {
	if tau <= 1 || m.failures > 0 || m.failedBefore { // the function has a domain of its own
		return tau <= 1
	}
	if m.shape == free {
		return true
	}
	if m.shape == box {
		return m.Sum(1, sweep.Pass{V: sweep.V{m.secant.x, m.x}, C: sweep.C{tau}, Owner: &m.region, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			var a, b [sweep.Block]float64
			z, inside := a[:hi-lo], b[:hi-lo]
			kernel.Blend(z, nil, p.V[0][lo:], p.V[1][lo:], p.V[1][lo:], p.C[0], 0)
			copy(inside, z)
			p.Owner.(*region).clamp(inside, lo)
			_, dd := kernel.Moments(z, inside, z)
			sums[0] += dd
		}})[0] <= 1e-6*r.ss
	}
	m.Toward(m.parked, m.secant.x, m.x, tau)
	m.Copy(m.spare, m.parked)
	m.project(m.spare, nil)
	return m.Distance(m.spare, m.parked) <= 1e-3*math.Sqrt(r.ss)
}
