package osga_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// entropyCase draws a prox function and a subproblem whose E is positive.
func entropyCase(r *rand.Rand, n int) (p osga.Entropy, gamma float64, h []float64) {
	p.Sum = logUniform(r, 1e-3, 1e3)
	p.Q0 = p.Sum * p.Sum * logUniform(r, 1e-6, 1e3)
	h = normal(r, n, logUniform(r, 1e-3, 1e3))
	return p, -p.Sum * (slices.Min(h) + norm(h)*logUniform(r, 1e-3, 1e3)), h
}

// simplexPoint draws a point with positive entries of very uneven size.
func simplexPoint(r *rand.Rand, n int, sum float64) []float64 {
	z := normal(r, n, logUniform(r, 0.01, 10))
	for i := range z {
		z[i] = math.Exp(z[i])
	}
	return scaled(sum/total(z), z)
}

func TestEntropyValue(t *testing.T) {
	for _, c := range []struct {
		p    osga.Entropy
		z    []float64
		want float64
	}{
		{osga.Entropy{}, []float64{1}, 1},
		{osga.Entropy{}, []float64{0.25, 0.25, 0.25, 0.25}, 1},
		{osga.Entropy{}, []float64{0, 1, 0}, 1 + math.Log(3)},
		{osga.Entropy{Sum: 3}, []float64{1.5, 0, 0, 1.5}, 9 + 9*math.Ln2},
		{osga.Entropy{Sum: 2, Q0: 0.1}, []float64{0.5, 1.5}, 0.1 + math.Log(0.5) + 3*math.Log(1.5)},
	} {
		if got := c.p.Value(c.z); !near(got, c.want, 1e-14) {
			t.Errorf("%+v at %v: Q = %v, want %v", c.p, c.z, got, c.want)
		}
	}
}

func TestEntropyIsAProxFunction(t *testing.T) {
	r := seeded(1)
	for range 500 {
		n := 2 + r.IntN(8)
		p, _, _ := entropyCase(r, n)
		x, z, g := simplexPoint(r, n, p.Sum), simplexPoint(r, n, p.Sum), make([]float64, n)
		p.Gradient(g, x)
		d := along(z, -1, x)
		if low := p.Value(x) + dot(g, d) + norm1(d)*norm1(d)/2; p.Value(z) < low-1e-12*p.Value(z) {
			t.Fatalf("%+v: (4) fails from %v to %v: %v < %v", p, x, z, p.Value(z), low)
		}
		// The slope is checked halfway to the centre, where it is moderate.
		x = scaled(0.5, along(x, 1, filled(n, p.Sum/float64(n))))
		p.Gradient(g, x)
		slope := (p.Value(along(x, 1e-5, d)) - p.Value(along(x, -1e-5, d))) / 2e-5
		if math.Abs(slope-dot(g, d)) > 1e-6*p.Sum*p.Sum {
			t.Fatalf("%+v at %v: slope %v, differences give %v", p, x, dot(g, d), slope)
		}
	}
	g := make([]float64, 2)
	if (osga.Entropy{}).Gradient(g, []float64{0, 1}); !finite(g) || g[0] > -700 {
		t.Errorf("gradient at a corner is %v, want a steep but finite one", g)
	}
}

func TestEntropySolveMeetsOptimalityConditions(t *testing.T) {
	r := seeded(2)
	for range 1000 {
		n := 1 + r.IntN(40)
		p, gamma, h := entropyCase(r, n)
		u, g := filled(n, math.NaN()), make([]float64, n)
		e := p.Solve(u, gamma, h)
		size := math.Abs(gamma) + p.Sum*norm(h)
		if !(e > 0) || slices.Min(u) < 0 || !near(total(u), p.Sum, 1e-14) {
			t.Fatalf("%+v, %v, %v: E = %v at %v", p, gamma, h, e, u)
		}
		if miss := e*p.Value(u) + gamma + dot(h, u); math.Abs(miss) > 1e-9*size {
			t.Fatalf("%+v, %v, %v: (35) is off by %v", p, gamma, h, miss)
		}
		// (36) is linear in z, so the corners decide it.
		p.Gradient(g, u)
		slope := along(h, e, g)
		if miss := p.Sum*slices.Min(slope) - dot(slope, u); miss < -1e-9*size {
			t.Fatalf("%+v, %v, %v: (36) is off by %v", p, gamma, h, miss)
		}
	}
}

func TestEntropySolveMatchesBruteForce(t *testing.T) {
	r := seeded(3)
	for range 200 {
		p, gamma, h := entropyCase(r, 2)
		want := -lineMinimum(0, p.Sum, func(a float64) float64 {
			z := []float64{a, p.Sum - a}
			return (gamma + dot(h, z)) / p.Value(z)
		})
		if got := p.Solve(make([]float64, 2), gamma, h); !near(got, want, 1e-8) {
			t.Fatalf("%+v, %v, %v: E = %v, want %v", p, gamma, h, got, want)
		}
	}
}

func TestEntropySolveAtExtremes(t *testing.T) {
	const huge, tiny = math.MaxFloat64, math.SmallestNonzeroFloat64
	corner := 1 + math.Ln2 // Q at a corner when n = 2
	for _, c := range []struct {
		name  string
		p     osga.Entropy
		gamma float64
		h, u  []float64
		e     float64
	}{
		{"flat", osga.Entropy{}, -3, []float64{0, 0}, []float64{0.5, 0.5}, 3},
		{"constant", osga.Entropy{Sum: 2}, 1, []float64{-4, -4}, []float64{1, 1}, 7.0 / 4},
		{"one variable", osga.Entropy{Q0: 2}, -1, []float64{-5}, []float64{1}, 3},
		{"huge gamma", osga.Entropy{}, -huge, []float64{1, -1}, []float64{0.5, 0.5}, huge},
		{"huge depth", osga.Entropy{Q0: 4}, -huge, []float64{-huge, -huge}, []float64{0.5, 0.5}, huge / 2},
		{"huge entry", osga.Entropy{}, -1, []float64{huge, 0}, []float64{0, 1}, 1 / corner},
		{"infinite entry", osga.Entropy{}, -1, []float64{0, math.Inf(1)}, []float64{1, 0}, 1 / corner},
		{"tiny gamma", osga.Entropy{}, -1e-300, []float64{1e300, 0}, []float64{0, 1}, 1e-300 / corner},
		{"denormal", osga.Entropy{}, -8 * tiny, []float64{0, 0}, []float64{0.5, 0.5}, 8 * tiny},
		{"tiny Q0", osga.Entropy{Q0: 1e-100}, -2, []float64{1, -1}, []float64{0.5, 0.5}, 2e100},
		{"huge Sum", osga.Entropy{Sum: 1e150}, 0, []float64{-1e300, -1e300}, []float64{5e149, 5e149}, 1e150},
		{"zero depth", osga.Entropy{}, -1, []float64{1, 2}, []float64{0.5, 0.5}, 0},
		{"negative depth", osga.Entropy{}, huge, []float64{huge, 2}, []float64{0.5, 0.5}, 0},
	} {
		u := make([]float64, len(c.h))
		if e := c.p.Solve(u, c.gamma, c.h); !near(e, c.e, 1e-13) || distance(u, c.u) > 1e-13*norm(c.u) {
			t.Errorf("%s: E = %v at %v, want %v at %v", c.name, e, u, c.e, c.u)
		}
	}
	u := make([]float64, 2)
	if e := (osga.Entropy{}).Solve(u, -1, []float64{0, math.NaN()}); !math.IsNaN(e) || !finite(u) {
		t.Errorf("a NaN in h gives E = %v at %v, want NaN at a feasible point", e, u)
	}
}

func TestEntropySolveIsHomogeneous(t *testing.T) {
	r := seeded(4)
	for range 100 {
		p, gamma, h := entropyCase(r, 5)
		u, v := make([]float64, 5), make([]float64, 5)
		e := p.Solve(u, gamma, h)
		for _, k := range []float64{0x1p-900, 0x1p900} {
			if got := p.Solve(v, k*gamma, scaled(k, h)); got != k*e || !slices.Equal(u, v) {
				t.Fatalf("scaled by %g: E = %v at %v, want %v at %v", k, got, v, k*e, u)
			}
		}
	}
}

// A linear function plus the entropy is least at the Gibbs distribution, and is
// strongly convex in this geometry with a known mu.
func TestEntropyFindsTheGibbsDistribution(t *testing.T) {
	skipIfShort(t)
	const n, temperature = 50, 0.5
	energy := normal(seeded(5), n, 1)
	weights := tabulate(n, func(i int) float64 { return math.Exp(-energy[i] / temperature) })
	p := problem{
		f: separable(func(i int, x float64) (f, slope float64) {
			return x * (energy[i] + temperature*math.Log(x)), energy[i] + temperature*(math.Log(x)+1)
		}),
		domain: osga.Simplex{}, start: filled(n, 1.0/n), rounding: 1e-14,
		best: scaled(1/total(weights), weights), least: -temperature * math.Log(total(weights)),
	}
	previous := math.MaxInt
	for _, mu := range []float64{0, temperature / 2, temperature} {
		r := begin(t, p, osga.Options{Prox: osga.Entropy{}, Mu: mu, RelTol: 1e-4})
		r.watchGap(r.checkGapAtAllRadii)
		res := r.Result()
		if wantStatus(t, res, osga.Converged); res.Evaluations > previous {
			t.Errorf("mu %v: %s, but a smaller mu took %d", mu, summary(res), previous)
		}
		previous = res.Evaluations
	}
}

func TestEntropyLeavesACorner(t *testing.T) {
	for seed, s := range shapes {
		p := recipe{n: 4, shape: s, kind: "simplex", size: 0.5}.draw(seeded(seed))
		p.start = []float64{0, 0, 1, 0}
		mustSolve(t, p, osga.Options{Prox: osga.Entropy{}})
	}
}
