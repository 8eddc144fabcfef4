package osga_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/osga/osga/osga"
)

// watchGap finishes the run, and calls check at each point of the loop.
func (r *trial) watchGap(check func()) {
	r.t.Helper()
	for r.answer() {
		check()
		r.Step()
		check()
	}
	r.finishHonestly()
}

func (r *trial) checkGapAtAllRadii() {
	far := distance(r.Result().X, r.best)
	for _, radius := range []float64{0, 1e-300, far / 100, far, 10 * far, 1e300, inf} {
		r.checkGap(radius)
	}
}

func TestGapIsNeverTooSmall(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations, opt.RelTol = 12*trials(5), 1e-300
		r := begin(t, p, opt)
		r.watchGap(r.checkGapAtAllRadii)
	})
}

// Runs go on to the rounding level, where a careless gap turns out too small.
func TestGapAtAnyScaleAndOrigin(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		for seed := range trials(10) {
			random := seeded(seed)
			c := recipe{n: 2 + seed%3, shape: shapes[seed%len(shapes)], kind: kind, mu: float64(seed % 2), size: logUniform(random, 1e-6, 1e6)}
			c.shift = c.size * logUniform(random, 1, 1e8)
			scale := logUniform(random, 1e-9, 1e9)
			p := c.draw(random).affine(scale, scale*float64(seed%3)*1e5)
			opt.Mu, opt.RelTol, opt.MaxEvaluations = scale*c.mu/(c.size*c.size), 1e-300, 200
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				r := begin(t, p, opt)
				r.watchGap(func() { r.checkGap(distance(r.Result().X, p.best)) })
			})
		}
	})
}

// A far origin makes the first steps overshoot, so a small memory must merge cuts
// that differ in size by dozens of orders.
func TestGapAfterCutsOfAllSizes(t *testing.T) {
	for seed := range trials(150) {
		p := recipe{n: 18, shape: softAbs, shift: 5e5}.draw(seeded(seed))
		rate := 70 / p.f(project(p.domain, p.start), nil)
		p.rounding = 1e-13
		r := begin(t, p.tampered(func(_ []float64, f float64, g []float64) float64 {
			copy(g, scaled(rate*math.Exp(rate*f), g))
			return math.Expm1(rate * f)
		}), osga.Options{Memory: 6 + seed%5, MaxEvaluations: 120})
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r.t = t
			r.watchGap(func() { r.checkGap(distance(r.Result().X, p.best)) })
		})
	}
}

// In two variables, the least value within a radius can be searched for.
func TestGapAgainstBruteForce(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		for seed := range trials(5) {
			p := recipe{n: 2, shape: shapes[seed], kind: kind, mu: 1}.draw(seeded(seed))
			opt.Mu, opt.Preconditioner, opt.MaxEvaluations = float64(seed%2)/10, nil, 12
			if seed%3 == 0 && kind != "projection" {
				opt.Preconditioner = osga.Diagonal{10, 0.1}
			}
			r := begin(t, p, opt)
			for r.answer() {
				res := r.Result()
				for _, radius := range []float64{1e-4, 0.1, 3} {
					gap := r.Gap(radius)
					for k := range 90 {
						// Projecting brings no point further from a feasible one.
						sin, cos := math.Sincos(float64(k) * math.Pi / 45)
						z := project(p.domain, along(res.X, radius, []float64{cos, sin}))
						if fall := res.F - p.f(z, nil); fall > gap+1e-14 {
							t.Fatalf("seed %d, %s: Gap(%g) = %g, but f falls by %g", seed, summary(res), radius, gap, fall)
						}
					}
				}
			}
		}
	})
}

// With one cut the gap has a closed form, so it can be too large as well.
func TestGapAfterOneReply(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for _, c := range []struct {
			domain           osga.Domain
			mu, radius, want float64
		}{
			{nil, 0, 2, 10},
			{nil, 0, inf, inf},
			{nil, 1, inf, 12.5},
			{nil, 1, 1, 4.5},
			{osga.Box{Lower: []float64{-1, -1}, Upper: []float64{1, 2}}, 0, inf, 11},
			{osga.Ball{Radius: 3}, 0, inf, 15},
			{osga.L1Ball{Radius: 2}, 0, inf, 8},
		} {
			opt.Mu = c.mu
			r := begin(t, problem{f: linear([]float64{3, -4}), domain: c.domain, start: []float64{0, 0}}, opt)
			if gap := r.Gap(c.radius); gap != inf {
				t.Errorf("%+v: the gap is %v before any reply", c, gap)
			}
			r.advance(1).Step()
			if gap := r.Gap(c.radius); gap < c.want || gap > 1.2*c.want {
				t.Errorf("%+v: the gap is %v", c, gap)
			}
		}
	})
}

// A projection may aim a little inside the domain, but the gap speaks of all of it.
func TestGapReachesTheVeryBoundary(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for _, domain := range []osga.Domain{
			osga.Ball{Radius: 1}, osga.Ball{Center: []float64{-3}, Radius: 4}, osga.L1Ball{Radius: 1},
			osga.Halfspace{Normal: []float64{2}, Offset: 2},
		} {
			f := func(x, g []float64) float64 { copy(g, []float64{-1}); return 1 - x[0] }
			for _, start := range []float64{0, 5} {
				r := begin(t, problem{f: f, domain: domain, start: []float64{start}, best: []float64{1}, grain: 1e-14}, opt)
				r.watchGap(r.checkGapAtAllRadii)
			}
		}
	})
}

func TestGapIsFiniteWhereItCanBe(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		bounded := false
		switch d := p.domain.(type) {
		case osga.Box:
			bounded = d.Upper != nil
		case osga.Ball, osga.L1Ball, osga.Simplex, osga.Projection:
			bounded = true
		}
		radius := 10.0
		if bounded || opt.Mu > 0 {
			radius = inf
		}
		opt.MaxEvaluations = 500
		r := begin(t, p, opt).advance(1)
		r.Step()
		first := r.Gap(radius)
		r.finish()
		if last := r.Gap(radius); !(first < inf && last < first/10) {
			t.Errorf("Gap(%v) went from %v to %v", radius, first, last)
		}
	})
}

func TestGapAllowsForNoise(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		for seed := range trials(4) {
			p := ordinary(kind, seed)
			opt.Noise, opt.MaxEvaluations = math.Pow(100, -float64(1+seed)), 100
			r := begin(t, p.noisy(seed, opt.Noise), opt)
			for r.answer() {
				r.checkGapAtAllRadii()
			}
		}
	})
}

func TestLookingDoesNotAlterTheRun(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = 12 * trials(5)
		r := begin(t, p, opt)
		r.watchGap(func() {
			before := fingerprint(r.x...) + fingerprint(r.g...)
			first := r.Gap(0.5)
			r.Gap(inf)
			r.Bound(p.best)
			if again := r.Gap(0.5); again != first || fingerprint(r.x...)+fingerprint(r.g...) != before {
				t.Fatalf("Gap gave %v and then %v, or wrote to x or g", first, again)
			}
		})
		wantSameRun(t, r, begin(t, p, opt))
	})
}

func TestBoundHoldsOnEveryDomain(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = 60
		r, random := begin(t, p, opt), seeded(1)
		r.watchGap(func() {
			for _, z := range [][]float64{p.best, project(p.domain, normal(random, len(p.best), 1))} {
				if fall, bound := r.Result().F-p.f(z, nil), r.Bound(z); !(fall <= bound+1e-12) {
					t.Fatalf("%s: Bound is %g where f falls by %g", summary(r.Result()), bound, fall)
				}
			}
		})
	})
}

func TestSenselessQuestionsGetNoBound(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		r := begin(t, ordinary("box", 1), opt).advance(5)
		for k, bound := range []float64{r.Gap(nan), r.Gap(-1), r.Bound(nil), r.Bound(filled(7, 0)), r.Bound(filled(6, nan))} {
			if bound < inf {
				t.Errorf("question %d got the answer %v", k, bound)
			}
		}
	})
}
