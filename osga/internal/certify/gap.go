package certify

import (
	"math"

	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
)

// A Relaxation is a cut with its vector H, and the value Datum that its level is measured from.
// If cuts of constraints take part, it holds only where those are met, and Broken is the weighted
// sum of their excesses at the best point.
type Relaxation struct {
	Cut
	H             []float64
	Datum, Broken float64
}

// A Bound turns relaxations into gaps. Its methods return scaled gaps, and overwrite the vector
// u unless the space is free and mu is zero.
type Bound struct {
	Run      *Record
	Accuracy *Accuracy
	// Prox has the centre that the relaxations are written about, and Given is the caller's
	// metric, which mu refers to. If Custom is not nil that takes their place, but for the centre.
	Prox   *geometry.Quadratic
	Given  geometry.Metric
	Custom geometry.Prox

	near geometry.Quadratic // about the best point
}

// A local is a relaxation as seen from the best point x: within a distance of x, the objective
// is at least the best value plus level + <h, z - x> and the scaled penalty at z, less rounding.
type local struct {
	Cut
	h, x []float64
	// away is the distance from the centre in the run's scale, and penalty the scaled one at x.
	away, penalty float64
}

// about writes r about the best point, and measures it from the value f.
func (b *Bound) about(r Relaxation, f float64) local {
	run, q := b.Run, b.Prox
	x, _ := run.Incumbent()
	l := local{Cut: r.Cut, h: r.H, x: x, penalty: q.PenaltyValue(x) * run.Unit}
	hd, dd := q.Moments(x, q.Center, r.H)
	if q.Margin(1) > 0 {
		l.Level -= 8 * num.Eps * q.Norm(r.H) * q.Margin(q.Norm(x)+math.Sqrt(dd))
	}
	if run.Scale != nil {
		_, dd = q.Weighted(x, x, q.Center, run.Scale)
	}
	l.away = math.Sqrt(dd)
	l.Level += run.Above(r.Datum, f) + hd
	l.Terms += math.Abs(run.Above(r.Datum, f)) + math.Abs(l.penalty)
	l.Slope += 1e-140 // stands for what the kernels flush to zero
	return l
}

// aboutBest is about for the best value, with the allowance for noise.
func (b *Bound) aboutBest(r Relaxation) local {
	_, f := b.Run.Incumbent()
	l := b.about(r, f)
	l.Level -= b.Accuracy.Slack()
	return l
}

// Gap returns by how much r falls below the best value within a Euclidean radius of the best point.
func (b *Bound) Gap(r Relaxation, u []float64, radius float64) float64 {
	return b.inBall(b.aboutBest(r), u, nil, radius, radius*b.Run.Widest, 0)
}

// Local is Gap for a radius in the norm of the stopping test. It is only as sharp as it takes to
// compare it with the goal.
func (b *Bound) Local(r Relaxation, u []float64, radius, goal float64) float64 {
	return b.inNorm(b.aboutBest(r), u, radius, goal)
}

// Floor returns the least value, within such a radius, of a relaxation of the constraints.
func (b *Bound) Floor(r Relaxation, u []float64, radius float64) float64 {
	b.Prox.Hold()
	defer b.Prox.Release()
	l := b.about(r, 0)
	if !b.Prox.Penalised {
		return -b.inNorm(l, u, radius, 0)
	}
	// The subproblem would add the penalty, which vanishes beside a large enough multiple.
	const many = 0x1p100
	b.Prox.Axpby(r.H, many, r.H, 0, r.H)
	l.Cut, l.h = Mix(many, l.Cut, 0, l.Cut), r.H
	gap := b.inNorm(l, u, radius, 0)
	b.Prox.Axpby(r.H, 1/many, r.H, 0, r.H)
	return -gap / many
}

func (b *Bound) inNorm(l local, u []float64, radius, goal float64) float64 {
	run := b.Run
	if shape := run.shape(); shape != nil { // the domain is left to the relaxation's own cuts of it
		return b.Accuracy.Rounding(l.Cut, l.away+radius*shape.Longest()) - l.Level + shape.DualNorm(l.h)*radius
	}
	return b.inBall(l, u, run.Scale, radius, radius, goal)
}

// spoilt reports whether rounding has kept a projection from the minimiser: the best point itself
// is lower, by more than it can gain from lying just outside a Polyhedron's rows.
func (b *Bound) spoilt(l local, at geometry.Minimiser, rounding float64) bool {
	return at.Least() > l.penalty+rounding+1e-8*l.Slope*(b.Run.Origin+l.away)
}

// inBall minimises a relaxation over the part of the domain within radius of the best point, in
// the norm with the given diagonal. That radius is at most extent in the run's scale.
func (b *Bound) inBall(l local, u, diag []float64, radius, extent, goal float64) float64 {
	q, gap := b.Prox, math.Inf(1)
	hh, _ := q.Weighted(l.h, l.h, l.h, diag)
	length := math.Sqrt(hh)
	if length == 0 && l.Slope <= 1e-140 && !q.Penalised {
		gap = b.Accuracy.Rounding(l.Cut, l.away) - l.Level
	}
	if !num.Finite(radius) {
		return gap
	}
	rounding := b.Accuracy.Rounding(l.Cut, l.away+extent)
	if q.Penalised {
		radius = max(radius, 2/num.Farthest)
		length += l.Slope + math.Abs(l.penalty)/radius
	} else {
		gap = min(gap, rounding-l.Level+length*radius)
	}
	if q.Whole || !(radius > 1/num.Farthest && radius < 4*num.Farthest) {
		return gap
	}

	// Any multiplier nu for the ball gives a bound, and the iteration approaches the best from above.
	b.near = geometry.Quadratic{Space: q.Space, Metric: geometry.Metric{Diag: diag}, Center: l.x}
	_, xx := q.Weighted(l.x, l.x, nil, diag)
	lost := 4 * num.Eps * math.Sqrt(xx)
	for nu, least := length/radius, 1e-14*length/radius; nu > least; {
		at := b.near.Minimise(u, l.h, nu)
		if b.spoilt(l, at, rounding) {
			break
		}
		step, reached := math.Sqrt(at.DD), -l.Level-at.HD-at.R
		found := nu*radius*radius/2 - l.Level - at.Least()
		if at.Excess == 0 { // beyond u the relaxation falls no faster than at u, which is rounded
			found = min(found, reached+nu*(step*(radius-step)+lost*radius))
		}
		if step == 0 && hh == 0 && l.Slope <= 1e-140 {
			rounding = b.Accuracy.Rounding(l.Cut, l.away)
		}
		if q.NoteProof(found, nu); found+rounding < gap {
			gap = found + rounding
		}
		// A test needs few digits, unless they decide it.
		precision := 0.002
		if goal > 0 && (gap <= goal || reached > goal) {
			precision = 0.9
		}
		if !(found-reached > precision*found && step < radius && found > 0) {
			break
		}
		if step < radius/2 {
			nu *= max(step/radius, 1e-3)
		} else {
			nu *= step / radius * step / radius
			least = max(least, nu/4) * 1.1 // gives up on a slow crawl
		}
	}
	return gap
}
