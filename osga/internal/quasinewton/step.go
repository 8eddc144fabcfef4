package quasinewton

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// A Step describes a value and subgradient, and the step s that led to them from the
// base, along which the subgradient changed by y. All but F is scaled.
type Step struct {
	F      float64
	GG, GD float64 // with d = x - center
	SS, SY float64
	// These are the norms of g, d and s in the run's scale.
	Slope, Distance, Length float64
	// The value rose by Rise, and the slope along s was Before at the base.
	Rise, Before float64
	// Noise is the possible error of Rise.
	Noise float64
}

// Clear reports whether the step's curvature stands well above its noise.
func (r Step) Clear() bool { return r.SY > 16*r.Noise }

// Bend says how far the step is from a parabola: 0 on one, and up to ±1/2 for a
// kink at either end. What noise could explain does not count.
func (r Step) Bend() float64 {
	if !(r.SY > 0) {
		return 0
	}
	bend := (r.Rise-r.Before)/r.SY - 0.5
	return math.Copysign(max(math.Abs(bend)-r.Noise/r.SY, 0), bend)
}

// Curves reports whether the slope grew along the step, as a pair needs.
func (r Step) Curves() bool { return r.SY > 1e-12*math.Abs(r.Before) }

// Soars reports whether the value shot up at the step's far end, as an exponential does,
// beyond anything that the norm steepness of the best point's subgradient suggests.
func (r Step) Soars(steepness float64) bool {
	return r.Bend() < -0.4 && r.Rise > 1e3*steepness*r.Length
}

// Measure describes the value f and scaled subgradient g at x, in one pass. It leaves Noise to
// the caller. The unit scales f, scale is the diagonal of the run's norm or nil, and trial says
// whether Propose chose x.
func (q *Model) Measure(x []float64, f, unit float64, g, center, scale []float64, trial bool) Step {
	const own = 9
	s := q.tmp.Sums[:own]
	if q.current = q.current && trial; q.current {
		s = q.tmp.Sums[:own+2*q.count+2]
	}
	q.gram.Run(sweep.Pass{V: sweep.V{x, g, center, scale}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, x, g, center, scale := p.Owner.(*Model), p.V[0][lo:hi], p.V[1][lo:hi], p.V[2][lo:hi], p.Part(3, lo, hi)
		kernel.Measure(x, g, center, q.X[lo:], q.G[lo:], (*[6]float64)(sums))
		if scale != nil {
			gg, dd, ss := kernel.Norms(g, x, center, q.X[lo:], scale)
			sums[6], sums[7], sums[8] = sums[6]+gg, sums[7]+dd, sums[8]+ss
		}
		if q.current {
			q.addNewY(sums[own:], g, lo)
		}
	}}, s)
	copy(q.withNewY, s[own:])
	if scale == nil {
		s[6], s[7], s[8] = s[0], s[2], s[3]
	}
	return Step{F: f, GG: s[0], GD: s[1], SS: s[3], SY: s[4], Before: s[5], Rise: (f - q.F) * unit,
		Slope: math.Sqrt(s[6]), Distance: math.Sqrt(s[7]), Length: math.Sqrt(s[8])}
}

// The caller judges a measured step with at most one of Jump, Interpolate, Accept and
// Reject, and then calls Update with the share of the step that the base takes.

// NoteLength lets a step that gained count towards Longest.
func (q *Model) NoteLength(r Step) {
	if r.Rise < 0 {
		q.Longest = max(0.7*q.Longest, math.Sqrt(r.SS))
	}
}

// Jump takes the end of a step that was no trial as the base. The share is 1.
func (q *Model) Jump(r Step) { q.F, q.Inferred, q.step = r.F, false, 1 }

// Interpolate takes the minimum of the trial's parabola, at the given share of the step,
// as the base. The subgradient there follows from those at the ends, so this exact line
// search costs no evaluation, and it makes the steps conjugate.
func (q *Model) Interpolate(r Step, share, unit float64) {
	q.F, q.Inferred, q.step = r.F-(1-share)*(1-share)*r.SY/2/unit, true, 1
}

// Accept takes the trial as the base. The share is 1. If evaluations failed on the way
// there, the steps return to their full length only by degrees.
func (q *Model) Accept(r Step, failed bool) {
	if !r.Curves() { // a straight line: go further
		q.gamma *= 8
		q.Longest *= 8
	}
	q.F, q.Inferred = r.F, false
	if q.step = min(4*q.step, 1); !failed {
		q.step = 1
	}
}

// Reject keeps the base, and shortens the next trial. The share is 0.
func (q *Model) Reject(r Step) { q.Shorten(min(max(-r.Before/(r.Rise-r.Before), 0.1), 0.5)) }

// Shorten multiplies the length of the next trial by factor.
func (q *Model) Shorten(factor float64) { q.step *= factor }

// Update moves the base the given share of the step to x, where the subgradient is g, and
// stores the step if asPair. The same pass copies x to keepX and g to keepG, unless those
// are nil. It may be left to the sweeper's Later, so only passes may touch its vectors next.
func (q *Model) Update(r Step, x, g []float64, share float64, asPair bool, keepX, keepG []float64) {
	if share == 1 {
		q.Slope = r.Slope
	}
	var s, y []float64
	if asPair {
		s, y = q.newPair(r, share)
	} else {
		q.current = false
	}
	pass := sweep.Pass{V: sweep.V{x, g, s, y, keepX, keepG}, C: sweep.C{share}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		q, x, g, share := p.Owner.(*Model), p.V[0][lo:hi], p.V[1][lo:hi], p.C[0]
		s, y, keepX, keepG := p.Part(2, lo, hi), p.Part(3, lo, hi), p.Part(4, lo, hi), p.Part(5, lo, hi)
		kernel.Follow(x, q.X[lo:hi], s, keepX, share)
		kernel.Follow(g, q.G[lo:hi], y, keepG, share)
		if s != nil && q.Weighted() {
			kernel.Mul(s, s, q.gram.Diag[lo:])
		}
	}}
	if q.current { // the next trial's pass can share this one's reads
		q.gram.Later(pass)
	} else {
		q.gram.Each(pass)
	}
}

// newPair returns the vectors for the pair of a step to be written to.
func (q *Model) newPair(r Step, share float64) (s, y []float64) {
	k, old, stale := (q.newest+1)%q.pairs, q.count, q.gram.Stale
	q.newest, q.count, q.curvature[k], q.fresh = k, min(q.count+1, q.pairs), r.SY, true
	switch {
	case q.current:
		q.enterNewY(old, r, share)
	case q.gram.Whole:
		q.owed, stale[k+1] = min(q.owed+1, q.count), 1
	default:
		q.owed, stale[2*k], stale[2*k+1] = min(q.owed+1, q.count), 1, 1
	}
	return q.Vectors(k)
}
