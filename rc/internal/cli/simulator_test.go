package cli

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/testprog"
)

func TestProgramOnFiles(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a POSIX shell")
	}
	inScratch(t, "deck", "cost = {{x1}} EUR\n", "out", "cost = -99\n",
		"good.sh", "cp in out", "silent.sh", "true", "crash.sh", "echo 'read the deck'; exit 3",
		"logs.sh", "echo 'Newton did not converge'; cp in out", "titled.sh", "echo 'ERROR: solver diverged'; echo 0 0")
	const line = "run --x0 2 --lower 1.5 --no-gradient --json --template deck --input-file in --output-file out --after cost --work-dir runs "
	folders := func() []string {
		found, _ := filepath.Glob("runs/*")
		return found
	}
	if res := invoke(t, line+"-- sh good.sh").expect(0, "Converged").result(); *res.F != 1.5 || len(folders()) != 0 {
		t.Errorf("got %+v, and the folders %v", res, folders())
	}
	invoke(t, line+"--max-evaluations 2 --ignore Newton -- sh logs.sh").expect(3)
	for script, message := range map[string]string{"silent.sh": "wrote no out", "crash.sh": "exited with status 3", "logs.sh": "reports a failure"} {
		o := invoke(t, line+"--copy out -- sh "+script)
		if len(folders()) != 1 {
			t.Fatalf("%s: the folders are %v", script, folders())
		}
		if o.expect(5, message, "kept in "+folders()[0]); read(t, folders()[0]+"/in") != "cost = 2.0 EUR\n" {
			t.Errorf("%s: the input was not kept", script)
		}
		os.RemoveAll("runs")
	}
	invoke(t, "run -n 1 --one-shot -- sh titled.sh").expect(5, `reports a failure: "ERROR: solver diverged"`)

	invoke(t, "init s --x0 2 --no-gradient").expect(0)
	id := invoke(t, "ask s --template deck --output in").expect(0).stdout
	invokeWith(t, "Solver failed\n"+read(t, "in"), "tell s --after cost "+id).expect(5, "nothing is recorded")
	invoke(t, "tell s --after cost "+id+" in").expect(0, "evaluations 1")
}

// drain answers all the jobs in the state file s, the last first, until the run ends.
func drain(t *testing.T, reply func(request []float64) any) {
	for o := invoke(t, "ask s"); o.code != exit.Ended; o = invoke(t, "ask s") {
		jobs := slices.Collect(strings.Lines(o.expect(0).stdout))
		for _, job := range slices.Backward(jobs) {
			var request []float64
			for _, word := range strings.Fields(job)[2:] {
				v, _ := strconv.ParseFloat(word, 64)
				request = append(request, v)
			}
			invokeWith(t, fmt.Sprint(reply(request)), "tell s "+strings.Fields(job)[0]).expect(0)
		}
		if t.Failed() {
			t.FailNow()
		}
	}
}

func TestNoGradient(t *testing.T) {
	inScratch(t)
	const problem = " -n 2 --upper 1.5 --no-gradient "
	o := invoke(t, "run --json --history h"+problem+"ORACLE smooth log=log").expect(0, "Converged")
	res, runs := o.result(), strings.Count(read(t, "log"), "\n")
	if math.Abs(*res.F-1-math.Cosh(0.5)) > 1e-6 || res.Evaluations != runs || res.Runs != runs {
		t.Errorf("after %d runs: %+v", runs, res)
	}
	invoke(t, "run --json --jobs 3"+problem+"ORACLE smooth").expect(0, o.stdout)
	invoke(t, "run --json --maximize"+problem+"ORACLE smooth negated").expect(0, fmt.Sprint(`"f":`, -*res.F))
	invoke(t, "run -n 3 --no-gradient ORACLE").expect(3, "Stalled", "kinks needs subgradients")

	invoke(t, "init s"+problem).expect(0)
	drain(t, func(x []float64) any { return testprog.Smooth(x) })
	invoke(t, "status s --json").expect(0, o.stdout)

	// Neither a limit nor a crash costs a finished run.
	const resume = "run --json --checkpoint s2 --history h2" + problem
	invoke(t, resume+"--max-evaluations 11 ORACLE smooth log=log2").expect(3, `"evaluations":11,`)
	invoke(t, resume+"ORACLE smooth log=log2 crash=3").expect(5, "a step in variable", `"evaluations":13,`)
	invoke(t, resume+"ORACLE smooth log=log2").expect(0, o.stdout)
	if again := strings.Count(read(t, "log2"), "\n"); again != runs+1 || strings.Count(read(t, "h2"), "\n") != strings.Count(read(t, "h"), "\n") {
		t.Errorf("%d runs in place of %d, with the history\n%s", again, runs+1, read(t, "h2"))
	}
	invoke(t, "run --checkpoint s2 -n 2 --upper 1.5 ORACLE").expect(1, "--no-gradient")
}

func TestRoundedValuesCanBeAccepted(t *testing.T) {
	inScratch(t)
	invoke(t, "run -n 2 --no-gradient --checkpoint s ORACLE smooth rounded").expect(3, "Stalled", "finite differences")
	if res := invoke(t, "run --json --checkpoint s --abs-tol 1e-3 ORACLE smooth rounded").expect(0, "Converged").result(); testprog.Smooth(res.X)-2 > *res.Gap {
		t.Errorf("got %+v", res)
	}
}
