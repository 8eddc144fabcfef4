package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// classic is Algorithm 2.4 of the paper. It stores no u: (38) or a projection
// gives it afresh from h when a request needs it.
type classic struct {
	*engine
	h, hBar      []float64
	now, bar     relaxation
	datum, alpha float64
	sums         [sweep.MaxSegments * 16]float64
}

// A relaxation is (gamma, h) of (14) and the solution of its subproblem.
type relaxation struct {
	cut
	hh float64 // |h|²
	// e is E, as it was found for the constant beta.
	e, beta float64
}

func (c *classic) begin() {
	guess := orDefault(c.firstRadius(), min(max(1, c.reach, c.origin), c.diameter/2))
	if c.iterations == 0 {
		c.prox.q0 = orDefault(c.opt.Q0, max(guess*guess/2, 1e-200))
		if c.opt.Q0 == 0 && c.firstRadius() > 0 {
			c.prox.q0 *= c.prox.stretch(c.scaled(c.hBar, c.g), c.scratch)
		}
	}
	c.datum, c.alpha, c.now = c.f, c.opt.AlphaMax, relaxation{}
	c.Fill(c.h, 0)
	c.average(c.f, 1)
	c.solve()
	c.accept()
	c.first(c.best, nil)
}

func (c *classic) retry(factor float64) {
	c.alpha *= factor
	c.first(c.best, nil)
}

func (c *classic) advance(f float64) {
	switch {
	case c.op == NeedF:
		c.update(f)
	case !c.average(f, c.alpha):
	case c.opt.SingleEvaluation: // x' = x
		c.update(f)
	default:
		// x' = x_b + alpha·(u' - x_b) starts from the x_b of before this reply.
		var keep []float64
		if f < c.f {
			c.f, keep = f, c.best
		}
		c.solve()
		c.step(NeedF, &c.bar, c.hBar, c.best, keep)
	}
}

// update ends the iteration with the value f at x, and applies Algorithm 2.1.
func (c *classic) update(f float64) {
	base, keep := c.best, []float64(nil)
	if f < c.f {
		c.f, base, keep = f, c.x, c.best
	}
	c.iterations++
	c.solve()
	etaBar := c.bar.e - c.mu()
	c.alpha = min(c.opt.nextAlpha(c.alpha, c.eta, etaBar)*c.forgive(), c.opt.AlphaMax)
	if etaBar < c.eta {
		c.accept()
	}
	c.first(base, keep)
}

func (c *classic) accept() {
	c.h, c.hBar, c.now = c.hBar, c.h, c.bar
	c.eta = max(c.now.e-c.mu(), 0)
}

// first requests x = x_b + alpha·(u - x_b). The best point is at base, and
// keep, unless nil, is where it still has to be copied.
func (c *classic) first(base, keep []float64) {
	if !(c.eta > 0 && (c.alpha > 1e-30 || c.failures > 0)) {
		if keep != nil {
			c.Copy(keep, base)
		}
		c.exhaust()
		return
	}
	c.step(NeedFG, &c.now, c.h, base, keep)
}

// plain reports whether u is center - h/e, which needs no pass of its own.
func (c *classic) plain() bool { return c.shape == free && c.prox.identity() && c.opt.Prox == nil }

// step requests op at base + alpha·(U - base), for the solved relaxation (r, h).
// Unless keep is nil, it receives the point that x held.
func (c *classic) step(op Op, r *relaxation, h, base, keep []float64) {
	z, shift := c.scratch, 0.0
	switch {
	case !(r.e > 0): // the best point is optimal, and U is not defined
		z = base
	case c.plain():
		z, shift = c.prox.center, 1/r.e
	case c.opt.Prox != nil:
		c.solveProx(r.beta, h)
	default:
		c.prox.minimise(z, h, r.e)
	}
	c.Each(sweep.Pass{V: sweep.V{c.x, keep, base, z, h}, C: sweep.C{c.alpha, shift}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		kernel.Blend(p.V[0][lo:hi], p.Part(1, lo, hi), p.V[2][lo:], p.V[3][lo:], p.V[4][lo:], p.C[0], p.C[1])
	}})
	if c.op = op; !c.plain() || !(shift*math.Sqrt(r.hh) < 1e-10*farthest) {
		c.request(op)
	}
}

// solve finds the E of the barred relaxation, for the best value.
func (c *classic) solve() {
	r, h := &c.bar, c.hBar
	r.beta = r.level + c.above(c.datum, c.f) - c.slack()
	switch {
	case c.opt.Prox != nil:
		r.e = c.solveProx(r.beta, h)
	case c.plain():
		r.e = freeE(r.beta-c.mu()*c.prox.q0, r.hh, c.prox.q0)
	default:
		r.e, _ = c.prox.solve(c.scratch, r.beta-c.mu()*c.prox.q0, h, c.prox.dual(c.scratch, h), r.e, 1e-11)
	}
}

// solveProx calls the caller's subproblem solver, with U in scratch.
func (c *classic) solveProx(beta float64, h []float64) float64 {
	e := c.opt.Prox.Solve(c.scratch, beta-c.Dot(h, c.prox.center), h)
	if math.IsNaN(e) || math.IsInf(e, 1) || e > 0 && !finite(c.Dot(c.scratch, c.scratch)) {
		c.faulty = true
		return 0
	}
	return e
}

// average forms the barred relaxation of Proposition 2.2 from the reply at x. If
// it returns false the reply was of no use, and the next request has been made.
func (c *classic) average(f, alpha float64) bool {
	g, q := c.relaxedGradient()
	s := c.Sum(6, sweep.Pass{V: sweep.V{c.hBar, c.h, g, c.x, c.prox.center}, C: sweep.C{alpha}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		kernel.Average(p.V[0][lo:hi], p.V[1][lo:], p.V[2][lo:], p.V[3][lo:], p.V[4][lo:], p.C[0], (*[6]float64)(sums))
	}})
	hh, gg, gd, hd, distance, gh := s[0], s[1], s[2], s[3], math.Sqrt(s[4]), s[5]
	fresh := alpha == 1
	if !fresh && c.outgrown(f, gg) {
		c.begin()
		return false
	}
	if !fresh && !c.usable(f, gg) {
		c.improve(c.x, f)
		c.retry(c.shorten())
		return false
	}

	// Levels are measured from the best value, so they stay as small as the gap.
	shift := c.above(c.datum, c.f)
	c.now.level, c.now.terms, c.datum = c.now.level+shift, c.now.terms+math.Abs(shift), c.f
	rise, slope := c.above(f, c.f), math.Sqrt(gg)
	reply := c.newCut(rise-c.mu()*q-gd, f, slope, distance)
	reply.terms += c.mu() * q
	if !fresh {
		c.check(reply, g, rise, q, gd, hd, gh, distance)
	}
	if f <= c.f && c.mu() == 0 && !fresh {
		c.steepness, c.steepAt = slope, f
	}
	c.bar = relaxation{cut: mix(1-alpha, c.now.cut, alpha, reply), hh: hh, e: c.now.e}
	c.bar.terms += math.Abs(c.bar.level) / 4 // the rounding of this average
	c.bar.slope += math.Sqrt(hh) / 4
	return true
}

// relaxedGradient returns g(x) - mu·g_Q(x), and Q(x) less the quadratic's constant.
func (c *classic) relaxedGradient() (g []float64, q float64) {
	g = c.scaled(c.scratch, c.g)
	switch {
	case c.mu() == 0:
		return g, 0
	case c.opt.Prox != nil:
		c.opt.Prox.Gradient(c.hBar, c.x)
		c.Axpby(c.scratch, 1, g, -c.mu(), c.hBar)
	default:
		c.Copy(c.scratch, g)
		c.prox.addGradient(c.scratch, -c.mu(), c.x, c.hBar)
	}
	return c.scratch, c.proxAt(c.x, c.hBar)
}

func (c *classic) proxAt(z, tmp []float64) float64 {
	switch {
	case c.mu() == 0:
		return 0
	case c.opt.Prox != nil:
		return c.opt.Prox.Value(z)
	}
	return c.prox.half(z, tmp)
}

// check tests the relaxation against the reply, and the reply's cut against the
// best value.
func (c *classic) check(reply cut, g []float64, rise, q, gd, hd, gh, distance float64) {
	c.contradict(c.now.level+hd+c.mu()*q-rise, c.now.cut.plus(reply), distance)

	// In the plain case x - x_b is parallel to u - x, which saves a pass.
	along := c.alpha / (1 - c.alpha) * (-gh/c.now.e - gd)
	if c.plain() && c.mu() == 0 && along > rise && c.f != c.f0 {
		return
	}
	along, ss := c.Moments(c.x, c.best, g)
	c.contradict(rise-along+c.mu()*(c.proxAt(c.best, c.parked)-q), reply, distance+math.Sqrt(ss))
	if c.mu() == 0 {
		c.noteCurvature(math.Sqrt(ss), reply.slope, rise, along)
	}
}

func (c *classic) offered([]float64, float64, []float64) {}

func (c *classic) prove(float64) float64 {
	hd, dd := c.Moments(c.best, c.prox.center, c.h)
	c.contradict(c.now.level+c.above(c.datum, c.f)+hd+c.mu()*c.proxAt(c.best, c.scratch), c.now.cut, math.Sqrt(dd))
	return 0
}

func (c *classic) gap(radius float64) float64 {
	return c.gapOf(c.now.cut, c.datum, c.h, c.scratch, radius)
}

func (c *classic) meanSlope() float64 { return c.now.slope }

// strongGap is engine.strongGap for the caller's prox function: the gap is any t
// with E(gamma_b + t, h) ≤ mu. It leaves the last U in scratch.
func (c *classic) strongGap(r cut, h []float64) float64 {
	t := 0.0
	for range 60 {
		e := c.solveProx(r.level+t, h)
		if e <= c.mu() {
			return t
		}
		t += (e-c.mu())*c.opt.Prox.Value(c.scratch)*1.01 + eps*(t+r.terms)
	}
	return math.Inf(1)
}
