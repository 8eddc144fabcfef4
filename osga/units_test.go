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

var fitSettings = []string{"default", "Mu", "Radius", "warm", "ranks", "Memory", "Classic"}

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

// solve runs the fit with one of fitSettings.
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
		opt.Method = osga.Classic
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
	s, err := osga.New(slices.Clone(p.start), opt)
	must(t, err)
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

func TestFitsConvergeInPlainUnits(t *testing.T) {
	for seed := range trials(100) {
		c := randomFit(seed, []int{2, 3, 5, 8}, []string{"plain"}, fitDomains)
		if o := c.solve(t, oneOf(seeded(seed), fitSettings[:1])); o.lie != nil || o.wrong > o.allowed {
			t.Errorf("%v: %v", c, o)
		}
	}
}
