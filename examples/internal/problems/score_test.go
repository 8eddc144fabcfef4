package problems

import (
	"os"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

func TestJudgeSeesFaults(t *testing.T) {
	// A narrow pit that the solver never meets stands in for a wrong claim.
	pit := dem()
	pit.Solution, pit.Optimum = []float64{0.01, -3.01}, -4
	pit.Oracle = func(x, g []float64) float64 {
		if f := dem().Oracle(x, g); !slices.Equal(x, pit.Solution) {
			return f
		}
		return pit.Optimum
	}
	high := dem()
	high.Optimum++
	uphill := dem()
	uphill.Oracle = func(x, g []float64) float64 {
		defer scale(g, -1)
		return dem().Oracle(x, g)
	}
	for fault, p := range map[string]Problem{
		"gap too small": pit, "false Converged": pit, "below the optimum": high, "false NotConvex": uphill,
	} {
		if s, err := p.Score(osga.Options{}); err != nil || !slices.Contains(s.Faults, fault) {
			t.Errorf("the faults are %q, want %q among them; error %v", s.Faults, fault, err)
		}
	}
}

func TestFeasibleRefusesPointsJustOutside(t *testing.T) {
	ones := []float64{1, 1}
	for _, d := range []osga.Domain{
		cube(2, 0, 0.5), osga.Ball{Center: []float64{0, 0.5}, Radius: 0.5}, osga.L1Ball{Radius: 1}, osga.Simplex{Sum: 1},
		osga.Halfspace{Normal: ones, Offset: 1}, osga.Hyperplane{Normal: ones, Offset: 1},
	} {
		if !feasible(d, []float64{0.5, 0.5}) || feasible(d, []float64{0.5 + 1e-10, 0.5}) {
			t.Errorf("%T does not end at (0.5, 0.5)", d)
		}
	}
}

// The benchmark gives each problem its whole budget. A quarter of it is enough
// for most, and keeps this test to seconds.
func TestSolverOnTheSet(t *testing.T) {
	for _, c := range []struct {
		name              string
		options           osga.Options
		variant           Variant
		digits            float64
		solved, converged float64 // the least shares that reach those digits, and that end as Converged
	}{
		{"default", osga.Options{}, Variant{}, 5.5, 0.9, 0.8},
		{"tight tolerance", osga.Options{RelTol: 1e-12}, Variant{}, 9, 0.75, 0.3},
		{"large f, small x", osga.Options{}, Variant{ScaleF: 1e9, ScaleX: 1e-6}, 5.5, 0.85, 0.75},
		{"small f, large x", osga.Options{}, Variant{ScaleF: 1e-9, ScaleX: 1e6}, 5.5, 0.85, 0.7},
		{"shifted", osga.Options{}, Variant{ShiftF: 1e4, ShiftX: 1e3}, 5.5, 0.85, 0.7},
		{"mixed units", osga.Options{}, Variant{Units: 30}, 5.5, 0.75, 0.6},
		{"projection", osga.Options{}, Variant{Projection: true}, 5.5, 0.6, 0.5},
		{"little memory", osga.Options{Memory: 4}, Variant{}, 3, 0.7, 0.2},
		{"classic", osga.Options{Method: osga.Classic}, Variant{}, 2, 0.6, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.name != "default" && (testing.Short() || os.Getenv("OSGA_LONG") != "1") {
				t.Skip("the variants take seconds, so need OSGA_LONG=1")
			}
			c.options.MaxEvaluations = Budget / 4
			var count, solved, converged float64
			for i, e := range Select() {
				if c.variant.Projection && e.Kind != Constrained {
					continue
				}
				j := newJudge(c.variant.Apply(built()[i]))
				s, err := j.run(c.options)
				if err != nil || len(j.faults) > 0 {
					t.Errorf("%s: faults %q, error %v", e.Name, j.faults, err)
				}
				if count++; s.Digits >= c.digits {
					solved++
				}
				if s.Status == osga.Converged {
					converged++
				}
			}
			t.Logf("of %v problems, %v reached %v digits and %v ended as Converged", count, solved, c.digits, converged)
			if solved < c.solved*count || converged < c.converged*count {
				t.Errorf("want shares of at least %v and %v", c.solved, c.converged)
			}
		})
	}
}
