package osga_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

func eachPenalty(t *testing.T, test func(t *testing.T, kind string)) {
	for _, kind := range penaltyKinds {
		t.Run(kind, func(t *testing.T) { test(t, kind) })
	}
}

func TestPenaltiesMatchTheirClosedForms(t *testing.T) {
	centre, weights := []float64{3, -0.1, 0.5, -2, 0.1, 4}, []float64{1, 1, 0, 2, 1, 6}
	// The curvatures are 1, 2, 3, 4, 5 and 1.
	box := osga.Box{Lower: []float64{-9, -9, -9, -1, 0.5, 0}, Upper: filled(6, 1)}
	round := roundBowl(centre)
	for name, p := range map[string]penalised{
		"L1":                {bowl(centre), osga.L1{Weights: weights}, osga.Box{}, []float64{2, 0, 0.5, -1.5, 0, 0}, false},
		"L1 in a box":       {bowl(centre), osga.L1{Weights: weights}, box, []float64{1, 0, 0.5, -1, 0.5, 0}, false},
		"Proximal":          {bowl(centre), l1ByHand(weights, osga.Box{}), osga.Box{}, []float64{2, 0, 0.5, -1.5, 0, 0}, false},
		"Proximal in a box": {bowl(centre), l1ByHand(weights, box), box, []float64{1, 0, 0.5, -1, 0.5, 0}, false},
		"L1 with kinks":     {vee(centre), osga.L1{Weights: []float64{0.5, 3, 0, 2, 6, 6}}, osga.Box{}, []float64{3, 0, 0.5, -2, 0, 0}, false},
		"GroupNorm":         {round, osga.GroupNorm{Groups: [][]int{{5, 0}, {1, 2, 4}, {}}, Weights: []float64{2.5, 1, 7}}, osga.Box{}, []float64{1.5, 0, 0, -2, 0, 2}, false},
		"all zero":          {round, osga.L1{Weights: filled(6, 5)}, osga.Box{}, filled(6, 0), false},
		"no loss":           {linear(filled(6, 0)), osga.L1{Weights: filled(6, 5)}, osga.Box{}, filled(6, 0), false},
	} {
		for _, start := range []float64{0, 7} {
			t.Run(fmt.Sprint(name, " from ", start), func(t *testing.T) {
				if res := p.finish(t, p.start(t, filled(6, start), osga.Options{})); distance(res.X, p.best) > 1e-2 {
					t.Errorf("the minimiser is %v, want %v", res.X, p.best)
				}
			})
		}
	}
}

func TestLassoMatchesCoordinateDescent(t *testing.T) {
	for seed := range trials(24) {
		r := seeded(seed)
		n := 10 + r.IntN(70)
		fit, weights := drawSparseFit(r, 20+r.IntN(40), n), filled(n, logUniform(r, 0.03, 0.5))
		p := penalised{loss: fit.loss, penalty: osga.L1{Weights: weights}}
		if seed%2 == 1 {
			p.box = osga.Box{Lower: filled(n, -1), Upper: filled(n, 1.5)}
		}
		p.best = fit.coordinateDescent(weights, p.box)
		t.Run(fmt.Sprint(seed), func(t *testing.T) { p.finish(t, p.start(t, make([]float64, n), osga.Options{RelTol: 1e-9})) })
	}
}

func TestPenalisedMedianFitMatchesItsLinearProgram(t *testing.T) {
	for seed := range trials(24) {
		r := seeded(seed)
		fit, weights := drawSparseFit(r, 15, 3), filled(3, logUniform(r, 0.3, 3))
		fit.absolute = true
		p := penalised{loss: fit.loss, penalty: osga.L1{Weights: weights}, best: fit.bestVertex(weights), kinked: true}
		t.Run(fmt.Sprint(seed), func(t *testing.T) { p.finish(t, p.start(t, normal(r, 3, 1), osga.Options{})) })
	}
}

func TestPenaltiesSolvePlantedProblems(t *testing.T) {
	eachPenalty(t, func(t *testing.T, kind string) {
		for seed := range trials(24) {
			r := seeded(seed)
			c := penaltyRecipe{kind: kind, n: 9 + 3*r.IntN(10), boxed: seed%2 == 1, kinked: seed/2%2 == 1}
			var opt osga.Options
			switch {
			case seed%8 == 4:
				opt.Mu = 0.02
			case seed%8 == 7 && kind != "Proximal":
				opt.Preconditioner = osga.Diagonal(tabulate(c.n, func(int) float64 { return logUniform(r, 0.1, 10) }))
			}
			p := c.draw(r)
			t.Run(fmt.Sprint(seed), func(t *testing.T) { p.finish(t, p.start(t, normal(r, c.n, float64(seed%3)), opt)) })
		}
	})
}

func TestPenaltiesInMixedUnits(t *testing.T) {
	eachPenalty(t, func(t *testing.T, kind string) {
		for seed := range trials(18) {
			c := penaltyRecipe{kind: kind, n: 21, boxed: seed%2 == 1, kinked: seed/2%2 == 1, decades: 6}
			p := c.draw(seeded(seed))
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				s := p.start(t, make([]float64, c.n), osga.Options{})
				// A Proximal's step is Euclidean, so the solver cannot rescale. It must make no false claim.
				if kind != "Proximal" || p.answer(t, s, 60).Status == osga.Converged {
					p.finish(t, s)
				}
			})
		}
	})
}

func TestPenaltiesInAnyUnitOfTheValue(t *testing.T) {
	for _, unit := range []float64{1e-60, 1e60} {
		p := penaltyRecipe{kind: "L1", n: 21}.draw(seeded(1))
		want := p.objective(p.best)
		s := penalised{penalty: osga.L1{Weights: scaled(unit, p.penalty.(osga.L1).Weights)}}.start(t, filled(21, 1), osga.Options{})
		res := answerAll(s, problem{f: p.loss}.affine(unit, 0).f)
		if wantStatus(t, res, osga.Converged); !near(res.F/unit, want, 1e-4) || !near(p.objective(res.X), want, 1e-4) {
			t.Errorf("unit %g: %s, and the minimum is %v units", unit, summary(res), want)
		}
	}
}

func TestClassicTakesPenalties(t *testing.T) {
	eachPenalty(t, func(t *testing.T, kind string) {
		p := penaltyRecipe{kind: kind, n: 12, boxed: true}.draw(seeded(1))
		res := p.answer(t, p.start(t, filled(12, 1), osga.Options{Method: osga.Classic, RelTol: 1e-3}), 5000)
		wantStatus(t, res, osga.Converged)
		if miss := res.F - p.objective(p.best); miss > res.Gap || miss > 1e-2 || !near(res.F, p.objective(res.X), 1e-12) {
			t.Errorf("%s, and the error is %g", summary(res), miss)
		}
	})
}

func TestL1WithRows(t *testing.T) {
	// Basis pursuit: enough readings make the signal the solution of least l1 norm.
	for seed := range trials(24) {
		fit, signal, set := drawSparseFit(seeded(seed), 20, 30), make([]float64, 30), osga.Polyhedron{}
		signal[3], signal[17] = 2, -1
		for _, row := range fit.a {
			set.Rows = append(set.Rows, osga.Row{Value: row, Sense: osga.EqualTo, Bound: dot(row, signal)})
		}
		p := penalised{loss: linear(make([]float64, 30)), penalty: osga.L1{Weights: filled(30, 1)}, best: signal}
		p.wantSolved(t, answerWithin(t, startIn(t, set, make([]float64, 30), osga.Options{Penalty: p.penalty}), set, p.loss, 1000))
	}
}

func TestPenaltyWithRowsAndConstraints(t *testing.T) {
	// The minimiser (1, 1, 0) is on the row and the circle, with the multipliers 1 and 1/2.
	set := osga.Polyhedron{Rows: []osga.Row{{Value: []float64{1, -1, 0}, Sense: osga.AtMost}}}
	s := startIn(t, set, []float64{5, 6, 7}, osga.Options{Penalty: osga.L1{Weights: filled(3, 1)}, Constraints: 1, RelTol: 1e-8})
	loss := roundBowl([]float64{4, 2, 0.5})
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		copy(block(req.G, 1, 3), scaled(2, req.X))
		s.SupplyAll([]float64{loss(req.X, block(req.G, 0, 3)), dot(req.X, req.X) - 2})
	}
	res, multipliers := s.Result(), make([]float64, 2)
	wantStatus(t, res, osga.Converged)
	if err := s.Multipliers(multipliers); err != nil || distance(res.X, []float64{1, 1, 0}) > 1e-3 || res.X[2] != 0 || distance(multipliers, []float64{1, 0.5}) > 1e-2 {
		t.Errorf("the point is %v with multipliers %v, %v", res.X, multipliers, err)
	}
}

func TestProximalInOtherDomains(t *testing.T) {
	// On the simplex this penalty is linear, so its step is a projection. In the ball it is a multiple
	// of the norm, whose step shortens x.
	centre, cost := []float64{0.5, 0.5, 0.5}, []float64{0, 0.2, 2}
	for _, c := range []struct {
		domain  osga.Domain
		penalty osga.Proximal
		want    []float64
	}{
		{osga.Simplex{Sum: 1}, osga.Proximal{
			Value: func(x []float64) float64 { return dot(cost, x) },
			Step:  func(x []float64, t float64) { copy(x, project(osga.Simplex{Sum: 1}, along(x, -t, cost))) },
		}, []float64{0.6, 0.4, 0}},
		{osga.Ball{Radius: 0.3}, osga.Proximal{
			Value: func(x []float64) float64 { return norm(x) / 10 },
			Step:  func(x []float64, t float64) { copy(x, scaled(min(max(norm(x)-t/10, 0), 0.3)/max(norm(x), 1e-300), x)) },
		}, filled(3, 0.3/math.Sqrt(3))},
	} {
		s, err := osga.New([]float64{0, 0, 1}, osga.Options{Domain: c.domain, Penalty: c.penalty})
		if err != nil {
			t.Fatal(err)
		}
		if res := answerAll(s, roundBowl(centre)); res.Status != osga.Converged || distance(res.X, c.want) > 2e-3 {
			t.Errorf("%T: %s at %v, want %v", c.domain, summary(res), res.X, c.want)
		}
	}
}

func TestPenaltyTooWeakToBoundTheLoss(t *testing.T) {
	for name, penalty := range map[string]osga.Penalty{
		"L1": osga.L1{Weights: filled(3, 1)}, "GroupNorm": osga.GroupNorm{Groups: [][]int{{0, 1}, {2}}}, "Proximal": l1ByHand(filled(3, 1), osga.Box{}),
	} {
		p := penalised{loss: linear([]float64{0.5, -1.5, 0.2}), penalty: penalty}
		if res := p.answer(t, p.start(t, filled(3, 1), osga.Options{}), 5000); res.Status != osga.Unbounded {
			t.Errorf("%s: %s", name, summary(res))
		}
	}
}

func TestPenaltiesIgnoreThreads(t *testing.T) {
	const n = 140_000
	centre, groups := normal(seeded(1), n, 1), [][]int{}
	for j := range n / 2 {
		groups = append(groups, []int{j, n - 1 - j})
	}
	for _, penalty := range []osga.Penalty{osga.L1{Weights: filled(n, 1)}, osga.GroupNorm{Groups: groups}} {
		p := penalised{loss: bowl(centre), penalty: penalty, box: osga.Box{Upper: filled(n, 1)}}
		var requests [2][]float64
		for i := range requests {
			s := p.start(t, make([]float64, n), osga.Options{Threads: 1 + 2*i, Memory: 4})
			p.answer(t, s, 3)
			requests[i] = s.Step().X
		}
		if !slices.Equal(requests[0], requests[1]) || norm1(requests[0]) == 0 {
			t.Errorf("%T: the requests differ, or are zero", penalty)
		}
	}
}

func TestPenaltiesOnRanks(t *testing.T) {
	eachPenalty(t, func(t *testing.T, kind string) {
		for seed := range trials(8) {
			c := penaltyRecipe{kind: kind, n: 24, boxed: seed%2 == 1, kinked: seed%4 > 1 || seed == 0}
			ranks := cluster(t, []int{3, 15, 6}, func(k *rank) {
				p := c.draw(seeded(seed))
				opt := k.options(problem{domain: p.box}, osga.Options{})
				switch whole := p.penalty.(type) {
				case osga.GroupNorm: // a rank lists its own groups, by its own indices
					var own osga.GroupNorm
					for i, group := range whole.Groups {
						if j := group[1] - k.from; j >= 0 && group[1] < k.to {
							own.Groups, own.Weights = append(own.Groups, []int{j, j + 1, j + 2}), append(own.Weights, whole.Weights[i])
						}
					}
					opt.Penalty = own
				default:
					weights := k.part(penaltyRecipe{kind: "L1", n: c.n}.draw(seeded(seed)).penalty.(osga.L1).Weights)
					if opt.Penalty = (osga.L1{Weights: weights}); kind == "Proximal" {
						opt.Penalty = l1ByHand(weights, opt.Domain.(osga.Box))
					}
				}
				k.init(make([]float64, k.to-k.from), opt)
				answerAll(&k.Solver, k.share(t, problem{f: p.loss, domain: p.options(osga.Options{}).Domain, start: p.best}))
			})
			c.draw(seeded(seed)).wantSolved(t, agreed(t, ranks))
		}
	})
}

func TestPenaltiesResumeBitForBit(t *testing.T) {
	eachPenalty(t, func(t *testing.T, kind string) {
		for seed, opt := range []osga.Options{{}, {}, {Method: osga.Classic}} {
			p := penaltyRecipe{kind: kind, n: 12, boxed: seed == 1, kinked: seed == 1}.draw(seeded(seed))
			relayEachRequest(t, func() *osga.Solver { return p.start(t, filled(12, 1), opt) }, p.loss, 0)
		}
	})
}

func TestCheckpointOfAnotherPenaltyIsRefused(t *testing.T) {
	all := []osga.Penalty{nil, osga.L1{Weights: filled(3, 1)}, osga.L1{Weights: []float64{1, 1, 2}}, l1ByHand(filled(3, 1), osga.Box{}),
		osga.GroupNorm{Groups: [][]int{{0, 1}, {2}}}, osga.GroupNorm{Groups: [][]int{{0}, {1, 2}}}}
	for i, written := range all {
		file := saved(t, penalised{penalty: written}.start(t, filled(3, 1), osga.Options{}))
		for j, read := range all {
			if _, err := (penalised{penalty: read}).start(t, filled(3, 1), osga.Options{}).ReadFrom(bytes.NewReader(file)); i != j {
				wantError(t, err, "Penalty")
			} else if err != nil {
				t.Error(err)
			}
		}
	}
}

func TestPenaltiesAllocateNothing(t *testing.T) {
	eachPenalty(t, func(t *testing.T, kind string) {
		p := penaltyRecipe{kind: kind, n: 12, boxed: true, kinked: true}.draw(seeded(1))
		opt := p.options(osga.Options{})
		s, x, g, work := new(osga.Solver), make([]float64, 12), make([]float64, 12), make([]float64, osga.WorkLen(12, opt))
		if count := testing.AllocsPerRun(2, func() {
			clear(x)
			if s.Init(x, g, work, opt) != nil || answerAll(s, p.loss).Status != osga.Converged || !(s.Gap(inf) < inf) || s.WarmStart() != nil {
				t.Fatal("the run failed")
			}
		}); count != 0 {
			t.Errorf("%v allocations", count)
		}
	})
}

// followPath solves for weights that fall a hundredfold from where the solution is zero, by warm
// starts or each from zero. It shows each result to check, and returns the evaluations.
func followPath(t testing.TB, fit sparseFit, points int, warm bool, check func(weights []float64, res osga.Result)) (evaluations int) {
	n := len(fit.a[0])
	x, weights := make([]float64, n), make([]float64, n)
	fit.loss(x, weights)
	top, p := max(slices.Max(weights), -slices.Min(weights)), penalised{penalty: osga.L1{Weights: weights}}
	var s *osga.Solver
	for k := range points {
		copy(weights, filled(n, 1.001*top*math.Pow(0.01, float64(k)/float64(points-1))))
		if k == 0 || !warm {
			s = p.start(t, make([]float64, n), osga.Options{})
		} else if err := s.WarmStart(); err != nil {
			t.Fatal(err)
		}
		res := answerAll(s, fit.loss)
		check(weights, res)
		evaluations += res.Evaluations
	}
	return evaluations
}

func TestRegularisationPath(t *testing.T) {
	fit := drawSparseFit(seeded(1), 40, 60)
	check := func(weights []float64, res osga.Result) {
		penalised{loss: fit.loss, penalty: osga.L1{Weights: weights}, best: fit.coordinateDescent(weights, osga.Box{})}.wantSolved(t, res)
	}
	if warm, cold := followPath(t, fit, 20, true, check), followPath(t, fit, 20, false, check); warm >= cold {
		t.Errorf("the path takes %d evaluations with warm starts, and %d without", warm, cold)
	}
}

func TestWarmStartChecksNewWeights(t *testing.T) {
	p := penaltyRecipe{kind: "GroupNorm", n: 12}.draw(seeded(1))
	weights := p.penalty.(osga.GroupNorm).Weights
	kept := slices.Clone(weights)
	clear(weights)
	s := p.start(t, make([]float64, 12), osga.Options{})
	wantStatus(t, p.answer(t, s, 1000), osga.Converged)
	weights[1] = -1
	wantError(t, s.WarmStart(), "GroupNorm.Weights[1] is -1")
	copy(weights, kept)
	if err := s.WarmStart(); err != nil {
		t.Fatal(err)
	}
	if res := p.answer(t, s, 1000); res.Status != osga.Converged || !near(res.F, p.objective(p.best), 1e-4) {
		t.Errorf("%s, and the minimum is %v", summary(res), p.objective(p.best))
	}
}

func TestPenaltyRefusals(t *testing.T) {
	x, ones := make([]float64, 3), osga.L1{Weights: filled(3, 1)}
	own, pair := l1ByHand(ones.Weights, osga.Box{}), osga.GroupNorm{Groups: [][]int{{0, 1}}}
	for culprit, opt := range map[string]osga.Options{
		"L1.Weights has length 0":         {Penalty: osga.L1{}},
		"L1.Weights[1] is -1":             {Penalty: osga.L1{Weights: []float64{1, -1, 1}}},
		"L1.Weights[2] is NaN":            {Penalty: osga.L1{Weights: []float64{1, 1, nan}}},
		"L1.Weights[0] is +Inf":           {Penalty: osga.L1{Weights: []float64{inf, 1, 1}}},
		"x and the Weights":               {Penalty: osga.L1{Weights: x}},
		"Groups[1][0] is 3":               {Penalty: osga.GroupNorm{Groups: [][]int{{0}, {3}}}},
		"Groups[0][1] is -1":              {Penalty: osga.GroupNorm{Groups: [][]int{{0, -1}}}},
		"Groups[0][1] repeats variable 2": {Penalty: osga.GroupNorm{Groups: [][]int{{2, 2}}}},
		"already in Groups[0]":            {Penalty: osga.GroupNorm{Groups: [][]int{{0, 1}, {2, 1}}}},
		"GroupNorm.Weights has length 3":  {Penalty: osga.GroupNorm{Groups: pair.Groups, Weights: ones.Weights}},
		"GroupNorm.Weights[0] is NaN":     {Penalty: osga.GroupNorm{Groups: pair.Groups, Weights: []float64{nan}}},
		"Proximal.Value is nil":           {Penalty: osga.Proximal{Step: own.Step}},
		"Proximal.Step is nil":            {Penalty: osga.Proximal{Value: own.Value}},
		"Penalty holds a nil pointer":     {Penalty: (*osga.L1)(nil)},
		"not with a Ball":                 {Penalty: ones, Domain: osga.Ball{Radius: 1}},
		"not with a Polyhedron":           {Penalty: pair, Domain: osga.Polyhedron{Rows: []osga.Row{{Value: ones.Weights, Sense: osga.AtMost}}}},
		"Options.Preconditioner":          {Penalty: own, Preconditioner: osga.Diagonal(ones.Weights)},
	} {
		_, err := osga.New(x, opt)
		wantError(t, err, culprit)
	}
}

func TestFaultyProximalEndsTheRun(t *testing.T) {
	box := osga.Box{Upper: filled(6, 2)}
	good := l1ByHand(filled(6, 1), box)
	for name, penalty := range map[string]osga.Proximal{
		"a value of NaN":                    {Value: func([]float64) float64 { return nan }, Step: good.Step},
		"a step to NaN":                     {Value: good.Value, Step: func(x []float64, _ float64) { x[2] = nan }},
		"a step out of the box":             {Value: good.Value, Step: l1ByHand(filled(6, 1), osga.Box{}).Step},
		"a step that does nothing":          {Value: good.Value, Step: func([]float64, float64) {}},
		"a step that ignores t":             {Value: good.Value, Step: func(x []float64, _ float64) { good.Step(x, 1) }},
		"a step for a penalty twice as big": {Value: good.Value, Step: func(x []float64, t float64) { good.Step(x, 2*t) }},
	} {
		p := penalised{loss: bowl([]float64{3, -2, 1, 4, -5, 0.1}), penalty: penalty, box: box}
		if res := p.answer(t, p.start(t, filled(6, 1), osga.Options{}), 3000); res.Status != osga.Invalid {
			t.Errorf("%s: %s", name, summary(res))
		} else {
			wantError(t, res.Err, "Proximal")
		}
	}
}

// BenchmarkRegularisationPath counts the evaluations for 50 weights, with 200 readings of 500 variables.
func BenchmarkRegularisationPath(b *testing.B) {
	fit := drawSparseFit(seeded(1), 200, 500)
	for _, start := range []string{"cold", "warm"} {
		b.Run(start, func(b *testing.B) {
			for b.Loop() {
				evaluations := followPath(b, fit, 50, start == "warm", func(_ []float64, res osga.Result) { wantStatus(b, res, osga.Converged) })
				b.ReportMetric(float64(evaluations), "evaluations")
			}
		})
	}
}
