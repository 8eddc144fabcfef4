package osga_test

import (
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// restart begins a warm run on p, whose domain must be the one in the options.
func (r *trial) restart(p problem) *trial {
	r.t.Helper()
	if fall := r.first - r.lowest; fall > r.earlierFall && r.Result().Err == nil {
		r.earlierFall = fall
	}
	r.problem = p
	r.forget()
	if err := r.WarmStart(); err != nil {
		r.t.Fatal(err)
	}
	return r
}

// moved returns an unconstrained p with its graph moved by d.
func (p problem) moved(d []float64) problem {
	f := p.f
	p.f = func(x, g []float64) float64 { return f(along(x, -1, d), g) }
	p.best, p.rounding = along(p.best, 1, d), 1e-14
	return p
}

func TestWarmStartNeedsFewerEvaluations(t *testing.T) {
	// At a sharp minimum, any run needs n + 1 cuts for its proof, which limits the saving.
	for s, share := range map[shape]float64{squares: 0.7, softAbs: 0.7, elastic: 0.9, absolutes: 1} {
		t.Run(string(s), func(t *testing.T) {
			random := seeded(1)
			base := recipe{n: 20, shape: s}.draw(random)
			opt := osga.Options{AbsTol: 1e-6}
			r := begin(t, base, opt)
			r.finishHonestly()
			var warm, cold, fromPrevious int
			drift := make([]float64, len(base.start))
			for range trials(20) {
				drift = along(drift, 1, normal(random, len(drift), 1e-2))
				p := base.moved(drift)
				cold += mustSolve(t, p, opt).Evaluations
				p.start = slices.Clone(r.x)
				fromPrevious += mustSolve(t, p, opt).Evaluations
				res := r.restart(p).finishHonestly()
				wantStatus(t, res, osga.Converged)
				warm += res.Evaluations
			}
			t.Logf("evaluations: %d warm, %d cold, %d by Init at the previous solution", warm, cold, fromPrevious)
			if float64(warm) > share*float64(cold) || float64(warm) > 1.2*float64(fromPrevious) {
				t.Error("the warm starts do not save enough")
			}
		})
	}
}

func TestWarmStartTrustsNoOldCut(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = 600
		r := begin(t, p, opt)
		r.finish()
		for tick, constant := range []float64{-100, 100} {
			// The minimiser jumps, however small a scale the last run has learnt.
			next := problem{domain: p.domain, best: project(p.domain, normal(seeded(tick), len(p.best), 1)), rounding: 1e-13}
			next.f = bowl(next.best)
			x := slices.Clone(r.x)
			r.restart(next.affine(1, constant))
			if res := r.Result(); res.Status != osga.Running || res.F != inf || res.Evaluations+res.Iterations != 0 || r.Gap(1) != inf {
				t.Fatalf("after WarmStart: %+v", res)
			}
			if req := r.Step(); req.Op != osga.NeedFG || distance(req.X, x) > 1e-14 {
				t.Fatalf("the first request is %v at %v, want it at %v", req.Op, req.X, x)
			}
			if res := r.finishHonestly(); res.F-constant > (r.first-constant)/1000 {
				t.Errorf("%s, from %v", summary(res), r.first)
			}
		}
	})
}

func TestFixedBudgetAtEveryTick(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for _, opt.MaxEvaluations = range []int{1, 2, 3, 10} {
			random := seeded(1)
			box := osga.Box{Lower: filled(5, -1), Upper: filled(5, 1)}
			centre := normal(random, 5, 1)
			p := problem{f: bowl(centre), domain: box, start: filled(5, 0)}
			r := begin(t, p, opt)
			lag := 0.0
			for tick := range 300 {
				res := r.finish() // which checks that the best point is feasible
				if res.Err != nil || res.Evaluations > opt.MaxEvaluations {
					t.Fatalf("tick %d: %s", tick, summary(res))
				}
				lag = distance(res.X, project(box, centre))
				// The target and the bounds move, the latter in place.
				copy(centre, along(centre, 1, normal(random, 5, 0.01)))
				box.Upper[tick%5] = 1 - random.Float64()/100
				r.restart(p)
			}
			if opt.MaxEvaluations == 10 && lag > 0.03 {
				t.Errorf("with ten evaluations a tick the solution lags by %g", lag)
			}
		}
	})
}

// A long spell with nothing to do must not shrink the scale beyond recovery.
func TestWarmStartAfterManyIdleTicks(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 500
		p := recipe{n: 3, shape: squares}.draw(seeded(1)).affine(1, 1)
		r := begin(t, p, opt)
		for range trials(100) {
			r.finish()
			r.restart(p)
		}
		if res := r.restart(p.moved(filled(3, 50))).finishHonestly(); res.F-1 > 1e-4 {
			t.Error(summary(res))
		}
	})
}

func TestWarmStartFromAnyState(t *testing.T) {
	p := problem{f: bowl([]float64{1, 2}), start: []float64{0, 0}, best: []float64{1, 2}, domain: osga.Box{Upper: []float64{5, 5}}}
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.RelTol = 1e-3
		for name, reach := range map[string]func(r *trial){
			"fresh":     func(*trial) {},
			"pending":   func(r *trial) { r.advance(2).Step() },
			"answered":  func(r *trial) { r.advance(2) },
			"Stopped":   func(r *trial) { r.advance(2).Stop() },
			"BadStart":  func(r *trial) { r.f = linear([]float64{nan, 0}); r.finish() },
			"Unbounded": func(r *trial) { r.f = linear([]float64{1, 1}); r.finish() },
			"NotConvex": func(r *trial) { r.f = p.affine(-1, 0).f; r.finish() },
		} {
			t.Run(name, func(t *testing.T) {
				r := begin(t, p, opt)
				reach(r)
				copy(r.x, []float64{9, -3})
				if x := r.restart(p).Step().X; !slices.Equal(x, []float64{5, -3}) {
					t.Errorf("the first request is at %v, not at the projection of x", x)
				}
				wantStatus(t, r.finishHonestly(), osga.Converged)
			})
		}
	})
}

func TestWarmStartChecksWhatMayHaveChanged(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 20
		p := ordinary("box", 1)
		r := begin(t, p, opt)
		r.finish()
		for culprit, entry := range map[string]*float64{"x[2]": &r.x[2], "Lower[1]": &p.domain.(osga.Box).Lower[1]} {
			good := *entry
			*entry = inf
			if wantError(t, r.WarmStart(), culprit); r.Step().Op != osga.Done {
				t.Fatalf("a request follows a refusal of %s", culprit)
			}
			*entry = good
			r.restart(p).finishHonestly()
		}
	})
}
