package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// secant proposes limited-memory BFGS steps. It works on the products of its
// vectors, so a step reads each of them twice and needs few sums.
type secant struct {
	// In free space the gram is of g and each y. In a domain it is of each B·s and y.
	gram
	// all holds g, then the s and y of each pair, which lie in a ring.
	all                  sweep.Rows
	pairs, count, newest int
	// owed counts the newest pairs that cross lacks.
	owed int
	// curvature holds each pair's <s, y>. In free space cross[i][j] is <s_i, y_j>,
	// and in a domain it is the product of s_i with row j of the gram. Entries are
	// kept only where the steps need them.
	curvature, cross []float64
	// In free space sg holds each <s, g>. If current is true, it and all the other
	// products are up to date, and foresight.go keeps them so.
	sg, foreseen []float64
	current      bool

	// The steps start from the base x, with its value f and subgradient g. Those
	// are inferred if they come from a parabola rather than from a reply.
	x, g     []float64
	f        float64
	slope    float64 // the norm of g, unless that is inferred
	inferred bool

	// gamma·B⁻¹ is the first guess at the inverse Hessian, and step shortens a trial.
	gamma, step float64
	// stiffness is the logarithm of how much the pairs' curvature has grown, and
	// lastGamma the gamma of the last pair that it counted.
	stiffness, lastGamma float64
	longest              float64 // the longest recent step that gained

	a, b, c, lu []float64 // scratch
}

func (q *secant) lay(a *arena, pairs int, shape shape) {
	size := 2*pairs + 1
	q.pairs, q.all, q.curvature = pairs, a.rows(size), a.small(pairs)
	q.a, q.b, q.c = a.small(size), a.small(size), a.small(size)
	if shape == free {
		q.gram.lay(a, q.all.Every(0, 2), pairs+1)
		q.cross, q.sg, q.foreseen = a.small(pairs*pairs), a.small(pairs), a.small(2*pairs+2)
	} else {
		q.gram.lay(a, q.all.Every(1, 1), 2*pairs)
		q.cross, q.lu = a.small(2*pairs*pairs), a.small(4*pairs*pairs)
	}
	if q.all.Data != nil {
		q.g = q.all.Row(0)
	}
}

// weighted reports whether the pairs hold B·s in place of s.
func (q *secant) weighted() bool { return q.shape != free && q.diag != nil }

func (q *secant) forget() { q.count, q.owed, q.newest, q.lastGamma, q.longest = 0, 0, q.pairs-1, 0, 0 }

// begin sets the base. With no pairs, the first step has the given length.
func (q *secant) begin(x []float64, f float64, g []float64, slope, length float64, tmp []float64) {
	q.current = false
	q.Copy(q.x, x)
	q.Copy(q.g, g)
	q.f, q.slope, q.inferred, q.step, q.longest = f, slope, false, 1, 0
	if q.count == 0 {
		q.dual(tmp, g)
		q.gamma = length / math.Sqrt(q.Dot(tmp, tmp))
	}
}

// slot returns where the pair of the given age lies, and age is its inverse.
func (q *secant) slot(age int) int { return (q.newest - age + q.count) % q.count }
func (q *secant) age(slot int) int { return q.slot(slot) }

// newPair returns the vectors for the pair of a reply to be written to. The base takes
// the given share of its step.
func (q *secant) newPair(r reply, share float64) (s, y []float64) {
	k, old := (q.newest+1)%q.pairs, q.count
	q.newest, q.count, q.curvature[k] = k, min(q.count+1, q.pairs), r.sy
	switch {
	case q.current:
		q.enter(old, r, share)
	case q.shape == free:
		q.owed, q.stale[k+1] = min(q.owed+1, q.count), 1
	default:
		q.owed, q.stale[2*k], q.stale[2*k+1] = min(q.owed+1, q.count), 1, 1
	}
	return q.all.Row(2*k + 1), q.all.Row(2*k + 2)
}

// setGamma takes gamma from the newest pair, whose y has the squared norm yy.
func (q *secant) setGamma(yy float64) {
	if gamma := q.curvature[q.newest] / yy; gamma > 0 && finite(gamma) {
		q.stiffness += math.Log(orDefault(q.lastGamma, gamma) / gamma)
		q.gamma, q.lastGamma = gamma, gamma
	}
}

// propose requests a quasi-Newton trial, and reports whether there is one.
func (m *memory) propose() bool {
	q := &m.secant
	m.op = NeedFG
	if m.shape != free {
		return q.proposeInside(m.x)
	}
	length := q.direction(m.x)
	if !(length > 0 && length < 1e10*farthest) {
		return false
	}
	if limit := math.Ldexp(leash*q.longest, -m.halvings); m.turns.roughness > parabolic && limit > 0 && length > limit {
		m.Toward(m.x, q.x, m.x, limit/length)
	}
	return true
}

// direction sets x to the trial in free space, and returns the step's length.
func (q *secant) direction(x []float64) float64 {
	n, steps, small := q.count, q.all.Every(1, 2), q.Small()
	if !q.current {
		q.stale[0] = 1 // the row of g
		fresh := q.owed > 0 || q.lastGamma == 0
		q.refresh(n + 1)
		if q.crossFree(); n > 0 && fresh {
			q.setGamma(q.matrix[(q.newest+1)*(q.size+1)])
		}
		q.current = q.pairs <= maxForeseen && q.operator == nil
	}

	// The two loops of Nocedal (1980), on coefficients. The step is minus
	// gamma·B⁻¹·(g + Y·onY) + S·onS.
	onY, onS, older := q.a[:n+1], q.b[:n], q.c[:n]
	clear(onY)
	clear(older)
	onY[0] = 1
	for age := range n {
		i := q.slot(age)
		onY[i+1] = -(q.sg[i] + small.Dot(onY[1:], q.cross[i*q.pairs:])) / q.curvature[i]
	}
	for age := n - 1; age >= 0; age-- {
		i := q.slot(age)
		onS[i] = -onY[i+1] - (q.gamma*small.Dot(onY, q.matrix[(i+1)*q.size:])+older[i])/q.curvature[i]
		small.Axpy(older, onS[i], q.cross[i*q.pairs:])
	}
	for i := range onY {
		onY[i] *= -q.step * q.gamma
	}
	for i := range onS {
		onS[i] *= -q.step
	}

	if q.operator != nil {
		q.Combine(q.tmp.h, q.rows, onY)
		q.dual(x, q.tmp.h)
	}
	return math.Sqrt(q.Sum(1, sweep.Pass{V: sweep.V{x, onY, onS}, Rows: steps, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, x := p.Owner.(*secant), p.V[0][lo:hi]
		if q.operator == nil {
			clear(x)
			q.rows.AddTo(x, p.V[1], lo)
		}
		if q.diag != nil {
			kernel.Div(x, x, q.diag[lo:])
		}
		p.Rows.AddTo(x, p.V[2], lo)
		sums[0] += kernel.Dot(x, x)
		kernel.Axpby(x, 1, x, 1, q.x[lo:])
	}})[0])
}

// crossFree fills in cross and sg.
func (q *secant) crossFree() {
	n := q.count
	sums := q.tmp.sums[:2*n]
	for n > 0 {
		q.owed = max(q.owed-1, 0)
		k := q.slot(q.owed)
		q.Run(sweep.Pass{V: sweep.V{q.g, q.rows.Row(k + 1)}, Rows: q.all.Every(1, 2), Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			p.Rows.Products(sums[:len(sums)/2], p.V[0][lo:hi], lo)
			p.Rows.Products(sums[len(sums)/2:], p.V[1][lo:hi], lo)
		}}, sums)
		for i, v := range sums[n:] {
			q.cross[i*q.pairs+k] = v
		}
		if q.owed == 0 {
			break
		}
	}
	copy(q.sg, sums[:n])
}
