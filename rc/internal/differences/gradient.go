package differences

import (
	"math"
	"slices"
)

// A pass is one attempt at the gradients at a point. It works on a copy of the
// Estimator, which replaces the original only if no value was missing.
type pass struct {
	*Estimator
	look      Lookup
	x, values []float64
	defined   []int // the functions that are finite at x
	// noise is the error of each function's values, and negligible an error that
	// does not matter to the result.
	noise, negligible []float64
	widest            float64 // the greatest spacing of a line, in steps
	lowest            Probe   // a point that an audit has found to be clearly better, if any
}

func (e *Estimator) begin(x, values []float64, look Lookup) *pass {
	p := &pass{Estimator: e.clone(), look: look, x: x, values: values, widest: math.Inf(1)}
	for k, v := range values {
		if p.negligible = append(p.negligible, e.ConstraintTol/1e3); finite(v) {
			p.defined = append(p.defined, k)
			p.functions[k].see(v)
		}
	}
	if p.negligible[0] = e.Tolerance() / 20; e.f == e.first { // no fall yet to go by
		p.negligible[0] = max(p.negligible[0], e.RelTol*min(math.Abs(values[0]), 1)/20)
	}
	for j := range x {
		if h := e.step(j, x[j]); h > 0 {
			p.widest = min(p.widest, max(e.size(j, x[j]), 1)/(400*h))
		}
	}
	return p
}

// setNoise fixes the noise for this pass, after measuring it if asked to.
func (p *pass) setNoise(measure bool) (known bool) {
	known, p.noise = true, make([]float64, p.Functions)
	for _, k := range p.defined {
		known = (!measure || p.measureNoise(k)) && known
		p.noise[k] = p.functions[k].at(p.values[k])
	}
	p.noise[0] = max(p.noise[0], p.Problem.Noise)
	return known
}

// Gradient sets g to the gradients at x, N numbers for each function, given their
// values there. It changes nothing and returns false if it lacks other values.
// A gradient that cannot be had is NaN.
func (e *Estimator) Gradient(g, x, values []float64, look Lookup) bool {
	p := e.begin(x, values, look)
	first := !slices.ContainsFunc(e.steps, func(h float64) bool { return h > 0 })
	leading := first || values[0] <= e.functions[0].atBest
	// Steps that suited the old values may be far too long once those have fallen.
	objective := &e.functions[0]
	renew := first || leading && objective.latest > p.negligible[0] && math.Abs(values[0]) < objective.level/1e3 &&
		p.magnitude(0, values[0]) < objective.level/1e3
	if !p.setNoise(renew) {
		return false
	}
	stencils, known := make([]stencil, e.N), true
	for j := range stencils {
		var ok bool
		stencils[j], ok = p.variable(j, renew, leading)
		known = known && ok
	}
	if !known {
		return false
	}
	for i := range g {
		g[i] = math.NaN()
	}
	for _, k := range p.defined {
		f, g := &p.functions[k], g[k*e.N:][:e.N]
		err := p.collect(g, k, stencils)
		if leading {
			f.latest = err
		}
		if renew {
			f.level = p.terms(values[k], g)
		}
		if finite(err) {
			f.add(x, g, values[k], err, p.best, f.atBest)
		}
	}
	p.spread, p.shortfall = math.Inf(1), 0
	*e = *p.Estimator
	return true
}

// terms returns the likely size of the terms that a function adds up.
func (p *pass) terms(f float64, g []float64) float64 {
	size := math.Abs(f)
	for j, v := range g {
		if finite(v) {
			size += math.Abs(v * p.x[j])
		}
	}
	return size
}

// magnitude is terms for function k, by its latest gradient.
func (p *pass) magnitude(k int, f float64) float64 { return p.terms(f, p.functions[k].cuts[0].g) }

// variable differences one variable, and tunes its step if that is due. Only a point
// that leads, with the best value so far, changes the step for later ones.
func (p *pass) variable(j int, renew, leading bool) (s stencil, known bool) {
	x := p.x[j]
	h := p.step(j, x)
	if p.steps[j] == 0 {
		h = p.size(j, x) * p.relativeStep()
	}
	tuned := h
	if !leading { // far from the best point the values are large, and so is their rounding
		h = max(h, min(p.relativeStep()*math.Abs(x-p.best[j]), h*math.Sqrt(p.noiseGrowth())))
	}
	renew = renew || leading && p.size(j, x) > 100*p.sizes[j]
	if !renew {
		if s, known = p.stencil(j, h, 2); !known || s.slopes == nil {
			return s, known
		}
		if !p.bends(j, s) {
			for _, k := range p.defined {
				s.slopes[k].truncation = p.functions[k].truncation[j] * (h / tuned) * (h / tuned)
			}
			return s, true
		}
	}
	// A bend that a shorter step avoids is a kink nearby, and no reason to keep that step.
	if _, s, known = p.tune(j, h); known && s.slopes != nil && (renew || leading && p.bends(j, s) && p.excess(s) <= 4) {
		p.adopt(j, s)
	}
	return s, known
}

// relativeStep is the step, as a share of a variable's size, that suits the objective's digits.
func (p *pass) relativeStep() float64 {
	if v := math.Abs(p.values[0]); v > 0 && finite(v) {
		return min(max(math.Cbrt(p.noise[0]/v), firstStep), 1e3*math.Pi*firstStep)
	}
	return firstStep
}

// noiseGrowth returns how much greater the noise is here than at the best point.
func (p *pass) noiseGrowth() (ratio float64) {
	for _, k := range p.defined {
		if f := &p.functions[k]; finite(f.atBest) {
			ratio = max(ratio, p.noise[k]/f.at(f.atBest))
		}
	}
	return ratio
}

// bends reports whether a function curves far more than when the step was tuned.
func (p *pass) bends(j int, s stencil) bool {
	return slices.ContainsFunc(p.defined, func(k int) bool {
		return math.Abs(s.slopes[k].curvature) > 30*p.functions[k].curvature[j]+30*p.noise[k]/(s.step*s.step)
	})
}

func (p *pass) adopt(j int, s stencil) {
	p.steps[j], p.sizes[j] = s.step, p.size(j, p.x[j])
	for _, k := range p.defined {
		f, sl := &p.functions[k], s.slopes[k]
		f.curvature[j], f.truncation[j] = max(math.Abs(sl.curvature)-4*p.noise[k]/(s.step*s.step), 0), sl.truncation
		if sl.truncation > 100*p.noise[k]*s.gain && sl.truncation > math.Abs(sl.curvature)*s.step/100 { // a kink, which says nothing of other points
			f.curvature[j], f.truncation[j] = 0, 0
		}
		if sl.concave {
			f.concave = 1
		}
	}
}

// pinned reports whether a variable is at a bound, as at the best point, and pressed
// against it by a slope so far beyond its error that the error does not matter.
func (p *pass) pinned(j int, s stencil) bool {
	below, above := p.room(j, p.x[j])
	g, err := s.slopes[0].value, p.slopeError(s, 0)
	return p.BoundsOnly && p.x[j] == p.best[j] && (below == 0 && g > 100*err || above == 0 && g < -100*err)
}

// collect sets g to function k's gradient, and returns the error of its cut anywhere
// within reach. The variables' errors are taken to be independent.
func (p *pass) collect(g []float64, k int, stencils []stencil) (err float64) {
	for j, s := range stencils {
		switch below, above := p.room(j, p.x[j]); {
		case s.slopes != nil && p.pinned(j, s):
			g[j] = s.slopes[k].value
		case s.slopes != nil:
			g[j] = s.slopes[k].value
			err = math.Hypot(err, p.slopeError(s, k)*max(p.reach(j, p.best[j]), math.Abs(p.x[j]-p.best[j])))
		case max(below, above) < 4*leastStep(p.x[j]): // the bounds fix it
			g[j] = 0
		default:
			g[j], err = math.NaN(), math.Inf(1)
		}
	}
	return err + 2*p.noise[k]
}
