package penalty

import "math"

// A Group is the variables under one Euclidean norm.
type Group []int

// Norm returns that of the group's part of x.
func (g Group) Norm(x []float64) float64 {
	sum := 0.0
	for _, j := range g {
		sum += x[j] * x[j]
	}
	if sum > 1e-280 && sum < 1e280 {
		return math.Sqrt(sum)
	}
	sum = 0
	for _, j := range g { // the squares left the range, or all are zero
		if x[j] != 0 {
			sum = math.Hypot(sum, x[j])
		}
	}
	return sum
}

// A Frame is the bounds and the diagonal metric of a step. Nil means open, or all ones.
type Frame struct{ Lower, Upper, Diag []float64 }

func (f *Frame) weight(j int) float64 {
	if f.Diag == nil {
		return 1
	}
	return f.Diag[j]
}

func (f *Frame) clamp(j int, v float64) float64 {
	if f.Lower != nil && v < f.Lower[j] {
		return f.Lower[j]
	}
	if f.Upper != nil && v > f.Upper[j] {
		return f.Upper[j]
	}
	return v
}

// Step replaces the group's part of y with the z within the bounds that minimises
//
//	t·‖z‖ + Σ diag[j]·(z[j] - y[j])²/2.
//
// That is z[j] = clamp(y[j]·b·ρ/(b·ρ + t)) with b = diag[j], for the ρ that equals ‖z‖.
func (g Group) Step(y []float64, f *Frame, t float64) {
	var nearest, farthest, pull float64 // the least and greatest norms, and the force at zero
	for _, j := range g {
		low, high := f.clamp(j, 0), f.clamp(j, y[j])
		nearest, farthest = nearest+low*low, farthest+high*high
		if force := f.weight(j) * y[j] / t; high != 0 {
			pull += force * force
		}
	}
	rho := 0.0
	if t > 0 && (nearest > 0 || pull > 1) {
		rho = g.norm(y, f, t, math.Sqrt(nearest), math.Sqrt(farthest))
	}
	for _, j := range g {
		switch b := f.weight(j) * rho; {
		case t == 0:
		case b == 0:
			y[j] = 0
		default:
			y[j] *= b / (b + t)
		}
		y[j] = f.clamp(j, y[j])
	}
}

// norm finds Step's ρ between lo and hi, by Newton's method on ρ/‖z(ρ)‖ = 1 inside a bracket.
// The left side rises with ρ, and is linear in a uniform metric without bounds.
func (g Group) norm(y []float64, f *Frame, t, lo, hi float64) float64 {
	rho := hi
	for range 200 {
		var square, slope float64 // of ‖z/ρ‖, and minus half its derivative in log ρ
		for _, j := range g {
			b := f.weight(j) * rho
			share := b / (b + t)
			z := f.clamp(j, y[j]*share)
			if z != y[j]*share {
				share = 1
			}
			z /= rho
			square, slope = square+z*z, slope+z*z*share
		}
		length := math.Sqrt(square)
		if !(math.Abs(length-1) > 0x1p-51) {
			break
		}
		if length > 1 {
			lo = rho
		} else {
			hi = rho
		}
		next := rho * (1 + (length-1)*square/slope)
		if !(lo < next && next < hi) {
			next = math.Sqrt(max(lo, 1e-6*hi)) * math.Sqrt(hi)
		}
		if math.Abs(next-rho) <= 0x1p-51*rho || next < 1e-300 {
			return next
		}
		rho = next
	}
	return rho
}

// Damp multiplies the group's part of face, which is 1 for the variables that are off their
// bounds at the Step's result u, so that face/diag is the diagonal part of the Step's Jacobian
// times the metric's inverse. Radial gives the rest.
func (g Group) Damp(face, u []float64, f *Frame, t float64) {
	if t == 0 {
		return
	}
	rho := g.Norm(u)
	for _, j := range g {
		b := f.weight(j) * rho
		face[j] *= b / (b + t)
	}
}

// Radial returns the c for which the rest of that Jacobian is c·w·w', where w is u·face/diag on
// the group: the norm has no curvature along u.
func (g Group) Radial(face, u []float64, f *Frame, t float64) float64 {
	rho := g.Norm(u)
	if rho == 0 || t == 0 {
		return 0
	}
	rest := 0.0 // ρ² - (t/ρ)·<u, w>, without the cancellation
	for _, j := range g {
		share := face[j]
		if share == 0 {
			share = 1
		}
		rest += u[j] * u[j] * share
	}
	if c := t / rho / rest; c < math.MaxFloat64 {
		return c
	}
	return 0
}
