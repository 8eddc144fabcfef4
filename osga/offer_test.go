package osga_test

import (
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

func TestOfferedPointBecomesTheBest(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 300
		for k := range 12 {
			r := begin(t, ordinary(kind, 1), opt).advance(1 + k/4)
			if k%2 == 1 {
				r.Step() // offer with a request pending
			}
			z, x := slices.Clone(r.best), slices.Clone(r.x)
			r.offer(z, k%4 < 2)
			clear(z) // the solver must have its own copy
			if res := r.Result(); res.F != 0 || distance(res.X, r.best) > 1e-14 || k%2 == 1 && !slices.Equal(r.x, x) {
				t.Fatalf("case %d: %s at %v, and x went from %v to %v", k, summary(res), res.X, x, r.x)
			}
			r.finishHonestly()
		}
	})
}

func TestOffersKeepTheRunSound(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = 400
		r, random := begin(t, p, opt), seeded(1)
		r.watchGap(func() {
			if len(r.requests) > 40 || r.Result().Status != osga.Running {
				return
			}
			// Some of these points are better than the best, and most are worse.
			x := r.Result().X
			z := along(along(x, random.Float64()/4, along(p.best, -1, x)), logUniform(random, 1e-3, 10), normal(random, len(x), 1))
			r.offer(project(p.domain, z), random.IntN(2) == 0)
			r.checkGap(distance(r.Result().X, p.best))
			if fall, bound := r.Result().F, r.Bound(p.best); fall > bound+1e-12 {
				t.Fatalf("Bound is %g where f falls by %g", bound, fall)
			}
		})
		if res := r.Result(); res.F > r.first/100 {
			t.Errorf("%s, from %v", summary(res), r.first)
		}
	})
}

func TestOfferBetweenEvaluatingAndSupplying(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 100
		p := ordinary(kind, 2)
		r := begin(t, p, opt).advance(3)
		r.f = func(x, g []float64) float64 {
			f := p.f(x, g)
			before := fingerprint(r.x...) + fingerprint(r.g...)
			r.f = p.f
			if r.offer(p.best, true); fingerprint(r.x...)+fingerprint(r.g...) != before {
				t.Fatal("Offer wrote to x or g")
			}
			return f
		}
		r.finishHonestly()
	})
}

func TestOfferedSubgradientIsKeptAsACut(t *testing.T) {
	r := begin(t, problem{f: vee([]float64{0}), start: []float64{1}, best: []float64{0}}, osga.Options{}).advance(1)
	r.Step()
	r.offer([]float64{0}, true)
	if res := r.finishHonestly(); res.Status != osga.Converged || res.Evaluations > 5 {
		t.Errorf("%s, though the offered cut proves its point optimal", summary(res))
	}
}

func TestOfferAfterTheEnd(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 4
		r := begin(t, ordinary("box", 1), opt)
		r.finish()
		r.offer(r.best, true)
		if res := r.finishHonestly(); res.F != 0 {
			t.Errorf("%s, after an offer of 0", summary(res))
		}
		r.resume(100, 0)
		r.finishHonestly()
	})
}

func TestOfferCanReachTheTarget(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.Target = 1e-9
		r := begin(t, ordinary("free", 1), opt).advance(2)
		r.offer(r.best, false)
		if res := r.finish(); res.Status != osga.TargetReached || res.Evaluations != 2 {
			t.Error(summary(res))
		}
	})
}

func TestOfferBelowTheCutsIsNoProofOfConvergence(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		// The run has not seen that this function has a second, deeper well.
		f := separable(func(_ int, x float64) (f, slope float64) {
			if deep := (x-20)*(x-20) - 200; deep < x*x {
				return deep, 2 * (x - 20)
			}
			return x * x, 2 * x
		})
		r := begin(t, problem{f: f, start: []float64{-1, -2}}, opt)
		for r.Result().F > 0.1 {
			r.advance(1)
		}
		r.offer([]float64{19, 18}, true)
		if res := r.finish(); res.Status != osga.NotConvex && !near(res.F, -400, 1e-5) {
			t.Error(summary(res))
		}
	})
}

func TestRefusedOffersChangeNothing(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 40
		r := begin(t, ordinary(kind, 1), opt)
		z, g := r.best, make([]float64, len(r.best))
		wantError(t, r.Offer(z, 0, nil), "Offer") // before the first reply
		r.advance(5)
		for _, err := range []error{
			r.Offer(nil, 0, nil), r.Offer(z[1:], 0, nil), r.Offer(z, 0, g[1:]),
			r.Offer(filled(len(z), nan), 0, nil), r.Offer(z, nan, nil), r.Offer(z, inf, nil), r.Offer(z, 0, filled(len(z), inf)),
			r.Offer(r.x, 0, nil), r.Offer(z, 0, r.g),
		} {
			wantError(t, err, "Offer")
		}
		for _, far := range []float64{100, -100} {
			if outside := along(z, far, r.start); violation(r.domain, outside) != nil {
				wantError(t, r.Offer(outside, -1, nil), "Offer", "domain")
			}
		}
		wantSameRun(t, r, begin(t, r.problem, opt))
	})
}
