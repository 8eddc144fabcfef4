package osga_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/osga/osga/osga"
)

func TestConvergedMeetsTheTolerance(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		p := recipe{n: 5, shape: squares, kind: kind}.draw(seeded(1))
		var counts []int
		for _, tol := range []struct{ rel, abs float64 }{{1e-300, 0.1}, {1e-3, 0}, {0, 0}} {
			opt.RelTol, opt.AbsTol = tol.rel, tol.abs
			r := begin(t, p, opt)
			res := r.finishHonestly()
			wantStatus(t, res, osga.Converged)
			if counts = append(counts, res.Evaluations); res.Gap > r.tolerance() {
				t.Errorf("tolerances %v: %s", tol, summary(res))
			}
		}
		if max(counts[0], counts[1]) > counts[2] {
			t.Errorf("the runs took %v evaluations, though the last has the tightest tolerance", counts)
		}
	})
}

// The rounding of a projection sets a floor under the gap. It must not grow so far,
// with a steep slope or a long way from the start, that it passes for convergence.
func TestFloorsDoNotPassForConvergence(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 200
		for seed := range trials(10) {
			tiny := recipe{n: 1 + seed%2, shape: absolutes, kind: kind, size: 1e-10}.draw(seeded(seed))
			tiny.start = along(tiny.best, 1e-3, along(tiny.start, -1, tiny.best))
			begin(t, tiny, opt).finishHonestly()
			far := recipe{n: 4, shape: absolutes, kind: kind}.draw(seeded(seed)).affine(1e7, 0)
			far.start, far.grain = scaled(1e5, far.start), 0.01
			begin(t, far, opt).finishHonestly()
		}
	})
}

func TestConvergedCoversTheGivenRadius(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		// The floor of this valley is so gentle that it looks flat from the start.
		p := problem{start: []float64{1, 0}, best: []float64{0, 1e4}, f: separable(func(i int, x float64) (f, slope float64) {
			if i == 0 {
				return x * x, 2 * x
			}
			return 1e-8 * math.Abs(x-1e4), 1e-8 * sign(x-1e4)
		})}
		opt.Radius, opt.MaxEvaluations = 1.1e4, 3000
		res := begin(t, p, opt).finishHonestly()
		if res.Radius < distance(res.X, p.best) {
			t.Errorf("%s at %v, which leaves out the minimiser", summary(res), res.X)
		}
	})
}

func TestTargetEndsTheRunAtOnce(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		p := ordinary(kind, 1).affine(1, -0.05)
		for _, target := range []float64{0, 0.1, -0.01, 1e9} {
			opt.Target, opt.HasTarget = target, target == 0
			r := begin(t, p, opt)
			for r.lowest > target {
				r.advance(1)
			}
			needed := len(r.requests)
			res := r.finish()
			if wantStatus(t, res, osga.TargetReached); res.Evaluations != needed {
				t.Errorf("target %v was met at evaluation %d: %s", target, needed, summary(res))
			}
		}
		opt.Target, opt.HasTarget = 0, false
		if res := mustSolve(t, p, opt); res.Status == osga.TargetReached {
			t.Errorf("without a target: %s", summary(res))
		}
	})
}

func TestEtaTolEndsTheRun(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.EtaTol, opt.RelTol = 0.01, 1e-14
		res := begin(t, recipe{n: 6, shape: squares, kind: kind}.draw(seeded(2)), opt).finishHonestly()
		if exact := res.Status == osga.Converged && res.F < 1e-20; res.Status != osga.EtaReached && !exact || res.Eta > opt.EtaTol {
			t.Errorf("%s, and eta is %v", summary(res), res.Eta)
		}
	})
}

func TestLimitsAreExact(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		p := recipe{n: 30, shape: absolutes, kind: "free"}.draw(seeded(1))
		for limit := 1; limit <= 12; limit++ {
			opt.MaxEvaluations, opt.MaxIterations = limit, 0
			if res := begin(t, p, opt).finishHonestly(); res.Status != osga.EvaluationLimit || res.Evaluations != limit {
				t.Errorf("MaxEvaluations %d: %s", limit, summary(res))
			}
			opt.MaxEvaluations, opt.MaxIterations = 0, limit
			if res := begin(t, p, opt).finishHonestly(); res.Status != osga.IterationLimit || res.Iterations != limit {
				t.Errorf("MaxIterations %d: %s and %d iterations", limit, summary(res), res.Iterations)
			}
		}
	})
}

func TestStopKeepsTheBestPoint(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for k := range 20 {
			r := begin(t, ordinary("ball", 1), opt).advance(k / 2)
			if k%2 == 1 {
				r.Step() // stop with a request pending
			}
			r.Stop()
			if best := r.Result().X; distance(r.x, best) != 0 {
				t.Errorf("after Stop x is %v, not %v", r.x, best)
			}
			if res := r.finish(); res.Status != osga.Stopped || res.Evaluations != k/2 {
				t.Errorf("stopped after %d replies: %s", k/2, summary(res))
			}
		}
		opt.MaxEvaluations = 5
		r := begin(t, ordinary("ball", 1), opt)
		r.finish()
		r.Stop()
		wantStatus(t, r.finish(), osga.EvaluationLimit)
	})
}

func TestNoFurtherProgressEndsTheRun(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		r := begin(t, ordinary("free", 1), opt).advance(1)
		r.f = func(_, _ []float64) float64 { return nan }
		if res := r.finish(); res.Status != osga.Stalled || res.Evaluations > 5000 {
			t.Errorf("when every call but the first fails: %s", summary(res))
		}
	})
	// A tolerance that float64 cannot meet does not use up the budget.
	for _, s := range shapes {
		p := recipe{n: 5, shape: s, kind: "ball"}.draw(seeded(3)).affine(1, 1)
		if res := begin(t, p, osga.Options{RelTol: 1e-300}).finishHonestly(); res.Evaluations > 20000 || res.F-1 > 1e-10 {
			t.Errorf("%s: %s", s, summary(res))
		}
	}
}

func TestDefaultOptionsEndEveryRun(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		random := seeded(1)
		for name, f := range map[string]oracle{
			"kinks":              vee([]float64{1, 2, 3}),
			"no minimiser":       separable(func(_ int, x float64) (f, slope float64) { return math.Exp(-x), -math.Exp(-x) }),
			"random replies":     separable(func(int, float64) (f, slope float64) { return random.NormFloat64(), random.NormFloat64() }),
			"a value that stays": separable(func(int, float64) (f, slope float64) { return 1, 1 }),
		} {
			if res := begin(t, problem{f: f, start: make([]float64, 3)}, opt).finish(); res.Evaluations > 100000 {
				t.Errorf("%s: %s", name, summary(res))
			}
		}
	})
}

func TestUnboundedFunctions(t *testing.T) {
	slope := []float64{1, -2, 0.5}
	trough := separable(func(i int, x float64) (f, slope float64) {
		if i == 0 {
			return -x, -1
		}
		return math.Abs(x - 1), sign(x - 1)
	})
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for name, p := range map[string]problem{
			"linear":         {f: linear(slope)},
			"gentle":         {f: linear(scaled(1e-12, slope))},
			"steep":          {f: linear(scaled(1e200, slope))},
			"trough":         {f: trough},
			"orthant":        {f: linear(slope), domain: osga.Box{Lower: make([]float64, 3)}},
			"one open side":  {f: linear(slope), domain: osga.Box{Lower: filled(3, -1), Upper: []float64{1, inf, 1}}},
			"halfspace":      {f: linear(slope), domain: osga.Halfspace{Normal: []float64{-1, 1, 0}}},
			"hyperplane":     {f: linear(slope), domain: osga.Hyperplane{Normal: filled(3, 1), Offset: 1}},
			"minus infinity": {f: separable(func(_ int, x float64) (f, slope float64) { return x + math.Log(max(0, sign(x+5))), 1 })},
		} {
			t.Run(name, func(t *testing.T) {
				p.start = make([]float64, 3)
				res := begin(t, p, opt).finish()
				wantStatus(t, res, osga.Unbounded)
				wantError(t, res.Err, "")
			})
		}
	})
}

// The valley lies askew, so that far down it no float64 point is on its floor.
func TestUnboundedValley(t *testing.T) {
	for seed := range trials(20) {
		r := seeded(seed)
		across := recipe{n: 1 + seed%4, shape: shapes[seed%len(shapes)]}.draw(r)
		n := len(across.start)
		v := normal(r, n+1, 1)
		reflect := func(x []float64) []float64 { return along(x, -2*dot(v, x)/dot(v, v), v) }
		p := problem{start: make([]float64, n+1), f: func(x, g []float64) float64 {
			y, slope := reflect(x), filled(n+1, -0.5)
			f := across.f(y[:n], slope[:n]) - y[n]/2
			copy(g, reflect(slope))
			return f
		}}
		wantStatus(t, begin(t, p, osga.Options{}).finish(), osga.Unbounded)
	}
}

// The slope fades as the radius grows, and the rounding over that radius soon exceeds the fall.
func TestSlowEndlessFallIsNotConverged(t *testing.T) {
	skipIfShort(t)
	for seed := range trials(40) {
		weight := logUniform(seeded(seed), 1e-3, 1e-2)
		f := separable(func(i int, x float64) (f, slope float64) {
			if i == 0 {
				return -weight * math.Log(x), -weight / x
			}
			return math.Abs(x - 0.3), math.Copysign(1, x-0.3)
		})
		p := problem{f: f, start: filled(3, 1)}.affine(1, 1e6)
		if res := begin(t, p, osga.Options{MaxEvaluations: 1000}).finish(); res.Status == osga.Converged {
			t.Errorf("seed %d: %s", seed, summary(res))
		}
	}
}

func TestDistantMinimaAreNotUnbounded(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for _, far := range []float64{1e6, 1e12, 1e18} {
			t.Run(fmt.Sprint(far), func(t *testing.T) {
				best := []float64{far, -2 * far}
				mustSolve(t, problem{f: vee(best), start: []float64{0, 0}, best: best}.affine(1, -far), opt)
				box := osga.Box{Lower: filled(2, -2*far), Upper: filled(2, far)}
				mustSolve(t, problem{f: linear([]float64{-1, 1}), domain: box, start: []float64{0, 0}, best: best, least: -3 * far}, opt)
			})
		}
	})
}
