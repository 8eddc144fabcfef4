package rc_test

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
	"github.com/osga/osga/rc/internal/testprog"
)

// program returns a Program in the mode that the traits need.
func program(t *testing.T, traits string) *rc.Program {
	p := &rc.Program{
		Args:    testprog.Args(t, strings.Fields(traits)...),
		Binary:  strings.Contains(traits, "binary"),
		OneShot: strings.Contains(traits, "one-shot"),
		Stderr:  new(bytes.Buffer),
	}
	t.Cleanup(func() { p.Close() })
	return p
}

func TestProgramIsExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for _, traits := range []string{"", "binary", "one-shot column", "one-shot binary"} {
		p := program(t, traits)
		for _, n := range []int{1, 20000} { // the larger fills a pipe many times
			x, g, wantG := make([]float64, n), make([]float64, n), make([]float64, n)
			for i := range x {
				x[i] = rng.NormFloat64()
			}
			want := testprog.F(x, wantG)
			for _, g := range [][]float64{g, nil} {
				if f, err := p.Evaluate(t.Context(), x, g); err != nil || f != want {
					t.Errorf("%q, n = %d: got %v, %v; want %v", traits, n, f, err, want)
				}
			}
			if !slices.Equal(g, wantG) {
				t.Errorf("%q, n = %d: the subgradient changed on its way", traits, n)
			}
		}
		if err := p.Close(); err != nil {
			t.Errorf("%q: %v", traits, err)
		}
	}
}

func TestProgramFaults(t *testing.T) {
	for traits, want := range map[string]string{
		"crash=3":                 "evaluation 3: the program exited with status 3 without replying",
		"quit=2":                  "evaluation 2: the program exited with status 0 without replying; it must answer requests until its input ends",
		"cut=3":                   `evaluation 3: the program exited with status 3 after the unfinished line "1 2 3.14"`,
		"mute=3":                  "evaluation 3: the program closed its output",
		"deaf=3":                  "evaluation 4: the program closed its input",
		"rubbish=3":               `evaluation 3: bad reply "mesh is tangled"`,
		"long=3":                  "it has 9 numbers, but needs",
		"twice=3":                 "beyond its one reply",
		"binary cut=2":            "evaluation 2: bad reply",
		"binary twice=2":          "beyond its one reply",
		"one-shot crash=1":        "evaluation 1: the program exited with status 3 without replying",
		"one-shot cut=1":          "exited with status 3 after its reply",
		"one-shot quit=1":         "it has 0 numbers",
		"one-shot binary fail=1":  "exited with status 3 after its reply",
		"one-shot binary twice=1": "its one reply",
		"one-shot hang=1":         "timeout: the program did not finish within 1s",
		"hang=1":                  "evaluation 1: timeout: no reply within 1s; if the program is not just slow",
		"unflushed":               "flush",
	} {
		t.Run(traits, func(t *testing.T) {
			slow := strings.Contains(traits, "hang") || traits == "unflushed"
			if testing.Short() && (slow || traits == "mute=3" || traits == "deaf=3") {
				t.Skip("waits for seconds")
			}
			t.Parallel()
			p := program(t, traits)
			if slow {
				p.Timeout = time.Second
			}
			x := make([]float64, 2)
			res, err := rc.Minimize(t.Context(), p.Evaluate, x, osga.Options{}, nil)
			if wantError(t, err, want); res.Status != osga.Stopped || res.Evaluations > 0 && res.F != testprog.F(x, nil) {
				t.Errorf("got %+v", res)
			}
		})
	}
}

func TestProgramRestartsAfterAFault(t *testing.T) {
	p := program(t, "crash=2")
	for call, fails := range []bool{false, true, false} {
		if f, err := p.Evaluate(t.Context(), []float64{1}, nil); (err != nil) != fails || !fails && f != 1 {
			t.Errorf("call %d: got %v, %v", call+1, f, err)
		}
	}
	if p.Close(); !strings.Contains(p.Stderr.(*bytes.Buffer).String(), "simulated crash") {
		t.Errorf("its standard error was lost: %q", p.Stderr)
	}
}

type writerFunc func([]byte)

func (f writerFunc) Write(p []byte) (int, error) {
	f(p)
	return len(p), nil
}

func TestUnflushedReplyGetsAHint(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for seconds")
	}
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	p := program(t, "unflushed")
	p.Stderr = writerFunc(func(text []byte) {
		if bytes.Contains(text, []byte("flush=True")) {
			cancel()
		}
	})
	if _, err := p.Evaluate(ctx, []float64{0}, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestProgramOnFiles(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a POSIX shell")
	}
	dir := t.TempDir()
	os.WriteFile(filepath.Join(dir, "slope"), []byte("g 4 5\n"), 0o666)
	os.WriteFile(filepath.Join(dir, "sim.sh"), []byte("cat in slope > out; grep -q 'f 1' in"), 0o666)
	p := rc.Program{Args: []string{"sh", "sim.sh"}, Dir: dir, InputFile: "in", OutputFile: "out", Template: "f {{x2}} at {{x1}}\n", Copy: []string{"slope"}, After: []string{"f", "g"}}
	defer p.Close()
	g := make([]float64, 2)
	if f, err := p.Evaluate(t.Context(), []float64{7, 1.25}, g); f != 1.25 || err != nil || !slices.Equal(g, []float64{4, 5}) {
		t.Errorf("got %v, %v, %v", f, g, err)
	}
	_, err := p.Evaluate(t.Context(), []float64{7, 2}, g)
	if kept, _ := filepath.Glob(filepath.Join(dir, "osga-*")); len(kept) != 1 {
		t.Errorf("the folders are %v", kept)
	} else {
		wantError(t, err, "exited with status 1", kept[0])
	}
}

func TestProgramThatCannotStart(t *testing.T) {
	for name, want := range map[string]string{"no-such-program": "not found", "python3 oracle.py": "separate words", "doc.go": "./doc.go"} {
		_, err := (&rc.Program{Args: []string{name}}).Evaluate(t.Context(), []float64{0}, nil)
		wantError(t, err, "cannot start", want)
	}
	_, err := new(rc.Program).Evaluate(t.Context(), []float64{0}, nil)
	wantError(t, err, "Program.Args")
}
