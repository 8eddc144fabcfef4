package certify

import "math"

// A Line is the evidence of two replies on a ray from the best point, the near one halfway
// to the far one. Between them a convex function rises by no less than the near subgradient
// predicts, and no more than the far one does. Neither lies on a kink of the best point, so
// over a short step the two predictions nearly agree, and any wrong element shows.
type Line struct{ Near, Far Sample }

// A Sample is a value, and the rise to it from the best point that its subgradient predicts.
// Penalty is the part of the value that the subgradient leaves out, and Errors the most that
// rounding can have moved the value.
type Sample struct{ F, Predicted, Penalty, Errors float64 }

// Sample describes a reply at the given distance from the best point. Its scaled subgradient
// has the norm slope, and the product along with the step there.
func (a *Accuracy) Sample(f, along, slope, distance float64) Sample {
	r, seen := a.run, a.after(f)
	return Sample{F: f, Predicted: along / r.Unit, Errors: seen.Rounding(r.NewCut(0, f, slope, distance), distance) / r.Unit}
}

func (l Line) rise() float64 { return l.Far.F - l.Near.F - (l.Far.Penalty - l.Near.Penalty) }

// Excess returns by how much the rise lies outside the predictions. It allows for rounding,
// and for subgradients that are good to five digits.
func (l Line) Excess() float64 {
	rise := l.rise()
	return max(l.Near.Predicted-rise, rise-l.Far.Predicted/2) - 4*(l.Near.Errors+l.Far.Errors) - 1e-5*math.Abs(rise)
}

// Shrink returns the factor for a step short enough that curvature cannot hide a wrong
// slope, or 1 if this one is. No step needs less curvature than the resolution.
func (l Line) Shrink(resolution float64) float64 {
	width := l.Far.Predicted/2 - l.Near.Predicted
	if width < 100*resolution || width < 0.05*math.Abs(l.rise()) {
		return 1
	}
	return max(math.Sqrt(10*resolution/width), 1e-4)
}

// after returns the accuracy as it would be with the value f noted, which may show that the
// earlier ones fitted a float32 only by chance.
func (a Accuracy) after(f float64) Accuracy {
	a.NoteValue(f)
	return a
}

// Resolution is the least difference between f and the best value that tells against a claim.
func (t *Test) Resolution(f float64) float64 {
	r, a := t.run, t.accuracy.after(f)
	return 1e-6*r.scale() + 4*r.Options.Noise + 16*a.noise + 16*a.Floor()
}

// Negligible is the fall in value that is not worth going on for.
func (t *Test) Negligible() float64 {
	r, share := t.run, t.run.Options.RelTol
	if t.smallSteps { // such a method would creep on for ever
		share = max(share, 1e-2)
	}
	return (share*r.scale()+r.Options.AbsTol)/10 + r.Options.Noise + t.accuracy.Floor()
}

// Substantial is a fall in value that shows a run to be far from its end.
func (t *Test) Substantial() float64 { return 1e3 * t.run.Options.RelTol * t.run.scale() }

// Withdraw gives up the proof for the rest of the run: the doubt is then infinite, nothing
// is claimed, and further contradictions are ignored.
func (a *Accuracy) Withdraw() {
	a.doubt, a.noise = math.Inf(1), min(a.noise, a.confirmed)
	a.tested.Gap = math.Inf(1)
}

// Withdrawn reports whether the proof has been given up.
func (a *Accuracy) Withdrawn() bool { return math.IsInf(a.doubt, 1) }

// Descent fits a parabola to the best value and a sample that lies rise above it. It returns
// the share of the sample's step, from -1 to 1, at which that is least, and the fall there.
func (s Sample) Descent(rise float64) (share, fall float64) {
	slope, curvature := 2*rise-s.Predicted, max(s.Predicted-rise, 0)
	share = -math.Copysign(1, slope)
	if math.Abs(slope) < 2*curvature {
		share = -slope / (2 * curvature)
	}
	return share, -share * (slope + share*curvature)
}
