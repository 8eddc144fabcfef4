package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// Quasi-Newton steps can suggest a scaling that the function does not have. On a grid,
// say, they are smooth while the subgradient changes only near the loads, and the
// variables elsewhere look soft. A wrong scaling then costs several times the
// evaluations. So a revision must first fit a dither: one step that moves every
// variable by the same amount in the present metric, with random signs.

// dither requests that step if a revision is in view, and reports whether it did.
func (m *memory) dither() bool {
	if !m.scaling.due() {
		return false
	}
	meanSquare, worthwhile := m.survey(turnGain)
	if !worthwhile {
		return false
	}
	// The step is about as long as the recent ones, and leaves alone what they did not move.
	m.Each(sweep.Pass{V: sweep.V{m.x, m.secant.x, m.scaling.diag, m.scratch}, C: sweep.C{math.Sqrt(meanSquare), float64(m.evaluations)},
		Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
			var buf [sweep.Block]float64
			x, signs := p.V[0][lo:hi], buf[:hi-lo]
			for i := range signs {
				hash := (uint64(lo+i) + uint64(p.C[1])<<40) * 0x9e3779b97f4a7c15
				hash = (hash ^ hash>>32) * 0xbf58476d1ce4e5b9
				signs[i] = math.Float64frombits(hash&(1<<63) | math.Float64bits(1))
			}
			kernel.KeepLess(signs, sweep.OrZeros(nil, lo, hi), p.V[3][lo:])
			kernel.Sqrt(x, p.V[2][lo:])
			kernel.Div(x, signs, x)
			kernel.Axpby(x, p.C[0], x, 1, p.V[1][lo:])
		}})
	m.errand = ditherPoint
	m.request(NeedFG)
	return true
}

// dithered takes the reply to a dither, and revises the scaling if that fits it better.
func (m *memory) dithered(f float64) {
	if !finite(f) { // the present metric is no guide to where the wall is either
		m.revise()
		return
	}
	m.improve(m.x, f)
	s := m.Sum(4, sweep.Pass{Owner: m, Body: fitDither})
	gain, wait := s[0]/s[2]*(s[1]/s[3]), min(m.scaling.wait+int(scalingSamples), 1<<20)
	if !(gain > ditherGain) {
		m.scaling.wait = int(ditherWait) * wait
		return
	}
	m.revise()
	if gain < settledGain && m.turns.roughness < kinked {
		m.scaling.wait = wait
	}
}

// fitDither sums the dither's squared step and change in the present metric, and then
// in the revised one.
func fitDither(p *sweep.Pass, lo, hi int, sums []float64) {
	var a, b [sweep.Block]float64
	m, t, s := p.Owner.(*memory), a[:hi-lo], b[:hi-lo]
	f, diag, ones := m.u[lo:hi], m.scaling.diag[lo:hi], sweep.OrOnes(nil, lo, hi)
	kernel.Axpby(s, 1, m.x[lo:], -1, m.secant.x[lo:])
	kernel.Mul(s, s, s)
	kernel.Mul(s, s, diag)
	kernel.Axpby(t, m.unit, m.g[lo:], -1, m.secant.g[lo:])
	kernel.Mul(t, t, t)
	kernel.Div(t, t, diag)
	kernel.KeepLess(t, sweep.OrZeros(nil, lo, hi), s)
	sums[0] += kernel.Dot(s, ones)
	sums[1] += kernel.Dot(t, ones)
	sums[2] += kernel.Dot(s, f)
	kernel.Div(t, t, f)
	sums[3] += kernel.Dot(t, ones)
}
