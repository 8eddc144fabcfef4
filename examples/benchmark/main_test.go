package main

import (
	"math"
	"strings"
	"testing"

	"github.com/osga/osga/examples/internal/problems"
	"github.com/osga/osga/osga"
)

// BenchmarkProblems reports, for each kind of problem, the geometric means of the
// evaluations that reach the optimum and that end the run.
func BenchmarkProblems(b *testing.B) {
	for _, kind := range []problems.Kind{problems.Smooth, problems.Nonsmooth, problems.Constrained} {
		b.Run(string(kind), func(b *testing.B) {
			var set []problems.Problem
			for _, e := range problems.Select(string(kind)) {
				set = append(set, e.Build(1))
			}
			scores := make([]problems.Score, len(set))
			for b.Loop() {
				for i, p := range set {
					var err error
					if scores[i], err = p.Score(osga.Options{}); err != nil {
						b.Fatal(err)
					}
				}
			}
			sum := summarise(scores)
			b.ReportMetric(sum.cost, "evals-to-solve")
			b.ReportMetric(sum.stop, "evals-to-stop")
			b.ReportMetric(float64(sum.problems-sum.solved), "unsolved")
		})
	}
}

func TestSummary(t *testing.T) {
	s := summarise([]problems.Score{
		{Cost: 10, Digits: 12, Status: osga.Converged, Stop: 40},
		{Digits: 3, Status: osga.Running, Stop: 2000, Faults: []string{"gap too small"}},
	})
	if math.Abs(s.cost-200)+math.Abs(s.stop-400)+math.Abs(s.digits-7.5) > 1e-9 || s.solved != 1 || s.converged != 1 || s.faults != 1 {
		t.Errorf("got %v", s)
	}
}

func TestCommandLine(t *testing.T) {
	for _, c := range []struct {
		args, want string
		code       int
	}{
		{"dem -method classic shor -scale-f 8", " of 2,", 0},
		{"-help", "-projection", 0},
		{"-method newton", `"newton"`, 2},
		{"shor rosenbrock", `"rosenbrock"`, 2},
		{"-scale-x 0", "must be positive", 2},
		{"-shift-f NaN", "finite", 2},
		{"-seed x", "-seed", 2},
		{"-memory -3 dem", "Memory", 2},
	} {
		var out strings.Builder
		if code := run(strings.Fields(c.args), &out, &out); code != c.code || !strings.Contains(out.String(), c.want) {
			t.Errorf("%s: exit code %d, want %d and %q in\n%s", c.args, code, c.code, c.want, &out)
		}
	}
}
