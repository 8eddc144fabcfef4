package osga

import "math"

// progress returns R of (10): the fall in the error factor, over the share Lambda
// of the fall that the step size alpha aims at.
func (o *Options) progress(alpha, eta, etaBar float64) float64 {
	return (eta - etaBar) / (o.Lambda * alpha * eta)
}

// nextAlpha is the step size rule of Algorithm 2.1.
func (o *Options) nextAlpha(alpha, eta, etaBar float64) float64 {
	r := o.progress(alpha, eta, etaBar)
	if !(r >= 1) {
		return alpha * exp(-o.Kappa)
	}
	return min(alpha*exp(o.KappaPrime*(r-1)), o.AlphaMax)
}

// exp stands in for math.Exp, whose last bit depends on the processor. The
// processes of a distributed run must all take the same branches.
func exp(x float64) float64 {
	if x < 0 {
		return 1 / exp(-x)
	}
	return 1 + math.Expm1(x)
}
