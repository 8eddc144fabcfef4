//go:build cgo && linux

package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
)

// oneMachine keeps Open MPI to shared memory and the loopback interface, and lets
// it run more ranks than there are cores, even as root.
var oneMachine = []string{
	"OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self,vader", "OMPI_MCA_btl_vader_single_copy_mechanism=none",
	"OMPI_MCA_oob_tcp_if_include=lo", "OMPI_MCA_plm=isolated", "OMPI_MCA_rmaps_base_oversubscribe=1",
	"OMPI_MCA_hwloc_base_binding_policy=none", "OMPI_MCA_mpi_yield_when_idle=1",
	"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
}

func serialOptimum(t *testing.T, kind int) float64 {
	s := newSolver(t, make([]float64, size), osga.Options{Domain: domains[kind], Mu: 1, RelTol: 1e-10})
	r := advance(t, s, terms(1), 5000)
	if gap := s.Gap(math.Inf(1)); gap > 1e-7*r.F {
		t.Fatalf("the serial run in domain %d ended as %v with the gap %g", kind, r.Status, gap)
	}
	return r.F
}

// TestRanks runs testdata/ranks.c. With -v it lists the reductions.
func TestRanks(t *testing.T) {
	long(t)
	need(t, "mpicc", "mpirun")
	run(t, "src", "mpicc"+cFlags+"ranks.c"+shared+"-o ranks")
	var optimum []float64
	for kind := range domains {
		optimum = append(optimum, serialOptimum(t, kind))
	}

	// The portable kernels and the lack of FMA stand in for another CPU.
	if _, err := shell(".", `GOFLAGS="$GOFLAGS -tags=purego" make install BUILDDIR="$SCRATCH/purego" PREFIX="$SCRATCH/purego"`); err != nil {
		t.Fatal(err)
	}
	const program = ` "$SCRATCH/src/ranks" `
	for name, launch := range map[string]string{
		"1": "-n 1" + program, "3": "-n 3" + program,
		"unlike": "-n 1" + program + `: -n 1 env LD_LIBRARY_PATH="$SCRATCH/purego/lib" GODEBUG=cpu.all=off` + program,
	} {
		t.Run(name, func(t *testing.T) {
			lines := strings.Split(strings.TrimSpace(run(t, t.TempDir(), "mpirun "+launch)), "\n")
			if want := 2*(len(domains)+1) + 3; len(lines) != want {
				t.Fatalf("want %d lines, got %q", want, lines)
			}
			for _, line := range lines {
				v := numbers(line)
				method, kind, status, f := osga.Method(v[0]), int(v[1]), osga.Status(v[2]), v[3]
				t.Logf("%-8s method %d %-16T %5.1f reductions an evaluation, the longest %v",
					strings.Fields(line)[0], method, domains[kind], v[6]/v[5], v[7])
				ok, tolerance := status == osga.Converged, 2e-6
				if method == osga.Classic {
					ok, tolerance = ok || status == osga.EvaluationLimit, 0.05
				}
				if excess := f/optimum[kind] - 1; !ok || excess < -1e-7 || excess > tolerance {
					t.Errorf("%s: %v, and the serial optimum is %v", line, status, optimum[kind])
				}
			}
		})
	}
}

// TestSlices runs testdata/slices.c, which checks its own answers. With -v it lists the runs.
func TestSlices(t *testing.T) {
	long(t)
	need(t, "mpicc", "mpirun")
	run(t, "src", "mpicc"+cFlags+"slices.c"+shared+"-o slices")
	for ranks := 1; ranks <= 3; ranks++ {
		out := run(t, t.TempDir(), fmt.Sprint("mpirun -n ", ranks, ` "$SCRATCH/src/slices"`))
		const problems, runs = 8, 3
		if t.Logf("%d ranks:\n%s", ranks, out); strings.Count(out, "Converged") != problems*runs {
			t.Errorf("on %d ranks, not all %d runs converged", ranks, problems*runs)
		}
	}
}

func TestRanksInFortran(t *testing.T) {
	long(t)
	need(t, "gfortran", "mpifort", "mpirun")
	v := numbers(run(t, "src", "mpifort"+fortranFlags+module+mpiModule+"problem.f90 ranks.f90"+shared+"-o ranks_f; mpirun -n 2 ./ranks_f"))
	if want := serialOptimum(t, 1); len(v) != 2 || osga.Status(v[0]) != osga.Converged || math.Abs(v[1]/want-1) > 2e-6 {
		t.Errorf("status and value %v, want Converged and %v", v, want)
	}
}

// membrane solves the obstacle problem by projected over-relaxation, and returns
// the energy.
func membrane(side int) (energy float64) {
	w := side + 2
	h := 1 / float64(side+1)
	load := 2 * h * h
	u := make([]float64, w*w)
	for range 50 * side {
		for i := 1; i <= side; i++ {
			for j := 1; j <= side; j++ {
				k, s, t := i*w+j, float64(i)*h-0.4, float64(j)*h-0.55
				balance := (u[k-1] + u[k+1] + u[k-w] + u[k+w] - load) / 4
				u[k] = max(u[k]+1.7*(balance-u[k]), 0.2-3*(s*s+t*t))
			}
		}
	}
	for k := range len(u) - w {
		across, down := u[k+1]-u[k], u[k+w]-u[k]
		energy += (across*across+down*down)/2 + load*u[k]
	}
	return energy
}

func TestObstacleExample(t *testing.T) {
	long(t)
	need(t, "mpicc", "mpirun")
	run(t, "examples/mpi", "mpicc"+cFlags+"obstacle.c"+shared+"-o obstacle")
	const side = 15
	want := membrane(side)
	for _, ranks := range []int{1, 2, 4} {
		out := run(t, "examples/mpi", fmt.Sprint("mpirun -n ", ranks, " ./obstacle ", side))
		v := numbers(out)
		if excess := v[1] - want; !strings.HasPrefix(out, "Converged") || excess < -1e-11 || excess > min(1e-6, 1.05*v[2]+1e-11) {
			t.Errorf("the least energy is %.12f, but %d ranks printed:\n%s", want, ranks, out)
		}
	}
}
