//go:build cgo && linux

package main

import (
	"runtime"
	"testing"
)

func TestPluginSurvivesUnloading(t *testing.T) {
	need(t)
	v := numbers(run(t, t.TempDir(), `cc -shared -fPIC -DPLUGIN`+cFlags+`"$SCRATCH/src/plugin.c" $(pkg-config --cflags osga) \
			"$PREFIX/lib/libosga.a" -lpthread -lm -o plugin.so
		cc -pthread`+cFlags+`"$SCRATCH/src/plugin.c" -ldl -o host; ./host`))
	if len(v) != 2 {
		t.Fatalf("the host printed %v", v)
	}
	for _, f := range v {
		near(t, "the least value", f, serialOptimum(t, 0), 1e-4)
	}
}

func TestThreadsOutgrowOpenMPBinding(t *testing.T) {
	need(t)
	if runtime.NumCPU() < 2 {
		t.Skip("needs two cores")
	}
	dir := t.TempDir()
	if _, err := shell(dir, "echo '#include <omp.h>' | cc -fopenmp -fsyntax-only -x c -"); err != nil {
		missing(t, "OpenMP")
	}
	v := numbers(run(t, dir, `cc -fopenmp`+cFlags+`"$SCRATCH/src/cores.c"`+shared+`; OMP_PROC_BIND=true OMP_PLACES=threads ./a.out`))
	if v[0] != 1 || v[1] != 1 || int(v[2]) != runtime.NumCPU() {
		t.Errorf("the caller had %v cores and then %v, and one of the library's threads %v of %d", v[0], v[1], v[2], runtime.NumCPU())
	}
}
