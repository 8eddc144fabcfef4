package osga_test

// Parts and constraints together with the solver's other features.

import (
	"math"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// inParts returns y with its objective split into so many parts.
func (y system) inParts(seed, parts int) system {
	n, whole := len(y.start), y
	values, slopes := make([]float64, 1+y.constraints), make([]float64, (1+y.constraints)*n)
	y.f = func(x, g []float64) float64 {
		whole.reply(x, values, slopes, nil)
		copy(g, slopes)
		return values[0]
	}
	objective := split(y.problem, seed, parts)
	y.parts, y.reply = parts, func(x, all, g, _ []float64) {
		objective.reply(x, all, g, nil)
		if copy(all[parts:], values[1:]); g != nil {
			copy(g[parts*n:], slopes[n:])
		}
	}
	return y
}

// inUnits returns y, which is in free space, for variables that are multiplied by units.
func (y system) inUnits(units []float64) system {
	n, reply, z := len(units), y.reply, make([]float64, len(units))
	y.best = tabulate(n, func(i int) float64 { return y.best[i] * units[i] })
	y.start = tabulate(n, func(i int) float64 { return y.start[i] * units[i] })
	y.reply = func(x, values, g, reports []float64) {
		for i := range z {
			z[i] = x[i] / units[i]
		}
		reply(z, values, g, reports)
		for i := range g {
			g[i] /= units[i%n]
		}
	}
	y.rounding += 1e-12
	return y
}

func TestPartsUnderConstraints(t *testing.T) {
	eachSeed(t, 45, func(t *testing.T, seed int) {
		c := randomConstrained(seed, domainKinds)
		t.Logf("%+v", c)
		c.draw(seed).inParts(seed, 2+seed%5).begin(t, osga.Options{}).attempt()
	})
}

func TestSystemsInAnyUnits(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, seed int) {
		r, y := seeded(seed), randomConstrained(seed, []string{"free"}).draw(seed)
		if seed%2 == 1 {
			y = newMarket(seed, 2+r.IntN(6), 1+r.IntN(9), true, 0).system
		}
		s := y.inUnits(tabulate(len(y.start), func(int) float64 { return logUniform(r, 1e-9, 1e9) })).begin(t, osga.Options{})
		if must(t, s.check(s.finish(), s.Gap)); y.constraints == 0 {
			s.attempt()
		}
	})
}

func TestSystemsWithEveryOption(t *testing.T) {
	eachSeed(t, 120, func(t *testing.T, seed int) {
		y := constrained{n: 5, count: 3, objective: shapes[seed%5], edge: "curved", kind: []string{"free", "box"}[seed/6%2]}.draw(seed)
		opt, weights, whole := osga.Options{}, make([]float64, 5), y.reply
		switch seed % 6 {
		case 0:
			opt.Mu = 1
		case 1:
			opt.Radius = 2 * distance(y.start, y.best)
		case 2:
			opt.Preconditioner = osga.Diagonal{1, 4, 0.5, 2, 1}
		case 3:
			opt.SingleEvaluation, opt.Threads = true, 2
		case 4:
			opt.Memory = 24
		case 5:
			weights = []float64{1, 0, 0.5, 2, 1}
			opt.Penalty = osga.L1{Weights: weights}
		}
		round := bowl(y.best) // for Mu; the loss also takes up the penalty's slope
		y.reply = func(x, values, g, _ []float64) {
			whole(x, values, g, nil)
			slope := make([]float64, 5)
			values[0] += round(x, slope)
			for i := range slope {
				if values[0] -= weights[i] * sign(y.best[i]) * x[i]; g != nil {
					g[i] += slope[i] - weights[i]*sign(y.best[i])
				}
			}
		}
		s := y.begin(t, opt)
		res := s.advance(math.MaxInt).Result()
		if must(t, y.check(res, s.Gap)); res.Status != osga.Converged {
			t.Skip(summary(res))
		}
	})
}

func TestAPenaltyFromAStartOnAConstraint(t *testing.T) {
	y := system{problem: problem{start: []float64{1, 1}}, parts: 1, constraints: 1, reply: func(x, values, g, _ []float64) {
		values[0], values[1] = dot(x, x), 1-x[0]
		copy(g, []float64{2 * x[0], 2 * x[1], -1, 0})
	}}
	res := y.begin(t, osga.Options{Penalty: osga.L1{Weights: []float64{1, 1}}}).advance(math.MaxInt).Result()
	if res.Status != osga.Converged || math.Abs(res.F-2) > 1e-5 || res.X[1] != 0 {
		t.Errorf("%s at %v, want 2 at (1, 0)", summary(res), res.X)
	}
}

func TestTighterTolerancesReopenACheckpoint(t *testing.T) {
	eachSeed(t, 48, func(t *testing.T, seed int) {
		y := constrained{n: 4, count: 3, objective: shapes[seed%5], edge: "curved", kind: "free"}.draw(seed)
		loose := y.begin(t, osga.Options{ConstraintTol: 0.1, RelTol: []float64{0.1, 1e-6}[seed%2]})
		loose.finish()
		y.resume(t, saved(t, loose.Solver), osga.Options{}).attempt()
	})
}

func TestOffersAreRefusedWhereTheyLackValuesOrReports(t *testing.T) {
	for culprit, y := range map[string]system{
		"Parts":       split(ordinary("free", 1), 1, 2),
		"Constraints": constrained{n: 4, count: 1, objective: squares, edge: "flat", kind: "free"}.draw(1),
		"Primal":      newMarket(1, 3, 1, true, 0).system,
	} {
		s := y.begin(t, osga.Options{}).advance(2)
		s.Step()
		before := s.state()
		if wantError(t, s.Offer(slices.Clone(y.best), y.least, make([]float64, len(y.best))), culprit); s.state() != before {
			t.Errorf("%s: the refusal changed the run", culprit)
		}
	}
}

func TestAWrongSubgradientOfOneFunctionIsNoSuccess(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, seed int) {
		y := constrained{n: 5, count: 2, objective: shapes[seed%5], edge: "curved", kind: "free"}.draw(seed).inParts(seed, 2)
		s, k := y.begin(t, osga.Options{}), seed%3 // a part, or the constraint that binds
		s.reply = func(x, values, g, _ []float64) {
			y.reply(x, values, g, nil)
			if slope := block(g, k, 5); seed%2 == 0 {
				copy(slope, scaled(-1, slope))
			} else if slope != nil {
				slope[2] = 0
			}
		}
		if res := s.finish(); res.Status == osga.Converged && res.F > y.least+1e-5 {
			t.Errorf("function %d: %s; the error is %g", k, summary(res), res.F-y.least)
		}
	})
}
