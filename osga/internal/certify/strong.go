package certify

import (
	"math"

	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
)

// StrongGap returns the gap over the whole domain that the strong convexity mu gives a linear
// relaxation, or +Inf if mu is zero. For any z, and p = x + t·(z - x) with 0 < t < 1,
//
//	f(z) - f(x) ≥ (f(p) - f(x))/t + mu·(1 - t)·|z - x|²/2,
//
// and the relaxation bounds f(p), but for the share 1 - t of what x breaks the constraints by.
func (b *Bound) StrongGap(r Relaxation, u []float64) float64 {
	mu, gap := b.Run.Mu(), math.Inf(1)
	if mu == 0 {
		return gap
	}
	l := b.aboutBest(r)
	b.near = geometry.Quadratic{Space: b.Prox.Space, Metric: b.Given, Center: l.x}
	for t, tries := 0.5, 0; tries < 2; tries++ {
		e := mu * (1 - t) / t
		at := b.near.Minimise(u, l.h, e)
		_, dd := b.near.Weighted(u, u, l.x, b.Run.Scale)
		rounding := b.Accuracy.Rounding(l.Cut, l.away+2*math.Sqrt(dd))
		if b.spoilt(l, at, rounding) {
			break
		}
		fall := rounding - l.Level - at.Least() + (1-t)*r.Broken
		if fall/t < gap {
			gap = fall / t
		}
		// On one face the gap is flat/t + curved/(1 - t).
		curved := e * at.DD / 2
		flat := math.Sqrt(max(fall-curved, 0))
		t = min(max(flat/(flat+math.Sqrt(curved)), 1e-6), 1-1e-6)
	}
	return gap
}

// BentGap returns the gap over the whole domain of a relaxation (14) that has the term mu·q(z),
// where q is the prox function without its constant, or +Inf if mu is zero.
func (b *Bound) BentGap(r Relaxation, u []float64) float64 {
	run, q, mu := b.Run, b.Prox, b.Run.Mu()
	if mu == 0 {
		return math.Inf(1)
	}
	l := b.aboutBest(r)
	hd, _ := q.Moments(l.x, q.Center, r.H)
	level := l.Level - hd
	if b.Custom != nil {
		return b.customGap(level, l.Terms, r.H, u) + b.Accuracy.Rounding(l.Cut, l.away+q.Distance(u, q.Center))
	}
	at := q.Minimise(u, r.H, mu)
	_, dd := q.Weighted(u, u, q.Center, run.Scale)
	gap := b.Accuracy.Rounding(l.Cut, l.away+2*math.Sqrt(dd)) - level - at.Least()
	if q.NoteProof(gap, mu); math.IsNaN(gap) {
		return math.Inf(1)
	}
	return gap
}

// customGap is BentGap for the caller's prox function: the gap is any t with
// E(level + t, h) ≤ mu. It leaves the last U in u.
func (b *Bound) customGap(level, terms float64, h, u []float64) float64 {
	t, mu := 0.0, b.Run.Mu()
	for range 60 {
		e := b.Prox.SolveWith(b.Custom, u, level+t, h)
		if e <= mu {
			return t
		}
		t += (e-mu)*b.Custom.Value(u)*1.01 + num.Eps*(t+terms)
	}
	return math.Inf(1)
}
