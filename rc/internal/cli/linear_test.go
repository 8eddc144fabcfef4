package cli

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

func near(got, want []float64, tolerance float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}

// At a distance d > 0 below i, the slope of testprog.F in x_i is -1 - d. That is what a
// row's multiplier, or a penalty's weight, has to balance.
func TestRows(t *testing.T) {
	inScratch(t, "rows.csv", "name,x3,x1,sense,bound\r\nlow,,-1,>=,-0.5\r\nidle,1,1,<=,9\r\n")
	for line, want := range map[string][2][]float64{
		"--halfspace 1,0,0 --offset 0.5 --halfspace 0,0,1 --offset 0.2": {{0.5, 2, 0.2}, {1.5, 3.8}},
		"--hyperplane 0,0,1 --rows rows.csv --upper 1.5":                {{0.5, 1.5, 0}, {4, -1.5, 0}},
		"--lower 0 --halfspace 1 --offset 1":                            {{0, 0, 1}, {3}},
		"--simplex 1 --upper 0.6":                                       {{0, 0.4, 0.6}, {2.6}},
	} {
		o := invoke(t, "run -n 3 --json --rel-tol 1e-10 "+line+" ORACLE").expect(0, "Converged")
		if res := o.result(); !near(res.X, want[0], 1e-4) || !near(res.Multipliers, want[1], 1e-3) {
			t.Errorf("%s: got %v with the multipliers %v", line, res.X, res.Multipliers)
		}
		name := fmt.Sprint("s", len(line))
		invoke(t, "run -n 3 --rel-tol 1e-10 --max-evaluations 2 --checkpoint "+name+" "+line+" ORACLE")
		invoke(t, "run --halfspace 1,1,0 --halfspace 1,0,1 --checkpoint "+name+" ORACLE").expect(1, "left untouched")
		invoke(t, "run --json --max-evaluations 1000 --checkpoint "+name+" ORACLE").expect(0, o.stdout)
	}
	const empty = " -n 3 --rows rows.csv --hyperplane 1,0,0 --offset 2 "
	for _, line := range []string{"init s" + empty, "check" + empty + "ORACLE", "run" + empty + "ORACLE"} {
		invoke(t, line).expect(8, "row 1", "row 3")
	}
	invoke(t, "run --json"+empty+"ORACLE").expect(8, `"status":"Infeasible"`).result()
}
