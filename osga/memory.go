package osga

import "math"

// memory is the default method. It is Algorithm 2.4 with both of the paper's
// freedoms put to use: the relaxation is the best combination of stored cuts, and
// x_b comes from quasi-Newton steps while those do well. It restarts about the best
// point whenever eta has fallen enough.
type memory struct {
	*engine
	cuts cuts
	// steps weighs the cuts for the next step, and proof for the stopping test.
	steps, proof model
	secant       secant
	scaling      scaling
	turns        turns
	hunt         hunt
	tmp          temporaries
	u            []float64 // not kept during a turn

	errand errand
	alpha  float64
	// etaBar is the error factor of the step under way, and etaStart that of the
	// last restart, which came at the given count of evaluations.
	etaBar, etaStart    float64
	restarted, revivals int
	// cramped is true if the step showed that the radius reaches far beyond a wall.
	cramped bool
	// lowest is the cut of the best point that has one.
	lowest int
}

// errand says what the method's request is for.
type errand int

const (
	firstPoint  errand = iota // x
	secondPoint               // x'
	secantPoint               // a quasi-Newton trial
	ditherPoint               // a check on the scaling
)

func (m *memory) begin() {
	radius := orDefault(m.firstRadius(), min(max(1, 1e-3*m.origin), m.diameter))
	if m.iterations > 0 {
		radius = math.Sqrt(2 * m.prox.q0)
	}
	if m.phase == rebasing { // the cuts came from a checkpoint
		m.recentre()
	} else {
		m.cuts.count, m.cuts.datum = 0, m.f
		m.moveCentre()
	}
	m.steps.forgetAll()
	m.proof.forgetAll()

	g := m.scaled(m.scratch, m.g)
	m.steepness, m.steepAt = math.Sqrt(m.Dot(g, g)), m.reply
	m.lowest = m.store(m.x, m.reply, g, m.steepness)
	clear(m.steps.w)
	clear(m.proof.w)
	m.steps.w[m.lowest], m.proof.w[m.lowest] = 1, 1

	// A warm start keeps the pairs, the roughness and the scaling. A new unit in
	// mid-run keeps only the scaling.
	m.scaling.seen, m.scaling.wait, m.hunt, m.revivals = 0, 0, hunt{}, 0
	if warm := m.iterations == 0 && m.earlier.travel > 0; !warm {
		m.secant.forget()
		m.turns, m.hunt.length = turns{}, radius
		if m.iterations == 0 {
			m.scaling.reset(m.engine)
		}
	}
	m.secant.begin(m.x, m.reply, g, m.steepness, radius, m.parked)
	m.setQ0(radius * radius / 2 * m.steps.stretch(g, m.parked))
	if mu := m.mu(); mu > 0 && m.steepness > 0 {
		// The minimiser is within |g|/mu. Far beyond that, mu·Q0 would round eta away.
		m.setQ0(min(m.prox.q0, 1e4*(m.prox.dual(m.parked, g)/mu/mu)))
	}
	m.resume()
	m.turns.left = 0
	m.follow(m.turns.afterStep(m.evaluations))
}

// reweigh improves the weights of the steps, to no worse than the rival ones, and
// returns their eta with U in u. A positive eta is a guess at the result.
func (m *memory) reweigh(u, rival []float64, eta float64) float64 {
	guess := 0.0
	if eta > 0 {
		guess = eta + m.mu()
	}
	e := m.steps.optimise(u, m.constants(-m.mu()*m.prox.q0, 0), rival, guess, 0.05*m.alpha*eta)
	return max(e-m.mu(), 0)
}

func (m *memory) advance(f float64) {
	switch m.errand {
	case secondPoint:
		if f < m.f {
			m.improve(m.x, f)
			m.etaBar = m.reweigh(m.u, nil, m.etaBar)
		}
		m.finish()
	case ditherPoint:
		m.dithered(f)
		m.follow(secantPoint)
	default:
		m.learn(f)
	}
}

// learn takes the reply at x or at a quasi-Newton trial.
func (m *memory) learn(f float64) {
	g := m.scaled(m.scratch, m.g)
	r := m.measure(f, g)
	if m.outgrown(f, r.gg) {
		m.begin()
		return
	}
	if !m.usable(f, r.gg) {
		m.retreat(f)
		return
	}
	if t := m.hunt.overshoot(r); t > 0 {
		m.noteCurvature(math.Sqrt(r.ss), math.Sqrt(r.gg), r.rise, r.before+r.sy)
		m.iterations++
		m.retry(t)
		return
	}
	j, gained := m.absorb(r, g)
	if m.errand == secantPoint {
		m.afterTrial(r, gained)
	} else {
		m.afterFirst(r, j)
	}
}

// afterFirst weighs the new cut j, from the reply at x, and goes on to x' if need be.
func (m *memory) afterFirst(r reply, j int) {
	m.cramped = m.alpha < 0.03 && (m.failures >= 3 || r.wild(m.steepness))

	// The paper's average of Proposition 2.2 is the least that a step achieves.
	average := m.cuts.rival[:m.cuts.count]
	for i, w := range m.steps.weights() {
		average[i] = (1 - m.alpha) * w
	}
	average[j] = m.alpha
	m.etaBar = m.reweigh(m.parked, average, m.eta)
	m.u, m.parked = m.parked, m.u

	// The smooth bound needs x' only before alpha would shrink.
	if m.opt.progress(m.alpha, m.eta, m.etaBar) < 1 && !m.opt.SingleEvaluation && m.placeSecond(m.parked) {
		m.errand = secondPoint
		m.request(NeedF)
		return
	}
	m.finish()
}

// placeSecond puts x' = x + alpha·(v - u) in x, and reports whether its value is
// needed. The point v maximises the S of (22), which makes Theorem 3.3 hold as the
// paper's u' does not. The theorem needs only f(x_b) ≤ f(x'), which a cut may show.
func (m *memory) placeSecond(u []float64) bool {
	v := m.scratch
	m.steps.dual(v, m.g)
	m.Axpby(v, 1, u, -m.unit*(m.alpha/((1-m.alpha)*(m.eta+m.mu()))), v)
	m.project(v, m.prox.diag)
	m.Axpby(v, 1, v, -1, u)
	m.Axpby(m.x, 1, m.x, m.alpha, v)

	values := m.cuts.values[:m.cuts.count]
	m.Products(values, m.cuts.rows, m.x, m.prox.center)
	for j, beta := range m.constants(m.bend(m.x), 0) {
		if !(beta+values[j] < 0) {
			return false
		}
	}
	return true
}

// bend returns the term mu·q(z) of a cut. It overwrites spare.
func (m *memory) bend(z []float64) float64 {
	if m.mu() == 0 {
		return 0
	}
	return m.mu() * m.prox.half(z, m.spare)
}

// finish ends a step with Algorithm 2.1.
func (m *memory) finish() {
	m.iterations++
	taken := m.alpha
	m.alpha = min(m.opt.nextAlpha(m.alpha, m.eta, m.etaBar)*m.forgive(), m.opt.AlphaMax)
	m.eta = m.etaBar
	if m.cramped {
		m.restart(64 * taken * taken * m.prox.q0)
	} else {
		m.restartIfDue()
	}
	m.follow(m.turns.afterStep(m.evaluations))
}

// inTurn reports whether the quasi-Newton steps have their turn.
func (m *memory) inTurn() bool { return m.errand == secantPoint || m.errand == ditherPoint }

// afterTrial ends a quasi-Newton step.
func (m *memory) afterTrial(r reply, gained bool) {
	m.iterations++
	m.forgive()
	if m.turns.afterTrial(r, gained, m.secant.stiffness, m.evaluations) == firstPoint {
		m.endTurn()
		m.follow(firstPoint)
	} else if !m.dither() {
		m.follow(secantPoint)
	}
}

// endTurn brings the steps up to date with the best point and cuts of a turn.
func (m *memory) endTurn() {
	if !math.IsInf(m.etaStart, 1) {
		m.eta = m.reweigh(m.u, nil, m.eta)
	}
	m.restartIfDue()
}

// follow makes the request of an errand.
func (m *memory) follow(e errand) {
	m.errand = e
	if e == secantPoint {
		if m.propose() {
			if m.walled() {
				m.veerTrial()
			}
			return
		}
		m.errand = m.turns.fail()
		m.endTurn()
	}
	m.hunt.length = 0
	if !m.revive() {
		m.exhaust()
		return
	}
	m.Toward(m.x, m.best, m.u, m.alpha)
	if m.failures > 0 && m.walled() {
		m.veerStep()
	}
	m.request(NeedFG)
}

func (m *memory) offered(x []float64, f float64, g []float64) {
	g = m.scaled(m.scratch, g)
	if gg := m.Dot(g, g); m.usable(f, gg) {
		m.store(x, f, g, math.Sqrt(gg))
	}
}

// attach connects the parts, once the workspace is laid out.
func (m *memory) attach(s *engine) {
	m.engine = s
	m.scaling.attach(s)
	m.steps.attach(m.prox, &m.tmp, &m.cuts)
	m.proof.attach(quadratic{space: &m.space}, &m.tmp, &m.cuts)
	m.secant.attach(m.prox, &m.tmp)
	m.secant.center = m.secant.x
	m.secant.forget()
}
