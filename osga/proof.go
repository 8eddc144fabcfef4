package osga

// prove weighs the cuts for the least gap. With Q0 = radius²/2 about the best
// point, E·radius² is within a factor of two of the gap, so the weights come from
// the same subproblem as those of the steps.
func (m *memory) prove(radius float64) {
	c, p := &m.cuts, &m.proof
	rise := c.values[:c.count]
	m.Products(rise, c.rows, m.best, m.prox.center)
	away, offset := m.Distance(m.best, m.prox.center), m.above(c.datum, m.f)+m.bend(m.best)
	for j, v := range rise {
		m.contradict(c.at(j).level+offset+v, c.at(j), away)
	}
	if radius = min(radius, 4*farthest); !(radius > 1/farthest) {
		return
	}

	// Where the function is smooth, one cut tells whether the end is near.
	enough := m.tolerance() * m.unit
	if m.errand == secantPoint {
		clear(p.w)
		p.w[m.lowest] = 1
		if m.gapOf(c.at(m.lowest), c.datum, c.rows.Row(m.lowest), m.spare, radius) > 100*enough {
			return
		}
	}

	p.center, p.q0 = m.best, radius*radius/2
	beta := m.constants(0, away+radius)
	if m.mu() > 0 && m.prox.identity() { // the cuts bend about the prox centre
		p.center, beta = m.prox.center, m.constants(-m.mu()*p.q0, away)
		clear(rise)
	}
	for j, v := range rise {
		beta[j] += v
	}
	p.optimise(m.parked, beta, nil, 0, 0.1*enough/p.q0)
}

func (m *memory) gap(radius float64) float64 {
	return min(m.gapFor(m.proof.weights(), radius), m.gapFor(m.steps.weights(), radius))
}

func (m *memory) gapFor(w []float64, radius float64) float64 {
	m.Combine(m.scratch, m.cuts.rows, w)
	return m.gapOf(m.cuts.combined(w), m.cuts.datum, m.scratch, m.spare, radius)
}
