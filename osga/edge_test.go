package osga_test

// Functions that are not finite on the edge of their region, or beyond it.

import (
	"fmt"
	"math"
	"testing"

	"github.com/osga/osga/osga"
)

// These three are least at w, with the value 0, and NaN where a variable is negative.
// At zero the first is infinite, the second NaN, and the third infinitely steep.

func barrier(w []float64) oracle {
	return separable(func(i int, x float64) (f, slope float64) { return x - w[i] - w[i]*math.Log(x/w[i]), 1 - w[i]/x })
}

func divergence(w []float64) oracle {
	return separable(func(i int, x float64) (f, slope float64) { return x*math.Log(x/w[i]) - x + w[i], math.Log(x / w[i]) })
}

func root(w []float64) oracle {
	return separable(func(i int, x float64) (f, slope float64) {
		return x - 2*math.Sqrt(w[i]*x) + w[i], 1 - math.Sqrt(w[i]/x)
	})
}

var edgy = map[string]func(w []float64) oracle{"log": barrier, "x log x": divergence, "square root": root}

func TestLogarithms(t *testing.T) {
	weights := []float64{0.001, 0.009, 0.09, 0.9}
	// Careful code gives 0·log 0 its limit, which leaves the slope infinite.
	guarded := separable(func(i int, x float64) (f, slope float64) {
		if slope = math.Log(x / weights[i]); x == 0 {
			return weights[i], slope
		}
		return x*slope - x + weights[i], slope
	})
	problems := map[string]problem{}
	for name, f := range map[string]oracle{"log": barrier(weights), "x log x": divergence(weights), "guarded": guarded} {
		for where, domain := range map[string]osga.Domain{
			"free": nil, "orthant": osga.Box{Lower: filled(4, 0)}, "simplex": osga.Simplex{},
			"hyperplane": osga.Hyperplane{Normal: filled(4, 1), Offset: 1},
		} {
			for from, start := range map[string][]float64{"centre": filled(4, 0.25), "edge": {1 - 3e-9, 1e-9, 1e-9, 1e-9}} {
				problems[name+","+where+","+from] = problem{f: f, domain: domain, start: start, best: weights, rounding: 1e-15}
			}
		}
	}
	problems["square root"] = problem{f: root(weights), domain: osga.Box{Lower: filled(4, 0)}, start: filled(4, 5), best: weights, rounding: 1e-15}
	solveAll(t, problems)
}

// The steepest way down meets the edge long before the other variables are done.
func TestMinimiserCloseToTheEdge(t *testing.T) {
	problems := map[string]problem{}
	for seed := range trials(10) {
		r, n := seeded(seed), 6+3*seed
		w := tabulate(n, func(int) float64 { return logUniform(r, 1e-5, 1) })
		for name, f := range edgy {
			problems[fmt.Sprint(name, ",", n)] = problem{f: f(w), start: filled(n, 2.5), best: w, rounding: 1e-14}
		}
	}
	solveAll(t, problems)
}

// The start's slope is so great that its rounding exceeds the whole fall in value.
func TestStartNextToABarrier(t *testing.T) {
	w := []float64{1e-4, 0.02, 0.5}
	problems := map[string]problem{}
	for name, f := range edgy {
		for where, domain := range map[string]osga.Domain{"free": nil, "orthant": osga.Box{Lower: filled(3, 0)}} {
			for _, near := range []float64{1e-12, 1e-20, 1e-35} {
				problems[fmt.Sprint(name, ",", where, ",", near)] = problem{f: f(w), domain: domain, start: []float64{near, 3, 8}, best: w, rounding: 1e-14}
			}
		}
	}
	solveAll(t, problems)
}

// Terms of 1e10 cancel at the minimum, and leave values that are all rounding.
func TestCancellationIsNoContradiction(t *testing.T) {
	for seed := range trials(60) {
		r := seeded(seed)
		w := tabulate(5, func(int) float64 { return logUniform(r, 1e-5, 1) })
		p := problem{f: barrier(w), start: filled(5, 4), best: w, rounding: 1e-15}
		mustSolve(t, p.affine(1e10, 0), osga.Options{MaxEvaluations: 1000})
	}
}

// Nothing in the function warns of the edge. The start and the minimiser lie opposite each other
// inside it. Where both are very near it the steps can jam, and the run must then claim nothing.
func TestInfiniteOutsideABall(t *testing.T) {
	inBall := func(seed int, room float64) problem {
		p := recipe{n: 2 + seed/2, shape: shapes[seed%len(shapes)]}.draw(seeded(seed))
		centre := scaled(0.5, along(p.start, 1, p.best))
		radius := (1 + room) * distance(centre, p.best)
		return p.tampered(func(x []float64, f float64, _ []float64) float64 {
			if distance(x, centre) > radius {
				return inf
			}
			return f
		})
	}
	problems, converged := map[string]problem{}, 0
	for seed := range trials(20) {
		problems[fmt.Sprint(seed)] = inBall(seed, 0.25)
		if begin(t, inBall(seed, 1e-3), osga.Options{MaxEvaluations: 3000}).finishHonestly().Status == osga.Converged {
			converged++
		}
	}
	solveAll(t, problems)
	if t.Logf("%d of %d converged next to the edge", converged, trials(20)); 2*converged < trials(20) {
		t.Error("too few")
	}
}
