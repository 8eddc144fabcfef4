package certify

import (
	"math"

	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
)

// Accuracy is what a run has learnt of the errors in its replies.
type Accuracy struct {
	run *Record
	// tested is the latest stopping test, which new noise voids.
	tested *Certificate

	// narrow counts the values so far while all of them fit a float32, and is -1
	// once one does not.
	narrow int
	// coarseness is the relative error that the subgradients have shown.
	coarseness float64
	// noise is the greatest contradiction that rounding did not explain, and
	// confirmed the greatest that probes have shown to be noise.
	noise, confirmed float64
	// doubt is a contradiction that probes have yet to judge.
	doubt  float64
	probes int // how many of them have been answered
	slopes [len(probeSteps)]float64
}

// Fields lists the state for the lasting part of a checkpoint.
func (a *Accuracy) Fields(c *codec.Codec) {
	codec.Within(c, &a.narrow, -1, math.MaxInt)
	codec.Within(c, &a.probes, 0, len(probeSteps)-1)
	c.Floats(&a.coarseness, &a.noise, &a.confirmed, &a.doubt)
	c.Vector(a.slopes[:])
}

// NoteValue looks at a supplied value for signs of single precision.
func (a *Accuracy) NoteValue(f float64) {
	if !num.Finite(f) || a.narrow < 0 {
		return
	}
	if a.narrow++; float64(float32(f)) != f {
		a.narrow = -1
	}
}

// precision returns the relative spacing of the oracle's values. A few values
// can fit a float32 by chance, so a claim that rests on it waits for more.
func (a *Accuracy) precision(evidence int) float64 {
	if a.narrow >= evidence {
		return 0x1p-23
	}
	return num.Eps
}

// Rounding bounds the rounding error of c at a distance from the centre.
func (a *Accuracy) Rounding(c Cut, distance float64) float64 {
	p := a.precision(2)
	return p*c.Value + max(4*num.Eps, p, a.coarseness)*(c.Terms+c.Slope*distance)
}

// Slack is what noise can make a cut and the best value disagree by, scaled.
func (a *Accuracy) Slack() float64 { return 2 * (a.run.Options.Noise + a.noise) * a.run.Unit }

// Floor is the least gap that the rounding of the best value allows.
func (a *Accuracy) Floor() float64 {
	rounding := a.precision(6) * math.Abs(a.run.F)
	return 3*rounding + min(6*a.noise, 64*rounding)
}
