package rc_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
	"github.com/osga/osga/rc/internal/testprog"
)

// sampleSum is the sum of k·|x_k - k| for three variables, under Σx ≤ 0.
func sampleSum(workers int) rc.Sum {
	function := func(k int) rc.Part {
		return func(_ context.Context, x, g, primal []float64) (float64, error) {
			reply := testprog.Part(k, x, true)
			copy(g, reply[1:])
			copy(primal, reply[1+len(x):])
			return reply[0], nil
		}
	}
	constraint := func(ctx context.Context, x, g []float64) (float64, error) { return function(4)(ctx, x, g, nil) }
	return rc.Sum{Parts: []rc.Part{function(1), function(2), function(3)}, Constraints: []rc.Oracle{constraint}, Workers: workers}
}

func TestSumOnAnyNumberOfWorkers(t *testing.T) {
	var first string
	for _, workers := range []int{0, 2, 9} {
		x, primal := make([]float64, 3), make([]float64, 3)
		s, res, err := sampleSum(workers).Minimize(t.Context(), x, osga.Options{Primal: 1}, nil)
		if err != nil || res.Status != osga.Converged || math.Abs(res.F-6) > 1e-4 || math.Abs(x[0]+5) > 1e-3 {
			t.Fatalf("got %+v, %v", res, err)
		}
		if s.Primal(primal); math.Abs(slices.Min(primal)+1) > 1e-4 || math.Abs(slices.Max(primal)+1) > 1e-4 {
			t.Errorf("the primal solution is %v", primal)
		}
		if got := fmt.Sprint(res, primal); workers == 0 {
			first = got
		} else if got != first {
			t.Errorf("%d workers: got %s, want %s", workers, got, first)
		}
	}
}

func TestSumNamesTheFirstPartThatFails(t *testing.T) {
	sum, broken := sampleSum(4), errors.New("no licence")
	// Part 2 fails only after part 3 has, which also shows that they run at once.
	var later sync.WaitGroup
	later.Add(1)
	sum.Parts[1] = func(context.Context, []float64, []float64, []float64) (float64, error) {
		later.Wait()
		return 0, broken
	}
	sum.Parts[2] = func(context.Context, []float64, []float64, []float64) (float64, error) {
		later.Done()
		return 0, errors.New("other")
	}
	s, res, err := sum.Minimize(t.Context(), make([]float64, 3), osga.Options{}, nil)
	if wantError(t, err, "evaluation 1, part 2: no licence"); !errors.Is(err, broken) || res.Status != osga.Stopped {
		t.Fatalf("got %+v", res)
	}
	if res, err := sampleSum(1).Run(t.Context(), s, nil); err != nil || math.Abs(res.F-6) > 1e-4 {
		t.Errorf("went on to %+v, %v", res, err)
	}
}

func TestSumsAndOraclesAreNotMixedUp(t *testing.T) {
	ctx, x, sum := t.Context(), make([]float64, 3), sampleSum(1)
	for _, opt := range []osga.Options{{Parts: 2}, {Constraints: 2}, {Primal: 1}} {
		_, err := rc.Minimize(ctx, sum.Constraints[0], x, opt, nil)
		wantError(t, err, "rc.Sum")
		_, err = rc.CheckGradient(ctx, sum.Constraints[0], x, opt)
		wantError(t, err, "each part and constraint apart")
		s, err := osga.New(x, opt)
		if err != nil {
			t.Fatal(err)
		}
		_, err = rc.Run(ctx, s, sum.Constraints[0], nil)
		wantError(t, err, "rc.Sum")
		_, err = sum.Run(ctx, s, nil)
		wantError(t, err, "must be 3 and 1")
	}
	_, _, err := sum.Minimize(ctx, x, osga.Options{Parts: 2}, nil)
	wantError(t, err, "must be 3 and 1")
	_, _, err = rc.Sum{}.Minimize(ctx, x, osga.Options{}, nil)
	wantError(t, err, "Sum.Parts is empty")
	empty := osga.Polyhedron{Lower: x, Rows: []osga.Row{{Value: []float64{1, 1, 1}, Sense: osga.AtMost, Bound: -1}}}
	if res, err := rc.Minimize(ctx, sum.Constraints[0], make([]float64, 3), osga.Options{Domain: empty}, nil); err == nil || res.Status != osga.Infeasible {
		t.Errorf("got %+v, %v", res, err)
	}
}
