package cli

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/osga/osga/rc/internal/safefile"
	"github.com/osga/osga/rc/internal/testprog"
)

// The minimisers follow from testprog.F being the same convex function of each
// x_i - i: constraints that treat the variables alike shift them all equally.
func TestRunFindsTheMinimum(t *testing.T) {
	inScratch(t, "x0", "Start\r\n5\r\n-5\r\n", "upper", "0.5D0, Infinity")
	for line, want := range map[string][]float64{
		"-n 2 ORACLE":                                      {1, 2},
		"--x0 x0 --binary ORACLE binary":                   {1, 2},
		"--x0 - ORACLE nan=3":                              {1, 2},
		"-n 1 --one-shot ORACLE column":                    {1},
		"-n 2 --x0 9 --mu 1 --diagonal 1 ORACLE":           {1, 2},
		"-n 2 --upper upper --lower -inf ORACLE":           {0.5, 2},
		"-n 2 --lower 1.5 ORACLE":                          {1.5, 2},
		"-n 2 --lower 1.5 --lower -9,3.0 --lower 0 ORACLE": {1.5, 3},
		"-n 2 --upper 0.5,7 --upper 1.5 ORACLE":            {0.5, 1.5},
		"-n 2 --ball 2 --center 1,7.0 ORACLE":              {1, 5},
		"-n 2 --l1-ball 2 ORACLE":                          {0.5, 1.5},
		"-n 2 --simplex 5 ORACLE":                          {2, 3},
		"-n 2 --halfspace 1 --offset=-1 ORACLE":            {-1, 0},
		"-n 2 --hyperplane [1,-1] --offset 1 ORACLE":       {2, 1},
	} {
		res := invokeWith(t, "3 4", "run --json "+line).expect(0, "Converged").result()
		if f := testprog.F(want, nil); res.F == nil || math.Abs(*res.F-f) > 1e-5*f || *res.F != testprog.F(res.X, nil) {
			t.Errorf("%s: got x = %v, want %v", line, res.X, want)
		}
	}
}

func TestMaximize(t *testing.T) {
	inScratch(t)
	least := invoke(t, "run -n 3 --json --history h ORACLE").expect(0).result()
	most := invoke(t, "run -n 3 --json --maximize --history h2 --checkpoint s ORACLE negated").expect(0).result()
	if *most.F != -*least.F || *most.Gap != *least.Gap || !slices.Equal(most.X, least.X) || !strings.Contains(read(t, "h2"), "1,fg,-14,-14,") {
		t.Errorf("got %+v and %+v, with the history\n%s", least, most, read(t, "h2"))
	}
	invoke(t, "status s").expect(0, fmt.Sprint("f            ", *most.F), "maximiser")
	invoke(t, "run -n 3 --checkpoint s ORACLE").expect(1, "left untouched", "--maximize")
	if res := invoke(t, "run -n 3 --json --maximize --target -5 ORACLE negated").expect(0, "TargetReached", "raise the target").result(); *res.F < -5 || res.Evaluations == 1 {
		t.Errorf("got %+v", res)
	}
}

func TestWrongSign(t *testing.T) {
	invoke(t, "run -n 3 ORACLE negated").expect(4, "NotConvex", "give --maximize")
	invoke(t, "run -n 3 --maximize ORACLE").expect(4, "concavity", "leave out --maximize")
	invoke(t, "run -n 2 --no-gradient --lower -9 --upper 9 ORACLE smooth negated").expect(4, "the values themselves", "--maximize")
}

func TestSummaryAndOutput(t *testing.T) {
	inScratch(t)
	const line = "run -n 20 --max-evaluations 5 "
	x := invoke(t, line+"--json ORACLE chain").expect(3).result().X
	all := strings.Trim(fmt.Sprint(x), "[]")
	invoke(t, line+"ORACLE chain").expect(3, "status       EvaluationLimit", "evaluations  5 ", all)
	invoke(t, line+"--output best ORACLE chain").expect(3, "20 in all; all are in best")
	if got := read(t, "best"); got != strings.ReplaceAll(all, " ", "\n")+"\n" {
		t.Errorf("the output is %q", got)
	}
	invoke(t, line+"--output absent/best ORACLE chain log=log").expect(1, "cannot write absent/best")
	invoke(t, line+"--checkpoint absent/s ORACLE chain log=log").expect(1, "cannot write absent/s")
	if _, err := os.Stat("log"); err == nil {
		t.Error("evaluations were made that could not be saved")
	}
}

func TestFaultsLoseNothing(t *testing.T) {
	inScratch(t)
	const line = "run -n 20 --max-evaluations 16 --json "
	want := invoke(t, line+"ORACLE chain").expect(3).stdout
	for i, c := range []struct {
		flags, fault string
		code         int
		message      string
	}{
		{"", "crash=8", 5, "evaluation 8: the program exited with status 3"},
		{"--checkpoint-every 1h", "rubbish=8", 5, `evaluation 8: bad reply "mesh is tangled"`},
		{"--timeout 2", "hang=8", 5, "evaluation 8: timeout"},
		{"--time-limit 2", "hang=8", 3, "the time limit of 2s"},
	} {
		if testing.Short() && c.fault == "hang=8" {
			continue
		}
		resume := fmt.Sprintf("%s --checkpoint s%d ", line, i)
		res := invoke(t, resume+c.flags+" ORACLE chain "+c.fault).expect(c.code, c.message).result()
		if res.Status != "Stopped" || res.Evaluations != 7 || *res.F != testprog.Chain(res.X, nil) || !strings.Contains(*res.Error, c.message) {
			t.Errorf("%s: got %+v", c.fault, res)
		}
		if strings.Contains(*res.Error, "flush") || strings.Contains(res.Message, "same command") != (c.code == 3) {
			t.Errorf("%s: misleading advice: %s; %s", c.fault, res.Message, *res.Error)
		}
		invoke(t, resume+"ORACLE chain").expect(3, "after 7 evaluations", want)
	}
}

func TestFaultAtTheStart(t *testing.T) {
	inScratch(t)
	const line = "run --json --checkpoint s --max-evaluations 1 "
	invoke(t, line+"-n 2 ORACLE crash=1").expect(5, `"f":null`, `"gap":null`, `"x":[0,0]`)
	invoke(t, line+"-n 2 ORACLE nan=1").expect(4, `"status":"BadStart"`)
	invoke(t, line+"-n 2 -- ./absent").expect(5, "cannot start", `"message":"the program has given no reply`).result()
	invoke(t, line+"--x0 7,8 ORACLE").expect(3, `"x":[7,8]`)
}

func TestRoundedValuesGetAWarning(t *testing.T) {
	const line = "run --x0 0.123456789 --max-evaluations 1 "
	invoke(t, line+"ORACLE rounded").expect(3, "no value had more than 6 significant digits")
	for _, rest := range []string{"ORACLE", "--noise 1e-5 ORACLE rounded"} {
		if o := invoke(t, line+rest); o.stderr != "" {
			t.Errorf("%s: %s", rest, o.stderr)
		}
	}
}

func TestResume(t *testing.T) {
	inScratch(t)
	const problem = "run -n 20 --lower 0 --json "
	want := invoke(t, problem+"--max-evaluations 16 ORACLE chain").stdout
	invoke(t, problem+"--max-evaluations 10 --checkpoint s ORACLE chain").expect(3)
	invoke(t, problem+"--max-evaluations 10 --checkpoint s ORACLE chain crash=1").expect(3, "already ended")

	saved := read(t, "s")
	for line, message := range map[string]string{
		"run -n 21 --lower 0":  "20 variables, not 21",
		"run -n 20 --lower 1":  "--lower",
		"run -n 20":            "--lower",
		"run --method classic": "--method default, not classic",
		"run --upper 1":        "--upper",
	} {
		invoke(t, line+" --checkpoint s ORACLE chain").expect(1, "left untouched", message)
	}
	invoke(t, problem+"--output s ORACLE chain").expect(2, "is a state file")
	lock, err := safefile.Lock("s", 0)
	if err != nil {
		t.Fatal(err)
	}
	invoke(t, "status s").expect(0, "EvaluationLimit")
	if !testing.Short() {
		invoke(t, problem+"--checkpoint s ORACLE chain").expect(1, "another process")
	}
	lock.Unlock()
	if read(t, "s") != saved {
		t.Fatal("a refused checkpoint was changed")
	}
	for _, bad := range []string{saved[:len(saved)-9], saved[:50], saved[:300] + "rot" + saved[303:], "my notes", ""} {
		write(t, "bad", bad)
		if invoke(t, problem+"--checkpoint bad ORACLE chain").expect(1, "bad is left untouched"); read(t, "bad") != bad {
			t.Error("a damaged checkpoint was overwritten")
		}
	}
	invoke(t, "run --json --checkpoint s --max-evaluations 16 ORACLE chain").expect(3, want)
}

// checkHistory checks that a history has one row for each evaluation, and returns
// them without their gaps and times.
func checkHistory(t *testing.T, name string, evaluations int) string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(read(t, name))).ReadAll()
	if err != nil || len(rows) != evaluations+1 || strings.Join(rows[0], ",") != "evaluation,request,f,best,gap,radius,seconds" {
		t.Fatalf("%s has %d rows for %d evaluations; %v", name, len(rows), evaluations, err)
	}
	best, text := math.Inf(1), ""
	for i, row := range rows[1:] {
		f, _ := strconv.ParseFloat(row[2], 64)
		if best = min(best, f); row[0] != strconv.Itoa(i+1) || row[3] != fmt.Sprint(best) {
			t.Fatalf("row %d of %s is %v", i+1, name, row)
		}
		text += fmt.Sprintln(row[:4])
	}
	return text
}

func TestHistory(t *testing.T) {
	inScratch(t, "notes", "keep me\n")
	const line = "run -n 20 --history h --max-evaluations "
	invoke(t, line+"5 --checkpoint s ORACLE chain").expect(3)
	write(t, "h", read(t, "h")+"6,fg,1,1,1,1,1\n7,f")
	invoke(t, line+"9 --checkpoint s ORACLE chain").expect(3)
	checkHistory(t, "h", 9)
	invoke(t, line+"3 ORACLE chain").expect(3)
	checkHistory(t, "h", 3)
	if invoke(t, "run -n 2 --history notes ORACLE chain").expect(1, "not a history"); read(t, "notes") != "keep me\n" {
		t.Error("another file was overwritten")
	}
}
