package osga_test

// Convex constraints, on programs that are built from their optimality conditions.

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// constrained describes a random problem with count constraints. Every other one binds, up to n/2.
type constrained struct {
	n, count  int
	objective shape
	edge      string  // of the constraints: "flat", "curved" or "kinked"
	kind      string  // of domain
	spread    float64 // the constraints' units range from 10^-spread to 10^spread
}

func randomConstrained(seed int, kinds []string) constrained {
	r := seeded(-seed)
	return constrained{n: oneOf(r, []int{2, 4, 7, 12}), count: oneOf(r, []int{1, 2, 5, 12}), objective: oneOf(r, shapes),
		edge: oneOf(r, []string{"flat", "curved", "kinked"}), kind: kinds[seed%len(kinds)], spread: oneOf(r, []float64{0, 0, 3})}
}

// draw builds the system. The way from its minimiser to some point of the domain leads
// strictly inside every constraint.
func (c constrained) draw(seed int) system {
	r := seeded(seed)
	p := recipe{n: c.n, shape: c.objective, kind: c.kind}.draw(r)
	inward := along(project(p.domain, along(p.best, 1, normal(r, c.n, 3))), -1, p.best)
	constraints, multipliers, tilt := make([]oracle, c.count), make([]float64, c.count), make([]float64, c.n)
	for j := range constraints {
		a, b, slack := normal(r, c.n, 1), normal(r, c.n, 0.3), 0.1+r.Float64()
		unit := math.Pow(10, c.spread*(2*r.Float64()-1))
		if length := norm(inward); j%2 == 0 && j < c.n && length > 1e-6 {
			a = along(a, -(dot(a, inward)+math.Abs(dot(b, inward))+length/2)/length/length, inward)
			slack, multipliers[j] = 0, (0.5+r.Float64())/unit
		}
		tilt = along(tilt, -multipliers[j]*unit, a)
		constraints[j] = func(x, g []float64) float64 {
			f, across := -slack, dot(b, x)-dot(b, p.best)
			for i := range x {
				d, slope := x[i]-p.best[i], a[i]
				switch f += a[i] * d; c.edge {
				case "curved":
					f, slope = f+b[i]*b[i]*d*d, slope+2*b[i]*b[i]*d
				case "kinked":
					f, slope = f+sign(across)*b[i]*d, slope+sign(across)*b[i]
				}
				if g != nil {
					g[i] = unit * slope
				}
			}
			return unit * f
		}
	}
	y := p.tampered(func(x []float64, f float64, g []float64) float64 {
		for i := range g {
			g[i] += tilt[i]
		}
		return f + dot(tilt, x) - dot(tilt, p.best)
	}).subjectTo(constraints...)
	y.multipliers = multipliers
	return y
}

// disc is the constraint that x is within radius of centre.
func disc(radius float64, centre ...float64) oracle {
	return separable(func(i int, x float64) (f, slope float64) {
		return (x-centre[i])*(x-centre[i]) - radius*radius/float64(len(centre)), 2 * (x - centre[i])
	})
}

// atMost is the constraint <a, x> ≤ bound.
func atMost(bound float64, a ...float64) oracle { return problem{f: linear(a)}.affine(1, -bound).f }

func TestConstraintsBesideEveryDomain(t *testing.T) {
	eachSeed(t, 108, func(t *testing.T, seed int) {
		c := randomConstrained(seed, domainKinds)
		t.Logf("%+v", c)
		c.draw(seed).begin(t, osga.Options{}).attempt()
	})
}

func TestObjectiveUndefinedOutsideTheConstraints(t *testing.T) {
	eachSeed(t, 54, func(t *testing.T, seed int) {
		c := randomConstrained(seed, domainKinds)
		t.Logf("%+v", c)
		if res := c.draw(seed).undefinedOutside([]float64{nan, inf}[seed%2]).begin(t, osga.Options{}).attempt(); res.Violation != 0 {
			t.Errorf("%s breaks a constraint by %g", summary(res), res.Violation)
		}
	})
}

func TestConstraintMultipliers(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, seed int) {
		c := randomConstrained(seed, []string{"free"})
		c.objective, c.edge = shapes[seed%2], []string{"flat", "curved", "curved"}[seed%3] // smooth, so they are unique
		s, got := c.draw(seed).begin(t, osga.Options{RelTol: 1e-9, ConstraintTol: 1e-9}), make([]float64, c.count)
		t.Logf("%+v", c)
		s.attempt()
		must(t, s.Multipliers(got))
		for j, want := range s.multipliers {
			if got[j] < 0 || math.Abs(got[j]-want) > 0.01*want+1e-6 {
				t.Fatalf("the multipliers are %.4g, want %.4g", got, s.multipliers)
			}
		}
		wantError(t, s.Multipliers(got[1:]), "length")
	})
}

// Minimise -x - 2y - z with x + z ≤ 1, z ≥ 0 and x² + y² ≤ 2: the solution is (0, √2, 1) for a
// row's multiplier of 1 and a constraint's of 1/√2.
func TestRowsAndConstraintsShareTheMultipliers(t *testing.T) {
	round := func(x, g []float64) float64 { clear(g); return disc(math.Sqrt2, 0, 0)(x[:2], block(g, 0, 2)) }
	s := problem{f: linear([]float64{-1, -2, -1}), start: []float64{3, 3, 3}, best: []float64{0, math.Sqrt2, 1}, least: -1 - 2*math.Sqrt2,
		domain: osga.Polyhedron{Lower: []float64{-9, -9, 0}, Rows: []osga.Row{{Value: []float64{1, 0, 1}, Sense: osga.AtMost, Bound: 1}}},
	}.subjectTo(round).begin(t, osga.Options{})
	s.solve()
	got := make([]float64, 2)
	if must(t, s.Multipliers(got)); distance(got, []float64{1, 1 / math.Sqrt2}) > 0.01 {
		t.Errorf("the multipliers are %v", got)
	}
}

func TestConflictingConstraintsAreInfeasible(t *testing.T) {
	for name, c := range map[string]struct {
		domain      osga.Domain
		constraints []oracle
		least       float64 // violation
	}{
		"two discs":       {nil, []oracle{disc(1, 0, 0), disc(1, 4, 0)}, 3},
		"nearly touching": {nil, []oracle{disc(1, 0, 0), disc(1, 2.002, 0)}, 0.002001},
		"three sides":     {nil, []oracle{atMost(0, -1, 0), atMost(0, 0, -1), atMost(-3, 1, 1)}, 1},
		"parallel":        {nil, []oracle{atMost(-1, 1, 2), atMost(-1, -1, -2), disc(100, 0, 0)}, 1},
		"a constant":      {nil, []oracle{atMost(-1, 0, 0)}, 1},
		"kinked":          {nil, []oracle{problem{f: vee([]float64{1, 2})}.affine(1, 0.5).f}, 0.5},
		"box":             {osga.Box{Upper: []float64{1, 1}}, []oracle{disc(1, 3, 0)}, 3},
		"ball":            {osga.Ball{Radius: 1}, []oracle{atMost(-2, 1, 0)}, 1},
		"simplex":         {osga.Simplex{}, []oracle{atMost(0.5, 1, 2)}, 0.5},
	} {
		for k, f := range []oracle{bowl([]float64{5, -3}), linear([]float64{2, -1}), linear([]float64{0, 0}), func(_, _ []float64) float64 { return nan }} {
			t.Run(fmt.Sprint(name, ",", k), func(t *testing.T) {
				res := problem{f: f, domain: c.domain, start: []float64{-2, 7}}.subjectTo(c.constraints...).begin(t, osga.Options{}).finish()
				wantStatus(t, res, osga.Infeasible)
				if wantError(t, res.Err, "constraints"); res.Violation < c.least*(1-1e-9) || res.Evaluations > 200 {
					t.Errorf("%s with the violation %g, where the least is %g", summary(res), res.Violation, c.least)
				}
			})
		}
	}
}

// None of these is infeasible or unbounded, though each looks so at first.
func TestAwkwardConstraints(t *testing.T) {
	down, origin := linear([]float64{1, 1}), []float64{0, 0}
	for name, y := range map[string]system{
		"far away":     problem{f: down, start: origin, best: []float64{1e6 - 1, -1}, least: 1e6 - 2}.subjectTo(disc(math.Sqrt2, 1e6, 0)),
		"far and flat": problem{f: down, start: origin, best: []float64{1e9, 1}, least: 1e9 + 1}.subjectTo(atMost(-1, -1e-9, 0), atMost(-1, 0, -1)),
		"wide":         problem{f: down, start: origin, best: []float64{-1e5, -1e5}, least: -2e5}.subjectTo(problem{f: disc(1e5*math.Sqrt2, 0, 0)}.affine(1e-10, 0).f),
		"thin wedge":   problem{f: bowl(origin), start: origin, best: []float64{1e4, 0}, least: 5e7}.subjectTo(atMost(-1, -1e-4, 1), atMost(-1, -1e-4, -1)),
		"an equation":  problem{f: bowl(origin), start: origin, best: []float64{2, 1}, least: 3}.subjectTo(atMost(3, 1, 1), atMost(-3, -1, -1)),
		"repeated":     problem{f: down, start: origin, best: []float64{-1, -1}, least: -2}.subjectTo(slices.Repeat([]oracle{disc(math.Sqrt2, 0, 0)}, 5)...),
		"always met":   problem{f: vee([]float64{1, 2}), start: origin, best: []float64{1, 2}}.subjectTo(atMost(1, 0, 0), atMost(0, 0, 0)),
		"no objective": problem{f: linear(origin), start: origin, best: []float64{3, 4}}.subjectTo(disc(1, 3, 4), atMost(7, 1, 1)),
		"free minimum": problem{f: bowl(origin), start: origin, best: []float64{1, 0}, least: 0.5}.subjectTo(disc(1, 2, 0)),
	} {
		t.Run(name, func(t *testing.T) {
			s := y.begin(t, osga.Options{})
			res := s.finish()
			if must(t, y.check(res, s.Gap)); res.F-y.least > 1e-6*max(math.Abs(y.least), 1) || res.Violation > 1e-6 {
				t.Errorf("%s with the violation %g, and the minimum is %v", summary(res), res.Violation, y.least)
			}
		})
	}
}

func TestUnboundedWithinTheConstraints(t *testing.T) {
	res := problem{f: linear([]float64{1, 0}), start: []float64{0, 5}}.subjectTo(atMost(1, 0, 1), atMost(1, 1, -1)).begin(t, osga.Options{}).finish()
	wantStatus(t, res, osga.Unbounded)
}

// Σ x^1.5 + c·x is undefined for negative x, and least at 0 where c > 0 and else at (c/1.5)².
func TestConstraintsDescribeTheEdgeOfADomain(t *testing.T) {
	eachSeed(t, 12, func(t *testing.T, seed int) {
		r, n := seeded(seed), 1+seed%6
		c := normal(r, n, 2)
		p := problem{start: normal(r, n, 2), best: tabulate(n, func(i int) float64 { return math.Pow(min(c[i], 0)/1.5, 2) })}
		p.f = separable(func(i int, x float64) (f, slope float64) { return x*math.Sqrt(x) + c[i]*x, 1.5*math.Sqrt(x) + c[i] })
		p.least = p.f(p.best, nil)
		p.subjectTo(func(x, g []float64) float64 {
			lowest := slices.Index(x, slices.Min(x))
			if clear(g); g != nil {
				g[lowest] = -1
			}
			return -x[lowest]
		}).begin(t, osga.Options{}).attempt()
	})
}

func TestConstraintsResumeBitForBit(t *testing.T) {
	eachSeed(t, 9, func(t *testing.T, seed int) {
		y := constrained{n: 4, count: 3, objective: shapes[seed%5], edge: "curved", kind: domainKinds[seed%len(domainKinds)]}.draw(seed)
		if seed%3 == 1 {
			y = y.undefinedOutside(nan)
		}
		y.relay(t, osga.Options{Memory: 22 * (seed % 2), MaxEvaluations: 40})
	})
}

func TestConstraintsOnRanks(t *testing.T) {
	eachSeed(t, 12, func(t *testing.T, seed int) {
		c := randomConstrained(seed, []string{"free", "box", "halfspace"})
		t.Logf("%+v", c)
		y := c.draw(seed)
		res, _ := onRanks(t, y, osga.Options{})
		must(t, y.check(res, nil))
		wantStatus(t, res, osga.Converged)
	})
}

func TestWarmStartOnOtherConstraints(t *testing.T) {
	eachSeed(t, 18, func(t *testing.T, seed int) {
		c := randomConstrained(seed, []string{"free"})
		t.Logf("%+v", c)
		s := c.draw(seed).begin(t, osga.Options{})
		if seed%3 == 0 {
			s.system = s.subjectTo(slices.Repeat([]oracle{atMost(-1, make([]float64, c.n)...)}, c.count)...)
		}
		s.finish()
		must(t, s.WarmStart())
		s.system = c.draw(seed + 1000)
		s.attempt()
	})
}

func TestTargetNeedsAFeasiblePoint(t *testing.T) {
	y := problem{f: linear([]float64{1, 1}), start: []float64{-9, -9}}.subjectTo(disc(math.Sqrt2, 0, 0))
	if res := y.begin(t, osga.Options{Target: -1.9}).finish(); res.Status != osga.TargetReached || res.Violation > 1e-6 {
		t.Errorf("%s with the violation %g", summary(res), res.Violation)
	}
}

func TestAFailedConstraintFailsTheEvaluation(t *testing.T) {
	eachSeed(t, 12, func(t *testing.T, seed int) {
		y, r, calls := randomConstrained(seed, []string{"free", "box"}).draw(seed), seeded(seed), 0
		s := y.begin(t, osga.Options{})
		s.reply = func(x, values, g, _ []float64) {
			y.reply(x, values, g, nil)
			if calls++; calls%5 == 0 && g != nil {
				k := 1 + r.IntN(y.constraints)
				*oneOf(r, []*float64{&values[k], &block(g, k, len(x))[1]}) = oneOf(r, []float64{nan, inf})
			}
		}
		s.attempt()
	})
	s := problem{f: linear([]float64{1}), start: []float64{0}}.subjectTo(atMost(nan, 1)).begin(t, osga.Options{})
	s.reply(s.Step().X, s.values, s.Step().G, nil)
	s.SupplyAll(s.values)
	s.Step()
	wantStatus(t, s.Result(), osga.BadStart)
	wantError(t, s.Result().Err, "start")
}
