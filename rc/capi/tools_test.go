//go:build cgo && linux

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// The tests install the library once, under scratch, and build every program
// there from a copy of its source, as a user would.
var scratch string

const (
	cFlags       = " -std=c99 -O2 -ffp-contract=off -Wall -Wextra -pedantic -Werror "
	fortranFlags = " -std=f2008 -ffp-contract=off -Wall -Wextra -pedantic -Werror "
	fortranTraps = " -ffpe-trap=invalid,zero,overflow "
	module       = " $(pkg-config --variable=fortran_source osga) "
	mpiModule    = " $(pkg-config --variable=fortran_mpi_source osga) "
	shared       = " $(pkg-config --cflags --libs osga) -lm "
	static       = " -static -Wl,--fatal-warnings $(pkg-config --static --cflags --libs osga) "
)

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "libosga"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

func missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("OSGA_REQUIRE_TOOLS") == "1" {
		t.Fatal("needs " + what)
	}
	t.Skip("needs " + what)
}

// long skips a test that takes many builds or processes, unless OSGA_LONG=1.
func long(t *testing.T) {
	t.Helper()
	if os.Getenv("OSGA_LONG") != "1" {
		t.Skip("runs only with OSGA_LONG=1")
	}
}

// need makes sure of the tools, and of the installed library.
func need(t testing.TB, tools ...string) {
	t.Helper()
	if testing.Short() {
		t.Skip("builds the C library")
	}
	for _, tool := range append(tools, "go", "make", "cc", "objcopy", "pkg-config") {
		if _, err := exec.LookPath(tool); err != nil {
			missing(t, tool)
		}
	}
	if err := install(); err != nil {
		t.Fatal(err)
	}
}

var install = sync.OnceValue(func() error {
	// The copy of this folder also tells go test that the results depend on it.
	for from, to := range map[string]string{".": "capi", "testdata": "src", "../../examples/c": "examples/c",
		"../../examples/fortran": "examples/fortran", "../../examples/mpi": "examples/mpi"} {
		if err := os.CopyFS(filepath.Join(scratch, to), os.DirFS(from)); err != nil {
			return err
		}
	}
	_, err := shell(".", `make install BUILDDIR="$SCRATCH/build" PREFIX="$PREFIX"`)
	return err
})

// shell runs a script that can find the installed library, and no other.
func shell(dir, script string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "sh", "-ec", script)
	cmd.Dir = dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
	cmd.WaitDelay = 5 * time.Second
	prefix := filepath.Join(scratch, "prefix")
	cmd.Env = append(os.Environ(), "SCRATCH="+scratch, "PREFIX="+prefix, "PKG_CONFIG_PATH="+prefix+"/lib/pkgconfig",
		"LD_LIBRARY_PATH="+prefix+"/lib", "GOFLAGS="+os.Getenv("GOFLAGS")+" -buildvcs=false -tags="+buildTags())
	cmd.Env = append(cmd.Env, oneMachine...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", script, err, out, &stderr)
	}
	return string(out), err
}

// buildTags lets the library use the same kernels as the tests' own solver.
func buildTags() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "-tags" {
				return setting.Value
			}
		}
	}
	return ""
}

// run runs a script in a folder, by default under scratch, and returns its output.
func run(t testing.TB, dir, script string) string {
	t.Helper()
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(scratch, dir)
	}
	out, err := shell(dir, script)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// numbers returns those words of a text that are numbers.
func numbers(text string) (list []float64) {
	for _, word := range strings.Fields(text) {
		if v, err := strconv.ParseFloat(strings.TrimSuffix(word, ","), 64); err == nil {
			list = append(list, v)
		}
	}
	return list
}
