package osga_test

// Sums of parts and primal recovery, on the Lagrangian duals of planted programs.

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// A market is the program: maximise Σ profit[j]·y[j] - curvature·y[j]²/2 over 0 ≤ y ≤ 1, with
// Σ y[j]·use[j] at most supply, or equal to it. The system is its dual in the resources' prices,
// where each part chooses a few of the y and reports them.
type market struct {
	system
	use                  [][]float64
	profit, supply, plan []float64 // plan is the one optimal y
	curvature            float64
}

func newMarket(seed, resources, parts int, equal bool, curvature float64) market {
	r, each := seeded(seed), max(2, (3*resources+parts-1)/parts)
	m := market{curvature: curvature, supply: make([]float64, resources)}
	m.parts, m.primal, m.start = parts, each, make([]float64, resources)
	m.best = tabulate(resources, func(int) float64 { return 0.2 + r.Float64() })
	priced := resources
	if !equal {
		m.domain = osga.Box{Lower: make([]float64, resources)}
		for i := 2; i < resources; i += 3 {
			m.best[i], m.supply[i], priced = 0, 0.5+r.Float64(), priced-1
		}
	}
	for _, place := range r.Perm(parts * each) {
		use := tabulate(resources, func(int) float64 { return r.Float64() * float64(r.IntN(2)) })
		y, margin := float64(r.IntN(2)), 0.02+r.Float64()
		if margin *= 2*y - 1; place < priced { // one choice is fractional for each positive price
			y, margin = 0.2+0.6*r.Float64(), 0
			use[place+(place/2)*min(resources-priced, 1)] += 2
		}
		m.use, m.plan, m.supply = append(m.use, use), append(m.plan, y), along(m.supply, y, use)
		m.profit = append(m.profit, dot(use, m.best)+curvature*y+margin)
	}
	m.least = m.worth(m.plan)
	m.rounding = 1e-14 * norm1(m.profit)
	m.reply = func(x, values, g, reports []float64) {
		for k := range parts {
			values[k] = dot(m.supply, x) / float64(parts)
			slope := block(g, k, resources)
			for i := range slope {
				slope[i] = m.supply[i] / float64(parts)
			}
			for j := k * each; j < (k+1)*each; j++ {
				margin := m.profit[j] - dot(m.use[j], x)
				y := min(max(margin/max(curvature, 1e-300), 0), 1)
				if values[k] += y * (margin - curvature*y/2); reports != nil {
					reports[j] = y
				}
				for i := range slope {
					slope[i] -= y * m.use[j][i]
				}
			}
		}
	}
	return m
}

func randomMarket(seed int, resources, parts []int) market {
	r := seeded(-seed)
	return newMarket(seed, oneOf(r, resources), oneOf(r, parts), r.IntN(2) == 0, oneOf(r, []float64{0, 0, 0.5}))
}

func (m market) String() string {
	return fmt.Sprintf("%d resources in %T, %d parts, curvature %v", len(m.supply), m.domain, m.parts, m.curvature)
}

func (m market) worth(y []float64) float64 { return dot(m.profit, y) - m.curvature*dot(y, y)/2 }

// excess returns the slope that the plan y leaves in the dual: what it uses beyond the supply.
func (m market) excess(y []float64) []float64 {
	excess := scaled(-1, m.supply)
	for j := range y {
		excess = along(excess, y[j], m.use[j])
	}
	for i := 0; i < len(excess) && m.domain != nil; i++ {
		excess[i] = max(excess[i], 0)
	}
	return excess
}

// wantPlan checks the primal solution of a converged run.
func (m market) wantPlan(t *testing.T, y []float64) {
	t.Helper()
	if !(slices.Min(y) >= -1e-12 && slices.Max(y) <= 1+1e-12) {
		t.Fatalf("%v: the plan is no average of reports: it runs from %v to %v", m, slices.Min(y), slices.Max(y))
	}
	if excess := norm(m.excess(y)); excess > 1e-4*norm(m.supply) || !near(m.worth(y), m.least, 1e-4) {
		t.Errorf("%v: the plan uses %g too much of %g, and is worth %v, not %v", m, excess, norm(m.supply), m.worth(y), m.least)
	}
}

func TestPartsCostNoMoreThanTheirSum(t *testing.T) {
	apart, together := 0, 0
	eachSeed(t, 27, func(t *testing.T, seed int) {
		m := randomMarket(seed, []int{1, 3, 8, 16}, []int{2, 3, 10, 40, 200, 1000}[:4+seed%3])
		s, plain := m.begin(t, osga.Options{}), m.summed().begin(t, osga.Options{})
		t.Log(m)
		a, b := s.attempt().Evaluations, plain.attempt().Evaluations
		if apart, together = apart+a, together+b; a > 3*b/2+8 {
			t.Errorf("%d evaluations, and %d for the plain sum", a, b)
		}
		m.wantPlan(t, s.recovered())
		m.wantPlan(t, plain.recovered())
	})
	if t.Logf("%d evaluations in parts, %d as sums", apart, together); apart > together {
		t.Error("parts do not pay")
	}
}

// split returns a system whose parts are problems on one domain with the same minimiser.
func split(p problem, seed, parts int) system {
	r, n := seeded(seed), len(p.start)
	tilts, shape := normal(r, parts*n, 1), make([]oracle, parts)
	for k := range shape {
		shape[k] = oneOf(r, []func([]float64) oracle{bowl, vee})(p.best)
	}
	shape[0] = p.f
	return system{problem: p, parts: parts, reply: func(x, values, g, _ []float64) {
		for k, f := range shape { // the tilts cancel in the sum
			slope, up, down := block(g, k, n), block(tilts, k, n), block(tilts, (k+1)%parts, n)
			values[k] = f(x, slope) + dot(up, x) - dot(down, x)
			for i := range slope {
				slope[i] += up[i] - down[i]
			}
		}
	}}
}

func TestPartsOnEveryDomain(t *testing.T) {
	eachSeed(t, 45, func(t *testing.T, seed int) {
		r := seeded(seed)
		c := recipe{n: 2 + r.IntN(8), shape: oneOf(r, shapes), kind: domainKinds[seed%len(domainKinds)]}
		t.Logf("%+v", c)
		split(c.draw(r), seed, 2+r.IntN(5)).begin(t, osga.Options{}).attempt()
	})
}

func TestPrimalSurvivesMergedCuts(t *testing.T) {
	eachSeed(t, 24, func(t *testing.T, seed int) {
		m := randomMarket(seed, []int{3, 6}, []int{1, 4, 30})
		s := m.begin(t, osga.Options{Memory: []int{4, 9, 16}[seed%3], MaxEvaluations: 400})
		res := s.finish()
		must(t, m.check(res, s.Gap))
		y := s.recovered()
		if res.Status == osga.Converged {
			m.wantPlan(t, y)
		}
		// The plan's own plane lies below the dual, and is at least as good as the gap's proof.
		slope := scaled(-1, m.supply)
		for j := range y {
			slope = along(slope, y[j], m.use[j])
		}
		if below := res.F - (m.worth(y) - dot(slope, res.X)); !(below >= -m.rounding && below <= 10*res.Gap+1e-6*math.Abs(res.F)) {
			t.Errorf("%v: %s, but the plan's plane is %g below", m, summary(res), below)
		}
	})
}

func TestPartsResumeBitForBit(t *testing.T) {
	eachSeed(t, 9, func(t *testing.T, seed int) {
		randomMarket(seed, []int{2, 5}, []int{1, 3, 20}).relay(t, osga.Options{Memory: []int{0, 6, 17}[seed%3], MaxEvaluations: 40})
	})
}

func TestPartsOnRanks(t *testing.T) {
	eachSeed(t, 9, func(t *testing.T, seed int) {
		m := randomMarket(seed, []int{2, 7}, []int{1, 3, 20})
		res, s := onRanks(t, m.system, osga.Options{})
		must(t, m.check(res, nil))
		wantStatus(t, res, osga.Converged)
		m.wantPlan(t, s.recovered())
	})
}

func TestWarmStartKeepsNoOldReport(t *testing.T) {
	eachSeed(t, 12, func(t *testing.T, seed int) {
		parts := []int{1, 4, 30}[seed%3]
		s, next := newMarket(seed, 5, parts, seed%2 == 0, 0).begin(t, osga.Options{}), newMarket(seed+1000, 5, parts, seed%2 == 0, 0)
		s.attempt()
		must(t, s.WarmStart())
		s.system = next.system
		s.attempt()
		next.wantPlan(t, s.recovered())
	})
}

func TestAFailedPartFailsTheEvaluation(t *testing.T) {
	eachSeed(t, 15, func(t *testing.T, seed int) {
		m, r, calls := randomMarket(seed, []int{4}, []int{1, 3, 20}), seeded(seed), 0
		s := m.begin(t, osga.Options{})
		s.reply = func(x, values, g, reports []float64) {
			m.reply(x, values, g, reports)
			if calls++; calls%4 == 0 && g != nil {
				k := r.IntN(m.parts)
				copy(block(reports, k, m.primal), filled(m.primal, nan))
				*oneOf(r, []*float64{&values[k], &block(g, k, len(x))[1]}) = oneOf(r, []float64{nan, inf})
			}
		}
		s.attempt()
		m.wantPlan(t, s.recovered())
	})
}

func TestSystemsAllocateNothing(t *testing.T) {
	for name, y := range map[string]system{
		"one part":    newMarket(1, 4, 1, false, 0).system,
		"many parts":  newMarket(2, 4, 30, true, 0).system,
		"constraints": constrained{n: 5, count: 4, objective: absolutes, edge: "curved", kind: "box"}.draw(3),
		"undefined":   constrained{n: 5, count: 2, objective: squares, edge: "kinked", kind: "free"}.draw(4).undefinedOutside(nan),
	} {
		for _, memory := range []int{0, 25} {
			opt, s := y.options(osga.Options{Memory: memory, MaxEvaluations: 60}), y.begin(t, osga.Options{})
			x, g, work := slices.Clone(y.start), make([]float64, len(s.values)*len(y.start)), workspace(t, len(y.start), opt)
			plan, multipliers := s.recovered(), make([]float64, y.constraints)
			if count := testing.AllocsPerRun(1, func() {
				copy(x, y.start)
				must(t, s.Init(x, g, work, opt))
				s.advance(opt.MaxEvaluations).Step()
				s.Primal(plan)
				must(t, s.Multipliers(multipliers))
				s.Gap(inf)
				must(t, s.WarmStart())
				s.advance(opt.MaxEvaluations)
			}); count != 0 {
				t.Errorf("%s, memory %d: %v allocations", name, memory, count)
			}
		}
	}
}

func TestSystemRefusals(t *testing.T) {
	for _, c := range []struct {
		opt     osga.Options
		culprit string
	}{
		{osga.Options{Parts: -1}, "Options.Parts"},
		{osga.Options{Constraints: -1}, "Options.Constraints"},
		{osga.Options{Primal: -1}, "Options.Primal"},
		{osga.Options{Parts: math.MaxInt}, "Options.Parts"},
		{osga.Options{Parts: math.MaxInt, Constraints: 2}, "Options.Parts"},
		{osga.Options{Constraints: math.MaxInt}, "Options.Constraints"},
		{osga.Options{Primal: math.MaxInt}, "Options.Primal"},
		{osga.Options{Constraints: 1, ConstraintTol: -1}, "Options.ConstraintTol"},
		{osga.Options{Constraints: 1, ConstraintTol: nan}, "Options.ConstraintTol"},
		{osga.Options{Constraints: 1, ConstraintTol: inf}, "Options.ConstraintTol"},
		{osga.Options{Constraints: 5, Memory: 6}, "Options.Memory"},
		{osga.Options{Parts: 2, Method: osga.Classic}, "Classic"},
		{osga.Options{Constraints: 1, Method: osga.Classic}, "Classic"},
		{osga.Options{Primal: 1, Prox: osga.Entropy{}, Domain: osga.Simplex{}}, "Prox"},
		{osga.Options{MemoryBytes: -1}, "Options.MemoryBytes"},
		{osga.Options{MemoryBytes: 1 << 20, Memory: 9}, "Options.MemoryBytes"},
		{osga.Options{MemoryBytes: 1 << 20, Method: osga.Classic}, "Options.MemoryBytes"},
	} {
		_, err := osga.New(make([]float64, 3), c.opt)
		if wantError(t, err, c.culprit); osga.WorkLen(3, c.opt) != -1 {
			t.Errorf("WorkLen accepts %+v", c.opt)
		}
	}
	opt := osga.Options{Parts: 2, Constraints: 1}
	wantError(t, new(osga.Solver).Init(make([]float64, 3), make([]float64, 3), workspace(t, 3, opt), opt), "g has length 3", "9")
}

func TestAReplyOfTheWrongLengthCanBeMended(t *testing.T) {
	m := newMarket(1, 3, 2, true, 0)
	want := m.begin(t, osga.Options{})
	want.solve()
	for _, supply := range []func(*osga.Solver) error{
		func(s *osga.Solver) error { return s.Supply(1) },
		func(s *osga.Solver) error { return s.SupplyAll(nil) },
		func(s *osga.Solver) error { return s.SupplyAll(make([]float64, 3)) },
	} {
		s := m.begin(t, osga.Options{}).advance(3)
		s.Step()
		wantError(t, supply(s.Solver), "each part")
		wantStatus(t, s.Result(), osga.Invalid)
		must(t, s.Continue(0, 0))
		if s.solve(); s.state() != want.state() {
			t.Errorf("got %s, want %s", s.state(), want.state())
		}
	}
}

func TestNoPrimalIsNaN(t *testing.T) {
	m := newMarket(1, 3, 2, true, 0)
	short, unused := []float64{1}, []float64{1}
	m.begin(t, osga.Options{}).advance(5).Primal(short)
	new(osga.Solver).Primal(unused)
	if all := slices.Concat(short, unused, m.begin(t, osga.Options{}).recovered()); slices.ContainsFunc(all, func(v float64) bool { return !math.IsNaN(v) }) {
		t.Errorf("with a wrong length, before Init and before any reply, Primal gives %v", all)
	}
}
