package osga_test

// Problems that reply with several functions, whose solutions are known by construction.

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// A system is a problem with parts, constraints or primal reports. Its f is not used.
type system struct {
	problem
	parts, constraints, primal int
	// reply sets the values and, unless they are nil, the subgradients and the reports.
	reply       func(x, values, g, reports []float64)
	multipliers []float64 // of the constraints
}

// block returns the kth of the blocks of a given length in v, or nil if v is nil.
func block(v []float64, k, length int) []float64 {
	if v == nil {
		return nil
	}
	return v[k*length:][:length]
}

// subjectTo returns p as a system with the given constraints.
func (p problem) subjectTo(constraints ...oracle) system {
	all := append([]oracle{p.f}, constraints...)
	return system{problem: p, parts: 1, constraints: len(constraints), reply: func(x, values, g, _ []float64) {
		for k, f := range all {
			values[k] = f(x, block(g, k, len(x)))
		}
	}}
}

// summed returns y, which has no constraints, as one part with all the reports.
func (y system) summed() system {
	n, reply := len(y.start), y.reply
	values, slopes := make([]float64, y.parts), make([]float64, y.parts*n)
	y.parts, y.primal = 1, y.parts*y.primal
	y.reply = func(x, sum, g, reports []float64) {
		reply(x, values, slopes, reports)
		sum[0] = total(values)
		clear(g)
		for k := 0; k < len(slopes) && g != nil; k++ {
			g[k%n] += slopes[k]
		}
	}
	return y
}

// undefinedOutside returns y with an objective that fails wherever a constraint is broken.
func (y system) undefinedOutside(failure float64) system {
	reply := y.reply
	y.reply = func(x, values, g, reports []float64) {
		if reply(x, values, g, reports); slices.Max(values[y.parts:]) > 0 {
			values[0] = failure
			for i := range block(g, 0, len(x)) {
				g[i] = nan
			}
		}
	}
	return y
}

func (y system) options(opt osga.Options) osga.Options {
	opt.Domain, opt.Parts, opt.Constraints, opt.Primal = y.domain, y.parts, y.constraints, y.primal
	if opt.MaxEvaluations == 0 {
		opt.MaxEvaluations = 3000
	}
	return opt
}

// A session is a run on a system.
type session struct {
	*osga.Solver
	system
	t      testing.TB
	values []float64
}

func (y system) begin(t testing.TB, opt osga.Options) *session {
	t.Helper()
	opt = y.options(opt)
	s := &session{Solver: new(osga.Solver), system: y, t: t, values: make([]float64, y.parts+y.constraints)}
	must(t, s.Init(slices.Clone(y.start), filled(len(s.values)*len(y.start), nan), workspace(t, len(y.start), opt), opt))
	return s
}

// answer answers one request, and allocates nothing. It returns false at Done.
func (s *session) answer() bool {
	req := s.Step()
	if req.Op == osga.Done {
		return false
	}
	s.reply(req.X, s.values, req.G, req.Primal)
	if err := s.SupplyAll(s.values); err != nil {
		s.t.Fatal(err)
	}
	return true
}

func (s *session) advance(requests int) *session {
	for k := 0; k < requests && s.answer(); k++ {
	}
	return s
}

// finish answers every request, and checks that the result describes its own point.
func (s *session) finish() osga.Result {
	s.t.Helper()
	for s.answer() {
		must(s.t, violation(s.domain, s.Step().X))
	}
	res := s.Result()
	s.reply(res.X, s.values, nil, nil)
	f, broken := total(s.values[:s.parts]), slices.Max(append([]float64{0}, s.values[s.parts:]...))
	if math.IsNaN(f) {
		f = inf
	}
	if math.Abs(res.F-f) > 1e-13*norm1(s.values) || (res.F < inf) != (f < inf) || res.Violation != broken {
		s.t.Fatalf("%s and violation %g, but there the objective is %v and the violation %g", summary(res), res.Violation, f, broken)
	}
	return res
}

// check compares a result with the known minimum, which a point that breaks the constraints
// within their tolerance may undercut.
func (y system) check(res osga.Result, gap func(radius float64) float64) error {
	wrong := res.F - y.least
	switch far := distance(res.X, y.best); {
	case gap != nil && res.F < inf && !(min(gap(far*(1+1e-9)), gap(inf)) >= wrong-y.rounding-1e-12):
		return fmt.Errorf("%s: the gaps %g and %g are below the error %g", summary(res), gap(far), gap(inf), wrong)
	case res.Status == osga.Converged && (!(wrong <= 1.001e-6*max(math.Abs(res.F), 1)) || res.Violation > 1e-6):
		return fmt.Errorf("falsely %s: the error is %g and the violation %g", summary(res), wrong, res.Violation)
	case !slices.Contains([]osga.Status{osga.Converged, osga.Stalled, osga.EvaluationLimit}, res.Status):
		return fmt.Errorf("false alarm: %s", summary(res))
	}
	return nil
}

// solve finishes the run, which must converge to the known minimum.
func (s *session) solve() osga.Result {
	s.t.Helper()
	return s.convergeOr(s.t.Fatalf)
}

// attempt is solve for eachSeed: it skips the test if the run ends honestly in another way.
func (s *session) attempt() osga.Result {
	s.t.Helper()
	return s.convergeOr(s.t.Skipf)
}

func (s *session) convergeOr(quit func(format string, args ...any)) osga.Result {
	s.t.Helper()
	res := s.finish()
	if must(s.t, s.check(res, s.Gap)); res.Status != osga.Converged {
		quit("%s; the error is %g and the violation %g", summary(res), res.F-s.least, res.Violation)
	}
	return res
}

func (s *session) recovered() []float64 {
	plan := make([]float64, s.parts*s.primal)
	s.Primal(plan)
	return plan
}

// state is all that a caller can see of the run.
func (s *session) state() string {
	multipliers := make([]float64, s.constraints)
	err := s.Multipliers(multipliers)
	return fmt.Sprint(s.Result(), s.Gap(1), fingerprint(s.recovered()...), multipliers, err)
}

// relay moves a run to a new solver at every request, as the function of that name does.
func (y system) relay(t *testing.T, opt osga.Options) {
	want, got := y.begin(t, opt), y.begin(t, opt)
	for k, warm := 0, false; ; k++ {
		if k%4 == 3 {
			got.Stop()
		}
		got = y.resume(t, saved(t, got.Solver), opt)
		if k%4 == 1 {
			got.Step()
			got = y.resume(t, saved(t, got.Solver), opt)
		}
		a, b := got.Step(), want.Step()
		if a.Op != b.Op || !slices.Equal(a.X, b.X) || got.state() != want.state() {
			t.Fatalf("the runs part at request %d:\n got %s\nwant %s", k, got.state(), want.state())
		}
		if got.answer(); !want.answer() {
			if warm = !warm; !warm {
				return
			}
			must(t, errors.Join(got.WarmStart(), want.WarmStart()))
		}
	}
}

func (y system) resume(t testing.TB, data []byte, opt osga.Options) *session {
	t.Helper()
	y.start = filled(len(y.start), 0.125)
	s := y.begin(t, opt)
	mustRead(t, s.Solver, data)
	return s
}

// onRanks solves the system on two ranks, and returns the result with the first rank's session.
func onRanks(t *testing.T, y system, opt osga.Options) (osga.Result, *session) {
	n, functions := len(y.start), y.parts+y.constraints
	first, replying := &session{system: y, t: t}, make(chan bool, 1)
	ranks := cluster(t, []int{n / 2, n - n/2}, func(k *rank) {
		own, x := k.options(y.problem, y.options(opt)), k.part(y.start)
		k.err = k.Init(x, make([]float64, functions*len(x)), workspace(t, len(x), own), own)
		values, g := make([]float64, functions), make([]float64, functions*n)
		for req := k.Step(); req.Op != osga.Done; req = k.Step() {
			whole := k.gather(req.X, n)
			replying <- true // the ranks share the oracle's buffers
			y.reply(whole, values, g, req.Primal)
			<-replying
			for j := range functions {
				copy(block(req.G, j, len(x)), k.part(block(g, j, n)))
			}
			k.SupplyAll(scaled(0.5, values))
		}
	})
	must(t, ranks[0].err)
	first.Solver = &ranks[0].Solver
	return agreed(t, ranks), first
}
