package geometry

import (
	"math"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// Simplex returns the nonnegative points that add up to sum.
func Simplex(sum float64) Domain {
	return Domain{Traits: Traits{Pins: true}, kind: simplexKind, set: simplex{}, size: sum}
}

// L1Ball returns the points whose magnitudes add up to at most radius.
func L1Ball(radius float64) Domain {
	return Domain{Traits: Traits{Pins: true}, kind: l1BallKind, set: l1Ball{}, size: radius}
}

// IsSimplex reports whether d is the Simplex with the given sum.
func (d *Domain) IsSimplex(sum float64) bool { return d.kind == simplexKind && d.size == sum }

type simplex struct{ defaults }

func (simplex) check(d *Domain, _ int) error       { return check.Length("Simplex.Sum", d.size) }
func (simplex) measure(sp *Space) (float64, error) { return 2 * sp.size, nil }

func (simplex) project(sp *Space, x, diag []float64) Contact {
	return threshold(sp, x, diag, sp.size, false)
}

func (simplex) face(_ *Domain, dst, u []float64, _ int, c Contact) {
	if !c.touching {
		copy(dst, sweep.OrOnes(nil, 0, len(dst)))
		return
	}
	for i, v := range u {
		dst[i] = math.Copysign(num.Flag(v != 0), v)
	}
}

// The boundary of an l1Ball is a simplex in each orthant.
type l1Ball struct{ simplex }

func (l1Ball) check(d *Domain, _ int) error        { return check.Length("L1Ball.Radius", d.size) }
func (l1Ball) margin(sp *Space, _ float64) float64 { return sp.size }

func (l1Ball) project(sp *Space, x, diag []float64) Contact {
	return threshold(sp, x, diag, sp.size*(1-4*num.Eps), true)
}

// Support takes the normal that a projection has left at p, on the boundary. Where the set tells
// what that is without rounding, it mends it, and returns the greatest product of a feasible point
// with it. There is one process.
func (d *Domain) Support(normal, p, diag []float64) (offset float64, known bool) {
	if d.kind != l1BallKind {
		return 0, false
	}
	// All elements where p is not zero have one magnitude, but some have lost its digits.
	size, lost := 0.0, math.Inf(1)
	for i, v := range p {
		if rounding := math.Abs(v) * num.At(diag, i, 1); v != 0 && rounding < lost {
			size, lost = math.Abs(normal[i]), rounding
		}
	}
	for i, v := range p {
		if normal[i] = min(max(normal[i]/size, -1), 1); v != 0 {
			normal[i] = math.Copysign(1, v)
		}
	}
	return d.size, true
}

// threshold takes tau/b from each element, or if signed from its magnitude, stops at
// zero, and makes the sum equal total. That sum is convex and piecewise linear in tau,
// so Newton's method ends after a few passes, with nothing to sort.
func threshold(sp *Space, x, diag []float64, total float64, signed bool) Contact {
	excess := func(tau float64) (sum, slope float64) {
		s := sp.Sum(2, sweep.Pass{V: sweep.V{x, diag}, C: sweep.C{tau, num.Flag(signed)}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			x, diag, tau, signed := p.V[0][lo:hi], sweep.OrOnes(p.V[1], lo, hi), p.C[0], p.C[1] != 0
			var buf [sweep.Block]float64
			sum, slope := kernel.Excess(buf[:hi-lo], x, diag, tau, signed)
			sums[0], sums[1] = sums[0]+sum, sums[1]+slope
		}})
		return s[0], s[1]
	}
	tau := 0.0
	sum, slope := excess(tau)
	if signed && sum <= total {
		return Contact{}
	}
	for down := total; slope == 0 && !math.IsInf(down, 1); down *= 256 { // nothing is positive
		tau = -down
		sum, slope = excess(tau)
	}
	for round := 0; round < 100 && math.Abs(sum-total) > 16*num.Eps*total; round++ {
		next := tau + (sum-total)/slope
		// After an overshoot, next is the difference of far larger numbers. It then stops short,
		// on the side from which the steps converge.
		cancelled := sum > total && math.Abs(next) < math.Abs(tau)/64
		if cancelled {
			next -= 1e-12 * math.Abs(tau)
		}
		nextSum, nextSlope := excess(next)
		if nextSlope == 0 { // x is so large that total is lost in its rounding
			break
		}
		if tau, sum = next, nextSum; nextSlope == slope && !cancelled {
			break
		}
		slope = nextSlope
	}
	sp.Each(sweep.Pass{V: sweep.V{x, diag}, C: sweep.C{tau, num.Flag(signed), total / sum}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		x, diag, tau, signed, scale := p.V[0][lo:hi], sweep.OrOnes(p.V[1], lo, hi), p.C[0], p.C[1] != 0, p.C[2]
		kernel.Excess(x, x, diag, tau, signed)
		kernel.Axpby(x, scale, x, 0, x)
	}})
	return Contact{touching: true}
}
