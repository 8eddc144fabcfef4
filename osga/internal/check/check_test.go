package check

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestOverlap(t *testing.T) {
	v := make([]float64, 4)
	for a := range 25 {
		for b := range 25 {
			if aLo, aHi, bLo, bHi := a/5, a%5, b/5, b%5; aLo <= aHi && bLo <= bHi {
				if got, want := Overlap(v[aLo:aHi], v[bLo:bHi]), max(aLo, bLo) < min(aHi, bHi); got != want {
					t.Errorf("[%d:%d] and [%d:%d] give %v", aLo, aHi, bLo, bHi, got)
				}
			}
		}
	}
}

func TestRulesNameTheCulprit(t *testing.T) {
	point := func(name string, v float64) error { return Point(name, []float64{0, v}, 2) }
	for name, c := range map[string]struct {
		rule      func(string, float64) error
		good, bad []float64
	}{
		"finite":      {Finite, []float64{0, -1e308}, nil},
		"nonnegative": {Nonnegative, []float64{0, 1e308}, []float64{-1e-300}},
		"fraction":    {Fraction, []float64{1e-300, 0.999}, []float64{0, 1}},
		"length":      {Length, []float64{1e-100, 1e100}, []float64{0, 1e-101, 1e101}},
		"point":       {point, []float64{0, -1e100}, []float64{-1e101}},
	} {
		for _, v := range c.good {
			if err := c.rule(name, v); err != nil {
				t.Error(err)
			}
		}
		for _, v := range append(c.bad, math.NaN(), math.Inf(1), math.Inf(-1)) {
			if err := c.rule(name, v); err == nil || !strings.HasPrefix(err.Error(), "osga: "+name) {
				t.Errorf("%s of %v gives %v", name, v, err)
			}
		}
	}
}

func TestRepeatAgreesWithAMap(t *testing.T) {
	r, seen := rand.New(rand.NewPCG(1, 1)), new(Indices)
	for range 300 {
		lists, counts, repeats := make([][]int, r.IntN(4)), map[int]int{}, false
		for k := range lists {
			for range r.IntN(5) { // the same places in several windows
				j := r.IntN(3)*window + 31*r.IntN(8)
				counts[j]++
				lists[k], repeats = append(lists[k], j), repeats || counts[j] > 1
			}
		}
		k, i, found := seen.Repeat(lists)
		if found != repeats || found && counts[lists[k][i]] < 2 {
			t.Fatalf("%v gives entry %d, %d and %v", lists, k, i, found)
		}
		if found {
			seen = new(Indices)
		}
	}
}
