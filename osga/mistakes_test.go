package osga_test

// The usual mistakes in an objective, and functions that are only nearly convex.

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
)

// interior is a bowl whose minimiser lies inside a domain of the given kind, and whose start
// is on that domain's boundary if it has one.
func interior(kind string, n int) problem {
	best := tabulate(n, func(i int) float64 { return float64(2*(i+1)) / float64(n*(n+1)) }) // adds up to 1
	p := problem{f: bowl(best), best: best, start: make([]float64, n)}
	switch ones := filled(n, 1); kind {
	case "box":
		p.domain = osga.Box{Lower: make([]float64, n), Upper: ones}
	case "orthant":
		p.domain = osga.Box{Lower: make([]float64, n)}
	case "ball":
		p.domain = osga.Ball{Center: best, Radius: norm(best)}
	case "l1ball":
		p.domain, p.start[0] = osga.L1Ball{Radius: 2}, -2
	case "simplex":
		p.domain, p.start[0] = osga.Simplex{}, 1
	case "halfspace":
		p.domain = osga.Halfspace{Normal: scaled(-1, ones)}
	case "hyperplane":
		p.domain, p.start[0] = osga.Hyperplane{Normal: ones, Offset: 1}, 1
	case "projection":
		p.domain = osga.Projection{Project: func(x []float64) { copy(x, project(osga.Box{Lower: make([]float64, n)}, x)) }}
	}
	return p
}

// slopeMistakes change a correct subgradient.
var slopeMistakes = map[string]func(g []float64){
	"all zero":       func(g []float64) { clear(g) },
	"last never set": func(g []float64) { clear(g[len(g)-1:]) },
	"wrong sign":     func(g []float64) { copy(g, scaled(-1, g)) },
	"one wrong sign": func(g []float64) { g[len(g)-1] *= -1 },
}

func (p problem) mistaken(mistake func(g []float64)) problem {
	return p.tampered(func(_ []float64, f float64, g []float64) float64 {
		if g != nil {
			mistake(g)
		}
		return f
	})
}

func TestMistakenSlopesAreNoSuccess(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 600
		for name, mistake := range slopeMistakes {
			p := interior(kind, 4)
			res := begin(t, p.mistaken(mistake), opt).finish()
			plain := name == "all zero" || name == "wrong sign"
			switch {
			case res.Status == osga.Converged && res.F > 1e-5, plain && (res.Status != osga.NotConvex || res.Evaluations > 60):
				t.Errorf("%s: %s", name, summary(res))
			case res.Status == osga.NotConvex:
				wantError(t, res.Err, "subgradient")
			}
		}
	})
}

func TestUnsetElementIsFoundInAnyUnit(t *testing.T) {
	for _, unit := range []float64{1e-9, 1e-4, 1, 1e4, 1e8} {
		for _, start := range []float64{0, 0.1} {
			for _, domain := range []osga.Domain{nil, osga.Box{Lower: make([]float64, 3)}} {
				f := func(x, g []float64) float64 {
					v := vee([]float64{1, 2})(x[:2], g[:min(len(g), 2)])
					return v + (x[2]/unit-1)*(x[2]/unit-1)
				}
				s, err := osga.New([]float64{0, 0, start * unit}, osga.Options{Domain: domain})
				if err != nil {
					t.Fatal(err)
				}
				if res := answerAll(s, f); res.Status != osga.NotConvex {
					t.Errorf("unit %g, start %g, %T: %s", unit, start, domain, summary(res))
				}
			}
		}
	}
}

// Many variables rightly stay at their bounds, and their rise must not hide the one that should not.
func TestUnsetElementAmongActiveBounds(t *testing.T) {
	centre := append(filled(200, -1), 1)
	p := problem{f: bowl(centre), start: make([]float64, 201), domain: osga.Box{Lower: make([]float64, 201)}}
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		res := begin(t, p.mistaken(slopeMistakes["last never set"]), opt).finish()
		wantStatus(t, res, osga.NotConvex)
		wantError(t, res.Err, "never set")
	})
}

func TestTrulyZeroElementMayStayUnset(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		solve := func(n int) osga.Result {
			s, err := osga.New(make([]float64, n), opt)
			if err != nil {
				t.Fatal(err)
			}
			return answerAll(s, func(x, g []float64) float64 { return bowl([]float64{1, 2})(x[:2], g[:min(len(g), 2)]) })
		}
		opt.RelTol = 1e-3
		res, without := solve(3), solve(2)
		if wantStatus(t, res, osga.Converged); res.F > 1e-3 || res.Evaluations > without.Evaluations+8 {
			t.Errorf("%s; without the idle variable, %s", summary(res), summary(without))
		}
	})
}

func TestObjectiveMayWriteToX(t *testing.T) {
	habits := map[string]func(x []float64){
		"scratch":     func(x []float64) { copy(x, filled(len(x), nan)) },
		"one element": func(x []float64) { x[len(x)/2]++ },
		"sorted":      slices.Sort[[]float64],
		"negated":     func(x []float64) { copy(x, scaled(-1, x)) },
	}
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		for _, n := range []int{6, 1100} {
			if opt.MaxEvaluations = 60; n > 6 && !long() {
				if opt.MaxEvaluations = 12; kind != "free" && kind != "box" {
					continue
				}
			}
			p := interior(kind, n)
			opt.Domain = p.domain
			work := workspace(t, n, opt)
			solve := func(habit func(x []float64)) string {
				res := answerAll(beginIn(t, new(osga.Solver), work, p, opt).Solver, func(x, g []float64) float64 { defer habit(x); return p.f(x, g) })
				return fmt.Sprint(summary(res), fingerprint(res.X...))
			}
			want := solve(func([]float64) {})
			for name, habit := range habits {
				if got := solve(habit); got != want {
					t.Errorf("n = %d, %s: %s, want %s", n, name, got, want)
				}
			}
		}
	})
}

func TestObjectiveBeginsToWriteToXLate(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 400
		for _, n := range []int{5, 1100} {
			p, calls := interior("free", n), 0
			res := answerAll(begin(t, p, opt).Solver, func(x, g []float64) float64 {
				f := p.f(x, g)
				if calls++; calls > 5 {
					copy(x, filled(n, 7))
				}
				return f
			})
			if res.Err != nil || res.F != p.f(res.X, nil) || res.F > 1e-4*p.f(p.start, nil) {
				t.Errorf("n = %d: %s, and the value at X is %v", n, summary(res), p.f(res.X, nil))
			}
		}
	})
}

// likelihood is Σ (c·x - log x), least at 1/c, and marker with a zero subgradient outside x > 0.
func likelihood(marker float64) problem {
	c := []float64{0.2, 9, 0.05, 60}
	inside := separable(func(i int, x float64) (f, slope float64) { return c[i]*x - math.Log(x), c[i] - 1/x })
	return problem{start: filled(4, 1), least: 4 + math.Log(c[0]*c[1]*c[2]*c[3]), f: func(x, g []float64) float64 {
		if clear(g); slices.Min(x) <= 0 {
			return marker
		}
		return inside(x, g)
	}}
}

func TestMarkerIsAFailedEvaluation(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 300
		for _, marker := range []float64{1e5, 1e10, 9999999999, 1e25, math.MaxFloat32, 1e300, math.MaxFloat64} {
			wantSameRun(t, begin(t, likelihood(marker), opt), begin(t, likelihood(inf), opt))
		}
	})
}

func TestMarkerBelowTheBestValueIsNoMinimum(t *testing.T) {
	p := likelihood(nan).affine(1e12, 0)
	s, err := osga.New(slices.Clone(p.start), osga.Options{})
	if err != nil {
		t.Fatal(err)
	}
	res := answerAll(s, func(x, g []float64) float64 {
		if f := p.f(x, g); !math.IsNaN(f) {
			return f
		}
		return 1e10
	})
	if wantStatus(t, res, osga.Converged); !near(res.F, p.least, 1e-5) {
		t.Errorf("%s, want %v", summary(res), p.least)
	}
}

func TestMarkerAtTheStart(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for _, start := range []float64{-5, 0} {
			p := likelihood(1e10)
			p.start = filled(4, start)
			res := begin(t, p, opt).finish()
			wantStatus(t, res, osga.BadStart)
			wantError(t, res.Err, "constant")
		}
		// A true minimum of that height has higher values around it.
		p := problem{f: bowl([]float64{1, 2}), start: []float64{1, 2}}.affine(1, 1e10)
		wantStatus(t, begin(t, p, opt).finish(), osga.Converged)
	})
}

func rosenbrock(x, g []float64) float64 {
	valley, rest := x[1]-x[0]*x[0], 1-x[0]
	copy(g, []float64{-400*valley*x[0] - 2*rest, 200 * valley})
	return 100*valley*valley + rest*rest
}

func TestNonconvexSearchGoesOnWithoutProof(t *testing.T) {
	r := seeded(11)
	for seed := range trials(150) {
		p := problem{f: rosenbrock, start: normal(r, 2, 1.5)}
		p.domain = []osga.Domain{nil, osga.Box{Lower: filled(2, -2), Upper: filled(2, 2)}, osga.Ball{Radius: 3}}[seed%3]
		run := begin(t, p, osga.Options{MaxEvaluations: 2000})
		res := run.finish()
		if res.F > 1e-5 || res.Status != osga.Converged && res.Status != osga.NotConvex {
			t.Errorf("from %v in %T: %s", p.start, p.domain, summary(res))
		}
		if res.Status == osga.NotConvex && (res.Gap != inf || run.Gap(1) != inf || strings.Contains(res.Err.Error(), "Mu")) {
			t.Errorf("from %v: %s, and Gap(1) = %v", p.start, summary(res), run.Gap(1))
		}
	}
}

// The oracle takes the first plane within slack of the highest, as an inner solver that
// stops at a gap would.
func TestInexactMaximum(t *testing.T) {
	const n, planes = 4, 60
	for seed, slack := range []float64{1e-3, 1e-2, 1e-1} {
		slopes := normal(seeded(seed), n*planes, 1)
		within := func(slack float64) oracle { // the minimum is 0, at the origin
			return func(x, g []float64) float64 {
				values := tabulate(planes, func(k int) float64 { return dot(slopes[k*n:][:n], x) })
				k := slices.IndexFunc(values, func(v float64) bool { return v >= slices.Max(values)-slack })
				copy(g, slopes[k*n:])
				return values[k]
			}
		}
		res := begin(t, problem{f: within(slack), start: filled(n, 3)}, osga.Options{MaxEvaluations: 1000}).finish()
		if res.Status == osga.NotConvex {
			wantError(t, res.Err, "Noise")
		}
		if truth := within(0)(res.X, nil); truth > 1.01*slack || res.Status == osga.EvaluationLimit {
			t.Errorf("slack %g: %s, and the true value is %g", slack, summary(res), truth)
		}
	}
}

func TestContradictionNamesItsLikelyCause(t *testing.T) {
	p := interior("free", 3)
	p.start = filled(3, 2)
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for culprit, p := range map[string]problem{
			"sign":     p.mistaken(slopeMistakes["wrong sign"]),
			"maximise": p.affine(-1, 0),
			"Noise":    p.mistaken(func(g []float64) { copy(g, scaled(3, g)) }),
		} {
			res := begin(t, p, opt).finish()
			wantStatus(t, res, osga.NotConvex)
			if wantError(t, res.Err, culprit); strings.Contains(res.Err.Error()+res.Status.Message(), "Mu") || res.Evaluations > 1000 {
				t.Errorf("%s: %s", culprit, summary(res))
			}
		}
	})
}

func TestMistakesSurviveCheckpoints(t *testing.T) {
	skipIfShort(t)
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 150
		problems := []problem{{f: rosenbrock, start: []float64{-1.2, 1}}, likelihood(1e10)}
		for _, kind := range []string{"box", "simplex"} {
			for _, mistake := range slopeMistakes {
				problems = append(problems, interior(kind, 4).mistaken(mistake))
			}
		}
		for _, p := range problems {
			relay(t, p, opt, 1)
		}

		// Another release, which skips the revisable part, must not bring the proof back.
		p := interior("box", 4).mistaken(slopeMistakes["wrong sign"])
		for r := begin(t, p, opt); r.answer(); {
			res := answerAll(restored(t, withWord(saved(t, r.Solver), revisionWord, 999), p, opt).Solver, p.f)
			if res.Status != osga.NotConvex && res.Status != osga.Stalled {
				t.Errorf("saved after %d evaluations: %s", r.Result().Evaluations, summary(res))
			}
		}
	})
}

func TestMistakesOnOneRank(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 300
		solve := func(p func() problem, habit func(x, g []float64)) osga.Result {
			return agreed(t, cluster(t, []int{3, 1}, func(k *rank) {
				p := p()
				k.init(k.part(p.start), k.options(p, opt))
				share := k.share(t, p)
				answerAll(&k.Solver, func(x, g []float64) float64 {
					f := share(x, g)
					if k.id == 1 {
						habit(x, g)
					}
					return f
				})
			}))
		}
		nothing := func(_, _ []float64) {}
		for _, kind := range []string{"box", "halfspace"} {
			p := func() problem { return interior(kind, 4) }
			if res := solve(p, func(_, g []float64) { clear(g) }); res.Status == osga.Converged {
				t.Errorf("%s, with an element unset: %s", kind, summary(res))
			}
			if got, want := solve(p, func(x, _ []float64) { x[0] = nan }), solve(p, nothing); fmt.Sprint(got) != fmt.Sprint(want) {
				t.Errorf("%s, with x overwritten: %s, want %s", kind, summary(got), summary(want))
			}
		}
		got, want := solve(func() problem { return likelihood(1e10) }, nothing), solve(func() problem { return likelihood(nan) }, nothing)
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("with a marker: %s, want %s", summary(got), summary(want))
		}
	})
}
