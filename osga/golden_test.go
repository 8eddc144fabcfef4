package osga_test

// Checkpoints written by released code, for every size class and domain. They stand for
// the ones that users hold, and are never rewritten.

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

var addRelease = flag.String("add-release", "", "write the golden checkpoints to this new folder of testdata/released")

// A goldenRun is saved after the given number of evaluations.
type goldenRun struct {
	name, kind     string
	n, evaluations int
	opt            osga.Options
}

func goldenRuns() []goldenRun {
	runs := []goldenRun{
		// The default sizes of the first release change at n = 12, 30, 512, 1365, 2048, 7281,
		// 13107, 16384, 2¹⁹ and 2²².
		{"n28", "free", 28, 9, osga.Options{}},
		{"n32", "box", 32, 9, osga.Options{}},
		{"n512", "free", 512, 5, osga.Options{}},
		{"n516", "box", 516, 5, osga.Options{}},
		{"n1600", "simplex", 1600, 5, osga.Options{}},
		{"n4096", "box", 4096, 5, osga.Options{}},
		{"n8192", "free", 8192, 5, osga.Options{}},
		{"n14000", "ball", 14000, 5, osga.Options{}},
		{"n20000", "free", 20000, 5, osga.Options{}},
		{"n524292", "free", 1<<19 + 4, 4, osga.Options{}},
		{"n4194308", "box", 1<<22 + 4, 4, osga.Options{}},

		{"unanswered", "box", 8, 0, osga.Options{}},
		{"memory", "box", 8, 12, osga.Options{Memory: 5}},
		{"mu", "free", 8, 7, osga.Options{Mu: 0.125}},
		{"single", "box", 8, 7, osga.Options{SingleEvaluation: true, Radius: 16, Noise: 1e-12}},
		{"diagonal", "halfspace", 4, 7, osga.Options{Preconditioner: osga.Diagonal{1, 2, 4, 0.5}}},
		{"operator", "free", 4, 7, osga.Options{Preconditioner: matrix{1, 0.5, 0, 2}}},
		{"allreduce", "box", 8, 7, osga.Options{AllReduce: func([]float64) {}}},
		{"entropy", "simplex", 4, 7, osga.Options{Prox: osga.Entropy{Sum: 4}, RelTol: 0.05}},
	}
	for k, kind := range []string{"free", "box", "ball", "l1ball", "simplex", "halfspace", "hyperplane", "projection"} {
		runs = append(runs, goldenRun{kind, kind, 8, 6, osga.Options{}},
			goldenRun{kind + "-classic", kind, 8, 6 + k%2, osga.Options{Method: osga.Classic, RelTol: 0.05}})
	}
	return runs
}

// problem is the mean of (x - y)²/2 and of weighted kinks at the projection of y, which
// minimises both. Its data repeat every four variables, so that the files pack well.
func (g goldenRun) problem() problem {
	repeat := func(v ...float64) []float64 { return slices.Repeat(v, g.n/4) }
	y, kinks, n := repeat(3, -2, 0.5, 1.25), []float64{0, 0.5, 2, 0}, float64(g.n)
	box := osga.Box{Lower: repeat(-1, -1, -1, -1), Upper: repeat(2, 2, 2, 4)}
	p := problem{start: repeat(-0.5, 1.5, 1.75, 0.25), domain: map[string]osga.Domain{
		"box":        box,
		"ball":       osga.Ball{Center: repeat(0, 0.5, 0, 0), Radius: math.Sqrt(n)},
		"l1ball":     osga.L1Ball{Radius: n},
		"simplex":    osga.Simplex{Sum: n},
		"halfspace":  osga.Halfspace{Normal: repeat(1, -1, 2, 0), Offset: n},
		"hyperplane": osga.Hyperplane{Normal: repeat(1, -1, 2, 0), Offset: n},
		"projection": osga.Projection{Project: func(x []float64) { copy(x, project(box, x)) }},
	}[g.kind]}
	best := project(p.domain, y)
	p.f = func(x, g []float64) (f float64) {
		for i, v := range x {
			f += (v-y[i])*(v-y[i])/2 + kinks[i%4]*math.Abs(v-best[i])
			if g != nil {
				g[i] = (v - y[i] + kinks[i%4]*sign(v-best[i])) / n
			}
		}
		return f / n
	}
	p.best, p.least = best, p.f(best, nil)
	return p
}

// goldenFacts are what the release that saved a run said of it.
type goldenFacts struct {
	Evaluations, Subgradients, Iterations int
	F, Gap                                float64 // the gap for goldenRadius; -1 stands for +Inf
	Op                                    osga.Op
	Best, Request                         uint64 // fingerprints
}

func goldenRadius(n int) float64 { return 4 * math.Sqrt(float64(n)) }

func factsOf(s *osga.Solver) goldenFacts {
	req := s.Step()
	res := s.Result()
	facts := goldenFacts{res.Evaluations, res.Subgradients, res.Iterations, res.F, s.Gap(goldenRadius(len(res.X))),
		req.Op, fingerprint(res.X...), fingerprint(req.X...)}
	if res.F == inf {
		facts.F, facts.Gap = -1, -1
	}
	return facts
}

func (g goldenRun) solver(t *testing.T, p problem) *osga.Solver {
	return begin(t, p, g.opt).Solver
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// addGoldenRuns writes a folder of checkpoints. Each is gzipped twice, because once gains at
// most a factor of a thousand.
func addGoldenRuns(t *testing.T, folder string) {
	must(t, os.Mkdir(folder, 0o755))
	facts := map[string]goldenFacts{}
	for _, g := range goldenRuns() {
		p := g.problem()
		s := g.solver(t, p)
		for range g.evaluations {
			req := s.Step()
			must(t, s.Supply(p.f(req.X, req.G)))
		}
		facts[g.name] = factsOf(s)
		var packed bytes.Buffer
		outer := gzip.NewWriter(&packed)
		inner := gzip.NewWriter(outer)
		_, err := s.WriteTo(inner)
		for _, err := range []error{err, inner.Close(), outer.Close()} {
			must(t, err)
		}
		must(t, os.WriteFile(filepath.Join(folder, g.name+".gz.gz"), packed.Bytes(), 0o644))
	}
	text, err := json.MarshalIndent(facts, "", "\t")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(folder, "facts.json"), append(text, '\n'), 0o644))
}

func unpacked(t *testing.T, path string) io.Reader {
	data, err := os.ReadFile(path)
	must(t, err)
	outer, err := gzip.NewReader(bytes.NewReader(data))
	must(t, err)
	inner, err := gzip.NewReader(outer)
	must(t, err)
	return bufio.NewReader(inner)
}

func TestReleasedCheckpointsOpenWhole(t *testing.T) {
	if *addRelease != "" {
		addGoldenRuns(t, filepath.Join("testdata/released", *addRelease))
	}
	lists, _ := filepath.Glob("testdata/released/*/facts.json")
	if len(lists) == 0 {
		t.Fatal("there are no golden checkpoints")
	}
	for _, list := range lists {
		var facts map[string]goldenFacts
		text, err := os.ReadFile(list)
		must(t, err)
		must(t, json.Unmarshal(text, &facts))
		for name, want := range facts {
			t.Run(filepath.Base(filepath.Dir(list))+"/"+name, func(t *testing.T) {
				runs := goldenRuns()
				g := runs[slices.IndexFunc(runs, func(g goldenRun) bool { return g.name == name })]
				if g.n > 5000 && !long() || (g.n > 32 || g.opt.Method == osga.Classic && g.kind != "box") && testing.Short() {
					t.Skip("needs OSGA_LONG=1")
				}
				g.resume(t, unpacked(t, filepath.Join(filepath.Dir(list), name+".gz.gz")), want)
			})
		}
	}
}

// resume checks that the saved run opens as it was, with its cuts, and ends at the minimum.
func (g goldenRun) resume(t *testing.T, saved io.Reader, want goldenFacts) {
	p := g.problem()
	s := g.solver(t, p)
	_, err := s.ReadFrom(saved)
	must(t, err)
	got := factsOf(s)
	if want.Gap > 0 && !(got.Gap >= got.F-p.least && got.Gap < inf) {
		t.Errorf("the gap is %g, and was %g; the error is %g", got.Gap, want.Gap, got.F-p.least)
	}
	if got.Gap = want.Gap; got != want {
		t.Errorf("opens as %+v, saved as %+v", got, want)
	}
	if res := answerAll(s, p.f); res.Status != osga.Converged || res.F-p.least > 1.01*max(g.opt.RelTol, 1e-6)*max(p.least, 1) {
		t.Errorf("ends as %s, and the minimum is %v", summary(res), p.least)
	}
}
