package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// scaling learns a diagonal metric from the quasi-Newton pairs. A variable whose
// subgradient changes much over short steps, through its units or through a kink,
// gets a large weight. It starts from the caller's Diagonal, if there is one.
type scaling struct {
	diag, given []float64
	// seen counts the pairs since the last look, and wait the looks in a row that
	// changed nothing.
	seen, wait int
}

// scalingRange bounds how far a weight strays from the caller's, or from 1.
const scalingRange = 0x1p46

// lay leaves scaling off where the metric is not ours to change: Mu refers to it, a
// Projection knows only the Euclidean one, and an operator is not diagonal. A Ball
// shows that the variables share one unit, and is much harder to project on in another.
func (c *scaling) lay(a *arena, s *engine) {
	if s.opt.Mu == 0 && s.shape != projected && s.shape != ball && s.prox.operator == nil {
		c.diag = a.vector()
	}
}

func (c *scaling) attach(s *engine) {
	if c.diag != nil {
		c.given, s.prox.diag = s.prox.diag, c.diag
	}
	c.reset(s)
}

// reset forgets what was learnt.
func (c *scaling) reset(s *engine) {
	if c.given != nil {
		s.Copy(c.diag, c.given)
	} else if c.diag != nil {
		s.Fill(c.diag, 1)
	}
}

// roughLog is a binary logarithm, exact at powers of two and linear between them,
// and roughExp is its inverse. They cost far less than the true ones.
func roughLog(v float64) float64 { return float64(int64(math.Float64bits(v)))*0x1p-52 - 1023 }
func roughExp(l float64) float64 { return math.Float64frombits(uint64(int64((l + 1023) * 0x1p52))) }

// rescale revises the scaling if that would improve the fit of the recent pairs by
// the given factor, and reports whether it did. It overwrites scratch and parked.
func (m *memory) rescale(least float64) bool {
	c, q := &m.scaling, &m.secant
	if c.diag == nil || c.seen < int(scalingSamples)+min(c.wait, 24) {
		return false
	}
	weights := q.a[:q.count]
	clear(weights)
	for age := range min(c.seen, q.count) {
		weights[q.slot(age)] = 1 / math.Sqrt(q.curvature[q.slot(age)])
	}
	c.seen = 0

	// Sum each variable's squared steps and changes, in the present metric. By
	// Cauchy's inequality the product of their totals is least when the two are in
	// proportion, and the metric then fits.
	pass := sweep.Pass{V: sweep.V{m.scratch, m.parked, weights}, Owner: m, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		m, ss, yy := p.Owner.(*memory), p.V[0][lo:hi], p.V[1][lo:hi]
		clear(ss)
		clear(yy)
		for k, w := range p.V[2] {
			if w != 0 {
				kernel.AddSquares(ss, w, m.secant.all.Row(2*k + 1)[lo:])
				kernel.AddSquares(yy, w, m.secant.all.Row(2*k + 2)[lo:])
			}
		}
		diag := m.scaling.diag[lo:hi]
		if kernel.Div(yy, yy, diag); m.secant.weighted() {
			kernel.Div(ss, ss, diag)
		} else {
			kernel.Mul(ss, ss, diag)
		}
		var steps, changes, fit, euclid float64
		for i, s := range ss {
			steps, changes = steps+s, changes+yy[i]
			fit += math.Float64frombits(math.Float64bits(s*yy[i])>>1 + 0x1ff7a3bea91d9b1b) // a rough root
		}
		if euclid = steps; m.scaling.given == nil {
			var buf [sweep.Block]float64
			kernel.Div(buf[:hi-lo], ss, diag)
			euclid = sum(buf[:hi-lo])
		}
		sums[0], sums[1], sums[2], sums[3], sums[4] = sums[0]+steps, sums[1]+changes, sums[2]+fit, sums[3]+euclid, sums[4]+float64(hi-lo)
	}}
	s := m.Sum(5, pass)
	steps, changes, n := s[0], s[1], s[4]
	if gain := steps / s[2] * (changes / s[2]); !(gain >= least && finite(steps+changes) && min(steps, changes) > 1e-280) {
		c.wait++
		return false
	}
	c.wait = 0

	// The last term keeps the steps as long as they are in the Euclidean norm.
	pass.C = sweep.C{n / steps, n / changes, roughLog(s[3] / steps)}
	pass.Body = func(p *sweep.Pass, lo, hi int, sums []float64) {
		m, ss, factor := p.Owner.(*memory), p.V[0][lo:hi], p.V[1][lo:hi]
		diag := m.scaling.diag[lo:hi]
		for i, s := range ss {
			l := slopePower*roughLog(factor[i]*p.C[1]+scalingFloor) - stepPower*roughLog(s*p.C[0]+scalingFloor)
			if s == 0 || factor[i] == 0 { // nothing was learnt
				l = 0
			}
			if l > 4 {
				l = 4
			} else if l < -4 {
				l = -4
			}
			factor[i] = roughExp(l + p.C[2])
			if d, given := diag[i]*factor[i], at(m.scaling.given, lo+i, 1); d > given*scalingRange || d*scalingRange < given {
				factor[i] = 1
			}
		}
		kernel.Mul(diag, diag, factor)
		sums[0] += kernel.Dot(ss, factor)
		for k := 0; k < m.secant.count && m.secant.weighted(); k++ {
			row := m.secant.all.Row(2*k + 1)[lo:hi]
			kernel.Mul(row, row, factor)
		}
	}
	m.setQ0(m.prox.q0 * (m.Sum(1, pass)[0] / steps))
	m.steps.forgetAll()
	q.invalidate()
	if q.lastGamma = 0; q.shape != free {
		q.owed = q.count
	}
	return true
}
