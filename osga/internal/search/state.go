// Package search holds what a run and its method both work on: the pending request, the
// best point, the scale of f and the count of failed evaluations. The run owns one State
// and hands it to its method, which therefore never calls back into the run.
package search

import (
	"math"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/terms"
	"github.com/osga/osga/osga/internal/variation"
)

// Op says what a request asks for. The numbers are those of the public API.
type Op int

// The requests.
const (
	Done Op = iota
	NeedF
	NeedFG
)

// State is the search as it stands. A method takes each reply from X and G, keeps Best and
// F up to date, and leaves its next request in X and Op.
type State struct {
	*geometry.Space
	certify.Record
	// Terms is the latest reply, function by function. G is the caller's subgradient, or for
	// several functions their sum with the constraints' multipliers.
	Terms *terms.Reply
	G     []float64
	Op    Op
	// Exhausted is true if the method can make no further step.
	Exhausted bool
	// Infeasible is true if that is because the constraints conflict.
	Infeasible bool

	// Prox is the method's prox function, and Eta the error factor of (15) for it.
	Prox       geometry.Quadratic
	Eta        float64
	Iterations int
	Backoff    Backoff

	Variation variation.Record
	Accuracy  certify.Accuracy
	Test      certify.Test
	Bound     certify.Bound

	// Scratch, Spare and Parked belong to the method during each of its calls, and hold
	// nothing of its between them. It lends them to its parts, which keep no data there.
	// Spare is nil unless the method laid it out. Between calls the run may set a request
	// aside in Parked, so the method's Gap and Offered must leave that alone.
	Scratch, Spare, Parked []float64
}

// Lay takes the vectors that every method needs.
func (s *State) Lay(a *arena.Arena) {
	s.Best, s.Start, s.Parked, s.Scratch = a.Vector(), a.Vector(), a.Vector(), a.Vector()
}

// Request asks for op at X, once X is in the domain.
func (s *State) Request(op Op) {
	s.Op = op
	s.Project(s.X, nil)
	if !num.Finite(s.Dot(s.X, s.X)) {
		s.Exhaust()
	}
}

// Exhaust is how a method says that it can make no further step. It leaves the
// verdict to the stopping test.
func (s *State) Exhaust() {
	s.Copy(s.X, s.Best)
	s.Op, s.Exhausted = NeedFG, true
}

// Squares of scaled subgradients stay between these, or the unit is chosen anew.
const leastSquare, greatestSquare = 1e-120, 1e120

// ChooseUnit picks the unit from G, and reports whether G is finite.
func (s *State) ChooseUnit() bool {
	s.Unit = 1
	gg := s.Dot(s.G, s.G)
	if gg > 1e-60 && gg < 1e60 {
		return true
	}
	scale := 0x1p-100
	if gg < 1 {
		scale = 0x1p+100
	}
	size := s.AbsSum(scale, s.G)
	if size > 0 && num.Finite(size) {
		_, e := math.Frexp(size)
		s.Unit = math.Ldexp(1, min(max(int(math.Logb(scale))-e, -1020), 1020))
	}
	return num.Finite(size)
}

// Scaled returns g in the solver's unit, in dst if that takes a copy.
func (s *State) Scaled(dst, g []float64) []float64 {
	if s.Unit == 1 {
		return g
	}
	s.Axpby(dst, s.Unit, g, 0, g)
	return dst
}

// Usable reports whether a reply can be made a cut. Its scaled subgradient has the
// squared norm gg.
func (s *State) Usable(f, gg float64) bool {
	return gg < greatestSquare && math.Abs(s.Above(f, s.F)) < 1e200
}

// Outgrown reports whether a reply calls for a new unit. If so, it has been taken
// as the best point, and the method must begin again.
func (s *State) Outgrown(f, gg float64) bool {
	if f > s.F || gg > leastSquare && s.Usable(f, gg) || gg == 0 && s.Unit >= 1 {
		return false
	}
	was := s.Unit
	if !s.ChooseUnit() || s.Unit == was {
		s.Unit = was
		return false
	}
	s.Take(f)
	s.Copy(s.Best, s.X)
	s.Variation.Reset(&s.Sweeper)
	s.Test.Steepness *= s.Unit / was
	return true
}
