package osga

import "math"

// prove weighs the cuts for the least gap. With Q0 = radius²/2 about the best
// point, E·radius² is within a factor of two of the gap, so the weights come from
// the same subproblem as those of the steps.
func (m *memory) prove(radius float64) float64 {
	c, p := &m.cuts, &m.proof

	// Where the function is smooth, one cut tells whether the end is near.
	enough := m.tolerance() * m.unit
	if m.inTurn() && m.turns.roughness < kinked {
		if gap := m.lowestGap(radius); gap > 100*enough {
			return gap
		}
	}
	away := m.Distance(m.best, m.prox.center)
	rise := m.checkCuts(m.best, m.f, away)
	if radius = min(radius, 4*farthest); !(radius > 1/farthest) {
		return 0
	}
	lowest := c.rival[:c.count]
	clear(lowest)
	lowest[m.lowest] = 1

	p.q0 = radius * radius / 2
	var beta []float64
	if m.mu() > 0 && m.prox.identity() { // the cuts bend about the prox centre
		p.center, beta = m.prox.center, m.constants(-m.mu()*p.q0, away)
	} else {
		p.center, beta = m.best, m.constants(0, away+radius)
		for j, v := range rise {
			beta[j] += v
		}
	}
	p.optimise(m.parked, beta, lowest, 0, 0.1*enough/p.q0)
	return 0
}

// checkCuts tests every cut against the value f at z, which lies away from the centre.
// It returns each cut's product with z - center.
func (m *memory) checkCuts(z []float64, f, away float64) (rise []float64) {
	c := &m.cuts
	rise = c.values[:c.count]
	m.Products(rise, c.rows, z, m.prox.center)
	offset := m.above(c.datum, f) + m.bend(z)
	for j, v := range rise {
		if excess := c.at(j).level + offset + v; excess > 0 {
			m.contradict(excess, c.at(j).plus(cut{value: math.Abs(f) * m.unit}), away)
		}
	}
	return rise
}

func (m *memory) gap(radius float64) float64 {
	gap := m.lowestGap(radius)
	for _, w := range [...][]float64{m.proof.weights(), m.steps.weights()} {
		if w[m.lowest] != 1 {
			m.Combine(m.scratch, m.cuts.rows, w)
			gap = min(gap, m.gapOf(m.cuts.combined(w), m.cuts.datum, m.scratch, m.spare, radius))
		}
	}
	return gap
}

func (m *memory) meanSlope() float64 { return m.cuts.combined(m.proof.weights()).slope }

// lowestGap returns the gap from the best point's own cut.
func (m *memory) lowestGap(radius float64) float64 {
	return m.gapOf(m.cuts.at(m.lowest), m.cuts.datum, m.cuts.rows.Row(m.lowest), m.spare, radius)
}
