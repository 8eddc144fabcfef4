package variation

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

func newRecord(n int) *Record {
	r, w := new(Record), new(sweep.Sweeper)
	w.Init(n, 0, nil, nil)
	r.Lay(&arena.Arena{N: n, Free: slices.Repeat([]float64{math.NaN()}, 5000)}, true)
	r.Reset(w)
	return r
}

func times(units []float64, v ...float64) []float64 {
	for i := range v {
		v[i] *= units[i]
	}
	return v
}

var someUnits = [][]float64{{1, 1, 1, 1}, {1e9, 1e9, 1e9, 1e9}, {1e-9, 1, 1e9, 1e3}, {1e6, 1e-7, 1, 1e-3}}

// observed returns a record of so many subgradients in the given units. Their second element
// follows the first but for the share apart.
func observed(units []float64, count int, apart float64) *Record {
	r, random := newRecord(4), rand.New(rand.NewPCG(1, 2))
	for range count {
		a := random.NormFloat64()
		r.Observe(times(units, a, a+apart*random.NormFloat64(), random.NormFloat64(), random.NormFloat64()), 1)
	}
	return r
}

func TestAnElementIsJudgedInItsOwnScale(t *testing.T) {
	for _, units := range someUnits {
		r := newRecord(4)
		r.Observe(times(units, 8, -1, 0, 1), 1)
		r.Observe(times(units, -4, -100, 0, 1), 0.5)
		if want := times(units, 8, 50, 0, 1); !slices.Equal(r.Largest, want) {
			t.Errorf("the largest elements are %v, want %v", r.Largest, want)
		}
		if count := r.Suspects(times(units, -0.09, 0.4, 0, 0.02), 0.01); count != 2 {
			t.Errorf("units %g: %v suspects, want the first and the last", units, count)
		}
		if r.Excuse([]float64{1, 0, 0, 0}, make([]float64, 4)); r.Suspects(times(units, -0.09, 0.4, 0, 0.02), 0.01) != 1 {
			t.Errorf("units %g: an excused variable is still suspect", units)
		}
	}
}

func TestASlopeAcrossCollinearVariablesIsFound(t *testing.T) {
	for _, units := range someUnits {
		for _, count := range []int{4, 12, 60} {
			along, across := times(units, 1e-6, 1e-6, 1e-6, -1e-6), times(units, 1e-6, 2e-6, 1e-6, -1e-6)
			hides := func(apart float64, h []float64) bool {
				return observed(units, count, apart).HidesSlope(h, h, 1e-3, 0, true, false)
			}
			if a, b, c := hides(1e-6, across), hides(1e-6, along), hides(1, across); !a || b || c {
				t.Errorf("units %g, %d subgradients: across, along and with no collinearity the verdicts are %v, %v and %v", units, count, a, b, c)
			}
		}
	}
}

type identity struct{}

func (identity) Image(dst, g []float64) { copy(dst, g) }

func TestDirectionsAreOrthonormalAndRanked(t *testing.T) {
	for apart, rank := range map[float64]int{1: 4, 1e-8: 4, 0: 3} {
		r := observed(someUnits[0], 30, apart)
		if got := r.Directions(identity{}, make([]float64, 4)); got != rank {
			t.Fatalf("apart %g: %d directions, want %d", apart, got, rank)
		}
		for i := range rank {
			for k := range i + 1 {
				a, level := r.Direction(i)
				b, earlier := r.Direction(k)
				if math.Abs(num.Dot(a, b)-num.Flag(i == k)) > 1e-12 || level > earlier {
					t.Errorf("apart %g: directions %d and %d are %v and %v, at the levels %g and %g", apart, i, k, a, b, level, earlier)
				}
			}
		}
		if last, level := r.Direction(rank - 1); apart == 1e-8 && (math.Abs(last[0]*last[1]+0.5) > 1e-6 || level > 1e-7 || level < 1e-9) {
			t.Errorf("the softest direction is %v, at the level %g", last, level)
		}
	}
}

func TestFailedSubgradientsAreNotRecorded(t *testing.T) {
	r, want := observed(someUnits[0], 5, 1), observed(someUnits[0], 5, 1)
	r.Observe([]float64{99, math.NaN(), 0, 0}, 1)
	r.Observe([]float64{99, math.Inf(1), 0, 0}, 1)
	if r.Changes() != want.Changes() || !slices.Equal(r.Largest, want.Largest) {
		t.Errorf("%d changes, and the largest elements are %v", r.Changes(), r.Largest)
	}
}
