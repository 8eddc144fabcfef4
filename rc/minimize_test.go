package rc_test

import (
	"context"
	"errors"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
	"github.com/osga/osga/rc/internal/testprog"
)

func TestMain(m *testing.M) {
	testprog.Main()
	os.Exit(m.Run())
}

func oracleOf(f func(x, g []float64) float64) rc.Oracle {
	return func(_ context.Context, x, g []float64) (float64, error) { return f(x, g), nil }
}

var kinked = oracleOf(testprog.F)

func newSolver(t *testing.T, n int, opt osga.Options) *osga.Solver {
	t.Helper()
	s, err := osga.New(make([]float64, n), opt)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

func TestMinimizeReportsEveryEvaluation(t *testing.T) {
	x := make([]float64, 3)
	calls, best := 0, math.Inf(1)
	oracle := oracleOf(func(x, g []float64) float64 {
		f := testprog.F(x, g)
		calls, best = calls+1, min(best, f)
		return f
	})
	var seen []osga.Status
	res, err := rc.Minimize(t.Context(), oracle, x, osga.Options{}, func(res osga.Result) error {
		if res.Evaluations != calls || res.F != best {
			t.Fatalf("after %d calls with best value %v, progress got %+v", calls, best, res)
		}
		seen = append(seen, res.Status)
		return nil
	})
	if err != nil || res.F-1 > 1e-3 || testprog.F(x, nil) != res.F {
		t.Errorf("got %+v, %v, x = %v", res, err, x)
	}
	if len(seen) != calls || seen[calls-1] != res.Status || res.Status == osga.Running {
		t.Errorf("progress was called %d times for %d evaluations, last with %v", len(seen), calls, seen[len(seen)-1])
	}
}

func TestInterruptedRunGoesOnExactly(t *testing.T) {
	chain := oracleOf(testprog.Chain) // which no method can finish within the limit
	opt := osga.Options{MaxEvaluations: 18}
	want, err := rc.Run(t.Context(), newSolver(t, 20, opt), chain, nil)
	if err != nil || want.Status != osga.EvaluationLimit {
		t.Fatalf("got %v, %v", want.Status, err)
	}
	cause := errors.New("the cause")
	for _, source := range []string{"oracle", "progress", "context"} {
		for at := 1; at < opt.MaxEvaluations; at++ {
			x := make([]float64, 20)
			s, _ := osga.New(x, opt)
			ctx, cancel := context.WithCancelCause(t.Context())
			calls := 0
			res, err := rc.Run(ctx, s, func(_ context.Context, x, g []float64) (float64, error) {
				if calls == at && source == "oracle" {
					return -1, cause
				}
				if calls++; calls == at && source == "context" {
					cancel(cause)
				}
				return testprog.Chain(x, g), nil
			}, func(osga.Result) error {
				if calls == at && source == "progress" {
					return cause
				}
				return nil
			})
			if !errors.Is(err, cause) || errors.Is(err, context.Canceled) != (source == "context") ||
				res.Status != osga.Stopped || res.Evaluations != at || testprog.Chain(x, nil) != res.F {
				t.Fatalf("%s at %d: got %+v, %v", source, at, res, err)
			}
			cancel(nil)
			if got, err := rc.Run(t.Context(), s, chain, nil); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("%s at %d: went on to %+v, %v; want %+v", source, at, got, err, want)
			}
		}
	}
}

func TestMinimizeErrors(t *testing.T) {
	x := []float64{4, 5}
	res, err := rc.Minimize(t.Context(), kinked, x, osga.Options{Mu: -1}, nil)
	if wantError(t, err, "Options.Mu"); res.Status != osga.Invalid || !math.IsInf(res.F, 1) {
		t.Errorf("bad options: %+v", res)
	}
	_, err = rc.Minimize(t.Context(), nil, x, osga.Options{}, nil)
	wantError(t, err, "oracle is nil")
	_, err = rc.Run(t.Context(), nil, kinked, nil)
	wantError(t, err, "solver is nil")

	res, err = rc.Minimize(t.Context(), oracleOf(func(x, g []float64) float64 { return math.NaN() }), x, osga.Options{}, nil)
	if err == nil || err != res.Err || res.Status != osga.BadStart {
		t.Errorf("NaN at the start: %+v, %v", res, err)
	}
	res, err = rc.Minimize(t.Context(), func(context.Context, []float64, []float64) (float64, error) {
		return 0, errors.New("no licence")
	}, x, osga.Options{}, nil)
	if wantError(t, err, "evaluation 1: no licence"); res.Evaluations != 0 || !slices.Equal(x, []float64{4, 5}) {
		t.Errorf("an error at the start: %+v, x = %v", res, x)
	}
}
