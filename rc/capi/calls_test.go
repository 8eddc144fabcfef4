//go:build cgo && linux

package main

import (
	"fmt"
	"strings"
	"testing"
)

// TestC runs each test that the files in testdata list, as its own process.
func TestC(t *testing.T) {
	need(t)
	for linkage, flags := range map[string]string{"shared": shared, "static": static} {
		t.Run(linkage, func(t *testing.T) {
			sources := []string{"calls", "process", "signals"}
			if linkage == "static" {
				long(t)
			} else {
				sources = append(sources, "agreement", "structure")
			}
			for _, source := range sources {
				program := source + "_" + linkage
				run(t, "src", "cc -pthread"+cFlags+"-O0 "+source+".c"+flags+"-o "+program)
				for _, name := range names(t, `(\w+)`, run(t, "src", "./"+program)) {
					t.Run(name, func(t *testing.T) {
						// A low GOGC makes the runtime's own threads work.
						run(t, t.TempDir(), `GOGC=10 "$SCRATCH/src/`+program+`" `+name)
					})
				}
			}
		})
	}
}

func TestFortran(t *testing.T) {
	need(t, "gfortran")
	for name, flags := range map[string]string{
		"checked": "-fcheck=bits,bounds,do,mem,recursion", "optimised": "-O3 -flto", "integer-8": "-O1 -fdefault-integer-8",
	} {
		t.Run(name, func(t *testing.T) {
			if name != "checked" {
				long(t)
			}
			dir := t.TempDir()
			compile := "gfortran " + flags + fortranFlags + fortranTraps
			run(t, dir, compile+"-c"+module+`"$SCRATCH/src/problem.f90"`)
			build := func(program string) string {
				return compile + `osga.o problem.o "$SCRATCH/src/` + program + `.f90"` + shared + "-o " + program + "; ./" + program
			}
			run(t, dir, build("calls"))
			if name != "optimised" { // each link compiles the module again
				run(t, dir, build("structure"))
			}
			out := run(t, dir, "./calls without-stat 2>&1 || echo exit $?")
			if !strings.HasPrefix(out, "osga: option mu") || !strings.HasSuffix(out, "exit 1\n") {
				t.Errorf("a failure without stat printed:\n%s", out)
			}
			if refusals := numbers(run(t, dir, build("moved"))); len(refusals) != 1 || refusals[0] < 14 {
				t.Errorf("of the runs in which g moved, %v were refused", refusals)
			}
		})
	}
}

// Hosts that are tested with AddressSanitizer must hear no complaint about us.
func TestNoLeaks(t *testing.T) {
	long(t)
	need(t, "gfortran")
	dir := t.TempDir()
	if _, err := shell(dir, "echo end >empty.f90; gfortran -fsanitize=address empty.f90; ./a.out"); err != nil {
		missing(t, "AddressSanitizer")
	}
	run(t, dir, `for source in calls structure; do
		cc -fsanitize=address "$SCRATCH/src/$source.c"`+shared+`; for name in $(./a.out); do ./a.out $name; done
		rm state; gfortran -fsanitize=address`+module+`"$SCRATCH/src/problem.f90" "$SCRATCH/src/$source.f90"`+shared+"; ./a.out; done")
}

// Without TARGET the optimiser may assume that step leaves x as it was.
func TestFortranDemandsTarget(t *testing.T) {
	need(t, "gfortran")
	compile := `echo 'use osga; type(osga_solver) :: s; double precision%s :: x(2), g(2); call s%%init(x, g); end' >p.f90
		gfortran -fsyntax-only` + module + `p.f90 && echo accepted || echo refused`
	for attribute, want := range map[string]string{", target": "accepted\n", "": "refused\n"} {
		if got := run(t, t.TempDir(), fmt.Sprintf(compile, attribute)); got != want {
			t.Errorf("with %q the program was %s", attribute, got)
		}
	}
}

// BenchmarkCall times a call from C on a solver that has no work to do, beside
// the cheapest call into Go.
func BenchmarkCall(b *testing.B) {
	need(b)
	run(b, "src", "cc"+cFlags+"cost.c"+shared+"-o cost")
	var costs []float64
	for b.Loop() {
		costs = numbers(run(b, "src", "./cost"))
	}
	b.ReportMetric(costs[0], "ns/op")
	b.ReportMetric(costs[1], "ns/bare-call")
}
