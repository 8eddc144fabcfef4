package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/qp"
	"github.com/osga/osga/osga/internal/sweep"
)

// cuts is the default method's memory: up to size relaxations, all written about
// the prox centre, with their levels measured from the value datum.
type cuts struct {
	size, count int
	stored      int // how many cuts there have been
	datum       float64
	rows        sweep.Rows
	// scalars holds cutFields numbers for each cut: a cut, then its date of birth.
	scalars []float64

	// The rest is scratch, with an element for each cut.
	beta, rival, trial, next, values, local, scaled, qp []float64
}

const cutFields = 5

func (c *cuts) lay(a *arena, size int) {
	c.size, c.rows, c.scalars = size, a.rows(size), a.small(cutFields*size)
	c.beta, c.rival, c.trial = a.small(size), a.small(size), a.small(size)
	c.next, c.values, c.local, c.scaled = a.small(size), a.small(size), a.small(size), a.small(size)
	c.qp = a.small(qp.ScratchLen(size))
}

func (c *cuts) at(j int) cut {
	s := c.scalars[cutFields*j:]
	return cut{s[0], s[1], s[2], s[3]}
}

func (c *cuts) set(j int, v cut) {
	s := c.scalars[cutFields*j:]
	s[0], s[1], s[2], s[3] = v.level, v.value, v.terms, v.slope
}

func (c *cuts) born(j int) *float64 { return &c.scalars[cutFields*j+4] }

// combined returns the scalar part of the cuts' combination with weights w.
func (c *cuts) combined(w []float64) (sum cut) {
	for j, t := range w {
		if v := c.at(j); t > 0 {
			v.terms += math.Abs(v.level)
			sum = mix(1, sum, t, v)
		}
	}
	return sum
}

// oldest returns the oldest cut that passes the test, or -1.
func (c *cuts) oldest(test func(j int) bool) int {
	found := -1
	for j := range c.count {
		if test(j) && (found < 0 || *c.born(j) < *c.born(found)) {
			found = j
		}
	}
	return found
}

// vacancy returns a slot for a new cut. If the memory is full it drops a cut that
// has no weight, or else merges two, so the relaxation of the steps is unchanged.
func (m *memory) vacancy() int {
	c, w, proof := &m.cuts, m.steps.w, m.proof.w
	room := c.size
	if m.inTurn() { // where the function is smooth, old cuts add nothing
		room = min(room, 48)
	}
	j := -1
	if c.count >= room {
		j = c.oldest(func(j int) bool { return w[j] == 0 && proof[j] == 0 })
	}
	switch idle := func(j int) bool { return w[j] == 0 }; {
	case j >= 0:
	case c.count < c.size:
		j = c.count
		c.count++
	case c.oldest(idle) >= 0:
		j = c.oldest(idle)
		m.merge(j, c.oldest(func(i int) bool { return i != j && idle(i) }), proof)
	default:
		j = c.oldest(func(int) bool { return true })
		m.merge(j, c.oldest(func(i int) bool { return i != j }), w)
	}
	w[j], proof[j] = 0, 0
	if total := sum(proof[:c.count]); total > 0 {
		for i := range proof[:c.count] {
			proof[i] /= total
		}
	} else {
		copy(proof, w)
	}
	m.steps.forget(j)
	m.proof.forget(j)
	c.stored++
	*c.born(j) = float64(c.stored)
	return j
}

func sum(v []float64) (total float64) {
	for _, e := range v {
		total += e
	}
	return total
}

// merge folds cut j into cut i, in the ratio of their weights w.
func (m *memory) merge(j, i int, w []float64) {
	if i < 0 {
		return
	}
	c, r, t := &m.cuts, w[i]/(w[i]+w[j]), w[j]/(w[i]+w[j])
	m.Axpby(c.rows.Row(i), r, c.rows.Row(i), t, c.rows.Row(j))
	c.set(i, mix(r, c.at(i), t, c.at(j)))
	for _, model := range [...]*model{&m.steps, &m.proof} {
		model.w[i] += model.w[j]
		model.qp.Forget(i)
		if model.stale[i] = max(model.stale[i], model.stale[j]); model.stale[i] != 0 {
			continue
		}
		g, size := model.matrix, c.size
		own := r*r*g[i*size+i] + t*t*g[j*size+j]
		diagonal := own + 2*t*r*g[i*size+j]
		for k := range c.count {
			g[i*size+k] = r*g[i*size+k] + t*g[j*size+k]
			g[k*size+i] = g[i*size+k]
		}
		g[i*size+i], model.stale[i] = diagonal, flag(diagonal < 1e-3*own)
	}
}

// store adds the cut at x, whose scaled subgradient g has the norm slope.
func (m *memory) store(x []float64, f float64, g []float64, slope float64) (j int) {
	j = m.vacancy()
	m.Copy(m.cuts.rows.Row(j), g)
	gd, dd := m.Moments(x, m.prox.center, g)
	m.describe(j, x, f, slope, gd, dd)
	return j
}

// describe completes cut j, whose row holds the subgradient g at x. Its norm is
// slope, and gd and dd are <g, d> and |d|² for d = x - center.
func (m *memory) describe(j int, x []float64, f, slope, gd, dd float64) {
	q := 0.0
	if m.mu() > 0 { // Proposition 2.2
		row, tmp := m.cuts.rows.Row(j), m.spare
		m.prox.addGradient(row, -m.mu(), x, tmp)
		q = m.mu() * m.prox.half(x, tmp)
		slope += math.Sqrt(m.Dot(row, row))
	}
	c := m.newCut(m.above(f, m.cuts.datum)-gd+q, f, slope, math.Sqrt(dd))
	c.terms += q
	m.cuts.set(j, c)
}

// constants sets and returns the beta of each cut, for the best value. It lowers
// them by their possible error at a distance, which disfavours cuts from far away.
func (m *memory) constants(offset, distance float64) []float64 {
	beta := m.cuts.beta[:m.cuts.count]
	offset += m.above(m.cuts.datum, m.f) - m.slack()
	for j := range beta {
		c := m.cuts.at(j)
		beta[j] = c.level + offset - m.rounding(c, distance)
	}
	return beta
}

// recentre writes the cuts about the best point.
func (m *memory) recentre() {
	c := &m.cuts
	rise := c.values[:c.count]
	m.Products(rise, c.rows, m.best, m.prox.center)
	distance, shift, q, bend := m.Distance(m.best, m.prox.center), m.above(c.datum, m.f), 0.0, 0.0
	if m.mu() > 0 {
		q = m.mu() * m.prox.half(m.best, m.spare)
		m.Fill(m.scratch, 0)
		m.prox.addGradient(m.scratch, m.mu(), m.best, m.spare)
		bend = math.Sqrt(m.Dot(m.scratch, m.scratch))
		for j := range c.count {
			m.Axpby(c.rows.Row(j), 1, c.rows.Row(j), 1, m.scratch)
		}
		m.steps.forgetAll()
		m.proof.forgetAll()
	}
	for j := range c.count {
		v := c.at(j)
		v.level += rise[j] + shift + q
		v.terms += v.slope*distance + math.Abs(shift) + q
		v.slope += bend
		c.set(j, v)
	}
	c.datum = m.f
	m.moveCentre()
}

func (m *memory) moveCentre() {
	m.Copy(m.prox.center, m.best)
	m.origin = math.Sqrt(m.Dot(m.best, m.best))
}
