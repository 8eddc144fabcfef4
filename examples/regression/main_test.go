package main

import (
	"math"
	"testing"

	"github.com/osga/osga/examples/internal/exact"
	"github.com/osga/osga/osga"
)

func TestFitReachesTheSimplexOptimum(t *testing.T) {
	_, rows, err := parse(diabetes)
	if err != nil {
		t.Fatal(err)
	}
	result, err := fit(rows)
	if err != nil || result.Status != osga.Converged {
		t.Fatalf("status %v, error %v", result.Status, err)
	}

	// With d = a'x - y, |d|/2 is max(0, d) - d/2.
	var design [][]float64
	var y []float64
	var sum, sumY float64
	linear := make([]float64, 11)
	for _, row := range rows {
		a, residual := append(row[:10:10], 1), -row[10]
		for j, v := range a {
			residual += v * result.X[j]
			linear[j] -= v / 2
		}
		design, y = append(design, a), append(y, row[10])
		sum, sumY = sum+math.Abs(residual), sumY+row[10]
	}
	_, half := exact.Hinges(linear, design, y, math.Inf(-1), math.Inf(1))
	optimum := 2*half + sumY
	if math.Abs(optimum-19024.3433) > 1e-4 {
		t.Fatalf("the simplex method gives %v: the data have changed", optimum)
	}
	if math.Abs(sum-result.F) > 1e-7 {
		t.Errorf("the coefficients give %v, but the result says %v", sum, result.F)
	}
	if excess := sum - optimum; excess < -1e-7 || excess > result.Gap+1e-7 || result.Gap > 0.02 {
		t.Errorf("the fit is %g above the optimum, with a gap of %g", excess, result.Gap)
	}
}
