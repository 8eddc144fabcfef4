package classic

import "github.com/osga/osga/osga/internal/num"

// A StepRule holds the parameters of Algorithm 2.1.
type StepRule struct{ Lambda, AlphaMax, Kappa, KappaPrime float64 }

// PaperRule returns the parameters that the paper's author chose.
func PaperRule() StepRule { return StepRule{Lambda: 0.9, AlphaMax: 0.7, Kappa: 0.5, KappaPrime: 0.5} }

// Progress returns R of (10): the fall in the error factor, over the share Lambda
// of the fall that the step size alpha aims at.
func (r StepRule) Progress(alpha, eta, etaBar float64) float64 {
	return (eta - etaBar) / (r.Lambda * alpha * eta)
}

// Next is Algorithm 2.1: it returns the step size that follows alpha.
func (r StepRule) Next(alpha, eta, etaBar float64) float64 {
	progress := r.Progress(alpha, eta, etaBar)
	if !(progress >= 1) {
		return alpha * num.Exp(-r.Kappa)
	}
	return min(alpha*num.Exp(r.KappaPrime*(progress-1)), r.AlphaMax)
}
