package num

import (
	"math"
	"testing"
)

func TestFinite(t *testing.T) {
	for _, v := range []float64{0, 5e-324, math.MaxFloat64, math.Inf(1), math.NaN()} {
		if want := !math.IsInf(v, 0) && !math.IsNaN(v); Finite(v) != want || Finite(-v) != want {
			t.Errorf("Finite(±%v) is not %v", v, want)
		}
	}
}

func TestExpHasFullPrecisionOnBothSides(t *testing.T) {
	for x := -700.0; x < 700; x += 0.37 {
		if got, want := Exp(x), math.Exp(x); !(math.Abs(got-want) <= 4*Eps*want) {
			t.Fatalf("Exp(%v) = %v, want %v", x, got, want)
		}
	}
	if Exp(-1000) != 0 || Exp(0) != 1 || Finite(Exp(1000)) {
		t.Errorf("Exp of -1000, 0 and 1000 is %v, %v and %v", Exp(-1000), Exp(0), Exp(1000))
	}
}

// Any other order of the terms would keep some of the ones.
func TestSumsRunFromTheLeft(t *testing.T) {
	v, ones := []float64{0x1p53, 1, 1, 1, 1, -0x1p53, 3}, []float64{1, 1, 1, 1, 1, 1, 1}
	if Sum(v) != 3 || Dot(v, ones) != 3 {
		t.Errorf("Sum is %v and Dot %v, want 3", Sum(v), Dot(v, ones))
	}
}
