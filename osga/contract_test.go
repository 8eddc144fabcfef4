package osga_test

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/osga/osga/osga"
)

func TestStepRepeatsItself(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 60
		r := begin(t, ordinary(kind, 1), opt)
		for live := true; live; live = r.answer() {
			op, x := r.Step().Op, slices.Clone(r.x)
			for range 3 {
				if again := r.Step(); again.Op != op || !slices.Equal(again.X, x) {
					t.Fatalf("%v at %v, then %v at %v", op, x, again.Op, again.X)
				}
			}
		}
		wantSameRun(t, r, begin(t, r.problem, opt))
	})
}

func TestSupplyLeavesXAlone(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		r := begin(t, ordinary("box", 1), opt)
		for range 12 {
			r.Step()
			x := slices.Clone(r.x)
			if r.advance(1); !slices.Equal(r.x, x) {
				t.Fatalf("Supply moved x from %v to %v", x, r.x)
			}
		}
	})
}

// g is the caller's to use whenever no subgradient is waiting in it.
func TestGIsFreeDuringARequest(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 80
		r := begin(t, ordinary(kind, 2), opt)
		for r.Step().Op != osga.Done {
			copy(r.g, filled(len(r.g), nan))
			r.answer()
		}
		wantSameRun(t, r, begin(t, r.problem, opt))
	})
}

func TestResultIsValidAtAnyTime(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 80
		r := begin(t, ordinary(kind, 3), opt)
		if res := r.Result(); res.Status != osga.Running || res.F != inf || res.Gap != inf || res.Evaluations != 0 || violation(r.domain, res.X) != nil {
			t.Fatalf("before the first request: %+v", res)
		}
		check := func() {
			res := r.Result()
			if res.F != r.lowest || r.f(res.X, nil) != res.F || res.Evaluations != len(r.requests) || res.Iterations > res.Evaluations {
				t.Fatalf("after %d replies, the least of them %v: %+v", len(r.requests), r.lowest, res)
			}
		}
		for r.answer() {
			check()
			r.Step()
			check()
		}
		if res := r.Result(); res.Gap != r.Gap(res.Radius) {
			t.Errorf("%s, but Gap gives %g", summary(res), r.Gap(res.Radius))
		}
	})
}

func TestWorkspaceMayHoldGarbage(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = 80
		size := osga.WorkLen(len(p.start), opt)
		clean := beginIn(t, new(osga.Solver), make([]float64, size), p, opt)
		random := seeded(1)
		for _, work := range [][]float64{
			filled(size, nan), filled(size, -inf), filled(size+1000, 1e300), filled(size+1, 3)[1:],
			tabulate(size, func(int) float64 { return math.Float64frombits(random.Uint64()) }),
		} {
			wantSameRun(t, beginIn(t, new(osga.Solver), work, p, opt), clean)
		}
	})
}

func TestSolverKeepsInsideItsBuffers(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = 80
		const guard = 16
		n := len(p.start)
		size := osga.WorkLen(n, opt)
		all := filled(2*n+size+4*guard, 42)
		x, g, work := all[guard:][:n], all[2*guard+n:][:n], all[3*guard+2*n:][:size]
		copy(x, p.start)
		given := fmt.Sprint(opt.Domain, opt.Preconditioner)
		var s osga.Solver
		if err := s.Init(x, g, work, opt); err != nil {
			t.Fatal(err)
		}
		answerAll(&s, p.f)
		for _, at := range []int{0, guard + n, 2*guard + 2*n, 3*guard + 2*n + size} {
			if !slices.Equal(all[at:at+guard], filled(guard, 42)) {
				t.Errorf("the solver wrote between its buffers, from index %d", at)
			}
		}
		if fmt.Sprint(opt.Domain, opt.Preconditioner) != given {
			t.Error("the solver wrote to the options' slices")
		}
	})
}

func TestInitForgetsThePreviousRun(t *testing.T) {
	var s osga.Solver
	work := make([]float64, 1<<20)
	stage := 0
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = 50
		wantSameRun(t, beginIn(t, &s, work, p, opt), begin(t, p, opt))
		// The next test finds the solver ended, mid-request or refused.
		switch stage++; stage % 3 {
		case 1:
			beginIn(t, &s, work, p, opt).advance(3).Step()
		case 2:
			wantError(t, s.Init(nil, nil, work, opt), "x")
		}
	})
}

func TestNewIsInitWithItsOwnBuffers(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		p := ordinary(kind, 4)
		opt.Domain, opt.MaxEvaluations = p.domain, 50
		x := slices.Clone(p.start)
		s, err := osga.New(x, opt)
		if err != nil {
			t.Fatal(err)
		}
		got, want := answerAll(s, p.f), begin(t, p, opt).finish()
		if fmt.Sprint(got) != fmt.Sprint(want) || !slices.Equal(x, want.X) {
			t.Errorf("New leaves %v and %+v, Init %+v", x, got, want)
		}
	})
}

func TestSolversShareNothing(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 100
		results := make([]osga.Result, len(domainKinds))
		var wg sync.WaitGroup
		for k, kind := range domainKinds {
			r := begin(t, ordinary(kind, k), opt)
			wg.Add(1)
			go func() {
				defer wg.Done()
				results[k] = answerAll(r.Solver, r.f)
			}()
		}
		wg.Wait()
		for k, kind := range domainKinds {
			if want := begin(t, ordinary(kind, k), opt).finish(); fmt.Sprint(results[k]) != fmt.Sprint(want) {
				t.Errorf("%s: %+v beside other runs, %+v alone", kind, results[k], want)
			}
		}
	})
}

func TestSingleEvaluationNeverAsksForAValueAlone(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.SingleEvaluation = true
		if res := mustSolve(t, ordinary(kind, 5), opt); res.Subgradients != res.Evaluations {
			t.Errorf("%d of %d requests were NeedFG", res.Subgradients, res.Evaluations)
		}
	})
}

func TestNumbersAndNamesNeverChange(t *testing.T) {
	if got := fmt.Sprintf("%d %[1]v", []osga.Op{osga.Done, osga.NeedF, osga.NeedFG, 3}); got != "[0 1 2 3] [Done NeedF NeedFG Op(3)]" {
		t.Errorf("operations are %s", got)
	}
	if osga.Default != 0 || osga.Classic != 1 {
		t.Errorf("methods are %d and %d", osga.Default, osga.Classic)
	}
	messages := map[string]bool{"": true, osga.Status(-1).Message(): true}
	for number, c := range []struct {
		status osga.Status
		name   string
	}{
		{osga.Running, "Running"}, {osga.Converged, "Converged"}, {osga.TargetReached, "TargetReached"},
		{osga.EtaReached, "EtaReached"}, {osga.EvaluationLimit, "EvaluationLimit"}, {osga.IterationLimit, "IterationLimit"},
		{osga.Stopped, "Stopped"}, {osga.Stalled, "Stalled"}, {osga.Unbounded, "Unbounded"},
		{osga.NotConvex, "NotConvex"}, {osga.BadStart, "BadStart"}, {osga.Invalid, "Invalid"},
	} {
		if int(c.status) != number || c.status.String() != c.name || messages[c.status.Message()] {
			t.Errorf("%s is number %d, prints as %[2]v and says %q; want number %d and advice of its own", c.name, c.status, c.status.Message(), number)
		}
		messages[c.status.Message()] = true
	}
	if got := fmt.Sprint(osga.Status(-1), osga.Status(99)); got != "Status(-1) Status(99)" {
		t.Errorf("unknown statuses print as %s", got)
	}
}
