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
	Mu, Radius, Q0, RelTol, AbsTol, Noise, ConstraintTol float64
}

// A Record holds the facts of a run that claims refer to. The run and its method write
// them, and this package only reads.
type Record struct {
	Options Options

	Start, Best []float64
	F0, F       float64 // the values at those points
	// X is the latest request. Its Reply waits to be worked in while Answered is true, and
	// Leads says whether it is better than the best.
	X               []float64
	Reply           float64
	Answered, Leads bool
	Evaluations     int

	// Unit is the power of two that scales f inside the solver, so that the squares of
	// subgradients stay in range. Cuts, slopes and eta are all scaled.
	Unit float64
	// Violation is the greatest excess of a constraint at the best point, and Excess the sum of
	// those times their multipliers: about how far below the minimum they let its value be.
	Violation, Excess float64

	// Lengths and slopes are measured in the metric with the diagonal Scale, which evens out the
	// variables' units, or else is nil. No Euclidean step of length 1 is longer than Widest in it.
	Scale  []float64
	Widest float64
	// Shape, unless nil, may refine that metric for the stopping test.
	Shape Shape
	// Origin is the norm of the prox centre, about which the cuts are written.
	Origin  float64
	Earlier History
}

// A Shape is a norm in which the variables need not be independent.
type Shape interface {
	// InForce reports whether the norm is to be used.
	InForce() bool
	// Distance returns the norm of x - z, and DualNorm that of the subgradient g.
	Distance(x, z []float64) float64
	DualNorm(g []float64) float64
	// Longest returns about the greatest length, in the run's scale, of a step of length 1.
	Longest() float64
}

// shape returns the Shape if that is in force, or else nil.
func (r *Record) shape() Shape {
	if r.Shape != nil && r.Shape.InForce() {
		return r.Shape
	}
	return nil
}

// Feasible reports whether the best point keeps to the constraints, and has a value.
func (r *Record) Feasible() bool { return r.Violation <= r.Options.ConstraintTol && num.Finite(r.F) }

// fall returns how far the value has moved from the start. It can rise only from a start that
// breaks a constraint.
func (r *Record) fall() float64 {
	if !num.Finite(r.F) {
		return 0
	}
	return math.Abs(r.F0 - r.F)
}

// Drop returns the greatest fall of this run and those before it.
func (r *Record) Drop() float64 { return max(r.fall(), r.Earlier.drop) }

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
	if r.Answered && r.Leads {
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
	return min(r.Drop(), max(math.Abs(r.F), 1))
}

// A Cut is the scalar part of a relaxation (14), whose vector h lies elsewhere:
//
//	f(z) ≥ datum + Level + <h, z - center>,
//
// where f is without the penalty. Its other fields are the magnitudes from which its rounding
// error follows.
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
