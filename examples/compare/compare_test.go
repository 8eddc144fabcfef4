package main

import (
	"encoding/xml"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/osga/osga/examples/internal/problems"
	"github.com/osga/osga/osga"
)

func needPeer(t *testing.T) peer {
	t.Helper()
	if testing.Short() || runtime.GOOS != "linux" {
		t.Skip("builds a C program for Linux")
	}
	p, err := buildPeer(t.TempDir())
	if errors.As(err, new(missingError)) && os.Getenv("OSGA_REQUIRE_TOOLS") != "1" {
		t.Skip(err)
	}
	must(t, err)
	return p
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// holds checks that a text holds each phrase, whatever the spacing.
func holds(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), phrase) {
			t.Errorf("%q is not in:\n%s", phrase, text)
		}
	}
}

// SciPy 1.10's build of L-BFGS-B needs 385 evaluations here, and rounding moves
// that by a few. No method of this kind can do with fewer than 200.
func TestPeerAgreesWithSciPy(t *testing.T) {
	tr, err := needPeer(t).solve(newJob(problems.Select("worst-quadratic-200")[0].Build(seed), 1e-6, 2000))
	must(t, err)
	if r := newResult(tr); math.Abs(r.cost-385) > 40 {
		t.Errorf("it needs %v evaluations, want about 385", r)
	}
}

func TestPeerKeepsEachKindOfBound(t *testing.T) {
	p, inf := needPeer(t), math.Inf(1)
	centre := []float64{-5, -5, 5, -5, 5}
	distance := func(x, g []float64) (f float64) {
		for i, c := range centre {
			f, g[i] = f+(x[i]-c)*(x[i]-c), 2*(x[i]-c)
		}
		return f
	}
	lower, upper := []float64{-inf, -1, -inf, -2, -2}, []float64{inf, inf, 1, 2, 2}
	for optimum, box := range map[float64]osga.Box{0: {}, 25: {Lower: lower}, 50: {Lower: lower, Upper: upper}} {
		tr, err := p.solve(newJob(problems.Problem{Oracle: distance, Domain: box, Start: make([]float64, 5), Optimum: optimum}, -inf, 100))
		must(t, err)
		if e := tr.last().error; math.Abs(e) > 1e-12 {
			t.Errorf("in %v the error is %g", box, e)
		}
	}
}

func TestPeerEvaluatesTheSameBowl(t *testing.T) {
	p := needPeer(t)
	for _, boxed := range []bool{false, true} {
		j := bowl(50, boxed)
		j.subgradients = 12
		own, err := p.solve(j)
		must(t, err)
		j.weights = nil
		piped, err := p.solve(j)
		must(t, err)
		if len(own) != 12 || !slices.EqualFunc(own, piped, func(a, b point) bool { return math.Abs(a.error/b.error-1) < 1e-6 }) {
			t.Errorf("by itself %v\nthrough the pipe %v", own, piped)
		}
	}
}

func TestPeerFailureIsReported(t *testing.T) {
	j := bowl(2, false)
	j.Domain = osga.Box{Lower: []float64{1, 1}, Upper: []float64{0, 0}}
	if _, err := needPeer(t).solve(j); err == nil || !strings.Contains(err.Error(), "NO FEASIBLE SOLUTION") {
		t.Errorf("crossed bounds gave %v", err)
	}
}

func TestTracesCountEveryCall(t *testing.T) {
	for i, solve := range newField(needPeer(t)) {
		j := newJob(problems.Select("membrane")[0].Build(seed), 0, 20)
		oracle, calls, least := j.Oracle, 0, math.Inf(1)
		j.Oracle = func(x, g []float64) float64 {
			f := oracle(x, g)
			calls, least = calls+1, min(least, f)
			return f
		}
		tr, err := solve(j)
		must(t, err)
		end := tr.last()
		if end.requests != calls || math.Floor(end.cost()) != 20 || end.error != (least-j.Optimum)/j.span || end.solver <= 0 || end.oracle <= 0 {
			t.Errorf("%s ended at %+v after %d calls", names[i], end, calls)
		}
	}
}

func TestSummary(t *testing.T) {
	solvedIn := func(requests, subgradients int) result {
		return newResult(trace{{error: 1}, {requests: requests, subgradients: subgradients, error: 1e-6}, {requests: 9999}})
	}
	failed, absent := newResult(trace{{requests: 5, error: 2e-6}}), newResult(nil)
	rows := []row{
		{problems.Entry{Name: "a", Kind: problems.Smooth}, [...]result{solvedIn(60, 20), solvedIn(40, 40), solvedIn(10, 10)}},
		{problems.Entry{Name: "b", Kind: problems.Smooth}, [...]result{solvedIn(40, 40), failed, failed}},
		{problems.Entry{Name: "c", Kind: problems.Constrained}, [...]result{failed, solvedIn(7, 7), absent}},
	}
	var out strings.Builder
	listProblems(&out, rows)
	summarise(&out, rows)
	// √(4 · 0.01), √(4 · 1), 4 and √(6 · 0.01)
	holds(t, out.String(), "a 40 40 10* c - 7 n/a b 40 - -", "smooth 2/2 1/2 1/2 | 0.20 2.00 4.00 0.24",
		"constrained 0/1 1/1 0/0 | n/a", "all 2/3 2/3 1/2 | 0.20")
	if !strings.HasSuffix(out.String(), "on:\n  a\n") {
		t.Errorf("the peer wins on a alone, but:\n%s", &out)
	}
}

// steady is a solver that takes a fixed time for each request and gains a digit
// with every 10 subgradients. Each subgradient follows a value alone.
func steady(each time.Duration) solver {
	return func(j job) (t trace, _ error) {
		for !j.finished(t) {
			p := t.last().after([]osga.Op{osga.NeedF, osga.NeedFG}[len(t)%2])
			p.solver, p.oracle, p.error = p.solver+each, p.oracle+time.Millisecond, math.Pow10(-p.subgradients/10)
			t = append(t, p)
		}
		return t, nil
	}
}

func TestTimedTables(t *testing.T) {
	f := field{steady(4 * time.Millisecond), steady(time.Millisecond), steady(8 * time.Millisecond)}
	var out strings.Builder
	must(t, overhead(&out, f, []int{1000}))
	must(t, timeToSolution(&out, f, 4))
	holds(t, out.String(), "box 1000 8000.0 2000.0 16000.0 | 0.50 0.125", "Default 0.20 (30) 0.40 (60) 0.60 (90) 1.0e-06 80%")

	f[byClassic] = func(job) (trace, error) { return trace{{requests: 1, subgradients: 1}}, nil }
	if err := overhead(io.Discard, f, []int{1000}); err == nil || !strings.Contains(err.Error(), "Classic ended") {
		t.Errorf("a run too short to time gave %v", err)
	}
}

// The planted solutions are minimisers, and the subgradients are true ones.
func TestPlantedProblems(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for name, p := range map[string]problems.Problem{"net": net(9), "denoising": denoising(9), "bowl": bowl(81, false).Problem} {
		for range 300 {
			x, z, g := slices.Clone(p.Solution), slices.Clone(p.Solution), make([]float64, 81)
			size := math.Pow10(-r.IntN(5))
			for i := range x {
				x[i] += size * r.NormFloat64()
			}
			z[r.IntN(81)] += size * r.NormFloat64()
			cut := p.Oracle(x, g)
			for i := range x {
				cut += g[i] * (z[i] - x[i])
			}
			if f := p.Value(z); f < max(cut, p.Optimum)-1e-12 {
				t.Fatalf("%s: %v is below the cut %v or the optimum %v", name, f, cut, p.Optimum)
			}
		}
		tr, err := method(osga.Default)(newJob(p, 1e-4, 2000))
		if e := tr.last().error; err != nil || e < 0 || e > 1e-4 {
			t.Errorf("%s: the error is %g: %v", name, e, err)
		}
	}
}

func TestCommand(t *testing.T) {
	needPeer(t)
	path := filepath.Join(t.TempDir(), "plot.svg")
	var out strings.Builder
	if code := run([]string{"-plot", path}, &out, &out); code != 0 {
		t.Fatalf("exit code %d:\n%s", code, &out)
	}
	text, err := os.ReadFile(path)
	must(t, err)
	var svg struct {
		Curves []struct {
			Points string `xml:"points,attr"`
		} `xml:"g>polyline"`
	}
	must(t, xml.Unmarshal(text, &svg))
	if len(svg.Curves) != 6 {
		t.Fatalf("%d curves, want 6", len(svg.Curves))
	}
	for _, c := range svg.Curves {
		if points := strings.Fields(c.Points); len(points) < 5 || !strings.HasSuffix(points[0], ",0.0") || strings.ContainsAny(c.Points, "-NI") {
			t.Errorf("a curve must start at error 1 and keep to its panel: %s", c.Points)
		}
	}
}

func TestRealSolvers(t *testing.T) {
	f := newField(needPeer(t))
	var out strings.Builder
	must(t, evaluations(&out, f, problems.Select("membrane", "game")))
	holds(t, out.String(), "smooth 1/1", "0/0 | n/a")

	traces, err := f.race(bowl(2000, false))
	must(t, err)
	for i, tr := range traces {
		if seconds := perSubgradient(tr); seconds <= 0 || math.IsInf(seconds, 0) {
			t.Errorf("%s takes %v seconds for a subgradient", names[i], seconds)
		}
	}
}

func TestRefusals(t *testing.T) {
	refused := func(t *testing.T, want int, phrase string, args ...string) {
		t.Helper()
		var out strings.Builder
		if code := run(args, io.Discard, &out); code != want {
			t.Errorf("%q: exit code %d, want %d", args, code, want)
		}
		holds(t, out.String(), phrase)
	}
	refused(t, 2, `unexpected argument "time"`, "time")
	refused(t, 2, "no part", "-plot", "")
	refused(t, 2, "-fast", "-fast")
	t.Run("compiler", func(t *testing.T) {
		t.Setenv("CC", "no-such-compiler")
		refused(t, 1, `the C compiler "no-such-compiler" was not found`)
	})
	t.Run("file", func(t *testing.T) {
		needPeer(t)
		refused(t, 1, "no such file", "-plot", filepath.Join(t.TempDir(), "absent", "plot.svg"))
	})
	t.Run("library", func(t *testing.T) {
		needPeer(t)
		// An empty archive hides the library.
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, "liblbfgsb.a"), []byte("!<arch>\n"), 0o666))
		t.Setenv("LDFLAGS", "-L"+dir)
		refused(t, 1, "apt-get install liblbfgsb-dev")
	})
}
