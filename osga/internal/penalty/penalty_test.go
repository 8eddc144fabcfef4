package penalty

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestL1Step(t *testing.T) {
	// The free steps reach 3, -3, 0.5 and 0.5, and the thresholds are 1, 0.25, 1 and 0.
	u, weights, face := make([]float64, 4), []float64{4, 4, 4, 0}, []float64{1, 1, 1, 1}
	L1Step(u, []float64{1, -2, 0, 0}, []float64{-4, 8, -1, -1}, weights, []float64{1, 4, 1, 1}, 0.5, 2)
	PinZeros(face, u, weights)
	if !slices.Equal(u, []float64{2, -2.75, 0, 0.5}) || !slices.Equal(face, []float64{1, 1, 0, 1}) || L1Value(u, weights) != 19 {
		t.Errorf("the step ends at %v, with the face %v and the value %v", u, face, L1Value(u, weights))
	}
}

func TestNormKeepsItsRange(t *testing.T) {
	for _, unit := range []float64{0, 1e-200, 1, 1e200} {
		if got := (Group{2, 0}).Norm([]float64{3 * unit, 7, -4 * unit}); math.Abs(got-5*unit) > 1e-15*unit {
			t.Errorf("got %v, want %v", got, 5*unit)
		}
	}
}

func TestGroupStepBeatsItsNeighbours(t *testing.T) {
	r, group, zeros := rand.New(rand.NewPCG(1, 1)), Group{0, 1, 2}, 0
	for range 300 {
		var f Frame
		var y []float64
		for range group {
			lower := r.NormFloat64() - 1.5
			f.Lower, f.Upper = append(f.Lower, lower), append(f.Upper, lower+6*r.Float64())
			y, f.Diag = append(y, 2*r.NormFloat64()), append(f.Diag, math.Exp(2*r.NormFloat64()))
		}
		weight, u := math.Exp(2*r.NormFloat64()), slices.Clone(y)
		objective := func(z []float64) float64 {
			sum := weight * math.Sqrt(z[0]*z[0]+z[1]*z[1]+z[2]*z[2])
			for j, v := range z {
				sum += f.Diag[j] * (v - y[j]) * (v - y[j]) / 2
			}
			return sum
		}
		if group.Step(u, &f, weight); slices.Equal(u, []float64{0, 0, 0}) {
			zeros++
		}
		for range 50 {
			z := slices.Clone(u)
			for j := range z {
				z[j] = min(max(z[j]+1e-4*r.NormFloat64(), f.Lower[j]), f.Upper[j])
			}
			if objective(z) < objective(u)*(1-1e-14) {
				t.Fatalf("%v is better than the step from %v to %v", z, y, u)
			}
		}
	}
	if zeros == 0 {
		t.Error("no step ended at zero")
	}
}
