package bundle

import (
	"math"
	"slices"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/qp"
	"github.com/osga/osga/osga/internal/sweep"
)

// weights combine the cuts so that they have the least E for one prox function. They
// need not be exact: E is always computed from the combined vector itself, so a poor
// solution costs speed and never truth.
type weights struct {
	geometry.Gram
	tmp     *geometry.Scratch
	work    *perCut
	w       []float64
	reached float64 // Q(u) - Q0 for the last u
	share   float64 // the relative error that E may have
	qp      qp.Solver
	qpState []float64
}

func (m *weights) lay(a *arena.Arena, rows sweep.Rows, size int, face []float64, ownFace bool) {
	m.Lay(a, rows, size, face, ownFace)
	m.w, m.qpState = a.Small(size), a.Small(qp.StateLen(size))
}

func (m *weights) attach(q geometry.Quadratic, tmp *geometry.Scratch, work *perCut) {
	m.Attach(q, tmp)
	m.tmp, m.work = tmp, work
	m.qp.Init(m.Size, m.qpState, work.qp, q.Small())
}

// forget marks the products of cut j as out of date, and forgetAll those of all.
func (m *weights) forget(j int) {
	m.Stale[j] = 1
	m.qp.Forget(j)
}

func (m *weights) forgetAll() {
	m.Invalidate()
	m.qp.Reset()
}

// evaluate returns E for the weights w and the cuts' constants beta, and sets u.
func (m *weights) evaluate(u, w, beta []float64, guess float64) (float64, geometry.Minimiser) {
	e, at := m.Solve(u, num.Dot(w, beta), m.tmp.H, m.CombineDual(u, m.tmp.H, m.Rows, w), guess, m.share)
	m.reached = at.DD / 2
	return e, at
}

// optimise improves the weights, and returns their E with its point in u. It stops
// once E can fall by no more than about the given precision. The result is no
// worse than that of the rival weights either, unless those are nil.
func (m *weights) optimise(u, beta, rival []float64, guess, precision float64) float64 {
	w := m.w[:len(beta)]
	if m.share = 1e-7; guess > 0 {
		m.share = max(1e-11, min(1e-3*precision/guess, 1e-5))
	}
	if m.Whole {
		m.Refresh(len(w))
		if rival != nil && m.gramE(m.Matrix, beta, rival, m.Q0, 1) < m.gramE(m.Matrix, beta, w, m.Q0, 1) {
			copy(w, rival)
		}
		m.descend(m.Matrix, beta, w, m.Q0)
		e, _ := m.evaluate(u, w, beta, guess)
		return e
	}
	e, at := m.evaluate(u, w, beta, guess)
	values := m.work.values[:len(w)]
	for round := 0; e > 0 && len(w) > 1; round++ {
		// Any feasible point bounds the E of all weights from below.
		m.Products(values, m.Rows, u, m.Center)
		highest, q := math.Inf(-1), m.Q0+at.DD/2
		for j := range values {
			values[j] += beta[j]
			highest = max(highest, values[j])
		}
		beaten := rival == nil || -num.Dot(rival, values)/q >= e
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
func (m *weights) newton(u, beta, values []float64, e float64, at geometry.Minimiser) (float64, geometry.Minimiser, bool) {
	w, trial := m.w[:len(beta)], m.work.trial[:len(beta)]
	if m.MoveFace(len(w), u, at.Contact) > 0 || !m.Separable || !m.OwnFace {
		m.qp.Reset()
	}
	mean := num.Dot(w, values)
	for j := range trial { // the cuts that the step can involve
		trial[j] = num.Flag(w[j] > 0 || values[j] > mean)
	}
	h := m.Hessian(len(w), geometry.Landing{U: u, H: m.tmp.H, Step: 1 / at.E, Minimiser: at, Wanted: trial})
	hh, local := 0.0, m.work.local[:len(w)]
	for j := range values {
		hw := m.qp.Dot(w, h[j*m.Size:])
		local[j] = values[j] + hw/at.E
		hh += w[j] * hw
	}
	copy(trial, w)
	if !m.descend(h, local, trial, max(m.Q0+(at.DD-hh/at.E/at.E)/2, m.Q0)) {
		return e, at, false
	}
	next, there := m.evaluate(u, trial, beta, e)
	if !(next < e*(1+m.share)) && m.backtrack(u, beta, values, at.E) {
		next, there = m.evaluate(u, trial, beta, e)
	}
	if next < e*(1+m.share) {
		copy(w, trial)
		return next, there, true
	}
	e, at = m.evaluate(u, w, beta, e)
	return e, at, false
}

// backtrack moves the trial weights, whose combination is in tmp.H, back to about where
// the dual for a fixed e peaks. That lies on the face which the step overlooked, and
// the next step can then allow for it. It reports whether the dual rises at all.
func (m *weights) backtrack(u, beta, values []float64, e float64) bool {
	w, trial, step := m.w[:len(beta)], m.work.trial[:len(beta)], m.work.local[:len(beta)]
	for j := range step {
		step[j] = trial[j] - w[j]
	}
	first := num.Dot(step, values)
	if !(first > 0) {
		return false
	}
	h, change := m.tmp.H, m.tmp.Spare
	m.Combine(change, m.Rows, step)
	t, low, high, atLow, atHigh := 1.0, 0.0, 1.0, first, 0.0
	for try := 0; try < 24; try++ {
		m.Minimise(u, h, e)
		slope, _ := m.Moments(u, m.Center, change)
		if slope += num.Dot(step, beta); math.Abs(slope) < first/2 && t < 1 {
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
func (m *weights) descend(h, beta, w []float64, q0 float64) (changed bool) {
	b, next := m.work.scaled[:len(w)], m.work.next[:len(w)]
	e := m.gramE(h, beta, w, q0, 1)
	for range 3 {
		top := num.Dot(w, beta)
		for j := range b {
			b[j] = e * (beta[j] - top)
		}
		copy(next, w)
		m.qp.Solve(h, b, next)
		if !(m.gramE(h, beta, next, q0, -16) <= e*(1+16*num.Eps)) || slices.Equal(w, next) {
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
func (m *weights) gramE(h, beta, w []float64, q0, errors float64) float64 {
	var hh, rounding float64
	for j, v := range w {
		if v > 0 {
			row := h[j*m.Size:]
			hh += v * m.qp.Dot(w, row)
			rounding += num.Eps * v * v * row[j]
		}
	}
	return geometry.FreeE(num.Dot(w, beta), max(max(hh, 0)+errors*rounding, 0), q0)
}
