package polytope

import (
	"math"

	"github.com/osga/osga/osga/internal/sweep"
)

// Multiplier returns that of row k in the latest projection: B·(x - y) plus each multiplier
// times its row vanishes, but for the bounds and the l1 term.
func (p *Projector) Multiplier(k int) float64 {
	if p.multiplier[k] == 0 {
		return 0
	}
	return p.multiplier[k] * p.scale[k]
}

// Excess bounds by how much the objective at the latest projection's result, which must be
// unchanged, is above its minimum. The bound is the duality gap of the multipliers with an
// allowance for rounding, so it holds whatever the iteration did. No other call may come
// between the projection and this one.
func (p *Projector) Excess() float64 {
	if p.outcome == Solved && p.Steps == 0 && p.l1 == nil && largest(p.multiplier) == 0 { // y was only clamped
		return 0
	}
	if p.outcome != Solved {
		p.measure()
	}
	excess := 0.0
	for k, lambda := range p.multiplier {
		if lambda != 0 {
			excess += 2*eps*math.Abs(lambda)*p.terms[k] - lambda*p.residual[k]
		}
	}
	terms := p.combine(p.multiplier)
	for j, x := range p.x {
		lo, hi := p.bounds(j)
		inverse, t := p.inverse(j), p.threshold(j)
		z, rounding := p.y[j]-inverse*p.v[j], 2*eps*(math.Abs(p.y[j])+inverse*terms[j]+t)
		// What x loses is convex in z, so it is greatest at an end of z's range.
		excess += max(loss(x, z-rounding, t, lo, hi), loss(x, z+rounding, t, lo, hi)) / inverse
	}
	if math.IsNaN(excess) {
		return math.Inf(1)
	}
	return excess
}

// loss returns by how much (x - z)²/2 + t·|x| is above its minimum between lo and hi.
func loss(x, z, t, lo, hi float64) float64 {
	best := clamp(z-clamp(z, -t, t), lo, hi)
	if x == best {
		return 0
	}
	if x*best >= 0 {
		return (x - best) * ((x+best)/2 - (z - math.Copysign(t, x+best)))
	}
	return (x-best)*((x+best)/2-z) + t*(math.Abs(x)-math.Abs(best))
}

// Tight sets active to 1 for each row that holds with equality at x, and to 0 for the others.
// It reports whether there is any, and whether it changed active.
func (p *Projector) Tight(active, x []float64) (some, changed bool) {
	p.x, p.floor = x, 1e-13*p.grain
	p.measure()
	for k, was := range active {
		if active[k] = 0; p.equality[k] != 0 || p.residual[k] >= -1e-11*p.terms[k] {
			active[k], some = 1, true
		}
		changed = changed || active[k] != was
	}
	return some, changed
}

// A Face is where a projection in the metric Diag landed. Free is 1 for each variable that it
// did not hold at a bound or at zero, and Active is from Tight.
type Face struct{ Free, Active, Diag []float64 }

// NormalParts expresses, for each of the first count rows r, the part of r that the face's
// active rows span, in an orthonormal basis. The parts go to dst one after another, and it
// returns their length, which is at most the smaller of the numbers of rows and variables. It
// leaves out the rows for which wanted is zero, unless that is nil.
//
// With J the projection's Jacobian at that face times B⁻¹, r'·J·s is the product of r and s over
// the free variables in the norm of B⁻¹, less the product of their parts.
func (p *Projector) NormalParts(dst []float64, face Face, rows sweep.Rows, count int, wanted []float64) int {
	p.Hold()
	defer p.Release()
	p.diag, p.careful = face.Diag, false
	for j, free := range face.Free {
		p.free[j] = free * p.inverse(j)
	}
	for i := p.size() - 1; i >= 0; i-- {
		if face.Active[p.rowAt(i)] == 0 {
			p.drop(i)
		}
	}
	p.follow()
	for k, active := range face.Active {
		if active != 0 && p.member[k] == 0 {
			p.admit(k)
		}
	}
	size := p.size()
	for i := range count {
		if wanted != nil && wanted[i] == 0 {
			continue
		}
		for j, r := range rows.Row(i) {
			p.v[j] = r * p.weight[j]
		}
		part := dst[i*size:][:size]
		p.products(part, p.v)
		p.forward(part)
	}
	return size
}
