package rc_test

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
)

type valueFunc func(x []float64) float64

func (f valueFunc) oracle(_ context.Context, x, g []float64) (float64, error) {
	if g != nil {
		return 0, errors.New("a gradient was asked for")
	}
	return f(x), nil
}

// summed adds a function of each x_i - i, and 1.
func summed(term func(d float64) float64) valueFunc {
	return func(x []float64) float64 {
		f := 1.0
		for i, v := range x {
			f += term(v - float64(i+1))
		}
		return f
	}
}

var (
	bowl  = summed(func(d float64) float64 { return d * d })
	steep = summed(func(d float64) float64 { return math.Exp(d) - 1 - d })
	huber = summed(func(d float64) float64 { return min(math.Abs(d), 0.1) * (math.Abs(d) - min(math.Abs(d), 0.1)/2) })
	cone  = summed(func(d float64) float64 { return math.Hypot(1, d) - 1 })
)

func valley(steepness float64) valueFunc {
	return func(x []float64) float64 {
		return 1 + steepness*math.Pow(x[0]-x[1], 2) + math.Hypot(1, x[0]+x[1]-6) - 1
	}
}

func (f valueFunc) inUnits(units ...float64) valueFunc {
	return func(x []float64) float64 {
		y := slices.Clone(x)
		for i := range y {
			y[i] /= units[i]
		}
		return f(y)
	}
}

func formatted(format string) func([]float64, float64) float64 {
	return func(_ []float64, f float64) float64 {
		f, _ = strconv.ParseFloat(fmt.Sprintf(format, f), 64)
		return f
	}
}

func jittered(size float64) func([]float64, float64) float64 {
	return func(x []float64, f float64) float64 {
		h := fnv.New64a()
		fmt.Fprint(h, x)
		return f + size*(2*rand.New(rand.NewPCG(h.Sum64(), 1)).Float64()-1)
	}
}

// Every minimum is 1. A problem with an accuracy of 0 must converge to six digits; any
// other must come that near, and may say Converged only if its gap is true.
var smoothProblems = []struct {
	name     string
	f        valueFunc
	x        []float64
	opt      osga.Options
	spoil    func([]float64, float64) float64
	accuracy float64
}{
	{name: "bowl", f: bowl, x: []float64{0, 0, 0}},
	{name: "one variable", f: steep, x: []float64{-3}},
	{name: "at the minimiser", f: steep, x: []float64{1, 2}},
	{name: "far start", f: bowl, x: []float64{1e6, -1e5, 3}},
	{name: "far and nearly linear", f: cone, x: []float64{1e7, -1e6, 0}},
	{name: "exponential", f: steep, x: []float64{20, -5, 0}, accuracy: 2e-6},
	{name: "quartic", f: summed(func(d float64) float64 { return d * d * d * d }), x: []float64{0, 0, 0}},
	{name: "huber", f: huber, x: []float64{0.9, 0, 7}},
	{name: "valley", f: valley(1e5), x: []float64{0, 1}},
	{name: "twenty", f: cone, x: make([]float64, 20)},
	{name: "small units", f: steep.inUnits(1e-9, 1e-9), x: []float64{0, 0}},
	{name: "large units", f: cone.inUnits(1e9, 1e9), x: []float64{0, 0}},
	{name: "mixed units", f: cone.inUnits(1e-4, 1, 1e4), x: []float64{3e-4, 3, 1e4}},
	{name: "unused variable", f: func(x []float64) float64 { return steep(x[:1]) }, x: []float64{0, 0}},
	{name: "barrier", f: func(x []float64) float64 { return x[0] - math.Log(x[0]) + x[1]*x[1] }, x: []float64{1e-7, 1}},
	{name: "on the bounds", f: func(x []float64) float64 { return x[0] + math.Pow(x[0], 1.5) + math.Exp(2-x[1]) + x[2] - 5 }, x: []float64{1, 1, 5},
		opt: osga.Options{Domain: osga.Box{Lower: []float64{0, 0, 5}, Upper: []float64{3, 2, 5}}}},
	{name: "linear", f: func(x []float64) float64 { return 1 + 0.3*x[0] + math.Pi*x[1] }, x: []float64{0.5, 7},
		opt: osga.Options{Domain: osga.Box{Lower: []float64{0, 0}}}},
	{name: "simplex", f: func(x []float64) float64 {
		return 1 + math.Log(2) + x[0]*math.Log(x[0]+1e-300) + x[1]*math.Log(x[1]+1e-300)
	}, x: []float64{0.9, 0.1},
		opt: osga.Options{Domain: osga.Simplex{}}},
	{name: "twelve digits", f: steep, x: []float64{0, 0, 0}, spoil: formatted("%.12g")},
	{name: "stated noise", f: steep, x: []float64{0, 0, 0}, spoil: jittered(1e-7), opt: osga.Options{Noise: 1e-7}, accuracy: 1e-5},
	{name: "unstated noise", f: cone, x: []float64{0, 0, 0}, spoil: jittered(1e-5), accuracy: 1e-3},
	{name: "six digits", f: steep, x: []float64{9, 0, 0}, spoil: formatted("%.6g"), accuracy: 1e-4},
	{name: "four decimals", f: bowl, x: []float64{0, 0, 0}, spoil: formatted("%.4f"), accuracy: 1e-3},
	{name: "float32", f: cone, x: []float64{0, 0, 0}, spoil: func(_ []float64, f float64) float64 { return float64(float32(f)) }, accuracy: 1e-5},
	{name: "large offset", f: steep, x: []float64{0, 0}, spoil: func(_ []float64, f float64) float64 { return f + 1e9 }, accuracy: 1e-4},
	{name: "noisy valley", f: valley(1e4), x: []float64{0, 0}, spoil: formatted("%.6g"), accuracy: 1e-2},
	{name: "faint slope", f: func(x []float64) float64 { return cone([]float64{1 + (x[0]+4e7)/2e7}) + 1e8*x[1] }, x: []float64{0, 0},
		opt: osga.Options{Domain: osga.Box{Lower: []float64{-1e9, 0}}}, accuracy: 1},
	{name: "kinks", f: summed(math.Abs), x: []float64{0, 0, 0}, accuracy: 1e-2},
	{name: "start on a ridge", f: func(x []float64) float64 { return 1 + 9*max(x[0]-x[1], x[1]-x[2], x[2]-x[0]) + math.Abs(x[0]-4) }, x: []float64{0, 0, 0}, accuracy: 5},
}

func TestMinimizeSmooth(t *testing.T) {
	starts := 1
	if os.Getenv("OSGA_LONG") == "1" {
		starts = 10
	}
	rng := rand.New(rand.NewPCG(3, 4))
	for _, p := range smoothProblems {
		for start := range starts {
			x, calls := slices.Clone(p.x), 0
			for i := 0; start > 0 && i < len(x); i++ {
				x[i] *= 0.5 + rng.Float64()
			}
			if start > 0 && slices.Equal(x, p.x) {
				break
			}
			box, _ := p.opt.Domain.(osga.Box)
			res, err := rc.MinimizeSmooth(t.Context(), valueFunc(func(x []float64) float64 {
				for i, v := range x {
					if box.Lower != nil && v < box.Lower[i] || box.Upper != nil && v > box.Upper[i] {
						t.Fatalf("%s: %v is out of bounds", p.name, x)
					}
				}
				if calls++; p.spoil != nil {
					return p.spoil(x, p.f(x))
				}
				return p.f(x)
			}).oracle, x, p.opt, 1, nil)
			excess := p.f(x) - 1
			t.Logf("%-22s %-9v %5d runs, %4d gradients, error %8.1g, gap %8.1g", p.name, res.Status, calls, res.Subgradients, excess, res.Gap)
			switch {
			case res.Evaluations != calls || !slices.Equal(res.X, x):
				t.Errorf("%s: %d calls and x = %v, but %+v", p.name, calls, x, res)
			case res.Status == osga.Converged && excess > res.Gap+1e-15:
				t.Errorf("%s: Converged with a gap of %v, but the error is %v", p.name, res.Gap, excess)
			case res.Status != osga.Converged && (p.accuracy == 0 || p.opt.Noise > 0 || res.Status != osga.Stalled), excess > max(p.accuracy, 2e-6):
				t.Errorf("%s: %v with an error of %v: %v", p.name, res.Status, excess, err)
			}
		}
	}
}

func TestMinimizeSmoothDoesNotDependOnWorkers(t *testing.T) {
	var results []string
	for _, workers := range []int{0, 5} {
		res, err := rc.MinimizeSmooth(t.Context(), steep.oracle, make([]float64, 4), osga.Options{}, workers, nil)
		results = append(results, fmt.Sprint(res, err))
	}
	if results[0] != results[1] {
		t.Error(results)
	}
}

func TestMinimizeSmoothEndsEarly(t *testing.T) {
	var calls atomic.Int64
	broken := errors.New("no licence")
	oracle := func(_ context.Context, x, _ []float64) (float64, error) {
		if calls.Add(1) > 60 {
			return 0, broken
		}
		return cone(x), nil
	}
	x := make([]float64, 4)
	res, err := rc.MinimizeSmooth(t.Context(), oracle, x, osga.Options{MaxEvaluations: 50}, 3, nil)
	if err != nil || res.Status != osga.EvaluationLimit || res.Evaluations != 50 || calls.Load() != 50 || res.F != cone(x) {
		t.Errorf("after %d calls: %+v, %v", calls.Load(), res, err)
	}
	calls.Store(0)
	clear(x)
	res, err = rc.MinimizeSmooth(t.Context(), oracle, x, osga.Options{}, 1, nil)
	if !errors.Is(err, broken) || res.Status != osga.Stopped || res.Evaluations != 60 || res.F != cone(x) {
		t.Errorf("got %+v, %v", res, err)
	}
	for want, opt := range map[string]osga.Options{"Options.Parts": {Parts: 2}, "Options.Constraints": {Constraints: 1}, "Options.RelTol is -1;": {RelTol: -1}} {
		_, err := rc.MinimizeSmooth(t.Context(), oracle, x, opt, 1, nil)
		wantError(t, err, want)
	}
}

func TestMinimizeSmoothOnAConcaveFunction(t *testing.T) {
	concave := valueFunc(func(x []float64) float64 { return -bowl(x) })
	res, err := rc.MinimizeSmooth(t.Context(), concave.oracle, make([]float64, 3), osga.Options{}, 1, nil)
	if wantError(t, err, "not convex"); res.Status != osga.NotConvex || res.Evaluations > 2000 {
		t.Errorf("got %+v", res)
	}
}

// randomProblem returns 1 plus a sum of convex functions of random combinations of x - z,
// which is least at z, with its start. Units, conditioning and noise vary widely.
func randomProblem(rng *rand.Rand, kinks bool) (exact, noisy valueFunc, x []float64) {
	n := 1 + rng.IntN(6)
	decades := func(most float64) float64 { return math.Pow(10, most*(2*rng.Float64()-1)) }
	z, units, rows, wide := make([]float64, n), make([]float64, n), make([][]float64, n+1), 4*rng.Float64()
	x = make([]float64, n)
	for j, fromZero := 0, rng.IntN(2); j < n; j++ {
		units[j] = decades(wide)
		z[j], x[j] = units[j]*rng.NormFloat64(), units[j]*rng.NormFloat64()*float64(3*fromZero)
	}
	for i := range rows {
		size := decades(1.5)
		for range n {
			rows[i] = append(rows[i], size*rng.NormFloat64())
		}
	}
	terms := []func(float64) float64{
		func(d float64) float64 { return d * d },
		func(d float64) float64 { return math.Hypot(1, d) - 1 },
		func(d float64) float64 { return d * d * d * d / 100 },
	}
	if kinks {
		terms[0] = math.Abs
	}
	first := rng.IntN(3)
	exact = func(x []float64) float64 {
		f := 1.0
		for i, row := range rows {
			d := 0.0
			for j, a := range row {
				d += a * (x[j] - z[j]) / units[j]
			}
			f += terms[(first+i)%3](d)
		}
		return f
	}
	spoil := []func([]float64, float64) float64{formatted("%.17g"), formatted("%.10g"), formatted("%.8g"), formatted("%.6g"), jittered(1e-8 * decades(3))}[rng.IntN(5)]
	return exact, func(x []float64) float64 { return spoil(x, exact(x)) }, x
}

func TestDifferencesGiveNoFalseVerdict(t *testing.T) {
	count, ends := 12, map[osga.Status]int{}
	if os.Getenv("OSGA_LONG") == "1" {
		count = 250
	}
	for seed := range count {
		exact, noisy, x := randomProblem(rand.New(rand.NewPCG(uint64(seed), 5)), seed%4 == 3)
		res, err := rc.MinimizeSmooth(t.Context(), noisy.oracle, x, osga.Options{}, 1, nil)
		if ends[res.Status]++; res.Status != osga.Stalled && (res.Status != osga.Converged || exact(x)-1 > 3e-6) {
			t.Errorf("seed %d: %v with an error of %v and a gap of %v within %v: %v", seed, res.Status, exact(x)-1, res.Gap, res.Radius, err)
		}
	}
	if t.Log(ends); ends[osga.Converged] < count/5 {
		t.Errorf("too few converged: %v", ends)
	}
}
