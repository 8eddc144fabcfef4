package osga_test

import (
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// A rank is one process of a distributed run, played by a goroutine.
type rank struct {
	id, from, to int // it owns the variables from:to
	send         chan []float64
	proceed      chan bool

	osga.Solver
	t                   *testing.T
	err                 error // from Init
	reductions, longest int   // of the solver's own
}

// sum is the all-reduce.
func (k *rank) sum(v []float64) {
	if k.send <- v; !<-k.proceed {
		runtime.Goexit()
	}
}

// cluster runs body on ranks with slices of the given sizes. It fails the test,
// where MPI would hang, if they do not all make the same reductions.
func cluster(t *testing.T, sizes []int, body func(k *rank)) []*rank {
	t.Helper()
	ranks, from := make([]*rank, len(sizes)), 0
	for id, size := range sizes {
		k := &rank{t: t, id: id, from: from, to: from + size, send: make(chan []float64), proceed: make(chan bool, 1)}
		ranks[id], from = k, k.to
		defer close(k.proceed)
		go func() {
			defer close(k.send)
			body(k)
		}()
	}
	for {
		parts, lengths := make([][]float64, len(ranks)), make([]int, len(ranks))
		for id, k := range ranks {
			v, live := <-k.send
			if parts[id], lengths[id] = v, len(v); !live {
				lengths[id] = -1
			}
		}
		if slices.Min(lengths) != slices.Max(lengths) {
			t.Fatalf("the ranks part ways: they reduce %v numbers, where -1 has finished", lengths)
		}
		if lengths[0] < 0 {
			return ranks
		}
		sum := make([]float64, lengths[0])
		for _, v := range parts {
			sum = along(sum, 1, v)
		}
		for id, k := range ranks {
			copy(parts[id], sum)
			k.proceed <- true
		}
	}
}

func (k *rank) part(v []float64) []float64 {
	if v == nil {
		return nil
	}
	return slices.Clone(v[k.from:k.to])
}

// gather returns the whole of a vector of length n, given the rank's part.
func (k *rank) gather(part []float64, n int) []float64 {
	whole := make([]float64, n)
	copy(whole[k.from:], part)
	k.sum(whole)
	return whole
}

// options returns the rank's view of p's domain and of opt.
func (k *rank) options(p problem, opt osga.Options) osga.Options {
	switch d := p.domain.(type) {
	case osga.Box:
		opt.Domain = osga.Box{Lower: k.part(d.Lower), Upper: k.part(d.Upper)}
	case osga.Ball:
		opt.Domain = osga.Ball{Center: k.part(d.Center), Radius: d.Radius}
	case osga.Halfspace:
		opt.Domain = osga.Halfspace{Normal: k.part(d.Normal), Offset: d.Offset}
	case osga.Hyperplane:
		opt.Domain = osga.Hyperplane{Normal: k.part(d.Normal), Offset: d.Offset}
	case osga.Projection:
		opt.Domain = osga.Projection{Diameter: d.Diameter, Project: func(x []float64) {
			copy(x, k.part(project(d, k.gather(x, len(p.start)))))
		}}
	default:
		opt.Domain = d
	}
	if d, ok := opt.Preconditioner.(osga.Diagonal); ok {
		opt.Preconditioner = osga.Diagonal(k.part(d))
	}
	opt.AllReduce = func(v []float64) {
		k.reductions++
		k.longest = max(k.longest, len(v))
		k.sum(v)
	}
	return opt
}

func (k *rank) init(x []float64, opt osga.Options) {
	k.err = k.Init(x, filled(len(x), nan), workspace(k.t, len(x), opt), opt)
}

// share returns the rank's oracle. The first two ranks hold the value between
// them, in shares that add up exactly. p must not be used by another rank.
func (k *rank) share(t *testing.T, p problem) oracle {
	return func(x, g []float64) float64 {
		whole, slope := k.gather(x, len(p.start)), make([]float64, len(p.start))
		if err := violation(p.domain, whole); err != nil {
			t.Error(err)
		}
		f := p.f(whole, slope)
		copy(g, slope[k.from:])
		return f * []float64{2, -1, 0}[min(k.id, 2)]
	}
}

// agreed returns the result that all ranks have, with the whole of X.
func agreed(t *testing.T, ranks []*rank) osga.Result {
	t.Helper()
	var x []float64
	var first osga.Result
	for _, k := range ranks {
		res := k.Result()
		x, res.X = append(x, res.X...), nil
		if res.Err = nil; k.id == 0 {
			first = res
		} else if fmt.Sprint(res) != fmt.Sprint(first) {
			t.Fatalf("rank %d has %+v, rank 0 %+v", k.id, res, first)
		}
	}
	first.X = x
	return first
}

// wantSolved checks a distributed run on an ordinary problem, as mustSolve would.
func wantSolved(t *testing.T, res osga.Result, p problem, opt osga.Options) {
	t.Helper()
	allowed := 0.02 * p.f(project(p.domain, p.start), nil)
	if opt.Method == osga.Default {
		wantStatus(t, res, osga.Converged)
		allowed = 1e-6
	}
	if res.F != p.f(res.X, nil) || res.F > allowed || distance(res.X, p.best) <= res.Radius && res.Gap < res.F-p.rounding {
		t.Errorf("%s, where f is %v", summary(res), p.f(res.X, nil))
	}
}

func TestRanksSolveTogether(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 500
		for seed, sizes := range [][]int{{1, 5}, {3, 1, 2}, {1, 1, 1, 1, 1, 1}}[:trials(3)] {
			if seed == 1 && kind != "projection" {
				opt.Mu, opt.Preconditioner = 0.02, osga.Diagonal{1, 2, 4, 1, 0.5, 1}
			}
			ranks := cluster(t, sizes, func(k *rank) {
				p := ordinary(kind, seed)
				k.init(k.part(p.start), k.options(p, opt))
				answerAll(&k.Solver, k.share(t, p))
			})
			wantSolved(t, agreed(t, ranks), ordinary(kind, seed), opt)
		}
	})
}

func TestRanksFollowTheSerialRun(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		if opt.MaxEvaluations = 6; opt.Method == osga.Default {
			opt.Memory = 8
		}
		alone := opt
		alone.AllReduce = func([]float64) {} // like the ranks, it then has no dense metric
		want := begin(t, ordinary(kind, 1), alone).finish()
		got := agreed(t, cluster(t, []int{2, 3, 1}, func(k *rank) {
			p := ordinary(kind, 1)
			k.init(k.part(p.start), k.options(p, opt))
			answerAll(&k.Solver, k.share(t, p))
		}))
		if distance(got.X, want.X) > 1e-6 {
			t.Errorf("three ranks reach %v, and one %v", got.X, want.X)
		}
	})
}

func TestFailuresOnOneRank(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 200
		for name, fail := range failures {
			for _, first := range []int{0, 3} { // the first call to fail
				t.Run(fmt.Sprint(name, ",", first), func(t *testing.T) {
					res := agreed(t, cluster(t, []int{2, 3, 1}, func(k *rank) {
						p := ordinary("ball", 1)
						k.init(k.part(p.start), k.options(p, opt))
						answerAll(&k.Solver, problem{f: k.share(t, p)}.tampered(func(_ []float64, f float64, g []float64) float64 {
							if k.id == 2 && k.Result().Evaluations%10 == first {
								return fail(f, g)
							}
							return f
						}).f)
					}))
					if first == 0 {
						wantStatus(t, res, osga.BadStart)
					} else {
						wantSolved(t, res, ordinary("ball", 1), opt)
					}
				})
			}
		}
	})
}

func TestInitFailsOnAllRanksOrNone(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for culprit, spoil := range map[string]func(x *[]float64, opt *osga.Options){
			"Options.Mu":     func(_ *[]float64, o *osga.Options) { o.Mu = -1 },
			"Options.Memory": func(_ *[]float64, o *osga.Options) { o.Memory = -1 },
			"Lower":          func(_ *[]float64, o *osga.Options) { o.Domain.(osga.Box).Lower[0] = nan },
			"Prox":           func(_ *[]float64, o *osga.Options) { o.Prox = osga.Entropy{} },
			"x[0]":           func(x *[]float64, _ *osga.Options) { (*x)[0] = inf },
			"x":              func(x *[]float64, _ *osga.Options) { *x = nil },
			// These are valid alone, but would send the ranks different ways.
			"RelTol":         func(_ *[]float64, o *osga.Options) { o.RelTol = 0.1 },
			"MaxEvaluations": func(_ *[]float64, o *osga.Options) { o.MaxEvaluations = 7 },
			"Method":         func(_ *[]float64, o *osga.Options) { o.Method = 1 - o.Method },
			"Domain":         func(_ *[]float64, o *osga.Options) { o.Domain = osga.Simplex{} },
		} {
			t.Run(culprit, func(t *testing.T) {
				ranks := cluster(t, []int{2, 3, 1}, func(k *rank) {
					p := ordinary("box", 1)
					x, own := k.part(p.start), k.options(p, opt)
					if k.id == 1 {
						spoil(&x, &own)
					}
					k.init(x, own)
					answerAll(&k.Solver, k.share(t, p))
				})
				for _, k := range ranks {
					wantError(t, k.err, "")
					wantStatus(t, k.Result(), osga.Invalid)
				}
				if _, alone := map[string]int{"RelTol": 0, "MaxEvaluations": 0, "Method": 0, "Domain": 0}[culprit]; !alone {
					wantError(t, ranks[1].err, culprit)
				}
			})
		}
	})
}

// One rank's part of a domain may look degenerate, or unlike the others' parts.
func TestUnlikePartsOfADomain(t *testing.T) {
	centre := []float64{1, 2, 3, 4}
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for name, c := range map[string]struct {
			parts [2]osga.Domain
			least float64
		}{
			"zero normal": {[2]osga.Domain{osga.Hyperplane{Normal: []float64{0, 0}}, osga.Hyperplane{Normal: []float64{0, 1}}}, 32},
			"open box":    {[2]osga.Domain{osga.Box{}, osga.Box{Lower: filled(2, 0), Upper: filled(2, 3)}}, 2},
			"fixed part":  {[2]osga.Domain{osga.Box{Lower: filled(2, 1), Upper: filled(2, 1)}, osga.Box{Lower: filled(2, 0)}}, 1},
			"nil centre":  {[2]osga.Domain{osga.Ball{Radius: 3}, osga.Ball{Center: centre[2:], Radius: 3}}, 0},
		} {
			res := agreed(t, cluster(t, []int{2, 2}, func(k *rank) {
				p := problem{f: bowl(centre), start: make([]float64, 4)}
				own := k.options(p, opt)
				own.Domain, own.RelTol = c.parts[k.id], 1e-4
				k.init(k.part(p.start), own)
				answerAll(&k.Solver, k.share(t, p))
				k.Gap(inf)
			}))
			if res.Status != osga.Converged || !near(res.F+1, c.least+1, 1e-4) {
				t.Errorf("%s: %s, want %v", name, summary(res), c.least)
			}
		}
	})
}

func TestEveryCallIsCollective(t *testing.T) {
	eachDomain(t, func(t *testing.T, opt osga.Options, kind string) {
		opt.MaxEvaluations = 5
		var answers [3][]float64
		ranks := cluster(t, []int{2, 3, 1}, func(k *rank) {
			p := ordinary(kind, 1)
			f, best := k.share(t, p), k.part(p.best)
			k.init(k.part(p.start), k.options(p, opt))
			answerAll(&k.Solver, f)
			answers[k.id] = []float64{k.Result().F, k.Gap(100), k.Gap(inf), k.Bound(best)}

			bad := slices.Clone(best)
			if k.id == 1 {
				bad[0] = nan
			}
			if k.Offer(bad, 0, nil) == nil {
				t.Errorf("rank %d took an offer that rank 1 must refuse", k.id)
			}
			g := make([]float64, len(best))
			for _, err := range []error{k.Continue(50, 0), k.Offer(best, f(best, g), g)} {
				if err != nil {
					t.Error(err)
				}
			}
			k.Step()
			if k.Stop(); k.WarmStart() != nil {
				t.Errorf("rank %d cannot warm start", k.id)
			}
			answerAll(&k.Solver, f)
		})
		if a := answers[0]; !slices.Equal(a, answers[1]) || !slices.Equal(a, answers[2]) || slices.Min(a) < a[0] {
			t.Errorf("the error and three bounds on it are %v", answers)
		}
		if res := agreed(t, ranks); res.F > 1e-12 {
			t.Errorf("%s, after an offer of the minimiser", summary(res))
		}
	})
}

func TestReductionsAreFewAndShort(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		const memory = 8
		if opt.MaxEvaluations = 20; opt.Method == osga.Default {
			opt.Memory = memory
		}
		for kind, limit := range map[string]struct{ perEvaluation, length int }{
			"free": {15, 8 * memory}, "ball": {70, 4 * memory * memory}, "box": {45, 4 * memory * memory},
		} {
			k := cluster(t, []int{700, 1300}, func(k *rank) {
				p := large(kind, 2000)
				p.f = separable(func(i int, x float64) (f, slope float64) { // which outlasts the reductions of setting up
					curvature := float64(1 + i%50)
					return curvature * (x - 1) * (x - 1) / 2, curvature * (x - 1)
				})
				k.init(k.part(p.start), k.options(p, opt))
				answerAll(&k.Solver, k.share(t, p))
			})[0]
			perEvaluation := float64(k.reductions) / float64(k.Result().Evaluations)
			t.Logf("%s: %.1f reductions an evaluation, of at most %d numbers", kind, perEvaluation, k.longest)
			if k.err != nil || perEvaluation > float64(limit.perEvaluation) || k.longest > limit.length {
				t.Errorf("%s: above the limits %+v, or an error: %v", kind, limit, k.err)
			}
		}
	})
}
