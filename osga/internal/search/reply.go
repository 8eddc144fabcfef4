package search

import (
	"math"

	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// Take makes the latest reply, whose objective is f, the best. The caller copies the point.
func (s *State) Take(f float64) {
	s.F = f
	copy(s.Terms.Best, s.Terms.Values)
	if s.Violation = s.Terms.Violation(s.Terms.Best); !num.Finite(s.F0) {
		s.F0 = f
	}
}

// Improve takes the latest request x as the best point, if its reply is better. With
// constraints f is ignored, because the run's checks pass the Lagrangian in its place.
func (s *State) Improve(x []float64, f float64) {
	if s.Terms.Constraints > 0 {
		f = s.Objective()
	}
	if s.Terms.Beats(f, s.F) {
		s.Take(f)
		s.Copy(s.Best, x)
	}
}

// Objective returns that of the latest reply, or +Inf where it is not defined.
func (s *State) Objective() float64 {
	if math.IsNaN(s.Reply) {
		return math.Inf(1)
	}
	return s.Reply
}

// FiniteTerms reports whether the latest reply has usable subgradients for the constraints, and
// for the objective if that is defined.
func (s *State) FiniteTerms(defined bool) bool {
	t, n := s.Terms, len(s.X)
	for k := range t.Functions() {
		g := t.G[k*n:][:n]
		if k < t.Parts {
			if !defined {
				continue
			}
			g = s.Scaled(s.Parked, g)
		}
		if !(s.Dot(g, g) < greatestSquare) {
			return false
		}
	}
	return true
}

// Observe records the subgradient of the latest reply, whose value is f. One from far above the
// start counts as much as it would have, on a parabola, at the level of the start.
func (s *State) Observe(f float64) {
	weight := 1.0
	if drop := s.Drop(); s.Terms.Constraints == 0 && f-s.F > drop {
		weight = math.Sqrt(drop / (f - s.F))
	}
	if num.Finite(f) {
		s.Variation.Observe(s.Scaled(s.Scratch, s.G), weight)
	}
}

// Span returns the distance between x and z, or the norm of x if z is nil, in the run's scale.
func (s *State) Span(x, z []float64) float64 {
	_, dd := s.Weighted(x, x, z, s.Scale)
	return math.Sqrt(dd)
}

// Slope returns the norm of the subgradient g in the run's scale.
func (s *State) Slope(g []float64) float64 {
	gg, _ := s.Weighted(g, g, g, s.Scale)
	return math.Sqrt(gg)
}

// SetScale has the run measure in the metric with the given diagonal, or tells it that this has changed.
func (s *State) SetScale(diag []float64) {
	s.Scale = diag
	s.Widest = math.Sqrt(s.Sum(1, sweep.Pass{V: sweep.V{diag}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		greatest := sums[0] // the sum of each share's greatest weight will do
		for _, weight := range p.V[0][lo:hi] {
			if weight > greatest {
				greatest = weight
			}
		}
		sums[0] = greatest
	}})[0])
	s.Origin = s.Span(s.Prox.Center, nil)
	s.Test.Rescaled()
}
