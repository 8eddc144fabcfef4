package osga_test

import (
	"testing"

	"github.com/osga/osga/osga"
)

func (r *trial) resume(maxEvaluations, maxIterations int) {
	r.t.Helper()
	if err := r.Continue(maxEvaluations, maxIterations); err != nil {
		r.t.Fatalf("after %d requests: %v", len(r.requests), err)
	}
}

func TestContinueAfterEveryEvaluationLimit(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = 120
		whole := begin(t, p, opt)
		opt.MaxEvaluations = 1
		r := begin(t, p, opt)
		for limit := 2; limit <= 120 && r.finish().Status == osga.EvaluationLimit; limit++ {
			r.resume(limit, 0)
		}
		wantSameRun(t, r, whole)
	})
}

func TestContinueAfterEveryIterationLimit(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxIterations = 60
		whole := begin(t, p, opt)
		opt.MaxIterations = 1
		r := begin(t, p, opt)
		for limit := 2; limit <= 60 && r.finish().Status == osga.IterationLimit; limit++ {
			r.resume(0, limit)
		}
		wantSameRun(t, r, whole)
	})
}

func TestContinueAfterEveryStop(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = 120
		r := begin(t, p, opt)
		interrupt := func() {
			if r.Stop(); r.Result().Status == osga.Stopped {
				r.finish()
				r.resume(0, 0)
			}
		}
		for live := true; live; live = r.answer() {
			interrupt() // with a reply not yet used
			r.Step()
			interrupt() // with a request pending
		}
		wantSameRun(t, r, begin(t, p, opt))
	})
}

func TestContinueAfterAStraySupply(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 60
		r := begin(t, ordinary(kind, 1), opt)
		for range 10 {
			wantError(t, r.Supply(-1e9), "Supply")
			res := r.finish()
			wantStatus(t, res, osga.Invalid)
			wantError(t, res.Err, "Supply")
			r.resume(0, 0)
			r.advance(1)
		}
		wantSameRun(t, r, begin(t, r.problem, opt))

		// A run that has ended keeps its status.
		want := r.Result().Status
		wantError(t, r.Supply(-1e9), "Supply")
		wantStatus(t, r.finish(), want)
	})
}

func TestContinueAfterABadStart(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		p := ordinary(kind, 1)
		opt.MaxEvaluations = 20
		whole := begin(t, p, opt).advance(10)
		r := begin(t, p, opt)
		r.f = func(x, g []float64) float64 { return p.f(x, g) * nan }
		wantStatus(t, r.finish(), osga.BadStart)
		r.f = p.f
		r.resume(0, 0)
		r.forget()
		if r.advance(10); r.Result().F != whole.Result().F {
			t.Errorf("%s, but without the failure %s", summary(r.Result()), summary(whole.Result()))
		}
	})
}

func TestContinueChangesALiveRunsLimits(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		p := recipe{n: 30, shape: absolutes}.draw(seeded(1))
		opt.MaxEvaluations = 10
		r := begin(t, p, opt).advance(5)
		r.resume(30, 0)
		opt.MaxEvaluations = 30
		wantSameRun(t, r, begin(t, p, opt))

		// A limit that is already used up lets no request through.
		r.Continue(20, 0)
		if res := r.finish(); res.Status != osga.EvaluationLimit || res.Evaluations != 30 {
			t.Errorf("under a lower limit: %s", summary(res))
		}
		wantError(t, r.Continue(-1, 0), "maxEvaluations")
		wantError(t, r.Continue(0, -1), "maxIterations")
	})
}

func TestContinueLeavesAVerdictAlone(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for want, f := range map[osga.Status]oracle{
			osga.Converged: bowl([]float64{1, 2}),
			osga.Unbounded: linear([]float64{1, 2}),
			osga.NotConvex: separable(func(_ int, x float64) (f, slope float64) { return x, -1 }),
		} {
			r := begin(t, problem{f: f, start: []float64{0, 0}}, opt)
			before := r.finish()
			wantStatus(t, before, want)
			wantError(t, r.Continue(1e6, 1e6), want.String())
			if after := r.finish(); after.Status != want || after.Evaluations != before.Evaluations {
				t.Errorf("%s, then %s", summary(before), summary(after))
			}
		}
	})
}
