package osga_test

// Converged must be true, and cost about the same, whatever the units of the variables.

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// An outcome is the end of a run, beside the truth.
type outcome struct {
	osga.Result
	wrong, allowed float64 // the error, and how much of it Converged allows
	lie            error   // a claim that is false
}

func (o outcome) solved() bool { return o.Status == osga.Converged && o.lie == nil }

func (o outcome) String() string {
	return fmt.Sprintf("%s; the error is %.3g, the tolerance %.3g", summary(o.Result), o.wrong, o.allowed)
}

// judge compares the result of a run on p, whose first value was first, with the truth.
func judge(p problem, first float64, res osga.Result, gap func(radius float64) float64) outcome {
	o := outcome{Result: res, wrong: res.F - p.least}
	o.allowed = 1e-6*min(first-res.F, max(math.Abs(res.F), 1)) + 10*p.rounding
	far := distance(res.X, p.best)
	if _, exact := p.domain.(osga.Box); p.domain != nil && !exact { // rounding may put best just outside
		far += 1e-15 * norm1(p.best)
	}
	switch {
	case res.Status == osga.Converged && o.wrong > o.allowed:
		o.lie = fmt.Errorf("falsely %v", o)
	case !slices.Contains([]osga.Status{osga.Converged, osga.Stalled, osga.EvaluationLimit}, res.Status):
		o.lie = fmt.Errorf("false alarm: %v", o)
	case !(res.Gap >= o.wrong*min(res.Radius/far, 1)-p.rounding) && far > 0:
		o.lie = fmt.Errorf("the minimiser is %g away: %v", far, o)
	case gap != nil && !(min(gap(far), gap(inf)) >= o.wrong-p.rounding):
		o.lie = fmt.Errorf("the gaps as far as the minimiser and beyond are %g and %g: %v", gap(far), gap(inf), o)
	}
	return o
}

// solve runs the fit with the default options, or with the one that setting names.
func (c fit) solve(t *testing.T, setting string) outcome {
	p := c.draw()
	opt := osga.Options{Domain: p.domain, MaxEvaluations: 1500 + 25*min(c.n, denseFit)}
	switch setting {
	case "Mu":
		opt.Mu = 1 / dot(p.best, p.best)
		p = p.ridged(opt.Mu)
	case "Radius":
		opt.Radius = 3 * norm(p.best)
	case "Memory":
		opt.Memory = 12
	case "Classic":
		opt.Method, opt.MaxEvaluations = osga.Classic, 1000
	case "ranks":
		var first float64
		res := agreed(t, cluster(t, []int{c.n / 2, c.n - c.n/2}, func(k *rank) {
			k.init(k.part(p.start), k.options(p, opt))
			if f := p.f(k.gather(k.Step().X, c.n), nil); k.id == 0 {
				first = f
			}
			answerAll(&k.Solver, k.share(t, problem{f: p.f, start: p.start}))
		}))
		return judge(p, first, res, nil)
	}
	s := begin(t, p, opt).Solver
	first := p.f(s.Step().X, nil)
	if setting == "warm" { // after a fit with a ridge around another point
		other := p
		other.best = scaled(1.1, p.best)
		other = other.ridged(30 / dot(p.best, p.best))
		first = other.f(s.Step().X, nil)
		first += p.least - answerAll(s, other.f).F
		must(t, s.WarmStart())
		first = max(first, p.f(s.Step().X, nil))
	}
	return judge(p, first, answerAll(s, p.f), s.Gap)
}

// attempt is solve for eachSeed. It fails on a false claim, and skips unless the run reaches the minimum.
func (c fit) attempt(t *testing.T, setting string) outcome {
	t.Helper()
	o := c.solve(t, setting)
	if o.lie != nil {
		t.Fatalf("%v, %s: %v", c, setting, o.lie)
	}
	if o.wrong > o.allowed {
		t.Skipf("%v, %s: %v", c, setting, o)
	}
	return o
}

func oneOf[T any](r *rand.Rand, all []T) T { return all[r.IntN(len(all))] }

// randomFit draws a fit from the given choices.
func randomFit(seed int, sizes []int, columns, domains []string) fit {
	r := seeded(-seed)
	c := fit{oneOf(r, sizes), oneOf(r, losses), oneOf(r, columns), oneOf(r, domains), seed}
	if c.loss == "penalty" && slices.Contains(shears, c.columns) { // the values would have no digits left
		c.loss = "median"
	}
	return c
}

var (
	fewVariables = []int{2, 3, 5, 8}
	rawColumns   = slices.Concat(rescalings, shears)
)

func TestRawFitsOnEveryDomain(t *testing.T) {
	reached, proved := 0, 0
	eachSeed(t, 180, func(t *testing.T, seed int) {
		if randomFit(seed, fewVariables, rawColumns, fitDomains).attempt(t, "default").solved() {
			proved++
		}
		reached++
	})
	if 5*proved < 4*reached {
		t.Errorf("%d runs reach the minimum, and only %d end as Converged", reached, proved)
	}
}

func TestRawFitsThatInviteAFalseClaim(t *testing.T) {
	for why, c := range map[string]struct {
		fit
		setting string
	}{
		"a ball that is not met confines nothing": {fit{2, "maximum", "sheared", "wideBall", 31184}, "Mu"},
		"a tangent plane is mostly rounding":      {fit{5, "median", "milliseconds", "l1ball", 56}, "default"},
		"norms overstate the rounding of x":       {fit{5, "huber", "milliseconds", "simplex", 1175}, "Mu"},
		"the projection overshoots":               {fit{5, "median", "sheared", "simplex", 1621}, "default"},
	} {
		if o := c.solve(t, c.setting); o.lie != nil {
			t.Errorf("%s: %v", why, o.lie)
		}
	}
}

func TestRawFitsWithOtherOptions(t *testing.T) {
	eachSeed(t, 90, func(t *testing.T, seed int) {
		randomFit(seed, fewVariables, rawColumns, fitDomains[:3]).attempt(t, []string{"Mu", "Radius", "warm"}[seed%3])
	})
}

// These have no full matrix, or learn no metric at all, so they may fail. They must then say so.
func TestWeakerRunsMakeNoFalseClaimOnRawFits(t *testing.T) {
	skipIfShort(t)
	eachSeed(t, 60, func(t *testing.T, seed int) {
		c, setting := randomFit(seed, fewVariables, rawColumns, fitDomains[:3]), []string{"ranks", "Memory", "Classic"}[seed%3]
		if c.loss == "penalty" && setting == "ranks" { // which takes too long
			c.loss = "hinge"
		}
		if o := c.solve(t, setting); o.lie != nil {
			t.Errorf("%v, %s: %v", c, setting, o.lie)
		}
	})
}

// compareUnits solves fits in plain units and in others, and checks the mean ratio of their costs.
func compareUnits(t *testing.T, seeds int, choose func(seed int) fit) {
	logRatio, pairs := 0.0, 0.0
	eachSeed(t, seeds, func(t *testing.T, seed int) {
		c := choose(seed)
		plain := c
		plain.columns = "plain"
		a, b := c.attempt(t, "default"), plain.attempt(t, "default")
		if t.Logf("%v: %d evaluations, and %d in plain units", c, a.Evaluations, b.Evaluations); !a.solved() || !b.solved() {
			t.Skipf("%v, and in plain units %v", a, b)
		}
		logRatio, pairs = logRatio+math.Log(float64(a.Evaluations)/float64(b.Evaluations)), pairs+1
	})
	if ratio := math.Exp(logRatio / pairs); ratio > 2 {
		t.Errorf("other units cost %.2f times as much", ratio)
	} else {
		t.Logf("other units cost %.2f times as much", ratio)
	}
}

func TestUnitsHardlyChangeTheCostOrTheVerdict(t *testing.T) {
	compareUnits(t, 90, func(seed int) fit {
		c := randomFit(seed, []int{2, 5, 12}, rescalings, fitDomains[:5])
		c.loss = losses[seed%(len(losses)-1)]
		return c
	})
}

func TestUnitsOfManyVariables(t *testing.T) {
	skipIfShort(t)
	compareUnits(t, 9, func(seed int) fit {
		return fit{[]int{70, 450, 3000}[seed%3], []string{"median", "squares", "squares", "maximum"}[seed%4], "mixed", []string{"free", "box"}[seed%2], seed}
	})
}

func TestThreadsSeeTheSameUnits(t *testing.T) {
	if !long() {
		t.Skip("needs OSGA_LONG=1")
	}
	r := seeded(1)
	units, p := tabulate(manyVariables, func(int) float64 { return logUniform(r, 1e-9, 1e9) }), problem{start: make([]float64, manyVariables), best: normal(r, manyVariables, 1)}
	for i := range units {
		p.best[i] *= units[i]
	}
	p.f = separable(func(i int, x float64) (f, slope float64) {
		d := (x - p.best[i]) / units[i]
		return d * d / 2, d / units[i]
	})
	opt := osga.Options{MaxEvaluations: 300}
	want := mustConverge(t, p, opt)
	opt.Threads = 3
	if got := mustConverge(t, p, opt); got.F != want.F || got.Evaluations != want.Evaluations {
		t.Errorf("three threads: %s; one: %s", summary(got), summary(want))
	}
}
