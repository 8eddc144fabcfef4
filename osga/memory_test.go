package osga_test

// The memory of cuts follows the kinks, within its budget, at any number of variables.

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/osga/osga/osga"
)

// kinked returns a bowl of n variables plus the greatest of kinks + 1 planes, which all meet at
// its minimiser. Each plane involves every 8th variable. Problems that differ only in a few more
// variables are much alike.
func kinked(kinks, n, seed int) problem {
	const step = 8
	planes, mean := make([][]float64, kinks+1), make([]float64, n)
	for k := range planes {
		planes[k] = normal(seeded(seed<<16+k), (n-k%step+step-1)/step, 8/math.Sqrt(float64(n)))
		for j, a := range planes[k] {
			mean[k%step+j*step] += a / float64(len(planes))
		}
	}
	p := problem{start: make([]float64, n), best: normal(seeded(-seed), n, 1/math.Sqrt(float64(n))), rounding: 1e-13}
	p.f = bowl(p.best)
	return p.tampered(func(x []float64, f float64, g []float64) float64 {
		top, highest := 0, -inf
		for k, plane := range planes {
			height := 0.0
			for j, a := range plane {
				height += a * (x[k%step+j*step] - p.best[k%step+j*step])
			}
			if height > highest {
				top, highest = k, height
			}
		}
		for i := range g {
			g[i] -= mean[i]
		}
		for j := 0; j < len(planes[top]) && g != nil; j++ {
			g[top%step+j*step] += planes[top][j]
		}
		return f + highest - dot(mean, x) + dot(mean, p.best)
	})
}

// mustConverge is mustSolve with few checks of each request, for large problems.
func mustConverge(t *testing.T, p problem, opt osga.Options) osga.Result {
	t.Helper()
	s := begin(t, p, opt)
	o := judge(p, p.f(s.Step().X, nil), answerAll(s.Solver, p.f), s.Gap)
	if must(t, o.lie); !o.solved() {
		t.Fatal(o)
	}
	return o.Result
}

func TestCostHasNoCliffInTheNumberOfVariables(t *testing.T) {
	kinks, sizes := 70, []int{512}
	if skipIfShort(t); long() {
		kinks, sizes = 100, []int{512, 1024}
	}
	for _, n := range sizes {
		opt := osga.Options{MaxEvaluations: 2000}
		below, above := mustConverge(t, kinked(kinks, n, 1), opt), mustConverge(t, kinked(kinks, n+1, 1), opt)
		if t.Logf("%d evaluations for %d variables, %d for one more", below.Evaluations, n, above.Evaluations); above.Evaluations > 2*below.Evaluations {
			t.Error("that is a cliff")
		}
	}
}

func TestFewKinksInManyVariables(t *testing.T) {
	skipIfShort(t)
	p := kinked(20, 2000, 2)
	t.Log(summary(mustConverge(t, p, osga.Options{MaxEvaluations: 1000})))
	if long() {
		p.domain = osga.Box{Lower: tabulate(2000, func(i int) float64 { return p.best[i] - 0.01*float64(i%3) })}
		t.Log(summary(mustConverge(t, p, osga.Options{MaxEvaluations: 1000})))
	}
}

func TestRanksKeepManyCuts(t *testing.T) {
	skipIfShort(t)
	p := kinked(30, 90, 3)
	alone := mustConverge(t, p, osga.Options{})
	res := agreed(t, cluster(t, []int{1, 60, 29}, func(k *rank) {
		k.init(k.part(p.start), k.options(p, osga.Options{MaxEvaluations: 3 * alone.Evaluations}))
		answerAll(&k.Solver, k.share(t, p))
	}))
	if o := judge(p, p.f(p.start, nil), res, nil); !o.solved() {
		t.Errorf("%v; one process needs %d evaluations", o, alone.Evaluations)
	}
}

func TestWorkspaceKeepsToMemoryBytes(t *testing.T) {
	for _, n := range []int{1, 30, 400, 401, 513, 20000, 1000000} {
		for _, opt := range []osga.Options{{}, {Domain: osga.Box{}}, {Domain: osga.Simplex{}}, {Parts: 50, Primal: 100}, {Constraints: 7}, {AllReduce: func([]float64) {}}} {
			opt.MemoryBytes = 1
			fixed := osga.WorkLen(n, opt)
			for previous := fixed; opt.MemoryBytes < 1<<28; {
				opt.MemoryBytes *= 8
				size := osga.WorkLen(n, opt)
				if fixed < 0 || size < previous*9/10 || float64(size-fixed) > 1.1*float64(opt.MemoryBytes)/8 {
					t.Errorf("n = %d, %+v: WorkLen is %d, after %d with less and %d with no budget", n, opt, size, previous, fixed)
				}
				previous = size
			}
		}
	}
}

func TestTenMillionVariablesFitInTwoGigabytes(t *testing.T) {
	const n = 10_000_000
	for _, domain := range []osga.Domain{nil, osga.Box{}} {
		if size := osga.WorkLen(n, osga.Options{Domain: domain}); size < 0 || 8*float64(size+2*n) > 2e9 {
			t.Errorf("%T: x, g and %d more numbers", domain, size)
		}
	}
}

func TestAnyMemoryBytesMakesProgress(t *testing.T) {
	for _, bytes := range []int{1, 1000, 20000, math.MaxInt} {
		for _, kind := range kindsToTry() {
			r := begin(t, ordinary(kind, 1), osga.Options{MemoryBytes: bytes, MaxEvaluations: 100})
			if res := r.finishHonestly(); res.F > r.first/100 {
				t.Errorf("%s with %d bytes: %s, from %v", kind, bytes, summary(res), r.first)
			}
		}
	}
}

// steps denoises a signal by total variation. The minimiser has a few flat stretches, so
// nearly every variable is at a kink.
func steps(n, seed int) problem {
	r := seeded(seed)
	p := problem{start: make([]float64, n), best: tabulate(n, func(i int) float64 { return float64(5 * i / n % 3) }), rounding: 1e-12}
	signal := append([]float64(nil), p.best...)
	for i := range n - 1 {
		dual := sign(p.best[i+1] - p.best[i])
		if dual == 0 {
			dual = r.Float64() - 0.5
		}
		signal[i], signal[i+1] = signal[i]-dual, signal[i+1]+dual
	}
	p.f = separable(func(i int, x float64) (f, slope float64) { return (x - signal[i]) * (x - signal[i]) / 2, x - signal[i] })
	p = p.tampered(func(x []float64, f float64, g []float64) float64 {
		for i := range n - 1 {
			if f += math.Abs(x[i+1] - x[i]); g != nil {
				g[i], g[i+1] = g[i]-sign(x[i+1]-x[i]), g[i+1]+sign(x[i+1]-x[i])
			}
		}
		return f
	})
	p.least = p.f(p.best, nil)
	return p
}

// The value rests for long while the variable with the tiny column has yet to move.
func TestAValueThatRestsIsAuditedBeforeItCountsAsSettled(t *testing.T) {
	if !long() {
		t.Skip("needs OSGA_LONG=1")
	}
	if o := (fit{2000, "median", "tiny", "box", 5065}).solve(t, "default"); o.lie != nil || o.Status == osga.Stalled && o.wrong > 100*o.allowed {
		t.Error(o)
	}
}

func TestMoreKinksThanMemoryEndsSoonAndSaysSo(t *testing.T) {
	skipIfShort(t)
	for k, c := range []struct{ n, memory int }{{100, 10}, {450, 20}, {2000, 40}}[:trials(3)] {
		t.Run(fmt.Sprint(c.n), func(t *testing.T) {
			p, values := steps(c.n, k), []float64{}
			s := begin(t, p, osga.Options{Memory: c.memory, MaxEvaluations: 100000})
			o := judge(p, p.f(p.start, nil), answerAll(s.Solver, func(x, g []float64) float64 {
				values = append(values, p.f(x, g))
				return values[len(values)-1]
			}), s.Gap)
			settled := 0
			for values[settled] > o.F+o.allowed {
				settled++
			}
			t.Logf("%v; it settled after %d", o, settled)
			if must(t, o.lie); o.Status != osga.Converged {
				wantStatus(t, o.Result, osga.Stalled)
				must(t, o.Err)
				wantError(t, errors.New(o.Advice), "proof", "Memory")
			}
			if o.wrong > 100*o.allowed || o.Evaluations > 4*settled+100 {
				t.Error("the run ends too soon or too late")
			}
		})
	}
}
