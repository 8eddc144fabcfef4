package osga

import "math"

// endings numbers the errors that a run can end with. It only ever grows at its end.
var endings = [...]error{nil, errNothingPending, errMinusInf, errBadValue, errBadGradient,
	errRanAway, errNotConvex, errZeroSlope, errNotFinite, errKeepsFailing, errLostInRounding}

// lasting lists the part of a checkpoint that every later release must understand.
func (s *engine) lasting(c *codec) {
	ending := 0
	for i, err := range endings {
		if err == s.err {
			ending = i
		}
	}
	within(c, &s.status, 0, int(Invalid))
	within(c, &ending, 0, len(endings)-1)
	within(c, &s.phase, 0, int(rebasing))
	within(c, &s.op, 0, int(NeedFG))
	s.err = endings[ending]
	c.bools(&s.final, &s.exhausted, &s.answered)
	c.counts(&s.evaluations, &s.subgradients, &s.iterations)
	c.floats(&s.f, &s.f0, &s.reply, &s.unit, &s.eta, &s.prox.q0)
	c.floats(&s.tested.gap, &s.tested.radius, &s.tested.f, &s.shown.gap, &s.shown.radius, &s.shown.f)
	c.floats(&s.origin, &s.steepness, &s.steepAt, &s.reach, &s.earlier.drop, &s.earlier.radius, &s.earlier.travel)
	within(c, &s.narrow, -1, math.MaxInt)
	within(c, &s.probes, 0, len(probeSteps)-1)
	c.floats(&s.coarseness, &s.noise, &s.vouched, &s.doubt)
	c.vector(s.slopes[:])

	c.vector(s.best)
	c.vector(s.start)
	if s.status == Running {
		c.vector(s.x)
	} else if c.r != nil {
		copy(s.x, s.best)
	}
	if s.status != Running || s.checking() {
		c.vector(s.parked)
	}
	if s.answered && s.pending() == NeedFG {
		c.vector(s.g)
	}
	switch {
	case s.phase == starting:
	case s.opt.Method == Classic:
		s.classic.fields(c)
	default:
		s.memory.lastingCuts(c)
	}
}

func (k *classic) fields(c *codec) {
	c.floats(&k.datum, &k.alpha)
	for _, r := range []*relaxation{&k.now, &k.bar} {
		c.floats(&r.level, &r.value, &r.terms, &r.slope, &r.hh, &r.e, &r.beta)
	}
	if c.vector(k.h); k.op == NeedF {
		c.vector(k.hBar)
	}
}

// lastingCuts lists the cuts. Those beyond the memory of this release are dropped.
func (m *memory) lastingCuts(c *codec) {
	k := &m.cuts
	count := k.count
	within(c, &count, 1, maxMemory)
	c.counts(&k.stored)
	c.floats(&k.datum)
	c.vector(m.prox.center)
	k.count = min(count, k.size)
	for j := range k.count {
		c.floats(&m.steps.w[j], &m.proof.w[j])
		c.vector(k.scalars[cutFields*j:][:cutFields])
		c.vector(k.rows.Row(j))
	}
	if count > k.count {
		c.skip(int64(count-k.count) * int64(2+cutFields+len(m.x)))
		for _, w := range [][]float64{m.steps.w, m.proof.w} {
			clear(w)
			w[0] = 1
		}
	}
}

// passing lists the rest of the state, with which a run goes on bit for bit.
func (s *engine) passing(c *codec) {
	c.counts(&s.due, &s.overdue, &s.marked)
	within(c, &s.failures, 0, 2*maxHalvings)
	within(c, &s.halvings, 0, 2*maxHalvings)
	c.bools(&s.failedBefore)
	c.floats(&s.testedSlope, &s.startNorm, &s.recent, &s.mark.gap, &s.mark.radius, &s.mark.f)
	if s.opt.Method == Classic {
		return
	}
	m := &s.memory
	m.steps.q0 = m.prox.q0
	c.vector(m.scaling.diag)
	m.turns.fields(c)
	m.secant.fields(c, s.phase == stepping || s.checking())
	if s.phase == starting {
		return
	}
	within(c, &m.errand, 0, int(ditherPoint))
	within(c, &m.lowest, 0, max(m.cuts.count-1, 0))
	c.counts(&m.restarted, &m.revivals, &m.hunt.tries, &m.hunt.cones, &m.scaling.seen, &m.scaling.wait)
	c.floats(&m.alpha, &m.etaBar, &m.etaStart, &m.steps.reached, &m.hunt.length, &m.scaling.stretch)
	c.bools(&m.cramped)
	if s.phase == stepping || s.checking() {
		c.vector(m.u)
	}
	m.steps.fields(c)
	m.proof.fields(c)
}

func (t *turns) fields(c *codec) {
	c.counts(&t.left, &t.rest, &t.began)
	c.floats(&t.roughness, &t.strikes, &t.stiff, &t.soft)
}

func (q *secant) fields(c *codec, based bool) {
	within(c, &q.count, 0, q.pairs)
	within(c, &q.owed, 0, q.count)
	if q.count == 0 || q.count == q.pairs {
		within(c, &q.newest, (q.pairs-1)*int(flag(q.count == 0)), q.pairs-1)
	} else {
		within(c, &q.newest, q.count-1, q.count-1)
	}
	c.floats(&q.f, &q.slope, &q.gamma, &q.step, &q.stiffness, &q.lastGamma, &q.longest)
	c.bools(&q.inferred, &q.current)
	if q.current && q.sg == nil {
		c.fail(errNonsense)
	}
	c.vector(q.sg)
	c.vector(q.curvature)
	c.vector(q.cross)
	q.gram.fields(c, q.size)
	for j := range 2 * q.count {
		c.vector(q.all.Row(1 + j))
	}
	if based {
		c.vector(q.x)
		c.vector(q.g)
	}
}

func (g *gram) fields(c *codec, count int) {
	c.vector(g.stale)
	c.bools(&g.touching)
	c.floats(&g.multiplier)
	for i := range count {
		c.vector(g.matrix[i*g.size:][:count])
	}
	c.vector(g.face)
}

func (m *model) fields(c *codec) {
	m.gram.fields(c, m.cuts.count)
	if c.vector(m.qp.Support()); c.err == nil && !m.qp.Valid(m.cuts.count) {
		c.fail(errNonsense)
	}
	for i := 0; c.err == nil && i < m.qp.Size(); i++ {
		c.vector(m.qp.Row(i))
	}
}
