package osga_test

// Kinds of problem on which users of other solvers have reported failures.

import (
	"fmt"
	"math"
	"testing"

	"github.com/osga/osga/osga"
)

// solveAll checks that the default method converges to each answer. Classic, which
// never revises its scale, need only end without a false claim.
func solveAll(t *testing.T, problems map[string]problem) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for name, p := range problems {
			t.Run(name, func(t *testing.T) {
				if opt.MaxEvaluations = 3000; opt.Method == osga.Default {
					wantStatus(t, mustSolve(t, p, opt), osga.Converged)
				} else {
					opt.MaxEvaluations = trials(3000)
					begin(t, p, opt).finishHonestly()
				}
			})
		}
	})
}

func TestCornersAndFixedVariables(t *testing.T) {
	type vector = []float64
	unit := osga.Box{Lower: filled(3, 0), Upper: filled(3, 1)}
	beyond, inside, corner := vector{2, -1, 3}, vector{0.25, 0.5, 0.75}, vector{1, 0, 1}
	solveAll(t, map[string]problem{
		"optimum at a corner":      {f: bowl(beyond), domain: unit, start: inside, best: corner, least: 7.5},
		"flat at a corner":         {f: bowl(corner), domain: unit, start: inside, best: corner},
		"kink at a corner":         {f: vee(corner), domain: unit, start: inside, best: corner},
		"start at a corner":        {f: bowl(inside), domain: unit, start: corner, best: inside},
		"start at opposite corner": {f: vee(beyond), domain: unit, start: vector{0, 1, 0}, best: corner, least: 9},
		"start outside":            {f: vee(inside), domain: unit, start: vector{-1e90, 7, 1e9}, best: inside},
		"some fixed":               {f: bowl(beyond), domain: osga.Box{Lower: vector{0, -9, 1}, Upper: vector{0, 9, 1}}, start: inside, best: vector{0, -1, 1}, least: 8},
		"all fixed":                {f: bowl(beyond), domain: osga.Box{Lower: corner, Upper: corner}, start: inside, best: corner, least: 7.5},
		"constant":                 {f: linear(filled(3, 0)), start: inside, best: inside},
	})
}

func TestStartAtTheOptimum(t *testing.T) {
	problems := map[string]problem{}
	for _, kind := range domainKinds {
		for _, s := range []shape{squares, absolutes} {
			for _, constant := range []float64{0, 5} {
				p := recipe{n: 4, shape: s, kind: kind}.draw(seeded(1)).affine(1, constant)
				p.start = p.best
				problems[fmt.Sprintf("%s,%s,%v", kind, s, constant)] = p
			}
		}
	}
	// Here the subgradient at the optimum is not the one that proves it.
	oneSided := separable(func(_ int, x float64) (f, slope float64) { return math.Abs(x), math.Copysign(1, x) })
	problems["one-sided"] = problem{f: oneSided, start: filled(3, 0), best: filled(3, 0), rounding: 1e-300}
	problems["one-sided,5"] = problems["one-sided"].affine(1, 5)
	solveAll(t, problems)
}

func TestOneVariable(t *testing.T) {
	problems := map[string]problem{}
	for _, kind := range domainKinds {
		for seed, s := range shapes {
			problems[kind+","+string(s)] = recipe{n: 1, shape: s, kind: kind}.draw(seeded(seed))
		}
	}
	solveAll(t, problems)
}

func TestStartFarAboveTheMinimum(t *testing.T) {
	cosh := separable(func(i int, x float64) (f, slope float64) {
		return 2 * math.Cosh(x-float64(i)), 2 * math.Sinh(x-float64(i))
	})
	poisson := separable(func(i int, x float64) (f, slope float64) {
		return math.Exp(x-float64(i)) - (x - float64(i)), math.Exp(x-float64(i)) - 1
	})
	best := []float64{0, 1, 2, 3}
	solveAll(t, map[string]problem{
		"1e30":      {f: cosh, start: []float64{69, -60, 30, 70}, best: best, least: 8, rounding: 1e-14},
		"1e300":     {f: cosh, start: []float64{690, 0, -300, 5}, best: best, least: 8, rounding: 1e-14},
		"one-sided": {f: poisson, start: filled(4, 69), best: best, least: 4, rounding: 1e-14},
		"in a box":  {f: cosh, domain: osga.Box{Lower: filled(4, -70), Upper: filled(4, 70)}, start: filled(4, 69), best: best, least: 8, rounding: 1e-14},
	})
}

// The default RelTol of a value near 1e9 would be 1000, were it not capped by the
// fall from the start.
func TestLargeConstant(t *testing.T) {
	problems := map[string]problem{}
	for seed, s := range shapes {
		for _, constant := range []float64{1e9, -1e9} {
			problems[fmt.Sprintf("%s,%g", s, constant)] = recipe{n: 6, shape: s, kind: domainKinds[seed]}.draw(seeded(seed)).affine(1, constant)
		}
	}
	solveAll(t, problems)
}

func TestExtremeUnits(t *testing.T) {
	problems := map[string]problem{}
	for name, c := range map[string]struct{ size, shift, scale float64 }{
		"x of 1e-10":        {1e-10, 0, 1},
		"x of 1e10":         {1e10, 0, 1},
		"both 1e-10":        {1e-10, 0, 1e-20},
		"both 1e10":         {1e10, 0, 1e20},
		"origin at 1e6":     {1, 1e6, 1},
		"squares overflow":  {1, 0, 1e200},
		"squares underflow": {1, 0, 1e-200},
	} {
		for seed, kind := range domainKinds[:trials(len(domainKinds))] {
			p := recipe{n: 4, shape: shapes[seed%len(shapes)], kind: kind, size: c.size, shift: c.shift}.draw(seeded(seed))
			// A least value of the function's own size keeps the tolerance relative.
			problems[name+","+kind] = p.affine(c.scale, c.scale)
		}
	}
	solveAll(t, problems)
}

func TestScalingFByAPowerOfTwoChangesNothing(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		p := ordinary(kind, 1)
		opt.RelTol = 1e-15 // the tolerance depends on the scale, so it must not come into play
		want := begin(t, p, opt).advance(10).Step().X
		for _, scale := range []float64{0x1p-600, 0x1p-20, 0x1p20, 0x1p600} {
			if got := begin(t, p.affine(scale, 0), opt).advance(10).Step().X; distance(got, want) > 1e-6 {
				t.Errorf("scaled by %g, the eleventh request is at %v, not %v", scale, got, want)
			}
		}
	})
}

func TestPreconditionerUndoesUnits(t *testing.T) {
	units := []float64{1e-6, 1e-3, 1, 10, 1e3, 1e6}
	convert := func(v []float64, power float64) []float64 {
		return tabulate(len(v), func(i int) float64 { return v[i] * math.Pow(units[i], power) })
	}
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for _, kind := range []string{"free", "box"} {
			plain := ordinary(kind, 1)
			p := problem{start: convert(plain.start, 1), best: convert(plain.best, 1), rounding: 1e-14, f: func(x, g []float64) float64 {
				f := plain.f(convert(x, -1), g)
				copy(g, convert(g, -1))
				return f
			}}
			if box, ok := plain.domain.(osga.Box); ok {
				p.domain = osga.Box{Lower: convert(box.Lower, 1), Upper: convert(box.Upper, 1)}
			}
			opt.Preconditioner = osga.Diagonal(convert(filled(6, 1), -2))
			t.Run(kind, func(t *testing.T) { mustSolve(t, p, opt) })
		}
	})
}

// The start of Mifflin's first function lies on a kink, beyond which the slope is
// forty times as steep. That must not pass for the curvature around a minimiser.
func TestStartOnAKinkUnderALargeConstant(t *testing.T) {
	mifflin := problem{start: []float64{0.8, 0.6}, best: []float64{1, 0}, least: -1, f: func(x, g []float64) float64 {
		outside := max(dot(x, x)-1, 0)
		if g != nil {
			g[0], g[1] = 40*x[0]*sign(outside)-1, 40*x[1]*sign(outside)
		}
		return 20*outside - x[0]
	}}
	solveAll(t, map[string]problem{"1e9": mifflin.affine(1, 1e9), "1e6": mifflin.affine(1, 1e6)})
}

// Two cuts from the sides of the kink cancel to within rounding of their size, which
// must not pass for a proof that the start is optimal.
func TestStartOnAVerySteepKink(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 300
		for _, weight := range []float64{1e9, 1e12, 1e15, 1e18} {
			f := separable(func(i int, x float64) (f, slope float64) {
				if i == 0 {
					return weight * math.Abs(x-0.1), math.Copysign(weight, x-0.1)
				}
				return x * x, 2 * x
			})
			begin(t, problem{f: f, start: []float64{0.1, 3, 8}, best: []float64{0.1, 0, 0}}, opt).finishHonestly()
		}
	})
}

// In these units a radius of 1 makes Mu·Q0 some 1e20 times the function's variation.
func TestMuWithATinySolution(t *testing.T) {
	const size = 1e-10
	for seed := range trials(20) {
		p := recipe{n: 1 + seed%3, shape: elastic, kind: domainKinds[seed%len(domainKinds)], mu: 5, size: size}.draw(seeded(seed))
		mustSolve(t, p.affine(1, 1), osga.Options{Mu: 5 / size / size, SingleEvaluation: seed%2 == 0})
	}
}
