package osga_test

// Oracles that fail, round, add noise or are plainly wrong.

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// tampered returns p with each reply passed through change.
func (p problem) tampered(change func(x []float64, f float64, g []float64) float64) problem {
	f := p.f
	p.f = func(x, g []float64) float64 { return change(x, f(x, g), g) }
	return p
}

// noisy returns p with errors up to noise in its values.
func (p problem) noisy(seed int, noise float64) problem {
	r := seeded(seed)
	return p.tampered(func(_ []float64, f float64, _ []float64) float64 { return f + noise*(2*r.Float64()-1) })
}

// single returns p as code in float32 sees it: x, f and g are all rounded.
func (p problem) single() problem {
	f, x32 := p.f, make([]float64, len(p.start))
	p.f = func(x, g []float64) float64 {
		for i := range x {
			x32[i] = float64(float32(x[i]))
		}
		v := f(x32, g)
		for i := range g {
			g[i] = float64(float32(g[i]))
		}
		return float64(float32(v))
	}
	return p
}

// failures are the ways in which an evaluation can fail.
var failures = map[string]func(f float64, g []float64) float64{
	"NaN value":      func(float64, []float64) float64 { return nan },
	"infinite value": func(float64, []float64) float64 { return inf },
	"all NaN":        func(_ float64, g []float64) float64 { copy(g, filled(len(g), nan)); return nan },
	"NaN slope":      func(f float64, g []float64) float64 { copy(g, []float64{nan}); return f },
	"infinite slope": func(f float64, g []float64) float64 { copy(g[len(g)/2:], []float64{-inf}); return f },
}

func TestFailureAtTheStart(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for name, fail := range failures {
			t.Run(name, func(t *testing.T) {
				p := ordinary("box", 1).tampered(func(_ []float64, f float64, g []float64) float64 { return fail(f, g) })
				res := begin(t, p, opt).finish()
				wantStatus(t, res, osga.BadStart)
				if wantError(t, res.Err, "start"); res.Evaluations != 1 || !slices.Equal(res.X, project(p.domain, p.start)) {
					t.Errorf("%s at %v", summary(res), res.X)
				}
			})
		}
	})
}

func TestFailuresShortenTheStep(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		p := ordinary("free", 1)
		r := begin(t, p, opt).advance(1)
		r.f = func(_, _ []float64) float64 { return nan }
		first := distance(r.Step().X, p.start)
		if later := distance(r.advance(6).Step().X, p.start); later > first/10 {
			t.Errorf("six failures took the step from %g to %g", first, later)
		}
		r.f = p.f
		for r.Result().F > r.first/100 {
			r.advance(1)
		}
	})
}

func TestATenthOfTheCallsFail(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		for name, fail := range failures {
			t.Run(name, func(t *testing.T) {
				r, calls := seeded(len(name)), 0
				p := recipe{n: 5, shape: shapes[len(name)%len(shapes)], kind: kind}.draw(r)
				mustSolve(t, p.tampered(func(_ []float64, f float64, g []float64) float64 {
					if calls++; calls > 1 && r.IntN(10) == 0 {
						return fail(f, g)
					}
					return f
				}), opt)
			})
		}
	})
}

func TestFloat32Oracle(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		for seed := range trials(10) {
			p := recipe{n: 3 + seed, shape: shapes[seed%len(shapes)], kind: kind}.draw(seeded(seed)).affine(1, float64(seed%3)*10)
			opt.MaxEvaluations = 1500
			r := begin(t, p.single(), opt)
			res := r.finish()
			allowed := 1e-5 * (1 + p.least)
			if opt.Method == osga.Classic && res.Status != osga.Converged {
				allowed += (r.first - p.least) / 50
			}
			if wrong := p.f(res.X, nil) - p.least; res.Err != nil || wrong > allowed {
				t.Errorf("seed %d: %s; the error is %g", seed, summary(res), wrong)
			}
		}
	})
}

// Code in float32 also accumulates in float32, and may scale the total afterwards.
func TestFloat32Regression(t *testing.T) {
	const rows, n = 300, 5
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for seed := range trials(6) {
			r := seeded(seed)
			// Each row appears twice, with errors of either sign, so best fits best.
			best, a, errors := normal(r, n, 3), normal(r, rows*n, 1), normal(r, rows, 1)
			divisor := []float64{1, 3 * rows}[seed%2]
			f := func(x, g []float64) float64 {
				var sum float32
				var slope [n]float32
				for k := range 2 * rows {
					row := a[k/2*n:][:n]
					res := float32(dot(row, best) + float64(k%2*2-1)*errors[k/2])
					for i, v := range row {
						res -= float32(v) * float32(x[i])
					}
					sum += res * res
					for i, v := range row {
						slope[i] -= 2 * res * float32(v)
					}
				}
				for i := range g {
					g[i] = float64(slope[i]) / divisor
				}
				return float64(sum) / divisor
			}
			opt.MaxEvaluations = 500
			res := begin(t, problem{f: f, start: make([]float64, n)}, opt).finish()
			if res.Err != nil || !near(res.F, 2*dot(errors, errors)/divisor, 1e-5) {
				t.Errorf("seed %d: %s, want %v", seed, summary(res), 2*dot(errors, errors)/divisor)
			}
		}
	})
}

func TestStatedNoise(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		for seed := range trials(5) {
			p := recipe{n: 5, shape: shapes[seed], kind: kind}.draw(seeded(seed))
			opt.Noise = math.Pow(10, -float64(3+seed))
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				if res := mustSolve(t, p.noisy(seed, opt.Noise), opt); opt.Method == osga.Default {
					wantStatus(t, res, osga.Converged)
				}
			})
		}
	})
}

// Noise far below the tolerance, as from an inner iteration, needs no mention.
func TestSlightUnstatedNoise(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		for seed := range trials(5) {
			p := recipe{n: 5, shape: shapes[seed], kind: kind}.draw(seeded(seed)).affine(1, float64(seed%2))
			p.rounding += 1e-9
			t.Run(fmt.Sprint(seed), func(t *testing.T) { mustSolve(t, p.noisy(seed, 1e-9), opt) })
		}
	})
}

func TestHeavyUnstatedNoiseIsNoWrongSubgradient(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 500
		for seed := range trials(5) {
			p, noise := recipe{n: 5, shape: shapes[seed], kind: kind}.draw(seeded(seed)), math.Pow(10, -float64(2+seed))
			res := begin(t, p.noisy(seed, noise), opt).finish()
			if wrong := p.f(res.X, nil); res.Err != nil || wrong > 30*noise && (opt.Method == osga.Default || res.Status == osga.Converged) {
				t.Errorf("noise %g: %s; the error is %g", noise, summary(res), wrong)
			}
		}
	})
}

type reply struct {
	x []float64
	f float64
	g []float64
}

type replies []reply

// contradiction returns the most by which a reply's plane lies above the best value
// or a later one. The solver keeps no other points to compare it with.
func (all replies) contradiction(best float64) (worst float64) {
	for i, a := range all {
		for j, b := range all {
			if a.g != nil && (j > i || b.f == best) {
				worst = max(worst, a.f+dot(a.g, along(b.x, -1, a.x))-b.f)
			}
		}
	}
	return worst
}

// Whether a mistake shows depends on the points visited. But if it shows, a run
// must never end as Converged at a wrong answer.
func TestWrongSubgradients(t *testing.T) {
	skipIfShort(t)
	each := func(entry func(i int, x, g []float64) float64) func(x, g []float64) {
		return func(x, g []float64) { copy(g, tabulate(len(g), func(i int) float64 { return entry(i, x, g) })) }
	}
	mistakes := map[string]func(x, g []float64){
		"negated":        each(func(i int, _, g []float64) float64 { return -g[i] }),
		"doubled":        each(func(i int, _, g []float64) float64 { return 2 * g[i] }),
		"a thousandfold": each(func(i int, _, g []float64) float64 { return 1000 * g[i] }),
		"halved":         each(func(i int, _, g []float64) float64 { return g[i] / 2 }),
		"off by one":     each(func(i int, _, g []float64) float64 { return g[(i+1)%len(g)] }),
		"biased":         each(func(i int, _, g []float64) float64 { return g[i] + 0.3 }),
		"an extra term":  each(func(i int, x, g []float64) float64 { return g[i] + x[i] }),
		"one sign":       func(_, g []float64) { g[0] = -g[0] },
		"two swapped":    func(_, g []float64) { g[0], g[1] = g[1], g[0] },
	}
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 2000
		for name, mistake := range mistakes {
			t.Run(name, func(t *testing.T) {
				caught, runs := 0, max(trials(20), 8)
				for seed := range runs {
					p := recipe{n: 6, shape: shapes[seed%len(shapes)], kind: domainKinds[seed%4]}.draw(seeded(seed))
					var seen replies
					res := begin(t, p.affine(1, float64(seed%3)).tampered(func(x []float64, f float64, g []float64) float64 {
						if g != nil {
							mistake(x, g)
						}
						seen = append(seen, reply{slices.Clone(x), f, slices.Clone(g)})
						return f
					}), opt).finish()
					if wrong := p.f(res.X, nil); res.Status == osga.NotConvex {
						caught++
					} else if res.Status == osga.Unbounded || res.Status == osga.Converged && wrong > 1e-5 && seen.contradiction(res.F) > 1e-5 {
						t.Errorf("seed %d: %s; the error is %g, and the replies disagree by %g", seed, summary(res), wrong, seen.contradiction(res.F))
					}
				}
				if 4*(caught+1) < 3*runs {
					t.Errorf("only %d of %d runs ended as NotConvex", caught, runs)
				}
			})
		}
	})
}

func TestContradictionsEndAsNotConvex(t *testing.T) {
	centre := []float64{1, -2, 3}
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for name, c := range map[string]struct {
			f       oracle
			mu      float64
			culprit string
		}{
			"concave": {f: problem{f: bowl(centre)}.affine(-1, 0).f},
			"square root": {f: separable(func(_ int, x float64) (f, slope float64) {
				return math.Sqrt(math.Abs(x - 5)), 0.5 * sign(x-5) / math.Sqrt(math.Abs(x-5))
			})},
			"mu too large":       {f: bowl(centre), mu: 10, culprit: "Mu"},
			"mu of a polyhedron": {f: vee(centre), mu: 1, culprit: "Mu"},
		} {
			t.Run(name, func(t *testing.T) {
				opt.Mu = c.mu
				r := begin(t, problem{f: c.f, start: make([]float64, 3)}, opt)
				res := r.finish()
				wantStatus(t, res, osga.NotConvex)
				if wantError(t, res.Err, c.culprit); res.Gap != inf || r.Gap(1) != inf {
					t.Errorf("%s and Gap(1) = %v, though the cuts prove nothing", summary(res), r.Gap(1))
				}
			})
		}
	})
}
