package osga_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// matrix is the dense preconditioner I + vv'.
type matrix []float64

func (m matrix) Apply(dst, v []float64) { m.add(dst, v, dot(m, v)) }

func (m matrix) Solve(dst, v []float64) { m.add(dst, v, -dot(m, v)/(1+dot(m, m))) }

func (m matrix) add(dst, v []float64, a float64) {
	for i := range m {
		dst[i] = v[i] + a*m[i]
	}
}

// eachVariant runs test for each method on every domain with a sample of the options that
// change the solver's path. opt.Domain is set.
func eachVariant(t *testing.T, test func(t *testing.T, p problem, opt osga.Options)) {
	diagonal := osga.Diagonal{0.5, 1, 2, 0.25, 4, 1}
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		p := ordinary(kind, 7)
		opt.Domain = p.domain
		count := 0
		variant := func(name string, change func(*osga.Options)) {
			changed := opt
			change(&changed)
			if count++; sampled(t, count, 3) {
				t.Run(name, func(t *testing.T) { test(t, p, changed) })
			}
		}
		variant("plain", func(*osga.Options) {})
		variant("Mu", func(o *osga.Options) { o.Mu = 0.1 })
		variant("SingleEvaluation", func(o *osga.Options) { o.SingleEvaluation = true })
		variant("Radius", func(o *osga.Options) { o.Radius = 10 })
		if opt.Method == osga.Default {
			variant("Memory", func(o *osga.Options) { o.Memory = 8 })
		}
		if kind != "projection" {
			variant("Diagonal", func(o *osga.Options) { o.Preconditioner = diagonal })
			variant("Diagonal,Mu", func(o *osga.Options) { o.Preconditioner, o.Mu = diagonal, 0.1/slices.Max(diagonal) })
			variant("AllReduce", func(o *osga.Options) {
				if o.AllReduce = func([]float64) {}; o.Method == osga.Default {
					o.MemoryBytes = 1 << 17
				}
			})
		}
		switch kind {
		case "free":
			variant("matrix", func(o *osga.Options) { o.Preconditioner = matrix(diagonal) })
			variant("matrix,Mu", func(o *osga.Options) { o.Preconditioner, o.Mu = matrix(diagonal), 0.1/(1+dot(diagonal, diagonal)) })
		case "simplex":
			variant("Entropy", func(o *osga.Options) { o.Prox = osga.Entropy{Sum: p.domain.(osga.Simplex).Sum} })
		}
	})
}

// answerAll is the plain loop, without checks or allocations.
func answerAll(s *osga.Solver, f oracle) osga.Result {
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		s.Supply(f(req.X, req.G))
	}
	return s.Result()
}

func TestEveryVariantSolves(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		if res := mustSolve(t, p, opt); opt.Method == osga.Default && opt.Prox == nil {
			wantStatus(t, res, osga.Converged)
		}
	})
}

func TestNothingAllocates(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		n := len(p.start)
		opt.MaxEvaluations = 40
		x, g, work := make([]float64, n), make([]float64, n), make([]float64, osga.WorkLen(n, opt))
		z, gz := project(p.domain, p.start), make([]float64, n)
		fz := p.f(z, gz)
		s := new(osga.Solver)
		must := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		// One run is counted, as an average would round a rare allocation away.
		if count := testing.AllocsPerRun(1, func() {
			copy(x, p.start)
			must(s.Init(x, g, work, opt))
			for req := s.Step(); req.Op != osga.Done; req = s.Step() {
				f := p.f(req.X, req.G)
				if s.Result().Evaluations == 7 {
					f = nan
				}
				must(s.Supply(f))
				s.Gap(1)
				s.Gap(inf)
				s.Bound(z)
				if s.Result().Evaluations == 4 {
					must(s.Offer(z, fz, gz))
					must(s.Offer(z, fz, nil))
					s.Stop()
					must(s.Continue(200, 0))
				}
			}
			must(s.WarmStart())
			answerAll(s, p.f)
		}); count != 0 {
			t.Errorf("%v allocations", count)
		}
	})
}

func TestEveryMemoryMakesProgress(t *testing.T) {
	for _, kind := range kindsToTry() {
		for _, memory := range []int{2, 3, 5, 100, 1024} {
			t.Run(fmt.Sprint(kind, ",", memory), func(t *testing.T) {
				r := begin(t, ordinary(kind, memory), osga.Options{Memory: memory, MaxEvaluations: 150})
				if res := r.finishHonestly(); res.F > r.first/100 {
					t.Errorf("%s, from %v", summary(res), r.first)
				}
			})
		}
	}
}

// Classic with B = S² is Classic without B in the variables Sx, whether B comes as
// a Diagonal or as an operator that the solver cannot see into.
func TestPreconditionerIsAChangeOfVariables(t *testing.T) {
	type operator struct{ osga.Preconditioner }
	s := []float64{0.5, 1, 3, 0.1, 2, 1}
	times := func(v []float64) []float64 { return tabulate(6, func(i int) float64 { return v[i] * s[i] }) }
	over := func(v []float64) []float64 { return tabulate(len(v), func(i int) float64 { return v[i] / s[i] }) }
	p := ordinary("free", 1)
	changed := problem{start: times(p.start), f: func(y, g []float64) float64 {
		f := p.f(over(y), g)
		copy(g, over(g))
		return f
	}}
	for _, mu := range []float64{0, 0.01} {
		opt := osga.Options{Method: osga.Classic, Q0: 2, Mu: mu}
		want := over(begin(t, changed, opt).advance(20).Step().X)
		for _, opt.Preconditioner = range []osga.Preconditioner{osga.Diagonal(times(s)), operator{osga.Diagonal(times(s))}} {
			if got := begin(t, p, opt).advance(20).Step().X; distance(got, want) > 1e-9 {
				t.Errorf("%T, mu %v: request 20 is at %v, want %v", opt.Preconditioner, mu, got, want)
			}
		}
	}
}
