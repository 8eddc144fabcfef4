package classic

import (
	"math"
	"testing"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/search"
	"github.com/osga/osga/osga/internal/terms"
)

func TestStepRuleByHand(t *testing.T) {
	rule := StepRule{Lambda: 0.5, AlphaMax: 0.7, Kappa: 2, KappaPrime: 1}
	for _, c := range []struct{ etaBar, want float64 }{
		{1, 0.1 * math.Exp(-2)}, // no progress
		{0.96, 0.1 * math.Exp(-2)},
		{0.9, 0.1 * math.E}, // R = 2
		{0.1, 0.7},
		{math.NaN(), 0.1 * math.Exp(-2)},
	} {
		if got := rule.Next(0.1, 1, c.etaBar); math.Abs(got-c.want) > 1e-14 {
			t.Errorf("eta-bar %v: alpha = %v, want %v", c.etaBar, got, c.want)
		}
	}
}

// f is least at 2.
func f(x float64) (value, slope float64) {
	return math.Abs(x-2) + math.Cosh(x-2), math.Copysign(1, x-2) + math.Sinh(x-2)
}

// paper is Algorithm 2.4 as printed, in one variable with Q(z) = 1 + z²/2. It returns its
// requests after the start, which is 0.
func paper(iterations int) (requests []float64) {
	solve := func(gamma, h float64) (e, u float64) {
		e = (math.Sqrt(gamma*gamma+2*h*h) - gamma) / 2
		return e, -h / e
	}
	rule, best := PaperRule(), 0.0
	fBest, h := f(best)
	gamma, alpha := fBest, rule.AlphaMax
	eta, u := solve(gamma-fBest, h)
	for range iterations {
		x := best + alpha*(u-best)
		fx, g := f(x)
		hBar, gammaBar := h+alpha*(g-h), gamma+alpha*(fx-g*x-gamma)
		_, u1 := solve(gammaBar-min(fBest, fx), hBar)
		x1 := best + alpha*(u1-best)
		for _, z := range []float64{x, x1} {
			if fz, _ := f(z); fz < fBest {
				best, fBest = z, fz
			}
			requests = append(requests, z)
		}
		etaBar, uBar := solve(gammaBar-fBest, hBar)
		if alpha = rule.Next(alpha, eta, etaBar); etaBar < eta {
			h, gamma, eta, u = hBar, gammaBar, etaBar, uBar
		}
	}
	return requests
}

func TestRequestsAreThePapersAndBound15Holds(t *testing.T) {
	// A box that is never met takes the general path to the same points.
	for _, d := range []geometry.Domain{geometry.Free(), geometry.Box([]float64{-99}, []float64{99})} {
		m, s := new(Method), &search.State{Space: &geometry.Space{Domain: d}, G: make([]float64, 1)}
		a := arena.Arena{N: 1, Free: make([]float64, 64)}
		s.Lay(&a)
		s.Init(1, 0, nil, m.Lay(&a, s))
		if err := s.Measure(1); err != nil {
			t.Fatal(err)
		}
		s.X, s.Prox.Space, s.Options.Q0, s.Unit, s.Widest = make([]float64, 1), s.Space, 1, 1, 1
		s.Terms = &terms.Reply{Values: []float64{0}, Best: []float64{0}}
		s.Test.Reset(&s.Record, &s.Accuracy, s.Space, true)
		m.Attach(s, Options{Rule: PaperRule()})
		s.F, s.G[0] = f(0)
		s.F0 = s.F
		m.Begin()
		for k, want := range paper(12) {
			if math.Abs(s.X[0]-want) > 1e-8 || s.Op != []search.Op{search.NeedFG, search.NeedF}[k%2] {
				t.Fatalf("request %d is %v at %v, want %v", k, s.Op, s.X[0], want)
			}
			var value float64
			value, s.G[0] = f(s.X[0])
			if m.Advance(value); s.F-1 > 3*s.Eta {
				t.Fatalf("request %d: the error is %v, above eta·Q = %v", k, s.F-1, 3*s.Eta)
			}
		}
	}
}
