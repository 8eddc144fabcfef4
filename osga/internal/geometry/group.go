package geometry

import (
	"fmt"
	"iter"
	"slices"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/penalty"
	"github.com/osga/osga/osga/internal/sweep"
)

// GroupNorm returns the penalty Σ weights[k]·‖x[groups[k]]‖. Nil weights are all 1.
func GroupNorm(groups [][]int, weights []float64) Penalty {
	return Penalty{kind: groupKind, term: groupNorm{}, groups: groups, weights: weights}
}

type groupNorm struct{}

func (groupNorm) check(p *Penalty, n int) error {
	if p.weights != nil && len(p.weights) != len(p.groups) {
		return fmt.Errorf("osga: GroupNorm.Weights has length %d, but there are %d Groups", len(p.weights), len(p.groups))
	}
	for k, group := range p.groups {
		for i, j := range group {
			if j < 0 || j >= n {
				return fmt.Errorf("osga: GroupNorm.Groups[%d][%d] is %d; it must be from 0 to %d", k, i, j, n-1)
			}
		}
	}
	var seen check.Indices
	if k, i, found := seen.Repeat(p.groups); found {
		j := p.groups[k][i]
		first := slices.IndexFunc(p.groups, func(group []int) bool { return slices.Contains(group, j) })
		return fmt.Errorf("osga: GroupNorm.Groups[%d][%d] repeats variable %d, which is already in Groups[%d]; groups must not overlap", k, i, j, first)
	}
	return checkWeights("GroupNorm.Weights", p.weights)
}

// groupsOf shares the groups among the blocks of a pass over n variables. Such a pass touches
// variables outside its blocks, so none may have been left for Later.
func (p *Penalty) groupsOf(lo, hi, n int) iter.Seq2[penalty.Group, float64] {
	return func(yield func(penalty.Group, float64) bool) {
		count := int64(len(p.groups))
		for k := int64(lo) * count / int64(n); k < int64(hi)*count/int64(n); k++ {
			if !yield(p.groups[k], num.At(p.weights, int(k), 1)) {
				return
			}
		}
	}
}

func (q *Quadratic) frame() penalty.Frame {
	return penalty.Frame{Lower: q.lower, Upper: q.upper, Diag: q.Diag}
}

func (groupNorm) value(sp *Space, x []float64) float64 {
	sp.Flush()
	return sp.Sum(1, sweep.Pass{V: sweep.V{x}, Owner: sp, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		sp, x := p.Owner.(*Space), p.V[0]
		for group, w := range sp.penalty.groupsOf(lo, hi, len(x)) {
			sums[0] += w * group.Norm(x)
		}
	}})[0]
}

func (groupNorm) minimise(q *Quadratic, u, h []float64, e, scale float64) Minimiser {
	q.freeStep(u, h, e)
	q.Each(sweep.Pass{V: sweep.V{u}, C: sweep.C{scale / e}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		q, u, t := p.Owner.(*Quadratic), p.V[0], p.C[0]
		frame := q.frame()
		for group, w := range q.penalty.groupsOf(lo, hi, len(u)) {
			group.Step(u, &frame, t*w)
		}
	}})
	q.Project(u, nil) // for the variables in no group
	return q.minimiser(u, h, e, Contact{multiplier: scale / e})
}

// dampGroups makes the face that of a GroupNorm's step to u. It holds, for each variable, the
// share of a move across its group's direction that the step passes on.
func (g *Gram) dampGroups(u []float64) {
	g.Each(sweep.Pass{V: sweep.V{u}, Owner: g, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		g, u := p.Owner.(*Gram), p.V[0][lo:hi]
		g.set.face(&g.Domain, g.face[lo:hi], u, lo, g.contact)
	}})
	g.Each(sweep.Pass{V: sweep.V{u}, Owner: g, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		g, u := p.Owner.(*Gram), p.V[0]
		frame := g.frame()
		for group, w := range g.penalty.groupsOf(lo, hi, len(u)) {
			group.Damp(g.face, u, &frame, g.contact.multiplier*w)
		}
	}})
	g.Invalidate()
}

// groupHessian adds to the products a term for the direction of each group that is not zero.
func (g *Gram) groupHessian(count int, u []float64) []float64 {
	g.Refresh(count)
	g.width = count
	sums := g.tmp.Sums[:(count+1)*count] // the last row is scratch
	g.RunLocal(sweep.Pass{V: sweep.V{u}, Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		g, u := p.Owner.(*Gram), p.V[0]
		frame, along := g.frame(), sums[g.width*g.width:]
		for group, w := range g.penalty.groupsOf(lo, hi, len(u)) {
			c := group.Radial(g.face, u, &frame, g.contact.multiplier*w)
			if c == 0 {
				continue
			}
			clear(along)
			for _, j := range group {
				v := u[j] * g.face[j] / num.At(g.Diag, j, 1)
				for i := range along {
					along[i] += v * g.Rows.Data[i*g.Rows.Stride+j]
				}
			}
			for i, v := range along {
				row := sums[i*g.width:][:i+1]
				kernel.Axpby(row, 1, row, c*v, along)
			}
		}
	}}, sums)
	g.Reduce(sums[:count*count])
	h := g.tmp.hessian
	for i := range count {
		for j, v := range sums[i*count:][:i+1] {
			h[i*g.Size+j], h[j*g.Size+i] = g.At(i, j)+v, g.At(i, j)+v
		}
	}
	return h
}
