package osga

import "math"

// A cut is the scalar part of a relaxation (14), whose vector h lies elsewhere:
//
//	f(z) ≥ datum + level + <h, z - center> + mu·q(z),
//
// where q is the prox function without its constant. Its other fields are the
// magnitudes from which its rounding error follows.
type cut struct {
	level float64
	value float64 // of the values that the oracle rounded
	terms float64 // of the terms summed into level
	slope float64 // of the subgradients summed into h
}

// mix returns a·c + b·d.
func mix(a float64, c cut, b float64, d cut) cut {
	return cut{a*c.level + b*d.level, a*c.value + b*d.value, a*c.terms + b*d.terms, a*c.slope + b*d.slope}
}

// trust is what the run has learnt of the accuracy of its replies.
type trust struct {
	// narrow counts the values so far while all of them fit a float32, and is -1
	// once one does not.
	narrow int
	// coarseness is the relative error that the subgradients have shown.
	coarseness float64
	// noise is the greatest contradiction that rounding did not explain, and
	// vouched the greatest that probes have shown to be noise.
	noise, vouched float64
	// doubt is a contradiction that probes have yet to judge.
	doubt  float64
	probes int
	slopes [3]float64
}

// Squares of scaled subgradients stay between these, or the unit is chosen anew.
const leastSquare, greatestSquare = 1e-120, 1e120

// chooseUnit picks the unit from g, and reports whether g is finite.
func (s *engine) chooseUnit() bool {
	s.unit = 1
	gg := s.Dot(s.g, s.g)
	if gg > 1e-60 && gg < 1e60 {
		return true
	}
	scale := 0x1p-100
	if gg < 1 {
		scale = 0x1p+100
	}
	size := s.AbsSum(scale, s.g)
	if size > 0 && finite(size) {
		_, e := math.Frexp(size)
		s.unit = math.Ldexp(1, min(max(int(math.Logb(scale))-e, -1020), 1020))
	}
	return finite(size)
}

// scaled returns g in the solver's unit, in dst if that takes a copy.
func (s *engine) scaled(dst, g []float64) []float64 {
	if s.unit == 1 {
		return g
	}
	s.Axpby(dst, s.unit, g, 0, g)
	return dst
}

func (s *engine) mu() float64 { return s.opt.Mu * s.unit }

// above returns f - base in the solver's unit.
func (s *engine) above(f, base float64) float64 { return (f - base) * s.unit }

// usable reports whether a reply can be made a cut. Its scaled subgradient has the
// squared norm gg.
func (s *engine) usable(f, gg float64) bool {
	return gg < greatestSquare && math.Abs(s.above(f, s.f)) < 1e200
}

// outgrown reports whether a reply calls for a new unit. If so, it has been taken
// as the best point, and the method must begin again.
func (s *engine) outgrown(f, gg float64) bool {
	if f > s.f || gg > leastSquare && s.usable(f, gg) || gg == 0 && s.unit >= 1 {
		return false
	}
	was := s.unit
	if !s.chooseUnit() || s.unit == was {
		s.unit = was
		return false
	}
	s.f = f
	s.Copy(s.best, s.x)
	s.steepness *= s.unit / was
	return true
}

// newCut returns the cut of a reply f. The subgradient has the norm slope, and
// the point lies at the given distance from the centre.
func (s *engine) newCut(level, f, slope, distance float64) cut {
	return cut{level: level, value: math.Abs(f)*s.unit + slope*(s.origin+distance), terms: math.Abs(level) + slope*distance, slope: slope}
}

func (s *engine) notePrecision(f float64) {
	if !finite(f) || s.narrow < 0 {
		return
	}
	if s.narrow++; float64(float32(f)) != f {
		s.narrow = -1
	}
}

// precision returns the relative spacing of the oracle's values. A few values
// can fit a float32 by chance, so a claim that rests on it waits for more.
func (s *engine) precision(evidence int) float64 {
	if s.narrow >= evidence {
		return 0x1p-23
	}
	return eps
}

// rounding bounds the rounding error of c at a distance from the centre.
func (s *engine) rounding(c cut, distance float64) float64 {
	p := s.precision(2)
	return p*c.value + max(4*eps, p, s.coarseness)*(c.terms+c.slope*distance)
}

// slack is what noise can make a cut and the best value disagree by.
func (s *engine) slack() float64 { return 2 * (s.opt.Noise + s.noise) * s.unit }

// contradict records that the cut c lies excess above a value that was supplied at
// a distance from the centre. No convex function allows that, beyond its errors.
func (s *engine) contradict(excess float64, c cut, distance float64) {
	excess -= 2 * (s.rounding(c, distance) + s.opt.Noise*s.unit)
	if !(excess > 0) {
		return
	}
	if relative := excess / (c.terms + c.slope*distance); relative < 1e-6 {
		s.coarseness = max(s.coarseness, min(4*relative, 1e-6))
		return
	}
	excess /= s.unit
	s.noise, s.tested.f = max(s.noise, excess), math.NaN() // the last test no longer counts
	// A value near zero may be what is left of terms as large as the whole fall.
	harmless := max(16*s.vouched, 1e-7*s.scale(), 64*s.precision(2)*c.value/s.unit, 16*eps*(s.f0-s.f))
	if excess > harmless {
		s.doubt = max(s.doubt, excess)
	}
}

// plus returns the magnitudes for comparing c with the value of the reply d.
func (c cut) plus(d cut) cut {
	c.value = max(c.value, d.value)
	return c
}
