//go:build cgo && linux

package main

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
)

// The problem of testdata/common.h.
const size = 11

var (
	low     = []float64{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1.5}
	high    = []float64{1, 1, 1, 0.5, 0.5, 0.5, 1, 1, 1, 1, 2}
	domains = []osga.Domain{
		nil,
		osga.Box{Lower: low, Upper: high},
		osga.Ball{Center: low, Radius: 2},
		osga.L1Ball{Radius: 3},
		osga.Simplex{Sum: 4},
		osga.Halfspace{Normal: high, Offset: 5},
		osga.Hyperplane{Normal: high, Offset: 12},
		osga.Projection{Diameter: 2, Project: func(x []float64) {
			for i, v := range x {
				if v < 0 || v > 0.5 {
					x[i] = min(max(v, 0), 0.5)
				}
			}
		}},
	}
)

// terms is the problem's oracle. The conversions forbid fused multiply-adds.
func terms(shift float64) func(x, g []float64) float64 {
	return func(x, g []float64) (f float64) {
		for i, v := range x {
			kink, pull := v-float64(i)/4, float64(float64(i+1)*(v-shift))
			f += math.Abs(kink) + float64(pull*(v-shift)/2)
			if g != nil {
				g[i] = pull + sign(kink)
			}
		}
		return f
	}
}

func sign(v float64) float64 {
	if v < 0 {
		return -1
	}
	return 1
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newSolver(t *testing.T, x []float64, opt osga.Options) *osga.Solver {
	t.Helper()
	s, err := osga.New(x, opt)
	must(t, err)
	return s
}

// advance answers at most so many requests.
func advance(t *testing.T, s *osga.Solver, oracle func(x, g []float64) float64, requests int) osga.Result {
	t.Helper()
	for req := s.Step(); req.Op != osga.Done && requests > 0; req, requests = s.Step(), requests-1 {
		must(t, s.Supply(oracle(req.X, req.G)))
	}
	return s.Result()
}

// parseOptions reads "name value ..." as the programs in testdata do.
func parseOptions(settings string) (opt osga.Options) {
	for pair := range slices.Chunk(strings.Fields(settings), 2) {
		switch value := numbers(pair[1])[0]; pair[0] {
		case "domain":
			opt.Domain = domains[int(value)]
		case "diagonal":
			opt.Preconditioner = osga.Diagonal{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}
		case "all_reduce": // as if a second rank held the same variables
			opt.AllReduce = func(v []float64) {
				for i := range v {
					v[i] *= 2
				}
			}
		default:
			f := reflect.ValueOf(&opt).Elem().FieldByNameFunc(func(name string) bool { return snake(name) == pair[0] })
			if f.Kind() == reflect.Bool {
				f.SetBool(true)
			} else {
				f.Set(reflect.ValueOf(value).Convert(f.Type()))
			}
		}
	}
	return opt
}

// play goes through the life of a solver, and returns all that it reports.
func play(t *testing.T, opt osga.Options) (seen []float64) {
	x, z, slope := make([]float64, size), make([]float64, size), make([]float64, size)
	s := newSolver(t, x, opt)
	show := func() osga.Status {
		r := s.Result()
		copy(z, r.X)
		seen = append(seen, float64(r.Status), float64(r.Evaluations), float64(r.Subgradients), float64(r.Iterations),
			r.F, r.Gap, r.Radius, r.Eta, s.Gap(math.Inf(1)), s.Bound(z))
		for i := range x {
			seen = append(seen, z[i], x[i])
		}
		return r.Status
	}

	advance(t, s, terms(1), 4)
	s.Stop()
	if show() == osga.Stopped {
		must(t, s.Continue(0, 0))
	}
	advance(t, s, terms(1), 60)
	if status := show(); status == osga.EvaluationLimit || status == osga.IterationLimit {
		must(t, s.Continue(30, 12))
		advance(t, s, terms(1), 60)
		show()
	}

	s.Stop()
	must(t, s.WarmStart())
	if advance(t, s, terms(1.25), 3).Status == osga.Running {
		f := terms(1.25)(z, slope)
		must(t, s.Offer(z, f, nil))
		must(t, s.Offer(z, f, slope))
	}
	advance(t, s, terms(1.25), 10)
	show()
	return seen
}

// TestSameBitsAsGo tries each option and domain in Go, C and Fortran.
func TestSameBitsAsGo(t *testing.T) {
	cases := []string{"", "memory 2", "mu 1", "radius 7", "rel_tol 0.1", "abs_tol 2", "target 20", "noise 0.01",
		"max_evaluations 9", "max_iterations 6", "diagonal 1", "all_reduce 1", "domain 1 diagonal 1",
		"method 1", "method 1 eta_tol 5", "method 1 q0 3", "method 1 lambda 0.1", "method 1 alpha_max 0.3",
		"method 1 kappa 0.9", "method 1 kappa_prime 0.1", "method 1 single_evaluation 1"}
	for kind := 1; kind < len(domains); kind++ {
		cases = append(cases, fmt.Sprint("domain ", kind), fmt.Sprint("method 1 domain ", kind))
	}
	want := map[string][]float64{}
	for _, c := range cases {
		want[c] = play(t, parseOptions(c))
		if words := strings.Fields(c); len(words) > 0 {
			if without := strings.Join(words[:len(words)-2], " "); slices.Equal(want[c], play(t, parseOptions(without))) {
				t.Errorf("%q and %q give the same run, so a lost option would not show", c, without)
			}
		}
	}
	want["threads 2"] = want[""]

	for compiler, arguments := range map[string]string{
		"cc":       cFlags + "answers.c",
		"gfortran": fortranFlags + fortranTraps + module + "problem.f90 answers.f90",
	} {
		t.Run(compiler, func(t *testing.T) {
			if compiler != "cc" {
				long(t)
			}
			need(t, compiler)
			run(t, "src", compiler+arguments+shared+"-o answers")
			for c := range want {
				if got := numbers(run(t, "src", "./answers "+c)); !slices.Equal(got, want[c]) {
					t.Errorf("with %q:\n got %v\nwant %v", c, got, want[c])
				}
			}
		})
	}
}
