package search

import (
	"math"
	"testing"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/terms"
)

// newState returns one for two variables, whose best value is 5.
func newState(t *testing.T, d geometry.Domain) *State {
	s := &State{Space: &geometry.Space{Domain: d}, G: make([]float64, 2), Terms: new(terms.Reply)}
	a := arena.Arena{N: 2, Free: make([]float64, 100)}
	s.Lay(&a)
	s.Terms.Lay(&a, terms.Counts{Parts: 1}, 1)
	s.Init(2, 0, nil, nil)
	if err := s.Measure(2); err != nil {
		t.Fatal(err)
	}
	s.X, s.F, s.F0, s.Unit = make([]float64, 2), 5, 5, 1
	return s
}

func TestUnitBringsAnySubgradientInRange(t *testing.T) {
	s := newState(t, geometry.Free())
	for size := 1e-300; size < 1e305; size *= 1e15 {
		s.G[0], s.G[1] = size, -2*size
		ok := s.ChooseUnit()
		g := s.Scaled(s.Scratch, s.G)
		if fraction, _ := math.Frexp(s.Unit); !ok || fraction != 0.5 || !(s.Dot(g, g) > leastSquare) || !s.Usable(s.F, s.Dot(g, g)) {
			t.Errorf("size %g: the unit is %g, which gives %v", size, s.Unit, g)
		}
	}
	for _, s.G[0] = range []float64{math.NaN(), math.Inf(-1)} {
		if s.ChooseUnit() {
			t.Errorf("%v has a unit", s.G)
		}
	}
}

func TestOnlyALowerValueBecomesTheBest(t *testing.T) {
	s := newState(t, geometry.Free())
	for k, f := range []float64{6, 3, math.NaN(), 3, math.Inf(1)} {
		s.Improve([]float64{float64(k), 0}, f)
	}
	if s.F != 3 || s.Best[0] != 1 || s.F0 != 5 {
		t.Errorf("the best value is %v, from reply %v, and the first %v", s.F, s.Best[0], s.F0)
	}
}

func TestRequestsAreFeasibleAndFinite(t *testing.T) {
	s := newState(t, geometry.Box([]float64{-1, -1}, nil))
	s.X[0], s.X[1] = -7, 2
	if s.Request(NeedF); s.X[0] != -1 || s.X[1] != 2 || s.Op != NeedF || s.Exhausted {
		t.Errorf("request %v at %v", s.Op, s.X)
	}
	s.X[1] = math.Inf(1)
	if s.Request(NeedF); !s.Exhausted || s.X[1] != s.Best[1] {
		t.Errorf("an infinite step leaves %v", s.X)
	}
}

func TestBackoffGivesUpOnlyBelowRounding(t *testing.T) {
	var b Backoff
	step := 1.0
	for !b.Hopeless() {
		factor := b.Shorten()
		if step *= factor; !(factor <= 0.5) || b.Failures > 100 {
			t.Fatalf("failure %d has the factor %v", b.Failures, factor)
		}
	}
	if step > 1e-30 || !b.Persistent() {
		t.Errorf("gave up at %g of the step", step)
	}
}

func TestBackoffForgivesAChanceFailureButNotARepeatedOne(t *testing.T) {
	var b Backoff
	if factor := b.Shorten(); b.Persistent() || factor*b.EndStep() != 1 {
		t.Error("one failure shortens later steps")
	}
	if factor := b.Shorten(); !b.Persistent() || factor*b.EndStep() >= 1 {
		t.Error("failures in successive steps pass for chance")
	}
	if b.EndStep(); b != (Backoff{}) {
		t.Errorf("a good step leaves %+v", b)
	}
}
