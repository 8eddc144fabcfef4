package osga

import (
	"math"
	"slices"

	"github.com/osga/osga/osga/internal/qp"
	"github.com/osga/osga/osga/internal/sweep"
)

// A model weighs the cuts so that their combination has the least E for one prox
// function. The weights need not be exact: E is always computed from the combined
// vector itself, so a poor solution costs speed and never truth.
type model struct {
	gram
	cuts    *cuts
	w       []float64
	reached float64 // Q(u) - Q0 for the last u
	share   float64 // the relative error that E may have
	qp      qp.Solver
	qpState []float64
}

func (m *model) lay(a *arena, rows sweep.Rows, size int) {
	m.gram.lay(a, rows, size)
	m.w, m.qpState = a.small(size), a.small(qp.StateLen(size))
}

func (m *model) attach(q quadratic, tmp *temporaries, c *cuts) {
	m.gram.attach(q, tmp)
	m.cuts = c
	m.qp.Init(c.size, m.qpState, c.qp, q.Small())
}

// forget marks the products of cut j as out of date, and forgetAll those of all.
func (m *model) forget(j int) {
	m.stale[j] = 1
	m.qp.Forget(j)
}

func (m *model) forgetAll() {
	m.invalidate()
	m.qp.Reset()
}

func (m *model) weights() []float64 { return m.w[:m.cuts.count] }

func dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// evaluate returns E for the weights w and the cuts' constants beta, and sets u.
func (m *model) evaluate(u, w, beta []float64, guess float64) (float64, minimiser) {
	e, at := m.solve(u, dot(w, beta), m.tmp.h, m.combine(u, m.tmp.h, m.rows, w), guess, m.share)
	m.reached = at.dd / 2
	return e, at
}

// optimise improves the weights, and returns their E with its point in u. It stops
// once E can fall by no more than about the given precision. The result is no
// worse than that of the rival weights either, unless those are nil.
func (m *model) optimise(u, beta, rival []float64, guess, precision float64) float64 {
	w := m.weights()
	if m.share = 1e-7; guess > 0 {
		m.share = max(1e-11, min(1e-3*precision/guess, 1e-5))
	}
	if m.shape == free {
		m.refresh(len(w))
		if rival != nil && m.gramE(m.matrix, beta, rival, m.q0, 1) < m.gramE(m.matrix, beta, w, m.q0, 1) {
			copy(w, rival)
		}
		m.descend(m.matrix, beta, w, m.q0)
		e, _ := m.evaluate(u, w, beta, guess)
		return e
	}
	e, at := m.evaluate(u, w, beta, guess)
	values := m.cuts.values[:len(w)]
	for round := 0; e > 0 && len(w) > 1; round++ {
		// Any feasible point bounds the E of all weights from below.
		m.Products(values, m.cuts.rows, u, m.center)
		highest, q := math.Inf(-1), m.q0+at.dd/2
		for j := range values {
			values[j] += beta[j]
			highest = max(highest, values[j])
		}
		beaten := rival == nil || -dot(rival, values)/q >= e
		moved := false
		if round < 3 && e+highest/q > precision {
			e, at, moved = m.newton(u, beta, values, e, at)
		}
		if moved {
			continue
		}
		if !beaten {
			if other, _ := m.evaluate(u, rival, beta, e); other < e {
				copy(w, rival)
				return other
			}
			e, _ = m.evaluate(u, w, beta, e)
		}
		break
	}
	return e
}

// newton takes a damped Newton step on the dual, from weights whose cuts have the
// given values at u. On one face u is affine in the weights, and the subproblem is
// that of free space with other constants.
func (m *model) newton(u, beta, values []float64, e float64, at minimiser) (float64, minimiser, bool) {
	w, trial := m.weights(), m.cuts.trial[:m.cuts.count]
	if m.moveFace(len(w), u, at.contact) > 0 || m.shape != box || !m.ownFace {
		m.qp.Reset()
	}
	var h []float64
	if m.shape == projected {
		mean := dot(w, values)
		for j := range trial { // the cuts that the step can involve
			trial[j] = flag(w[j] > 0 || values[j] > mean)
		}
		m.Axpby(m.tmp.h, 1, m.center, -1/at.e, m.tmp.h)
		h = m.differences(len(w), u, at, trial)
	} else {
		h = m.hessian(len(w))
	}
	hh, local := 0.0, m.cuts.local[:len(w)]
	for j := range values {
		hw := m.qp.Dot(w, h[j*m.size:])
		local[j] = values[j] + hw/at.e
		hh += w[j] * hw
	}
	copy(trial, w)
	if !m.descend(h, local, trial, max(m.q0+(at.dd-hh/at.e/at.e)/2, m.q0)) {
		return e, at, false
	}
	next, there := m.evaluate(u, trial, beta, e)
	if !(next < e*(1+m.share)) && m.backtrack(u, beta, values, at.e) {
		next, there = m.evaluate(u, trial, beta, e)
	}
	if next < e*(1+m.share) {
		copy(w, trial)
		return next, there, true
	}
	e, at = m.evaluate(u, w, beta, e)
	return e, at, false
}

// backtrack moves the trial weights, whose combination is in tmp.h, back to about where
// the dual for a fixed e peaks. That lies on the face which the step overlooked, and
// the next step can then allow for it. It reports whether the dual rises at all.
func (m *model) backtrack(u, beta, values []float64, e float64) bool {
	w, trial, step := m.weights(), m.cuts.trial[:m.cuts.count], m.cuts.local[:m.cuts.count]
	for j := range step {
		step[j] = trial[j] - w[j]
	}
	first := dot(step, values)
	if !(first > 0) {
		return false
	}
	h, change := m.tmp.h, m.tmp.spare
	m.Combine(change, m.rows, step)
	t, low, high, atLow, atHigh := 1.0, 0.0, 1.0, first, 0.0
	for try := 0; try < 24; try++ {
		m.minimise(u, h, e)
		slope, _ := m.Moments(u, m.center, change)
		if slope += dot(step, beta); math.Abs(slope) < first/2 && t < 1 {
			low = t
			break
		}
		if slope > 0 {
			low, atLow = t, slope
		} else {
			high, atHigh = t, slope
		}
		if low >= high {
			return false
		}
		next := low + (high-low)*atLow/(atLow-atHigh)
		if try%2 == 1 { // the secant alone crawls where the slope jumps
			next = math.Sqrt(max(low, high/64) * high)
		}
		m.Axpby(h, 1, h, next-t, change)
		t = next
	}
	for j := range trial {
		trial[j] = (1-low)*w[j] + low*trial[j]
	}
	return low > 0
}

// descend lowers the E of free space, for the Gram matrix h, by turns: the best
// weights for a fixed e, then the e of those weights. It reports whether it changed
// them. Near the best weights E is flat while u is not, so it takes any that are no
// worse within rounding.
func (m *model) descend(h, beta, w []float64, q0 float64) (changed bool) {
	b, next := m.cuts.scaled[:len(w)], m.cuts.next[:len(w)]
	e := m.gramE(h, beta, w, q0, 1)
	for range 3 {
		top := dot(w, beta)
		for j := range b {
			b[j] = e * (beta[j] - top)
		}
		copy(next, w)
		m.qp.Solve(h, b, next)
		if !(m.gramE(h, beta, next, q0, -16) <= e*(1+16*eps)) || slices.Equal(w, next) {
			break
		}
		copy(w, next)
		was := e
		if e, changed = m.gramE(h, beta, w, q0, 1), true; e > 0.99*was {
			break
		}
	}
	return changed
}

// gramE returns E in free space from the Gram matrix h, with the given multiple of
// its rounding error added to the squared norm.
func (m *model) gramE(h, beta, w []float64, q0, errors float64) float64 {
	var hh, rounding float64
	for j, v := range w {
		if v > 0 {
			row := h[j*m.size:]
			hh += v * m.qp.Dot(w, row)
			rounding += eps * v * v * row[j]
		}
	}
	return freeE(dot(w, beta), max(max(hh, 0)+errors*rounding, 0), q0)
}
