package osga_test

// Every trial checks that each request is feasible. These tests aim at the places
// where that is hard.

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

func TestEveryShapeOnEveryDomain(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		for seed := range trials(10) {
			r := seeded(seed)
			c := recipe{n: 2 + r.IntN(12), shape: shapes[seed%len(shapes)], kind: kind}
			t.Run(fmt.Sprint(seed), func(t *testing.T) { mustSolve(t, c.draw(r), opt) })
		}
	})
}

func TestStartIsProjected(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		for seed, far := range []float64{0, 1, 1e3, 1e12} {
			p := ordinary(kind, seed)
			p.start = scaled(far, p.start)
			r := begin(t, p, opt)
			want := project(p.domain, p.start)
			if req := r.Step(); req.Op != osga.NeedFG || distance(req.X, want) > 1e-13*(1+far) {
				t.Errorf("from %v the first request is %v at %v, want %v", p.start, req.Op, req.X, want)
			}
			r.advance(2)
		}
	})
}

func TestFeasibleStartIsKeptExactly(t *testing.T) {
	start := []float64{0.125, 0.375, 0.5}
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for _, domain := range []osga.Domain{
			nil, osga.Box{}, osga.Box{Upper: filled(3, 0.5)}, &osga.Box{Lower: filled(3, 0.1)}, osga.Ball{Radius: 1},
			osga.Ball{Center: filled(3, 0.3), Radius: 1}, osga.L1Ball{Radius: 1.01}, osga.Simplex{},
			osga.Halfspace{Normal: filled(3, 0.1), Offset: 1}, osga.Hyperplane{Normal: filled(3, 2), Offset: 2},
		} {
			if x := begin(t, problem{domain: domain, start: start}, opt).Step().X; !slices.Equal(x, start) {
				t.Errorf("%+v: the first request is at %v", domain, x)
			}
		}
	})
}

// Rounding in x_b + alpha·(u - x_b), or in a change of origin, would cross these bounds.
func TestBoxHoldsToTheLastBit(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for seed := range trials(60) {
			r, n := seeded(seed), 1+seed%20
			lower := normal(r, n, logUniform(r, 1e-3, 1e9))
			upper := tabulate(n, func(i int) float64 {
				return []float64{lower[i], math.Nextafter(lower[i], inf), lower[i] + 0.1, math.Abs(lower[i]) * 3}[r.IntN(4)]
			})
			c := normal(r, n, 1)
			p := problem{f: linear(c), domain: osga.Box{Lower: lower, Upper: upper}, start: normal(r, n, 1e4)}
			p.best = project(p.domain, scaled(-1e300, c))
			p.least, p.rounding = dot(c, p.best), 1e-15*norm(c)*norm(p.best)
			if opt.Preconditioner = nil; seed%3 == 0 {
				opt.Preconditioner = osga.Diagonal(tabulate(n, func(int) float64 { return logUniform(r, 0.1, 10) }))
			}
			opt.MaxEvaluations = 300
			t.Run(fmt.Sprint(seed), func(t *testing.T) { begin(t, p, opt).finishHonestly() })
		}
	})
}

func TestLinearObjectives(t *testing.T) {
	c := []float64{3, -4, 0, 12}
	type vector = []float64
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for _, p := range []problem{
			{domain: osga.Box{Lower: filled(4, -1), Upper: filled(4, 2)}, best: vector{-1, 2, 0, -1}},
			{domain: osga.Box{Lower: vector{0, -inf, -inf, 0}, Upper: vector{inf, 5, inf, inf}}, best: vector{0, 5, 0, 0}},
			{domain: osga.Box{Lower: vector{0, -1e300, 0, 0}, Upper: vector{math.MaxFloat64, 5, 1, 1e20}}, best: vector{0, 5, 0, 0}},
			{domain: osga.Ball{Radius: 13}, best: scaled(-1, c)},
			{domain: osga.Ball{Center: filled(4, 100), Radius: 13}, best: along(filled(4, 100), -1, c)},
			{domain: osga.L1Ball{Radius: 2}, best: vector{0, 0, 0, -2}},
			{domain: osga.Simplex{}, best: vector{0, 1, 0, 0}},
			{domain: osga.Halfspace{Normal: scaled(-1, c), Offset: 169}, best: scaled(-1, c)},
			{domain: osga.Hyperplane{Normal: c, Offset: 169}, best: c},
		} {
			p.f, p.start, p.least, p.rounding = linear(c), filled(4, 0.25), dot(c, p.best), 1e-13
			t.Run(fmt.Sprintf("%T", p.domain), func(t *testing.T) {
				wantStatus(t, mustSolve(t, p, opt), osga.Converged)
			})
		}
	})
}

// The length of a normal is no property of the set.
func TestNormalsOfAnyLength(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for _, length := range []float64{0x1p-600, 0x1p600} {
			p := ordinary("hyperplane", 1)
			plane := p.domain.(osga.Hyperplane)
			opt.Domain = osga.Hyperplane{Normal: scaled(length, plane.Normal), Offset: length * plane.Offset}
			opt.MaxEvaluations = 1000
			s, err := osga.New(slices.Clone(p.start), opt)
			if err != nil {
				wantError(t, err, "Normal") // a refusal is honest too
				continue
			}
			if res := answerAll(s, p.f); res.Err != nil || violation(plane, res.X) != nil || res.F > 0.01 {
				t.Errorf("length %g: %s at %v", length, summary(res), res.X)
			}
		}
	})
}
