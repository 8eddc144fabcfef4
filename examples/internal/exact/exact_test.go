package exact

import (
	"math"
	"testing"
)

func check(t *testing.T, got, want []float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-9) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestMaximizeFindsTheBestVertex(t *testing.T) {
	// The vertices are (0, 0), (4, 0), (4, 3), (2, 6) and (0, 6).
	x, value := Maximize([]float64{3, 5}, [][]float64{{1, 0}, {0, 2}, {3, 2}}, []float64{4, 12, 18})
	check(t, append(x, value), []float64{2, 6, 36})
}

func TestHingesFindsAMedian(t *testing.T) {
	// |x+7| + |x+2| + |x-5| = -3x - 4 + Σ max(0, 2x - 2y).
	c, a, b := []float64{-3}, [][]float64{{2}, {2}, {2}}, []float64{-14, -4, 10}
	x, value := Hinges(c, a, b, math.Inf(-1), math.Inf(1))
	check(t, append(x, value-4), []float64{-2, 12})
	x, value = Hinges(c, a, b, -1, 1)
	check(t, append(x, value-4), []float64{-1, 13})
}

func TestDescendSolvesASeparableLasso(t *testing.T) {
	weight, centre := []float64{1, 100, 1000}, []float64{0.5, -2, 3}
	f := func(x, g []float64) (sum float64) {
		for i := range x {
			g[i] = weight[i] * (x[i] - centre[i])
			sum += g[i] * (x[i] - centre[i]) / 2
		}
		return sum
	}
	check(t, Descend(f, Shrink, []float64{9, 9, 9}, 1e-13), []float64{0, -1.99, 2.999})
}
