// Package qp solves the quadratic program that weighs the cuts:
//
//	minimise d'Hd/2 - r'd  over changes d with w + d ≥ 0,
//
// that keep the total weight of each group. H is a Gram matrix, often singular and with a
// diagonal that spans many orders of magnitude. Since the program is posed in the change,
// solving it again with a fresh r refines the solution beyond the accuracy of H.
//
// The method is a primal active-set one. Each group's total is kept by one of its
// variables, its key, and the Cholesky factor is of the other variables' differences from
// their keys. The factor is updated as variables come and go and as H changes by rank
// one, and lasts from one call to the next, so a pivot costs the square of the support.
package qp

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
)

// Unbound is the group of variables whose total is free.
const Unbound = -1

// The places of a variable that has no column in the factor.
const (
	outside = -1
	isKey   = -2
)

// A Solver holds the factorisation for one matrix.
type Solver struct {
	factor
	h     []float64 // row i starts at i·stride
	group []int32   // of each variable

	key    []int32 // of each group, or outside
	member []int32 // the variable of each column
	place  []int32 // the column of each variable, or outside or isKey

	change, step, level, balance []float64 // scratch
}

// FloatLen and IntLen return the memory for at most m variables in the given number of groups.
func FloatLen(m, groups int) int { return m*m + 3*m + 2*groups }
func IntLen(m, groups int) int   { return 2*m + groups }

// Init attaches q to the group of each variable and to its memory.
func (q *Solver) Init(group []int32, groups int, floats []float64, ints []int32, small kernel.Small) {
	m := len(group)
	q.group = group
	q.factor = factor{Small: small, stride: m, u: floats[:m*m], z: floats[m*m:][:m]}
	floats = floats[m*m+m:]
	q.change, q.step, q.level, q.balance = floats[:m], floats[m:2*m], floats[2*m:][:groups], floats[2*m+groups:][:groups]
	q.member, q.place, q.key = ints[:m], ints[m:2*m], ints[2*m:][:groups]
	q.Reset()
}

// Solve improves w, to the optimum unless rounding or the limit on entering variables stops
// it, and reports whether it changed w. A variable enters only if its entry of r - Hd leads
// that of its group by more than slack. Row i of H starts at h[i·m], and changes to H must have
// been reported.
func (q *Solver) Solve(h, r, w []float64, slack float64, limit int) (changed bool) {
	q.h = h
	change := q.change[:len(w)]
	clear(change)
	q.match(w)
	q.loadResidual(r, false)
	for entered := -1; ; limit-- {
		for {
			leaving, ok := q.descend(w)
			if !ok || leaving >= 0 && leaving == entered {
				return q.Dot(change, change) > 0 // rounding has the last word
			}
			if entered = -1; leaving < 0 {
				break
			}
		}
		var gain float64
		if limit > 0 {
			entered, gain = q.price(r, slack)
		}
		if entered < 0 {
			return q.Dot(change, change) > 0
		}
		// The step along a dependency would magnify what the support's residuals are off by.
		if q.admit(entered, gain) {
			q.loadResidual(r, true)
		}
	}
}

// loadResidual makes r the factor's right-hand side, less Hd if there has been a change d.
func (q *Solver) loadResidual(r []float64, changed bool) {
	residual := func(j int32) float64 {
		if changed {
			return r[j] - q.Dot(q.change[:len(r)], q.h[int(j)*q.stride:])
		}
		return r[j]
	}
	for g, k := range q.key {
		if k != outside {
			q.level[g] = residual(k)
		}
	}
	z := q.z[:q.order]
	for i, j := range q.member[:q.order] {
		if z[i] = residual(j); q.group[j] != Unbound {
			z[i] -= q.level[q.group[j]]
		}
	}
	q.forward(z)
}

// ofKey returns the entry of v for the key of variable j's group, or 0 if it has none.
func (q *Solver) ofKey(v []float64, j int) float64 {
	if g := q.group[j]; g != Unbound {
		return v[q.key[g]]
	}
	return 0
}

// descend moves w towards the minimiser on the support's affine hull. If a weight reaches
// zero first, that variable leaves and is returned.
func (q *Solver) descend(w []float64) (leaving int, ok bool) {
	step, members := q.step[:q.order], q.member[:q.order]
	copy(step, q.z)
	q.backward(step)
	clear(q.balance)
	t, leaving := 1.0, -1
	for i, p := range step {
		j := int(members[i])
		if p-p != 0 {
			q.Reset()
			return -1, false
		}
		if g := q.group[j]; g != Unbound {
			q.balance[g] -= p
		}
		if w[j]+t*p < 0 {
			t, leaving = -w[j]/p, j
		}
	}
	for g, p := range q.balance {
		if j := q.key[g]; p < 0 && w[j]+t*p < 0 {
			t, leaving = -w[j]/p, int(j)
		}
	}
	move := func(j int32, p float64) {
		next := max(w[j]+t*p, 0)
		if int(j) == leaving {
			next = 0
		}
		q.change[j] += next - w[j]
		w[j] = next
	}
	for i, p := range step {
		move(members[i], p)
		q.z[i] *= 1 - t
	}
	for g, p := range q.balance {
		if p != 0 {
			move(q.key[g], p)
		}
	}
	if leaving >= 0 {
		q.Forget(leaving)
	}
	return leaving, true
}

// price returns the variable outside the support along which the objective falls most
// steeply, and its lead over its group, or -1 if none leads by more than slack and rounding.
func (q *Solver) price(r []float64, slack float64) (best int, gain float64) {
	change, m := q.change[:len(r)], q.stride
	length := 0.0
	for j, d := range change {
		if d != 0 {
			length += math.Abs(d) * math.Sqrt(q.h[j*m+j])
		}
	}
	for g, k := range q.key {
		if k != outside {
			q.level[g] = r[k] - q.Dot(change, q.h[int(k)*m:])
		}
	}
	best, steepest := -1, 0.0
	for j := range r {
		if q.place[j] != outside {
			continue
		}
		lead, own, apart := r[j]-q.Dot(change, q.h[j*m:]), q.h[j*m+j], q.h[j*m+j]
		if g := q.group[j]; g != Unbound {
			k := int(q.key[g])
			if k == outside {
				continue
			}
			lead, own = lead-q.level[g], own+q.h[k*m+k]
			apart = max(own-2*q.h[j*m+k], 0) + ridge*own
			if !(lead > slack) {
				continue
			}
		}
		if lead > 0 && lead*lead > steepest*apart && lead > 0x1p-50*(math.Sqrt(own)*length+math.Abs(r[j])) {
			best, gain, steepest = j, lead, lead*lead/apart
		}
	}
	return best, gain
}
