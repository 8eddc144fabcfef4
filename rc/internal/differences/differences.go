// Package differences finds the gradients of smooth functions from their values, and
// keeps account of the error that this adds to a solver's gap.
//
// It runs nothing itself. A calculation looks up the values that it needs, and gives up
// if some are missing. Once they are known it is repeated, and gets further. So its
// result does not depend on the order in which values arrive, or on a crash in between.
package differences

import (
	"errors"
	"math"
	"slices"
)

// A Problem is what stays the same during a run.
type Problem struct {
	// Functions counts the values at each point: the objective's, then the constraints'.
	N, Functions int
	// Lower, Upper and Diagonal are as in the solver's options, and may be nil.
	Lower, Upper, Diagonal                       []float64
	Noise, Radius, RelTol, AbsTol, ConstraintTol float64
	// BoundsOnly says that there is no other constraint, and no penalty.
	BoundsOnly bool
}

// A Probe names a point near x. The zero Probe is x itself.
type Probe struct {
	// Index is the number of the variable, from 1, that is moved to At. If it is -k, the
	// probe is the kth point on a line, spaced by At times the steps.
	Index int
	At    float64
	// Second, unless it is 0, is another variable, which is moved to SecondAt.
	Second   int
	SecondAt float64
}

// A Lookup returns the values at a probe, or nil if they are not known yet.
type Lookup func(Probe) []float64

// An Estimator holds what a run has learnt about its steps and their errors.
type Estimator struct {
	Problem
	start, best []float64
	first, f    float64   // the solver's first and latest best value
	steps       []float64 // 0 until tuned
	sizes       []float64 // of the variables, when their steps were tuned
	functions   []function

	// The latest audit found that tuned steps have the allowance attainable, of which floor
	// is the noise itself. See sharpen for the spread, which is +Inf unless it is known.
	attainable, floor, spread float64
	shortfall                 float64
}

// A function is what is known of the objective or of a constraint.
type function struct {
	noise
	ledger
	atBest float64 // its value at the best point
	// curvature and truncation are for each variable, from when its step was tuned.
	curvature, truncation []float64
	concave               float64 // 1 once values have shown that it curves downwards
}

// New returns an Estimator for a run that starts at x.
func New(p Problem, x []float64) *Estimator {
	vector := func() []float64 { return make([]float64, p.N) }
	e := &Estimator{Problem: p, start: slices.Clone(x), best: slices.Clone(x), first: math.Inf(1), f: math.Inf(1), spread: math.Inf(1), steps: vector(), sizes: vector()}
	for range p.Functions {
		e.functions = append(e.functions, function{ledger: newLedger(p.N), atBest: math.Inf(1), curvature: vector(), truncation: vector()})
	}
	return e
}

// fields visits the state, in an order that is part of the state file's format.
func (e *Estimator) fields(visit func(*float64)) {
	all := func(scalars []*float64, vectors ...[]float64) {
		for _, v := range scalars {
			visit(v)
		}
		for _, v := range vectors {
			for i := range v {
				visit(&v[i])
			}
		}
	}
	all([]*float64{&e.first, &e.f, &e.attainable, &e.floor, &e.spread, &e.shortfall}, e.start, e.best, e.steps, e.sizes)
	for k := range e.functions {
		f := &e.functions[k]
		all([]*float64{&f.digits, &f.place, &f.double, &f.measured, &f.level, &f.settled, &f.share, &f.latest, &f.atBest, &f.concave}, f.curvature, f.truncation)
		for i := range f.cuts {
			c := &f.cuts[i]
			all([]*float64{&c.f, &c.err}, c.x, c.g)
		}
	}
}

// Save returns the state.
func (e *Estimator) Save() (state []float64) {
	e.fields(func(v *float64) { state = append(state, *v) })
	return state
}

// Load restores what Save returned for the same problem.
func (e *Estimator) Load(state []float64) error {
	if len(state) != len(e.Save()) {
		return errors.New("the state of its differences is for another problem")
	}
	e.fields(func(v *float64) { *v, state = state[0], state[1:] })
	return nil
}

func (e *Estimator) clone() *Estimator {
	c := New(e.Problem, e.start)
	c.Load(e.Save())
	return c
}

// Point sets dst to the point that a probe near x names.
func (e *Estimator) Point(dst, x []float64, p Probe) {
	copy(dst, x)
	if p.Index > 0 {
		dst[p.Index-1] = p.At
	}
	if p.Second > 0 {
		dst[p.Second-1] = p.SecondAt
	}
	for j := 0; p.Index < 0 && j < len(x); j++ {
		below, above := e.room(j, x[j])
		d := p.At * e.step(j, x[j])
		if down := j%2 == 1; below > above && above < linePoints*d || down && below >= linePoints*d {
			d = -min(d, below/linePoints)
		} else {
			d = min(d, above/linePoints)
		}
		dst[j] = e.clamp(j, x[j]-float64(p.Index)*((x[j]+d)-x[j]))
	}
}

// Improve records the solver's new best point, the values there, and its own best value.
func (e *Estimator) Improve(x, values []float64, f float64) {
	copy(e.best, x)
	if e.f = f; !finite(e.first) {
		e.first = f
	}
	for k, v := range values {
		e.functions[k].atBest = v
	}
}

// Best returns the point that Improve recorded, and the values there.
func (e *Estimator) Best() (x, values []float64) {
	for _, f := range e.functions {
		values = append(values, f.atBest)
	}
	return e.best, values
}

// Violation returns the greatest value of a constraint at the best point, or 0.
func (e *Estimator) Violation() (v float64) {
	for _, f := range e.functions[1:] {
		v = max(v, f.atBest)
	}
	return v
}

// Concave reports whether values alone have shown a function not to be convex.
func (e *Estimator) Concave() bool {
	return slices.ContainsFunc(e.functions, func(f function) bool { return f.concave != 0 })
}

// Noise returns the error of the objective's values at the best point.
func (e *Estimator) Noise() float64 {
	return max(e.Problem.Noise, e.functions[0].noise.at(e.functions[0].atBest))
}

// Tolerance returns the gap that counts as converged. It is the solver's, except that
// a start near the minimiser does not drive it to zero, and that it allows more for stated noise.
func (e *Estimator) Tolerance() float64 {
	if !finite(e.f) {
		return 0
	}
	rise := 1.0
	for j, c := range e.functions[0].curvature {
		if r := e.reach(j, e.best[j]); c > 0 && r > 0 {
			rise = min(rise, c*r*r)
		}
	}
	scale := min(max(math.Abs(e.first-e.f), rise), max(math.Abs(e.f), 1))
	return e.AbsTol + e.RelTol*scale + 16*e.Problem.Noise
}

func (e *Estimator) bounds(j int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if e.Lower != nil {
		lower = e.Lower[j]
	}
	if e.Upper != nil {
		upper = e.Upper[j]
	}
	return lower, upper
}

func (e *Estimator) room(j int, x float64) (below, above float64) {
	lower, upper := e.bounds(j)
	return x - lower, upper - x
}

func (e *Estimator) clamp(j int, x float64) float64 {
	lower, upper := e.bounds(j)
	return min(max(x, lower), upper)
}

// size is the scale of a variable, as far as its value and its travel show.
func (e *Estimator) size(j int, x float64) float64 {
	size := max(math.Abs(x), 2*math.Abs(x-e.start[j]))
	if e.Diagonal != nil {
		size = max(size, 1/math.Sqrt(e.Diagonal[j]))
	}
	if lower, upper := e.bounds(j); size == 0 {
		return min(1, upper-lower)
	}
	return size
}

// reach is how far along a variable the gap must hold, and so what turns an error in a
// slope into one in a value. A variable that is near zero and has not moved gets the
// distance over which its curvature matters, or else 1. One that has come from afar
// gets no more than a thousand times that distance.
func (e *Estimator) reach(j int, x float64) float64 {
	natural, size := 1.0, e.size(j, x)
	if c := e.functions[0].curvature[j]; c > 0 && finite(e.f) {
		natural = min(1, math.Sqrt(max(math.Abs(e.f), math.Abs(e.first-e.f))/c))
		size = min(size, 1e3*math.Sqrt(max(math.Abs(e.f), 1)/c))
	}
	lower, upper := e.bounds(j)
	return min(max(size, natural, e.Radius), upper-lower)
}

const (
	eps = 0x1p-53
	// firstStep is about the cube root of eps, the best relative step for central
	// differences. It is no round number, so that values show all their digits.
	firstStep = 5.5511151231257827e-6
)

// step returns the step for a variable whose value is x.
func (e *Estimator) step(j int, x float64) float64 {
	if e.steps[j] == 0 {
		return firstStep * e.size(j, x)
	}
	return max(e.steps[j], leastStep(x))
}

// leastStep keeps the points of a stencil apart.
func leastStep(x float64) float64 { return max(256*eps*math.Abs(x), 1e-60) }

func finite(v float64) bool { return v-v == 0 }
