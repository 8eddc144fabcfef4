package qp

import (
	"math"

	"github.com/osga/osga/osga/internal/codec"
)

// Reset drops the factorisation, after a change to all of H.
func (q *Solver) Reset() {
	q.order = 0
	for j := range q.place {
		q.place[j] = outside
	}
	for g := range q.key {
		q.key[g] = outside
	}
}

// Order returns the order of the factor, on which the cost of a pivot depends.
func (q *Solver) Order() int { return q.order }

// Forget drops variable j from the factorisation, after a change to its row of H.
func (q *Solver) Forget(j int) {
	column := int(q.place[j])
	q.place[j] = outside
	if column == isKey {
		column = q.promote(q.group[j])
	}
	if column == outside {
		return
	}
	q.drop(column)
	copy(q.member[column:], q.member[column+1:q.order+1])
	for i := column; i < q.order; i++ {
		q.place[q.member[i]] = int32(i)
	}
}

// promote makes the group's first member its key, and returns that member's column, or
// outside if there is none. Taking the first column from later ones keeps U triangular.
func (q *Solver) promote(group int32) (first int) {
	first, q.key[group] = outside, outside
	for i, j := range q.member[:q.order] {
		switch {
		case q.group[j] != group:
		case first == outside:
			first, q.key[group], q.place[j] = i, j, isKey
		default:
			q.subtract(i, first)
		}
	}
	return first
}

// Modify follows the addition of weight·vv' to H.
func (q *Solver) Modify(v []float64, weight float64) {
	column, root := q.step[:q.order], math.Sqrt(math.Abs(weight))
	for i, j := range q.member[:q.order] {
		column[i] = root * (v[j] - q.ofKey(v, int(j)))
	}
	if weight > 0 {
		q.update(column)
	} else if !q.downdate(column) {
		q.Reset()
	}
}

// match makes the support that of w. A long key would drown the differences of short
// vectors in rounding, so each group takes its shortest, and starts afresh if that changes much.
func (q *Solver) match(w []float64) {
	m, shortest := q.stride, q.level
	for g := range shortest {
		shortest[g] = math.Inf(1)
	}
	for j, v := range w {
		if v == 0 {
			q.Forget(j)
		} else if g := q.group[j]; g != Unbound {
			shortest[g] = min(shortest[g], q.h[j*m+j])
		}
	}
	for j, v := range w {
		g := q.group[j]
		if v == 0 || g == Unbound || q.h[j*m+j] != shortest[g] {
			continue
		}
		if k := int(q.key[g]); k != outside && q.h[k*m+k] > 1e4*shortest[g] && shortest[g] > 0 {
			for i := q.order - 1; i >= 0; i-- {
				if q.group[q.member[i]] == g {
					q.Forget(int(q.member[i]))
				}
			}
			q.Forget(k)
		}
		if q.key[g] == outside {
			q.key[g], q.place[j] = int32(j), isKey
		}
	}
	for j, v := range w {
		switch g := q.group[j]; {
		case !(v > 0) || q.place[j] != outside:
		case g != Unbound && q.key[g] == outside: // H is not finite
			q.key[g], q.place[j] = int32(j), isKey
		default:
			q.admit(j, 0)
		}
	}
}

// admit gives variable j a column. Its entry of r - Hd leads its key's by gain. It reports
// whether the column depends on the others.
func (q *Solver) admit(j int, gain float64) (dependent bool) {
	m, column := q.stride, q.step[:q.order]
	own := q.h[j*m:]
	diagonal, size := own[j], own[j]
	for i, l := range q.member[:q.order] {
		column[i] = own[l] - q.ofKey(own, int(l))
	}
	if g := q.group[j]; g != Unbound {
		k := int(q.key[g])
		key := q.h[k*m:]
		for i, l := range q.member[:q.order] {
			column[i] -= key[l] - q.ofKey(key, int(l))
		}
		size += key[k]
		diagonal = size - 2*own[k]
	}
	q.member[q.order], q.place[j] = int32(j), int32(q.order)
	return q.grow(column, diagonal, size, gain)
}

// Fields lists the factorisation of the first count variables for a checkpoint.
func (q *Solver) Fields(c *codec.Codec, count int) {
	if c.Reading() {
		q.Reset()
	}
	list := func(variables []int32, least int, place func(i int) int32) {
		for i := range variables {
			j := int(variables[i])
			if codec.Within(c, &j, least, count-1); c.Reading() && c.Err() == nil && j >= 0 {
				c.Require(q.place[j] == outside)
				variables[i], q.place[j] = int32(j), place(i)
			}
		}
	}
	codec.Within(c, &q.order, 0, count)
	list(q.key, outside, func(int) int32 { return isKey })
	list(q.member[:q.order], 0, func(i int) int32 { return int32(i) })
	for g, j := range q.key {
		c.Require(j == outside || int(q.group[j]) == g)
	}
	for i := 0; i < q.order && c.Err() == nil; i++ {
		g := q.group[q.member[i]]
		c.Require(g == Unbound || q.key[g] != outside)
		c.Vector(q.row(i))
	}
}
