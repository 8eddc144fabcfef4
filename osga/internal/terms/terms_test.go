package terms

import (
	"math"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/sweep"
)

var nan, inf = math.NaN(), math.Inf(1)

// newReply returns one for two variables.
func newReply(c Counts, groups int, g ...float64) *Reply {
	r, w := new(Reply), new(sweep.Sweeper)
	w.Init(2, 0, nil, nil)
	r.Lay(&arena.Arena{N: 2, Free: slices.Repeat([]float64{nan}, 4000)}, c, groups)
	r.Attach(w, g, 2)
	return r
}

func TestGroupsShareThePartsEvenly(t *testing.T) {
	for _, parts := range []int{1, 2, 7, 128, 1000} {
		for groups := 1; groups <= min(parts, 130); groups += 1 + groups/8 {
			r, next := newReply(Counts{Parts: parts, Primal: 2}, groups), 0
			for group := range groups {
				first, end := r.Members(group)
				if size := end - first; first != next || size < parts/groups || size > (parts+groups-1)/groups || len(r.Report(group)) != 2*size {
					t.Fatalf("%d parts in %d groups: group %d runs from %d to %d", parts, groups, group, first, end)
				}
				next = end
			}
			if next != parts {
				t.Fatalf("%d groups hold %d of %d parts", groups, next, parts)
			}
		}
	}
}

func TestAReplyByHand(t *testing.T) {
	r := newReply(Counts{Parts: 3, Constraints: 2}, 2, 1, 2, 10, 20, 100, 200, 1, 0, 0, -1)
	if f := r.Take([]float64{1, 2, 4, 0.5, -8}, true); f != 7 || !slices.Equal(r.Values, []float64{1, 6, 0.5, -8}) {
		t.Errorf("the objective is %v, and the values %v", f, r.Values)
	}
	if v, e := r.Violation(r.Values), r.Excess(r.Values, []float64{6, 100}); v != 0.5 || e != 3 {
		t.Errorf("the violation is %v, and the excess %v", v, e)
	}
	g := make([]float64, 2)
	for k, want := range [][]float64{{2, 4}, {220, 440}, {2, 0}, {0, -2}} {
		if r.Subgradient(g, k, 2); !slices.Equal(g, want) {
			t.Errorf("twice subgradient %d is %v, want %v", k, g, want)
		}
	}
	copy(r.Multipliers, []float64{3, 5})
	if r.Lagrangian(g, true); !slices.Equal(g, []float64{114, 217}) {
		t.Errorf("the Lagrangian's subgradient is %v", g)
	}
	r.G[0] = nan
	if r.Lagrangian(g, false); !slices.Equal(g, []float64{3, -5}) {
		t.Errorf("without the objective it is %v", g)
	}
	for _, bad := range []float64{nan, inf, -inf} {
		if f := r.Take([]float64{1, 2, 4, bad, -8}, true); !math.IsNaN(f) || !r.Failed() {
			t.Errorf("with a constraint of %v the objective is %v", bad, f)
		}
	}
	if f := r.Take([]float64{1, 2, 4, 0, 0}, false); !math.IsNaN(f) {
		t.Errorf("at a lost point the objective is %v", f)
	}
}

func TestRanking(t *testing.T) {
	// Pairs of objective and constraint, from the best to the worst.
	order := [][]float64{{1, 0.05}, {2, -1}, {1.5, 0.1}, {3, 0}, {inf, 0.15}, {-9, 0.2}, {-99, 5}}
	r := newReply(Counts{Parts: 1, Constraints: 1, Tolerance: 0.1}, 1)
	r.Prices[0] = 10
	for j, best := range order {
		copy(r.Best, best)
		for i, latest := range order {
			if got := r.Beats(r.Take(latest, true), best[0]); got != (i < j) {
				t.Errorf("that %v beats %v is %v", latest, best, got)
			}
		}
		if r.Beats(r.Take([]float64{-999, nan}, true), best[0]) {
			t.Errorf("a failed constraint beats %v", best)
		}
	}
}
