package rc_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
)

type function = func(x, g []float64) float64

// separable sums a function of one variable, given with its derivative.
func separable(term func(v float64) (f, slope float64)) function {
	return func(x, g []float64) (sum float64) {
		for i, v := range x {
			f, slope := term(v)
			if sum += f; g != nil {
				g[i] = slope
			}
		}
		return sum
	}
}

var (
	squares = separable(func(v float64) (float64, float64) { return (v - 1) * (v - 1), 2 * (v - 1) })
	l1      = separable(func(v float64) (float64, float64) {
		if v == 0 {
			return 0, 0.3 // any slope from -1 to 1 is right
		}
		return math.Abs(v), math.Copysign(1, v)
	})
	barrier = separable(func(v float64) (float64, float64) { return -math.Log(v + 1e-3), -1 / (v + 1e-3) })
	growth  = separable(func(v float64) (float64, float64) { return math.Exp(v), math.Exp(v) })
)

func maximum(x, g []float64) float64 {
	f := slices.Max(x)
	if clear(g); g != nil {
		g[slices.Index(x, f)] = 1
	}
	return f
}

func altered(f function, alter func(value float64, g []float64) float64) function {
	return func(x, g []float64) float64 { return alter(f(x, g), g) }
}

func rounded(f function, round func(float64) float64) function {
	return altered(f, func(value float64, g []float64) float64 {
		for i := range g {
			g[i] = round(g[i])
		}
		return round(value)
	})
}

func printed(format string) func(float64) float64 {
	return func(v float64) float64 {
		v, _ = strconv.ParseFloat(fmt.Sprintf(format, v), 64)
		return v
	}
}

func inFloat32(x, g []float64) float64 {
	var f float32
	for i, v := range x {
		d := float32(v) - 1
		if f += d * d; g != nil {
			g[i] = float64(2 * d)
		}
	}
	return float64(f)
}

// expanded is squares with the cancellation of x² - 2x + 1.
var expanded = separable(func(v float64) (float64, float64) { return v*v - 2*v + 1, 2*v - 2 })

func TestCheckAcceptsValidOracles(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	functions := map[string]function{
		"squares": squares, "expanded": expanded, "l1": l1, "maximum": maximum, "barrier": barrier, "growth": growth, "float32": inFloat32,
		"offset":     altered(squares, func(f float64, _ []float64) float64 { return f + 1e9 }),
		"cancelled":  altered(squares, func(f float64, _ []float64) float64 { return (f + 1e6) - 1e6 }),
		"six digits": rounded(squares, printed("%.6g")),
		"six places": rounded(growth, printed("%.6f")),
		"constant":   separable(func(float64) (float64, float64) { return 2, 0 }),
	}
	trials := 200
	if testing.Short() {
		trials = 40
	}
	for trial := range trials {
		n := []int{1, 2, 3, 10, 40}[trial%5]
		x := make([]float64, n)
		scale := []float64{0, 1e-10, 1e-3, 1, 1, 30}[rng.IntN(6)]
		for i := range x {
			x[i] = scale * float64(rng.IntN(3)) * []float64{1, rng.Float64()}[trial%2]
		}
		domain := []osga.Domain{nil, nil, osga.Box{Lower: make([]float64, n)}, osga.Simplex{}, osga.Ball{Radius: 1}}[rng.IntN(5)]
		for name, f := range functions {
			start := slices.Clone(x)
			report, err := rc.CheckGradient(t.Context(), oracleOf(func(x, g []float64) float64 {
				if _, box := domain.(osga.Box); box && slices.Min(x) < 0 {
					t.Fatalf("%s: %v is outside the box", name, x)
				}
				return f(x, g)
			}), start, osga.Options{Domain: domain})
			if err != nil || report.Evaluations > 300 || report.Directions == 0 || !slices.Equal(start, x) {
				t.Errorf("%s from %.3g in %T: %+v, %v", name, x[:min(n, 3)], domain, report, err)
			}
		}
	}
}

func TestCheckFindsMistakes(t *testing.T) {
	scaled := func(f function, i int, factor float64) function {
		return altered(f, func(value float64, g []float64) float64 {
			if g != nil {
				g[i] *= factor
			}
			return value
		})
	}
	for _, c := range []struct {
		name string
		f    function
		n    int
		opt  osga.Options
		want string
	}{
		{"sign", scaled(squares, 1, -1), 3, osga.Options{}, "variable 2 is 2, but the values have a slope of -2"},
		{"factor", scaled(squares, 0, 0.5), 1, osga.Options{}, "factor of 2"},
		{"slight", scaled(squares, 2, 1.001), 5, osga.Options{}, "variable 3"},
		{"one of many", scaled(squares, 777, 0), 2000, osga.Options{}, "variable 778"},
		{"hidden by the kink at the start", scaled(l1, 1, 2), 3, osga.Options{}, "variable 2"},
		{"at a bound", scaled(growth, 1, 0.5), 3, osga.Options{Domain: osga.Box{Lower: make([]float64, 3)}}, "variable 2"},
		{"on a simplex", scaled(growth, 1, 0.5), 3, osga.Options{Domain: osga.Simplex{}}, "several variables"},
		{"float32", scaled(inFloat32, 1, 1.1), 3, osga.Options{}, "variable 2"},
		{"six digits", scaled(rounded(squares, printed("%.6g")), 1, 2), 3, osga.Options{}, "variable 2"},
		{"large offset", scaled(altered(squares, func(f float64, _ []float64) float64 { return f + 1e9 }), 1, 1.1), 3, osga.Options{}, "variable 2"},
		{"small budget", scaled(squares, 1, -1), 3, osga.Options{MaxEvaluations: 30}, "variable 2"},
		{"all the tied terms", func(x, g []float64) float64 {
			for i := range g {
				g[i] = 1 - math.Ceil(min(slices.Max(x)-x[i], 1))
			}
			return slices.Max(x)
		}, 2, osga.Options{}, "if terms tie"},
		{"concave", separable(func(v float64) (float64, float64) { return -v * v, -2 * v }), 2, osga.Options{}, "not convex"},
		{"unset", func(x, g []float64) float64 { return squares(x[:1], g) }, 2, osga.Options{}, "does not set the subgradient of variable 2"},
		{"writes to x", func(x, g []float64) float64 { x[0]++; return squares(x, g) }, 2, osga.Options{}, "changes x"},
		{"two values", altered(squares, func(f float64, g []float64) float64 { return f + float64(len(g)) }), 2, osga.Options{}, "4 with the subgradient and 2 without"},
		{"infinite value", separable(func(v float64) (float64, float64) { return -math.Log(v), 1 }), 2, osga.Options{}, "value at the start is +Inf"},
		{"0/0", separable(func(v float64) (float64, float64) { return math.Abs(v), v / math.Abs(v) }), 2, osga.Options{}, "variable 1 is NaN"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := rc.CheckGradient(t.Context(), oracleOf(c.f), make([]float64, c.n), c.opt)
			if wantError(t, err, c.want); !errors.Is(err, rc.ErrBadOracle) {
				t.Errorf("%v is not ErrBadOracle", err)
			}
		})
	}
}

func TestCheckWithNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	noisy := oracleOf(altered(squares, func(f float64, _ []float64) float64 { return f + 1e-5*(2*rng.Float64()-1) }))
	for range 100 {
		report, err := rc.CheckGradient(t.Context(), noisy, make([]float64, 3), osga.Options{Noise: 1e-5})
		if err != nil || report.Noise < 1e-6 || report.Noise > 4e-5 {
			t.Fatalf("got %+v, %v", report, err)
		}
	}
}

func TestCheckReportsKinks(t *testing.T) {
	smooth, _ := rc.CheckGradient(t.Context(), oracleOf(growth), make([]float64, 3), osga.Options{})
	kinks, _ := rc.CheckGradient(t.Context(), oracleOf(l1), make([]float64, 3), osga.Options{})
	if smooth.Pinned != smooth.Directions || kinks.Pinned == 0 || kinks.Pinned >= kinks.Directions {
		t.Errorf("smooth: %+v; with kinks at the start: %+v", smooth, kinks)
	}
}

func TestCheckPassesOnOtherErrors(t *testing.T) {
	x, cause, calls := make([]float64, 2), errors.New("no licence"), 0
	_, err := rc.CheckGradient(t.Context(), func(_ context.Context, x, g []float64) (float64, error) {
		if calls++; calls >= 12 {
			return 0, cause
		}
		return squares(x, g), nil
	}, x, osga.Options{})
	if wantError(t, err, "evaluation 12"); !errors.Is(err, cause) || errors.Is(err, rc.ErrBadOracle) || calls != 12 {
		t.Errorf("after %d calls: %v", calls, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := rc.CheckGradient(ctx, kinked, x, osga.Options{}); err != context.Canceled {
		t.Errorf("got %v", err)
	}
	_, err = rc.CheckGradient(t.Context(), kinked, x, osga.Options{MaxEvaluations: 5})
	wantError(t, err, "at least 30")
	_, err = rc.CheckGradient(t.Context(), kinked, nil, osga.Options{})
	wantError(t, err, "osga: ")
}
