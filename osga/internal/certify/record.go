// Package certify decides what a run may claim. It turns a relaxation into a gap that
// allows for rounding and noise, notices replies that contradict convexity, and holds the
// stopping test. It takes any relaxation as given, however that was chosen, so it can be
// read and trusted without the methods, and it imports none of them.
package certify

import (
	"math"

	"github.com/osga/osga/osga/internal/num"
)

// Options are the caller's, with their defaults filled in.
type Options struct {
	Mu, Radius, Q0, RelTol, AbsTol, Noise float64
}

// A Record holds the facts of a run that claims refer to. The run and its method write
// them, and this package only reads.
type Record struct {
	Options Options

	Start, Best []float64
	F0, F       float64 // the values at those points
	// X is the latest request. Its Reply waits to be worked in while Answered is true.
	X           []float64
	Reply       float64
	Answered    bool
	Evaluations int

	// Unit is the power of two that scales f inside the solver, so that the squares of
	// subgradients stay in range. Cuts, slopes and eta are all scaled.
	Unit float64
	// Origin is the norm of the prox centre, about which the cuts are written.
	Origin  float64
	Earlier History
}

// A History is what a warm start takes from the runs before it.
type History struct {
	drop, radius float64 // the scales of the stopping test
	Travel       float64 // how far the last run moved
}

// Mu returns the scaled strong convexity constant.
func (r *Record) Mu() float64 { return r.Options.Mu * r.Unit }

// Above returns f - base, scaled.
func (r *Record) Above(f, base float64) float64 { return (f - base) * r.Unit }

// Incumbent returns the best point and value, counting a reply not yet worked in.
func (r *Record) Incumbent() ([]float64, float64) {
	if r.Answered && r.Reply < r.F && num.Finite(r.Reply) {
		return r.X, r.Reply
	}
	return r.Best, r.F
}

// FirstRadius returns what is known of the distance from the start to a minimiser, or
// else zero.
func (r *Record) FirstRadius() float64 {
	switch {
	case r.Earlier.Travel > 0:
		return r.Earlier.Travel
	case r.Options.Q0 > 0:
		return math.Sqrt(2 * r.Options.Q0)
	}
	return r.Options.Radius
}

// scale is the size of the function's variation, which RelTol refers to.
func (r *Record) scale() float64 {
	return min(max(r.F0-r.F, r.Earlier.drop), max(math.Abs(r.F), 1))
}

// A Cut is the scalar part of a relaxation (14), whose vector h lies elsewhere:
//
//	f(z) ≥ datum + Level + <h, z - center> + mu·q(z),
//
// where q is the prox function without its constant. Its other fields are the
// magnitudes from which its rounding error follows.
type Cut struct {
	Level float64
	Value float64 // of the values that the oracle rounded
	Terms float64 // of the terms summed into Level
	Slope float64 // of the subgradients summed into h
}

// NewCut returns the cut of a reply f. The subgradient has the norm slope, and the
// point lies at the given distance from the centre.
func (r *Record) NewCut(level, f, slope, distance float64) Cut {
	return Cut{Level: level, Value: math.Abs(f)*r.Unit + slope*(r.Origin+distance), Terms: math.Abs(level) + slope*distance, Slope: slope}
}

// Mix returns a·c + b·d.
func Mix(a float64, c Cut, b float64, d Cut) Cut {
	return Cut{a*c.Level + b*d.Level, a*c.Value + b*d.Value, a*c.Terms + b*d.Terms, a*c.Slope + b*d.Slope}
}

// Against returns the magnitudes for comparing c with a value of the given magnitude.
func (c Cut) Against(value float64) Cut {
	c.Value = max(c.Value, value)
	return c
}
