package osga_test

import (
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/osga/osga/osga"
)

// manyVariables is enough for the solver to share out its passes, in uneven parts.
const manyVariables = 3<<16 + 77

// large returns a cheap problem of n variables.
func large(kind string, n int) problem {
	r := seeded(1)
	size := 1.0
	if kind == "ball" || kind == "l1ball" || kind == "simplex" {
		size = math.Sqrt(float64(n))
	}
	return problem{f: bowl(normal(r, n, 1)), domain: randomDomain(r, kind, make([]float64, n), size), start: normal(r, n, 1)}
}

// digest runs p, and returns a hash of every request and of the result.
func digest(t *testing.T, p problem, opt osga.Options) (hash uint64) {
	r := begin(t, p, opt)
	res := answerAll(r.Solver, func(x, g []float64) float64 {
		hash = 3*hash + fingerprint(x...)
		return p.f(x, g)
	})
	wantStatus(t, res, osga.EvaluationLimit)
	return hash + fingerprint(res.X...) + fingerprint(res.F, res.Eta, res.Gap, r.Bound(res.X))
}

func TestThreadsGiveTheSameBits(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for k, kind := range []string{"free", "box", "ball", "simplex", "hyperplane"}[:trials(5)] {
			t.Run(kind, func(t *testing.T) {
				p := large(kind, manyVariables)
				opt.MaxEvaluations, opt.Threads, opt.Mu, opt.Preconditioner = 4, 0, float64(k%2)/10, nil
				if k%3 == 2 {
					opt.Preconditioner = osga.Diagonal(tabulate(manyVariables, func(i int) float64 { return float64(1 + i%3) }))
				}
				want := digest(t, p, opt)
				if opt.Threads = []int{2, 3, 1000}[k%3]; digest(t, p, opt) != want {
					t.Errorf("%d threads give another run than one", opt.Threads)
				}
			})
		}
	})
}

func TestThreadsOnAShortVector(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 50
		alone := begin(t, ordinary(kind, 1), opt)
		opt.Threads = math.MaxInt
		wantSameRun(t, begin(t, alone.problem, opt), alone)
	})
}

func TestThreadsAllocateNothingPerStep(t *testing.T) {
	kind := "box"
	if testing.Short() {
		kind = "free"
	}
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.Threads = 3
		r := begin(t, large(kind, manyVariables), opt)
		step := func() {
			req := r.Step()
			if err := r.Supply(r.f(req.X, req.G)); err != nil {
				t.Fatal(err)
			}
		}
		step() // lets the runtime stock up on goroutines
		if count := testing.AllocsPerRun(3, step); count != 0 {
			t.Errorf("%v allocations a step", count)
		}
	})
}

func TestAnAbandonedRunLeavesNoGoroutine(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		before := runtime.NumGoroutine()
		opt.Threads = 4
		r := begin(t, large("free", manyVariables), opt).advance(3)
		// A goroutine that has done its work may take a moment to exit.
		for wait := time.Millisecond; runtime.NumGoroutine() > before; wait *= 2 {
			if time.Sleep(wait); wait > 5*time.Second {
				t.Fatalf("%d goroutines, from %d", runtime.NumGoroutine(), before)
			}
		}
		runtime.KeepAlive(r)
	})
}
