package oracles

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
)

var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "oracles"); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

func long(t *testing.T, why string) {
	t.Helper()
	if os.Getenv("OSGA_LONG") != "1" {
		t.Skip(why + "; set OSGA_LONG=1")
	}
}

// need returns the first of the command lines that works.
func need(t *testing.T, what string, candidates ...[]string) string {
	t.Helper()
	for _, args := range candidates {
		if exec.Command(args[0], args[1:]...).Run() == nil {
			return args[0]
		}
	}
	if os.Getenv("OSGA_REQUIRE_TOOLS") == "1" {
		t.Fatalf("%s is required", what)
	}
	t.Skipf("needs %s", what)
	return ""
}

func python(t *testing.T, module string) string {
	return need(t, "Python with "+module, []string{"python3", "-c", "import " + module}, []string{"/usr/bin/python3", "-c", "import " + module})
}

func gfortran(t *testing.T) string { return need(t, "gfortran", []string{"gfortran", "--version"}) }

// hostGo is the environment for a build that runs here, even if the test is emulated.
func hostGo() []string { return append(os.Environ(), "GOOS=", "GOARCH=") }

var build = sync.OnceValues(func() ([]byte, error) {
	cmd := exec.Command("go", "build", "-o", scratch+string(filepath.Separator), "../../rc/cmd/osga")
	cmd.Env = hostGo()
	return cmd.CombinedOutput()
})

func output(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd, err, out, &stderr)
	}
	return out
}

func osga(t *testing.T, args ...string) []byte {
	t.Helper()
	if out, err := build(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return output(t, exec.Command(filepath.Join(scratch, "osga"), args...))
}

// solve checks and then minimises a program's function, and compares the result
// with the known one.
func solve(t *testing.T, f float64, x []float64, args ...string) {
	t.Helper()
	args = append([]string{"-n", fmt.Sprint(len(x))}, args...)
	osga(t, append([]string{"check"}, args...)...)
	var res struct {
		Status string
		F, Gap float64
		X      []float64
	}
	if err := json.Unmarshal(osga(t, append([]string{"run", "--json"}, args...)...), &res); err != nil {
		t.Fatal(err)
	}
	if res.Status != "Converged" || math.Abs(res.F-f) > 1e-5*f || res.F-res.Gap > f*(1+1e-12) || len(res.X) != len(x) {
		t.Fatalf("%s with f = %v and gap %v; want f = %v", res.Status, res.F, res.Gap, f)
	}
	for i := range x {
		if math.Abs(res.X[i]-x[i]) > 0.02*max(1, x[0]/100) {
			t.Fatalf("x[%d] = %v, want %v", i, res.X[i], x[i])
		}
	}
}

// The sites form a convex quadrilateral, so the median is where its diagonals
// cross, and the total distance is the sum of their lengths.
func TestMedian(t *testing.T) {
	solve(t, 4+7, []float64{1, 2}, "--", python(t, "sys"), "median.py")
}

// Soft thresholding moves ±2 to ±1.5, at a cost of 1/8 + 3/4 each.
func TestShrink(t *testing.T) {
	long(t, "has 30000 variables")
	x := make([]float64, 30000)
	for i := range x {
		x[i] = 1.5 * float64(i%3-1)
	}
	solve(t, 0.875*20000, x, "--binary", "--", python(t, "numpy"), "shrink.py")
}

// The cheapest plant runs in full, and the next makes the rest and sets the price.
func TestPlants(t *testing.T) {
	var res struct {
		F      float64
		X      []float64
		Primal [3][1]float64
	}
	out := osga(t, "run", "--json", "-n", "1", "--maximize", "--parts", "3", "--primal", "1", "--jobs", "2", "--", python(t, "sys"), "plants.py")
	if err := json.Unmarshal(out, &res); err != nil {
		t.Fatal(err)
	}
	got := []float64{res.F, res.X[0], res.Primal[0][0], res.Primal[1][0], res.Primal[2][0]}
	for i, want := range []float64{60*10 + 40*20, 20, 60, 40, 0} {
		if math.Abs(got[i]-want) > 2e-3 {
			t.Fatalf("got %s", out)
		}
	}
}

func TestMinimax(t *testing.T) {
	program := filepath.Join(t.TempDir(), "minimax")
	output(t, exec.Command(gfortran(t), "-std=f2008", "-Wall", "-Wextra", "-Werror", "-fcheck=all", "-o", program, "fortran/minimax.f90"))
	solve(t, 0.25, []float64{0, 0.75, 0}, "--", program)
	solve(t, 0.25, []float64{0, 0.75, 0}, "--one-shot", "--", program)
}

// The wanted profile is best met with the middle zone off. The outer zones then have the same
// power p, and the temperature is p·a(s), with a as the heat equation gives it.
func TestHeater(t *testing.T) {
	program := filepath.Join(t.TempDir(), "heater")
	output(t, exec.Command(gfortran(t), "-std=f2008", "-Wall", "-Wextra", "-Werror", "-fcheck=all", "-o", program, "../simulator/heater.f90"))
	var sum, squares float64
	for i := 1; i < 60; i++ {
		s := min(float64(i)/60, 1-float64(i)/60, 1.0/3)
		a := (s/3 - s*s/2) / 2
		sum, squares = sum+a, squares+a*a
	}
	p := 50 * sum / squares
	solve(t, (59*50*50-50*sum*p)/60, []float64{p, 0, p}, "--lower", "0", "--no-gradient", "--template", "../simulator/heater.template", "--work-dir", t.TempDir(),
		"--input-file", "heater.nml", "--output-file", "heater.out", "--after", "Mean square deviation", "--", program)
}

// TestManual runs the shell blocks of the manual's pages, in order, in a
// directory that looks like a clone.
func TestManual(t *testing.T) {
	long(t, "builds and runs many programs")
	need(t, "a POSIX shell and python3", []string{"sh", "-c", "python3 --version"})
	gfortran(t)
	root, _ := filepath.Abs("../..")
	clone, bin := t.TempDir(), t.TempDir()
	for _, name := range []string{"examples/oracles", "examples/simulator"} {
		if err := os.CopyFS(filepath.Join(clone, name), os.DirFS(filepath.Join(root, name))); err != nil {
			t.Fatal(err)
		}
	}
	// Go runs in the real clone, whose packages it has already compiled.
	script := "go() { (cd '" + root + "' && command go \"$@\"); }\n"
	for _, page := range []string{"command.md", "subgradients.md"} {
		text, err := os.ReadFile(filepath.Join(root, "docs", page))
		if err != nil {
			t.Fatal(err)
		}
		for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(text, -1) {
			script += string(block[1])
		}
	}
	cmd := exec.Command("sh", "-exc", script)
	cmd.Dir = clone
	cmd.Env = append(hostGo(), "GOBIN="+bin, "PATH="+bin+string(filepath.ListSeparator)+os.Getenv("PATH"))
	out := string(output(t, cmd))
	if got, want := strings.Count(out, "Converged"), strings.Count(script, "osga run")+strings.Count(script, "osga status"); got != want || want == 0 {
		t.Errorf("%d of %d results are Converged:\n%s", got, want, out)
	}
}
