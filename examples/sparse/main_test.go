package main

import (
	"math"
	"testing"

	"github.com/osga/osga/examples/internal/exact"
)

func TestLassoRecoversTheSignal(t *testing.T) {
	signal, a, y := measure()
	x, result, err := lasso(a, y)
	if err != nil {
		t.Fatal(err)
	}

	fit := func(x, g []float64) float64 { return misfit(a, y, x, g) }
	shrink := func(x []float64, step float64) { exact.Shrink(x, step*penalty) }
	want := exact.Descend(fit, shrink, make([]float64, entries), 1e-9)
	optimum := fit(want, nil)
	for j, v := range x {
		optimum += penalty * math.Abs(want[j])
		if math.Abs(v-want[j]) > 5e-3 || math.Abs(v-signal[j]) > 0.1 || (v == 0) != (want[j] == 0) {
			t.Errorf("entry %d is %v; the signal has %v and the lasso's solution %v", j, v, signal[j], want[j])
		}
	}
	if excess := result.F - optimum; excess < -1e-9 || excess > 1e-5 || excess > result.Gap+1e-9 {
		t.Errorf("the value is %g above the optimum, with a gap of %g", excess, result.Gap)
	}
}
