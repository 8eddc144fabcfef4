package bundle

import (
	"math"

	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
)

// A Goal says what a solution of the subproblem is wanted for.
type Goal struct {
	// E is the weight of the prox term.
	E float64
	// Precision is the scaled change in the subproblem's value that is worth working for.
	Precision float64
	// Lowered holds, for each constraint, how far above zero its cuts are allowed.
	Lowered []float64
}

// A Solution describes the point u that minimises the cuts' model of the objective, plus the
// penalty and E·|z - Center|²/2, where the cuts of the constraints and the domain allow.
type Solution struct {
	// Model is the model's scaled value at u, measured from the groups' values at the centre,
	// and with the penalty at u.
	Model float64
	// DD is |u - Center|².
	DD float64
}

// Solve improves the weights, which are the subproblem's dual variables, and sets u. It
// overwrites the scratch's vectors.
func (b *Bundle) Solve(u []float64, goal Goal) (s Solution) {
	switch b.setConstants(goal); {
	case b.metric != nil:
		s = b.solveDense(u, goal)
	case b.prox.Whole:
		s = b.solveFree(u, goal)
	default:
		s = b.solveInside(u, goal)
	}
	for j, w := range b.weights() {
		if w > 0 {
			b.cuts[j].used = float64(b.stored)
		}
	}
	return s
}

// setConstants sets the value of each cut at the centre. It lowers them by their rounding,
// which disfavours cuts from far away. One that lies above its group's value there comes from
// noise or nonconvexity, and is put as far below.
func (b *Bundle) setConstants(goal Goal) {
	for j := range b.count {
		c := &b.cuts[j]
		beta := c.Level
		if b.ofObjective(j) {
			beta = -math.Abs(beta)
		} else if b.owner[j] != ofDomain {
			beta -= goal.Lowered[int(b.owner[j])-len(b.datum)]
		}
		b.beta[j] = beta - 4*num.Eps*c.Terms
	}
}

// improve solves the quadratic program with the matrix h, for the residual, from the weights w.
func (b *Bundle) improve(h, w []float64, goal Goal) (changed bool) {
	slack := goal.E * goal.Precision / float64(len(b.datum))
	changed = b.qp.Solve(h, b.residual[:b.count], w, slack, min(int(pivotWork/float64((b.qp.Order()+100)*(b.count+100))), 10*b.count+20)+2*len(b.datum)+2)
	totals := b.highest
	clear(totals)
	for j, v := range w {
		if b.ofObjective(j) {
			totals[b.owner[j]] += v
		}
	}
	for j := range w {
		if b.ofObjective(j) {
			w[j] /= totals[b.owner[j]]
		}
	}
	return changed
}

// cancels reports whether the weighted cuts, whose sum has the squared norm hh, cancel so far
// that their Gram matrix has lost it, and the program should be solved again from the sum itself.
func (b *Bundle) cancels(hh float64) bool {
	size := 0.0
	for j, w := range b.weights() {
		if w > 0 {
			size += w * math.Sqrt(b.gram.At(j, j))
		}
	}
	return hh < 1e-9*size*size
}

// solveFree is Solve in free space, where the subproblem is the quadratic program.
func (b *Bundle) solveFree(u []float64, goal Goal) Solution {
	q, w, residual, e := b.prox, b.weights(), b.residual[:b.count], goal.E
	b.gram.Refresh(b.count)
	clear(residual)
	for j, v := range w {
		if v > 0 {
			q.Small().Axpy(residual, v, b.gram.Matrix[j*b.size:])
		}
	}
	var hh float64
	for round := 0; ; round++ {
		q.Small().Axpby(residual, e, b.beta, -1, residual)
		if !b.improve(b.gram.Matrix, w, goal) && round > 0 {
			break
		}
		if hh = q.CombineDual(u, b.tmp.H, b.rows, w); round == refinements || !b.cancels(hh) {
			break
		}
		q.Products(residual, b.rows, u, nil)
	}
	q.Axpby(u, 1, q.Center, -1/e, u)
	return Solution{Model: num.Dot(w, b.beta) - hh/e, DD: hh / e / e}
}

// A landing is the subproblem's solution for one set of weights, with the value of its dual.
type landing struct {
	geometry.Minimiser
	dual float64
}

// land sets u to the minimiser for the weights w, and leaves their combination in the scratch.
func (b *Bundle) land(u, w []float64, e float64) landing {
	b.prox.Combine(b.tmp.H, b.rows, w)
	at := b.prox.Minimise(u, b.tmp.H, e)
	return landing{at, num.Dot(w, b.beta) + at.Least()}
}

// solveInside is Solve in a domain or with a penalty, by Newton's method on the dual. On one
// face u is affine in the weights, and the subproblem is that of free space.
func (b *Bundle) solveInside(u []float64, goal Goal) Solution {
	q, w, trial, values, e := b.prox, b.weights(), b.trial[:b.count], b.values[:b.count], goal.E
	at := b.land(u, w, e)
	for round := 0; round < int(newtonRounds)+2*min(b.reply.Constraints, 4) && b.count > 1; round++ {
		q.Products(values, b.rows, u, q.Center)
		q.Small().Axpy(values, 1, b.beta)
		if !b.markWanted(trial, goal.Precision) {
			break
		}
		hessian := b.hessian(geometry.Landing{U: u, H: b.tmp.H, Step: 1 / e, Minimiser: at.Minimiser, Wanted: trial})
		q.Small().Axpby(b.residual[:b.count], e, values, 0, values)
		if copy(trial, w); !b.improve(hessian, trial, goal) {
			break
		}
		b.limitStep(e)
		next := b.land(u, trial, e)
		if !(next.dual > at.dual) && b.backtrack(u, e) {
			next = b.land(u, trial, e)
		}
		if !(next.dual > at.dual-1e-14*(math.Abs(at.dual)+math.Abs(at.HD)+at.R)) {
			at = b.land(u, w, e)
			break
		}
		at = next
		copy(w, trial)
	}
	return Solution{Model: num.Dot(w, b.beta) + at.HD + at.R, DD: at.DD}
}

// markWanted marks the cuts that a Newton step can involve, from their values at u. It reports
// whether the weights are further from the best than the precision.
func (b *Bundle) markWanted(wanted []float64, precision float64) (worthwhile bool) {
	means, values := b.highest, b.values[:b.count]
	clear(means)
	for j, w := range b.weights() {
		if b.ofObjective(j) {
			means[b.owner[j]] += w * values[j]
		}
	}
	for j, w := range b.weights() {
		if b.ofObjective(j) {
			lead := values[j] - means[b.owner[j]]
			wanted[j], worthwhile = num.Flag(w > 0 || lead > 0), worthwhile || lead*float64(len(means)) > precision
		} else {
			wanted[j] = num.Flag(w > 0 || values[j] > 0)
			worthwhile = worthwhile || values[j] > 0.01*b.reply.Tolerance || -w*values[j] > precision
		}
	}
	return worthwhile
}

// hessian returns that of the dual at a landing, and brings the factorisation in line with it.
func (b *Bundle) hessian(at geometry.Landing) []float64 {
	if !b.gram.FollowFace(b.count, at.U, at.Contact, &b.qp) {
		b.qp.Reset()
	}
	for j, stale := range b.gram.Stale[:b.count] {
		if stale != 0 {
			b.qp.Forget(j)
		}
	}
	return b.gram.Hessian(b.count, at)
}

// limitStep keeps the trial weights within reach of backtrack. On a face that holds all of a
// constraint's variables still, Newton's method would raise its weight without limit.
func (b *Bundle) limitStep(e float64) {
	var size, step float64
	trial := b.trial[:b.count]
	for j, w := range b.weights() {
		if slope := b.cuts[j].Slope; trial[j] > 0 && slope > 0 {
			size += w*slope + e*max(b.values[j], 0)/slope*num.Flag(!b.ofObjective(j))
			step += (trial[j] - w) * slope * num.Flag(!b.ofObjective(j))
		}
	}
	if t := 1e4 * size / step; t > 0 && t < 1 {
		b.prox.Small().Axpby(trial, t, trial, 1-t, b.weights())
	}
}

// backtrack moves the trial weights, whose combination is in the scratch, back to about where
// the dual peaks. That lies on the face which the step overlooked, and the next step can then
// allow for it. It reports whether the dual rises at all.
func (b *Bundle) backtrack(u []float64, e float64) bool {
	q, w, trial, step := b.prox, b.weights(), b.trial[:b.count], b.change[:b.count]
	for j := range step {
		step[j] = trial[j] - w[j]
	}
	first := num.Dot(step, b.values)
	if !(first > 0) {
		return false
	}
	h, change := b.tmp.H, b.tmp.Spare
	q.Combine(change, b.rows, step)
	t, low, high, atLow, atHigh := 1.0, 0.0, 1.0, first, 0.0
	for try := range 24 {
		q.Minimise(u, h, e)
		slope, _ := q.Moments(u, q.Center, change)
		if slope += num.Dot(step, b.beta); math.Abs(slope) < first/2 && t < 1 {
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
		q.Axpby(h, 1, h, next-t, change)
		t = next
	}
	for j := range trial {
		trial[j] = (1-low)*w[j] + low*trial[j]
	}
	return low > 0
}
