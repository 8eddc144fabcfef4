package geometry

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/penalty"
	"github.com/osga/osga/osga/internal/sweep"
)

// A Penalty is a convex term r that the subproblem holds, as it holds the domain. Like a Domain
// it is a plain value, and the zero one is no penalty.
type Penalty struct {
	kind    penaltyKind
	term    term
	weights []float64
	groups  [][]int
	value   func(x []float64) float64
	step    func(x []float64, t float64)
}

// penaltyKind numbers the penalties. Checkpoints depend on these numbers.
type penaltyKind int

const (
	l1Kind penaltyKind = 1 + iota
	groupKind
	proximalKind
)

// A term is the code of one kind of penalty.
type term interface {
	// check finds the faults in the caller's numbers.
	check(p *Penalty, n int) error
	// value returns r(x).
	value(sp *Space, x []float64) float64
	// addSlope implements Space.AddPenaltySlope.
	addSlope(sp *Space, dst []float64, c float64, x, tmp []float64)
	// minimise is Quadratic.Minimise, with scale·r added.
	minimise(q *Quadratic, u, h []float64, e, scale float64) Minimiser
}

// WithPenalty returns d with the penalty added to its subproblems, or says why the two do not go
// together. Project still projects on the set alone.
func (d Domain) WithPenalty(p Penalty) (Domain, error) {
	if d.Whole { // which has no closed form any more
		d.Traits, d.set = Box(nil, nil).Traits, box{}
	}
	switch d.penalty, d.Penalised = p, true; {
	case p.kind == proximalKind:
		d.Opaque, d.Pins = true, false
	case p.kind == l1Kind && !d.Separable && d.kind != polyhedronKind:
		return d, fmt.Errorf("osga: an L1 penalty works in free space, a Box or a Polyhedron, and not with a %v; give a Proximal for the two together", d.kind)
	case p.kind == groupKind && !d.Separable:
		return d, fmt.Errorf("osga: a GroupNorm penalty works in free space or a Box, and not with a %v; give a Proximal for the two together", d.kind)
	}
	return d, nil
}

// PenaltyKind returns a number that tells the kinds of penalty apart, and is zero for none.
func (d *Domain) PenaltyKind() int { return int(d.penalty.kind) }

// L1Weights returns those of an L1 penalty, and nil for any other or none.
func (d *Domain) L1Weights() []float64 {
	if d.penalty.kind != l1Kind {
		return nil
	}
	return d.penalty.weights
}

// PenaltyValue returns r(x) in the caller's unit, summed over all processes, or 0 if there is no
// penalty. If the caller's function returns what is not finite, it sets Faulty.
func (sp *Space) PenaltyValue(x []float64) float64 {
	if !sp.Penalised {
		return 0
	}
	return sp.penalty.term.value(sp, x)
}

// AddPenaltySlope adds to dst c times the least subgradient of r at x. For a Proximal it is a
// subgradient at a point very near x, plus a normal of the domain there, and tmp is overwritten.
func (sp *Space) AddPenaltySlope(dst []float64, c float64, x, tmp []float64) {
	if sp.Penalised {
		sp.penalty.term.addSlope(sp, dst, c, x, tmp)
	}
}

// penaltyScale returns the factor of r in the subproblem.
func (sp *Space) penaltyScale() float64 {
	if sp.PenaltyScale == nil {
		return 1
	}
	return *sp.PenaltyScale
}

func checkWeights(name string, weights []float64) error {
	for i, w := range weights {
		if !(w >= 0 && w <= num.Farthest) {
			return fmt.Errorf("osga: %s[%d] is %v; a weight must be from 0 to %v", name, i, w, num.Farthest)
		}
	}
	return nil
}

// L1 returns the penalty Σ weights[i]·|x[i]|.
func L1(weights []float64) Penalty { return Penalty{kind: l1Kind, term: l1{}, weights: weights} }

type l1 struct{}

func (l1) check(p *Penalty, n int) error {
	return check.First(check.Size("L1.Weights", p.weights, n), checkWeights("L1.Weights", p.weights))
}

func (l1) value(sp *Space, x []float64) float64 {
	return sp.Sum(1, sweep.Pass{V: sweep.V{x, sp.penalty.weights}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		x, weights := p.V[0][lo:hi], p.V[1][lo:hi]
		sums[0] += penalty.L1Value(x, weights)
	}})[0]
}

func (l1) addSlope(sp *Space, dst []float64, c float64, x, _ []float64) {
	sp.Each(sweep.Pass{V: sweep.V{dst, x, sp.penalty.weights}, C: sweep.C{c}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		dst, x, weights, c := p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi], p.C[0]
		penalty.AddL1Slope(dst, x, weights, c)
	}})
}

func (l1) minimise(q *Quadratic, u, h []float64, e, scale float64) Minimiser {
	if !q.Separable {
		q.freeStep(u, h, e)
		return q.minimiser(u, h, e, q.projectOnRows(u, q.Diag, q.penalty.weights, scale/e))
	}
	s := q.Sum(3, sweep.Pass{V: sweep.V{u, h}, C: sweep.C{e, scale}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, u, h, e, scale := p.Owner.(*Quadratic), p.V[0][lo:hi], p.V[1][lo:hi], p.C[0], p.C[1]
		weights := q.penalty.weights[lo:hi]
		penalty.L1Step(u, q.Center[lo:], h, weights, sweep.OrOnes(q.Diag, lo, hi), scale, e)
		q.Clamp(u, lo)
		q.addMoments(sums, u, h, lo)
		sums[2] += penalty.L1Value(u, weights)
	}})
	return Minimiser{E: e, HD: s[0], DD: s[1], R: scale * s[2]}
}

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

func (groupNorm) addSlope(sp *Space, dst []float64, c float64, x, _ []float64) {
	sp.Flush()
	sp.Each(sweep.Pass{V: sweep.V{dst, x}, C: sweep.C{c}, Owner: sp, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		sp, dst, x, c := p.Owner.(*Space), p.V[0], p.V[1], p.C[0]
		for group, w := range sp.penalty.groupsOf(lo, hi, len(x)) {
			group.AddSlope(dst, x, c*w)
		}
	}})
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

// Proximal returns the penalty that the caller gives by its value, and by its proximal step within
// the domain. With several processes each value is a share of the sum.
func Proximal(value func(x []float64) float64, step func(x []float64, t float64)) Penalty {
	return Penalty{kind: proximalKind, term: proximal{}, value: value, step: step}
}

type proximal struct{}

func (proximal) check(p *Penalty, _ int) error {
	switch {
	case p.value == nil:
		return errors.New("osga: Proximal.Value is nil")
	case p.step == nil:
		return errors.New("osga: Proximal.Step is nil")
	}
	return nil
}

func (proximal) value(sp *Space, x []float64) float64 {
	if !num.Finite(sp.Dot(x, x)) {
		return math.Inf(1)
	}
	r := sp.Total(sp.penalty.value(x))[0]
	sp.Faulty = sp.Faulty || !num.Finite(r)
	return r
}

// callStep takes the caller's step from x, unless that is out of range.
func (sp *Space) callStep(x []float64, t float64) {
	if num.Finite(sp.Dot(x, x)) && num.Finite(t) {
		sp.penalty.step(x, t)
		sp.Faulty = !num.Finite(sp.Dot(x, x)) || sp.Faulty
	}
}

// addSlope takes a step so short that only its direction counts.
func (proximal) addSlope(sp *Space, dst []float64, c float64, x, tmp []float64) {
	aim := 1e-7 * cmp.Or(sp.Norm(x), 1)
	t := aim
	for round := 0; ; round++ {
		sp.Copy(tmp, x)
		sp.callStep(tmp, t)
		moved := sp.Distance(tmp, x)
		if round == 3 || !(moved > 0) || moved > aim/10 && moved < 10*aim {
			break
		}
		t *= aim / moved
	}
	sp.Axpby(tmp, 1, x, -1, tmp)
	sp.Axpby(dst, 1, dst, c/t, tmp)
}

func (proximal) minimise(q *Quadratic, u, h []float64, e, scale float64) Minimiser {
	q.freeStep(u, h, e)
	q.callStep(u, scale/e)
	return q.minimiser(u, h, e, Contact{multiplier: scale / e})
}

// boundE returns an upper bound on E for a penalty that may be negative, from one step.
func (q *Quadratic) boundE(u []float64, beta float64, h []float64, hh, guess float64) float64 {
	if !(guess > 0 && num.Finite(guess)) {
		level := beta + q.penaltyScale()*q.PenaltyValue(q.Center)
		guess = cmp.Or(FreeE(-math.Abs(level), hh, q.Q0), q.penaltyScale()/math.Sqrt(q.Q0))
	}
	return guess + max(-(beta+q.Minimise(u, h, guess).Least())/q.Q0-guess, 0)
}
