package cli

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/rc/internal/testprog"
)

func TestPenalties(t *testing.T) {
	inScratch(t, "weights", "weight\n2.5\n2.5\n0\n")
	for line, want := range map[string][]float64{
		"--l1 2.5 ORACLE":                               {0, 0.5, 1.5},
		"--l1 weights --upper 2 ORACLE":                 {0, 0.5, 2},
		"--l1 2.5 --maximize ORACLE negated":            {0, 0.5, 1.5},
		"--l1 2 --no-gradient ORACLE smooth":            {0, 2 - math.Asinh(2), 3 - math.Asinh(2)},
		"--groups 1,1,2 --group-weights [4,2.5] ORACLE": {0, 0, 1.5},
	} {
		res := invoke(t, "run -n 3 --json --rel-tol 1e-8 --memory-bytes 1M "+line).expect(0, "Converged").result()
		if !near(res.X, want, 1e-3) || res.X[0] != 0 {
			t.Errorf("%s: got %v", line, res.X)
		}
	}
}

// The sum of k·|x_k - k| must give up 6 for Σx ≤ 0, and x1 is the cheapest to lower. So the
// multiplier is 1, and the averaged reports, which are the slopes, must all be -1.
func TestPartsAndConstraints(t *testing.T) {
	inScratch(t)
	const problem = " -n 3 --parts 3 --constraints 1 --primal 1 "
	o := invoke(t, "run --json --primal-output p"+problem+"ORACLE parts primal log=log").expect(0, "Converged")
	res, runs := o.result(), strings.Count(read(t, "log"), "\n")
	if !near(res.X, []float64{-5, 2, 3}, 1e-4) || !near(res.Multipliers, []float64{1}, 1e-4) || !near(slices.Concat(res.Primal...), []float64{-1, -1, -1}, 1e-4) ||
		*res.Violation > 1e-6 || res.Runs != runs || runs != 4*res.Evaluations || read(t, "p") != fmt.Sprintf("%v\n%v\n%v\n", res.Primal[0][0], res.Primal[1][0], res.Primal[2][0]) {
		t.Fatalf("after %d runs: %s", runs, o.stdout)
	}
	invoke(t, "run --json --jobs 3"+problem+"ORACLE parts primal").expect(0, o.stdout)
	invoke(t, "run --json --jobs 2 --binary"+problem+"ORACLE parts primal binary").expect(0, o.stdout)
	invoke(t, "run --json --together"+problem+"ORACLE together primal").expect(0, strings.Replace(o.stdout, fmt.Sprint(`"runs":`, runs), fmt.Sprint(`"runs":`, runs/4), 1))

	invoke(t, "run --checkpoint s"+problem+"ORACLE parts primal log=log2 crash=7").expect(5, "evaluation 2, part 3: the program exited", "in 6 jobs")
	invoke(t, "run --checkpoint s ORACLE parts primal log=log2 crash=2").expect(5, "evaluation 2, constraint 1: ")
	invoke(t, "run --checkpoint s --json ORACLE parts primal log=log2").expect(0, o.stdout)
	if again := strings.Count(read(t, "log2"), "\n"); again != runs+2 {
		t.Errorf("two crashes made %d runs of %d", again, runs)
	}
	invoke(t, "status s").expect(0, "violation", "multipliers", "primal 3")
}

func TestPartsInAQueue(t *testing.T) {
	inScratch(t)
	const problem = " -n 3 --parts 3 --primal 1 "
	invoke(t, "init s"+problem).expect(0)
	var ids []string
	for job := range strings.Lines(invoke(t, "ask s").stdout) {
		ids = append(ids, strings.Fields(job)[0])
	}
	if len(ids) != 3 {
		t.Fatalf("the jobs are %v", ids)
	}
	reply := func(k int) string { return fmt.Sprint(testprog.Part(k, make([]float64, 3), true)) }
	if invoke(t, "ask s --output request "+ids[1]).expect(0, ids[1]); read(t, "request") != "fg 2 0 0 0\n" {
		t.Errorf("the request is %q", read(t, "request"))
	}
	invokeWith(t, reply(3), "tell s "+ids[2]).expect(0, "2 jobs pending")
	invokeWith(t, "nan", "tell s "+ids[1]).expect(0)
	invokeWith(t, reply(3), "tell s "+ids[2]).expect(0, "already recorded")
	invokeWith(t, reply(1), "tell s "+ids[2]).expect(7, "already has its reply")
	invoke(t, "ask s "+ids[2]).expect(7)
	invokeWith(t, "1 2 3 4", "tell s "+ids[0]).expect(5, "part 1", "needs 5")
	invokeWith(t, reply(1), "tell s "+ids[0]).expect(4, "part 2 is not finite")
	if left := invoke(t, "ask s").stdout; left != ids[1]+" fg 2 0 0 0\n" {
		t.Errorf("after a bad start, the jobs are %q", left)
	}
	drain(t, func(request []float64) any { return testprog.Part(int(request[0]), request[1:], true) })
	invoke(t, "status s --json").expect(0, invoke(t, "run --json"+problem+"ORACLE parts primal").expect(0, "Converged").stdout)
}

// With Σx ≤ 0, each of the three terms of testprog.Smooth gives up 2.
func TestConstraintsWithoutGradients(t *testing.T) {
	res := invoke(t, "run --json --x0 1,1,1.0 --constraints 1 --no-gradient ORACLE smooth together").expect(0, "Converged").result()
	if !near(res.X, []float64{-1, 0, 1}, 1e-2) || math.Abs(*res.F-3*math.Cosh(2)) > 2e-5 || !near(res.Multipliers, []float64{math.Sinh(2)}, 1e-2) {
		t.Errorf("got %+v", res)
	}
}

func TestConstraintsThatCannotBeMet(t *testing.T) {
	for _, rest := range []string{"--parts 3 ORACLE parts", "--no-gradient ORACLE smooth together"} {
		res := invoke(t, "run --json -n 3 --lower 1 --upper 5 --constraints 1 "+rest).expect(8, "Infeasible").result()
		if res.Violation == nil || *res.Violation < 3 {
			t.Errorf("%s: got %+v", rest, res)
		}
	}
}

func TestL1OnAPlane(t *testing.T) {
	// On x1 + x2 = 1 the weights differ by more than the slopes do, which is at most 2.
	for _, domain := range []string{"--simplex 1", "--hyperplane 1 --offset 1", "--halfspace -1 --offset -1 --upper 1"} {
		if res := invoke(t, "run -n 2 --json --l1 3,9.0 "+domain+" ORACLE").expect(0, "Converged").result(); !near(res.X, []float64{1, 0}, 1e-6) || res.X[1] != 0 {
			t.Errorf("%s: got %v", domain, res.X)
		}
	}
}

// The objective may be undefined where a constraint is broken, and the run still has a point.
func TestUndefinedObjective(t *testing.T) {
	inScratch(t)
	invoke(t, "init s --x0 5 --constraints 2 --together").expect(0)
	id := strings.Fields(invoke(t, "ask s").stdout)[0]
	invokeWith(t, "nan nan  4 1  nan nan", "tell s "+id).expect(4, "constraint 2 is not finite")
	invokeWith(t, "nan nan  4 1  -1 0", "tell s "+id).expect(0, "violation 4")
	if invoke(t, "status s --output x").expect(0, "violation    4"); read(t, "x") != "5\n" {
		t.Errorf("the best point is %q", read(t, "x"))
	}
}
