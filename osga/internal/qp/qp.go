// Package qp solves the small quadratic program that weighs the cuts:
//
//	minimise w'Hw/2 - b'w  over  w ≥ 0, sum(w) = 1,
//
// where H is a Gram matrix, often singular and with a diagonal that spans many
// orders of magnitude. The method is a primal active-set one. The Cholesky
// factor of the support is updated as variables come and go, and lasts from one
// call to the next.
package qp

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
)

// A Solver holds the factorisation.
type Solver struct {
	factor
	residual, y, ones []float64
}

// StateLen returns the length of the state for at most m variables.
func StateLen(m int) int { return 2 + m*m + 2*m }

// ScratchLen returns the length of the scratch for at most m variables.
func ScratchLen(m int) int { return 3 * m }

// Init attaches q to its memory, for at most m variables.
func (q *Solver) Init(m int, state, scratch []float64, small kernel.Small) {
	q.factor = factor{m: m, support: state[:2+2*m], head: state[:2], member: state[2:][:m], inside: state[2+m:][:m], l: state[2+2*m:][:m*m], Small: small}
	q.residual, q.y, q.ones = scratch[:m], scratch[m:][:m], scratch[2*m:][:m]
}

// Solve improves the feasible w, up to the optimum if rounding allows. Row i of
// H starts at h[i*m]. Entries of H that have changed since the last call must
// have been reported to Forget or Reset.
func (q *Solver) Solve(h, b, w []float64) {
	q.match(h, w)
	defer normalise(w)
	q.gradient(h, b, w)
	for round, entered := 0, -1; round < 10+4*len(w); round++ {
		for leaving, blocked := q.descend(w); blocked; leaving, blocked = q.descend(w) {
			if leaving == entered || leaving < 0 {
				return // rounding has the last word
			}
			entered = -1
		}
		q.gradient(h, b, w)
		if entered = q.price(h, b, w); entered < 0 {
			return
		}
		q.admit(h, entered)
	}
}

// gradient sets the residual to b - Hw.
func (q *Solver) gradient(h, b, w []float64) {
	for i := range w {
		q.residual[i] = b[i] - q.Dot(w, h[i*q.m:])
	}
}

// descend moves w towards the minimiser on the support's affine hull. If a weight
// reaches zero first, that variable leaves and is returned. On the support, the
// residual stays right but for a constant.
func (q *Solver) descend(w []float64) (leaving int, blocked bool) {
	k := q.Size()
	y, ones := q.y[:k], q.ones[:k]
	mean := q.Dot(w, q.residual)
	for i := range k {
		y[i], ones[i] = q.residual[q.at(i)]-mean, 1
	}
	q.forward(y)
	q.forward(ones)
	q.Axpy(y, -q.Dot(y, ones)/q.Dot(ones, ones), ones) // so that the step sums to zero
	q.backward(y)

	step, leaving := 1.0, -1
	for i, p := range y {
		if math.IsNaN(p) || math.IsInf(p, 0) {
			return -1, true
		}
		if j := q.at(i); w[j]+step*p < 0 {
			step, leaving = -w[j]/p, j
		}
	}
	if leaving >= 0 && k == 1 {
		return -1, true
	}
	for i, p := range y {
		j := q.at(i)
		w[j], q.residual[j] = max(w[j]+step*p, 0), (1-step)*(q.residual[j]-mean)
	}
	if leaving >= 0 {
		w[leaving] = 0
		q.Forget(leaving)
	}
	return leaving, leaving >= 0
}

// price returns the variable outside the support along which the objective falls
// most steeply, or -1 if it falls along none by more than rounding.
func (q *Solver) price(h, b, w []float64) int {
	mean, length, size := q.Dot(w, q.residual), 0.0, 0.0
	for j, v := range w {
		if v > 0 {
			length += v * math.Sqrt(h[j*q.m+j])
			size += v * math.Abs(b[j])
		}
	}
	best, steepest := -1, 0.0
	for j := range w {
		gain := q.residual[j] - mean
		if gain <= 0 || q.inside[j] != 0 {
			continue
		}
		own := math.Sqrt(h[j*q.m+j]) + length
		if gain > 0x1p-50*(own*length+size) && gain > steepest*own {
			best, steepest = j, gain/own
		}
	}
	return best
}

func normalise(w []float64) {
	sum := 0.0
	for _, v := range w {
		sum += v
	}
	for j := range w {
		w[j] /= sum
	}
}
