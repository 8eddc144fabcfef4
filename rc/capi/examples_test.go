//go:build cgo && linux

package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
)

// Each example is checked twice: against its closed form, and to the last digit
// and evaluation against the same problem in Go.

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func printed(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("the example printed:\n%s\nand Go gives:\n%s", got, want)
	}
}

func TestCExample(t *testing.T) {
	x := make([]float64, 3)
	s := newSolver(t, x, osga.Options{Domain: osga.Box{Lower: make([]float64, 3)}, RelTol: 1e-8})
	r := advance(t, s, func(x, g []float64) float64 {
		worst := -1.0
		for u := -1.0; u <= 1; u += 1.0 / 128 {
			if e := x[0] + float64(u*(x[1]+float64(u*x[2]))) - math.Abs(u); math.Abs(e) > worst {
				worst = math.Abs(e)
				copy(g, []float64{sign(e), sign(e) * u, sign(e) * u * u})
			}
		}
		return worst
	}, math.MaxInt)
	near(t, "the error", r.F, 0.125, 1e-8)
	want := fmt.Sprintf("Converged after %d evaluations\ncoefficients %.9f %.9f %.9f\nlargest error %.12f, at most %.1e above the least\n",
		r.Evaluations, x[0], x[1], x[2], r.F, r.Gap)

	const strict = "-Wshadow -Wconversion -Wcast-qual "
	for name, command := range map[string]string{
		"shared": "cc" + cFlags + strict + "-Wstrict-prototypes minimax.c" + shared,
		"static": "cc" + cFlags + "minimax.c" + static,
		"c++":    "c++" + strings.Replace(cFlags, "c99", "c++11", 1) + strict + "-x c++ minimax.c" + shared,
	} {
		t.Run(name, func(t *testing.T) {
			if name != "shared" {
				long(t)
			}
			need(t, strings.Fields(command)[0])
			printed(t, run(t, "examples/c", command+"-o minimax; ./minimax"), want)
		})
	}
}

func TestFortranExample(t *testing.T) {
	long(t)
	need(t, "gfortran")
	const n, dt = 24, 0.25
	u := slices.Concat(make([]float64, 8), slices.Repeat([]float64{1}, 8), make([]float64, 8))
	s := newSolver(t, u, osga.Options{Mu: 1 / dt, RelTol: 1e-8})
	want := "  time   plateau     plain  evaluations\n"
	for time := dt; time <= 2; time += dt {
		old := slices.Clone(u)
		r := advance(t, s, func(u, g []float64) float64 {
			var variation, distance float64
			var flux [n + 1]float64
			for i := range n {
				distance += float64((u[i] - old[i]) * (u[i] - old[i]))
				if i > 0 && u[i] != u[i-1] {
					variation += math.Abs(u[i] - u[i-1])
					flux[i] = sign(u[i] - u[i-1])
				}
			}
			for i := range g {
				g[i] = (u[i]-old[i])/dt + (flux[i] - flux[i+1])
			}
			return variation + distance/(2*dt)
		}, math.MaxInt)
		near(t, "the plateau", u[11], 1-time/4, 1e-3)
		near(t, "the plain", u[0], time/8, 1e-3)
		want += fmt.Sprintf("%6.2f%10.6f%10.6f%13d\n", time, u[11], u[0], r.Evaluations)
		must(t, s.WarmStart())
	}
	printed(t, run(t, "examples/fortran", "gfortran -O2"+fortranFlags+fortranTraps+module+"flow.f90"+shared+"-o flow; ./flow"), want)
}

// TestManual runs the shell blocks of each page from the root of the checkout,
// after the installation that the first block of c.md describes.
func TestManual(t *testing.T) {
	long(t)
	blocks := func(page string) []string {
		return names(t, "(?s)```sh\n(.*?)```", read(t, "../../docs/"+page))
	}
	for page, tools := range map[string][]string{
		"c.md": {"cmake"}, "fortran.md": {"gfortran", "cmake"}, "parallel.md": {"mpicc", "mpirun"},
	} {
		t.Run(page, func(t *testing.T) {
			need(t, tools...)
			script := `root=$PWD; export HOME="` + t.TempDir() + `" BUILDDIR="$SCRATCH/build"
				unset PKG_CONFIG_PATH LD_LIBRARY_PATH` + "\n"
			if page != "c.md" {
				script += blocks("c.md")[0]
			}
			out, err := shell("../..", script+strings.Join(blocks(page), "cd \"$root\"\n"))
			if err != nil || !strings.Contains(out, "evaluations") {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
}
