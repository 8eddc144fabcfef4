package problems

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// built holds the set for seed 1, in the order of Select.
var built = sync.OnceValue(func() (all []Problem) {
	for _, e := range Select() {
		all = append(all, e.Build(1))
	}
	return all
})

// checkProblem probes p at random feasible points at all distances from its
// solution: none may be lower, and every subgradient must support the function.
func checkProblem(t *testing.T, p Problem) {
	t.Helper()
	n, span := len(p.Start), p.Value(p.Start)-p.Optimum
	if !(span > 0) || !feasible(p.Domain, p.Start) || !feasible(p.Domain, p.Solution) {
		t.Fatalf("the start is %g above the optimum, or it or the solution is infeasible", span)
	}
	if excess := (p.Value(p.Solution) - p.Optimum) / span; !(excess >= -1e-10 && excess <= 1e-7) {
		t.Errorf("the solution's error is %g", excess)
	}
	r := rand.New(rand.NewPCG(1, 2))
	near := func(centre []float64, size float64) []float64 {
		x := vector(n, func(i int) float64 { return centre[i] + size*r.NormFloat64()*(p.Start[i]-p.Solution[i]) })
		project(p.Domain, x)
		return x
	}
	for _, size := range []float64{1, 0.1, 1e-2, 1e-4, 1e-6} {
		x, g := near(p.Solution, size), constant(n, math.NaN())
		f := p.Oracle(x, g)
		if !feasible(p.Domain, x) || !(f >= p.Optimum-1e-10*span) {
			t.Errorf("a projected point is infeasible, or its value %g is below the optimum %g", f, p.Optimum)
		}
		for range 6 {
			y := near(x, size/1000)
			fy := p.Value(y)
			add(y, -1, x)
			if !(fy >= f+dot(g, y)-1e-13*(span+math.Abs(f))) {
				t.Fatalf("a subgradient overestimates by %g", f+dot(g, y)-fy)
			}
		}
	}
}

func TestProblemsAndVariantsAreSound(t *testing.T) {
	everything := Variant{ShiftF: 7, ScaleF: 1e-3, ShiftX: 2, ScaleX: 50, Units: 100}
	for i, e := range Select() {
		t.Run(e.Name, func(t *testing.T) {
			p := built()[i]
			checkProblem(t, p)
			checkProblem(t, everything.Apply(p))
			if n, err := strconv.Atoi(e.Name[strings.LastIndex(e.Name, "-")+1:]); err == nil && n != len(p.Start) {
				t.Errorf("it has %d variables", len(p.Start))
			}
			if (p.Domain != nil) != (e.Kind == Constrained) {
				t.Errorf("a %s problem has the domain %T", e.Kind, p.Domain)
			}
			if p.Domain != nil { // the constraints must matter
				nudge, up, down := normal(rand.New(rand.NewPCG(3, 4)), len(p.Start), 1e-6), slices.Clone(p.Solution), slices.Clone(p.Solution)
				add(up, 1, nudge)
				add(down, -1, nudge)
				if feasible(p.Domain, up) && feasible(p.Domain, down) {
					t.Error("the solution is not on the boundary")
				}
			}
		})
	}
}

func TestPublishedValues(t *testing.T) {
	for _, c := range []struct {
		name           string
		p              Problem
		start, optimum float64
	}{
		{"CB2", cb2(), 5.41, 1.9522245},
		{"CB3", chainedCB3(2, false), 20, 2},
		{"DEM", dem(), 6, -3},
		{"QL", ql(), 56, 7.2},
		{"LQ", chainedLQ(2), 1, -1.4142136},
		{"Mifflin 1", mifflin1(), -0.8, -1},
		{"Rosen-Suzuki", rosenSuzuki(), 0, -44},
		{"Shor", shor(), 80, 22.600162},
		{"MAXQUAD", maxquad(), 5337, -0.8414083},
		{"MAXQ", maxq(20), 400, 0},
		{"Goffin", goffin(50), 1225, 0},
	} {
		start, optimum := c.p.Value(c.p.Start), c.p.Value(c.p.Solution)
		if math.Abs(start-c.start) > 1e-4*math.Abs(c.start) || math.Abs(optimum-c.optimum) > 1e-7 {
			t.Errorf("%s falls from %v to %v, want from %v to %v", c.name, start, optimum, c.start, c.optimum)
		}
	}
}

func TestSeedChoosesTheData(t *testing.T) {
	e := Select("game")[0]
	if a, b, c := e.Build(1).Optimum, e.Build(1).Optimum, e.Build(2).Optimum; a != b || a == c {
		t.Errorf("seeds 1, 1 and 2 give the optima %v, %v and %v", a, b, c)
	}
}
