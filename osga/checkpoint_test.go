package osga_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// The places of some words of the header, from docs/checkpoints.md.
const (
	versionWord  = 1
	lastingWord  = 21
	revisionWord = 22
	headerWords  = 31
)

func saved(t testing.TB, s *osga.Solver) []byte {
	t.Helper()
	var b bytes.Buffer
	if n, err := s.WriteTo(&b); err != nil || n != int64(b.Len()) {
		t.Fatalf("WriteTo reports %d of %d bytes: %v", n, b.Len(), err)
	}
	return b.Bytes()
}

// restored returns a new solver, in other buffers and from another start, that has read data.
func restored(t testing.TB, data []byte, p problem, opt osga.Options) *trial {
	t.Helper()
	p.start = filled(len(p.start), 0.125)
	r := begin(t, p, opt)
	mustRead(t, r.Solver, data)
	return r
}

func mustRead(t testing.TB, s *osga.Solver, data []byte) {
	t.Helper()
	stream := bytes.NewBuffer(append(slices.Clone(data), "more"...))
	if n, err := s.ReadFrom(stream); err != nil || n != int64(len(data)) || stream.String() != "more" {
		t.Fatalf("ReadFrom reports %d of %d bytes, and leaves %d: %v", n, len(data), stream.Len(), err)
	}
}

// resealed returns data with both checksums made right.
func resealed(data []byte) []byte {
	data = slices.Clone(data)
	header := 8 * headerWords
	if len(data) > 8*versionWord && data[8*versionWord] == 1 { // which lacks four counts
		header -= 32
	}
	for _, end := range []int{header, len(data)} {
		if end >= header && end <= len(data) {
			binary.LittleEndian.PutUint64(data[end-8:], uint64(crc32.Checksum(data[:end-8], crc32.MakeTable(crc32.Castagnoli))))
		}
	}
	return data
}

func withWord(data []byte, word int, value uint64) []byte {
	data = slices.Clone(data)
	binary.LittleEndian.PutUint64(data[8*word:], value)
	return resealed(data)
}

// relay moves a run to a new solver at every request, by turns before the request
// is made, before it is answered, after that, and after Stop.
func relay(t *testing.T, p problem, opt osga.Options, ticks int) {
	want, got := begin(t, p, opt), begin(t, p, opt)
	for k := 0; ; k++ {
		if k%4 == 1 {
			got.Step()
		} else if k%4 == 3 {
			got.Stop()
		}
		got = restored(t, saved(t, got.Solver), p, opt)
		a, b := got.Step(), want.Step()
		if a.Op != b.Op || !slices.Equal(a.X, b.X) || fmt.Sprint(got.Result(), got.Gap(1)) != fmt.Sprint(want.Result(), want.Gap(1)) {
			t.Fatalf("the runs part at request %d:\n got %+v\nwant %+v", k, got.Result(), want.Result())
		}
		if a.Op == osga.Done {
			if ticks--; ticks == 0 {
				return
			}
			if err := errors.Join(got.WarmStart(), want.WarmStart()); err != nil {
				t.Fatal(err)
			}
			p = p.affine(1.1, 0)
			continue
		}
		f := p.f(a.X, a.G)
		copy(b.G, a.G)
		got.Supply(f)
		want.Supply(f)
		if k%4 == 0 {
			got.Step()
		}
	}
}

func TestCheckpointAtEveryRequestChangesNothing(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = trials(50)
		relay(t, p, opt, 2)
	})
}

func TestCheckpointAmidFailuresAndProbes(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		opt.MaxEvaluations = 120
		p := ordinary("free", 2)
		start := fingerprint(p.start...)
		for name, tamper := range map[string]func(x []float64, f float64, g []float64) float64{
			"failing": func(x []float64, f float64, _ []float64) float64 {
				return []float64{f, f, f, nan}[(fingerprint(x...)-start)%4]
			},
			"noisy": func(x []float64, f float64, _ []float64) float64 { return f + float64(fingerprint(x...)%100)/1e4 },
			"wrong": func(_ []float64, f float64, _ []float64) float64 { return f / 3 },
			"flat":  func(_ []float64, _ float64, g []float64) float64 { clear(g); return 1 },
		} {
			t.Run(name, func(t *testing.T) { relay(t, p.tampered(tamper), opt, 1) })
		}
	})
}

func TestCheckpointGoesOnUnderLooserLimitsOrTighterTolerances(t *testing.T) {
	p := ordinary("box", 3)
	for _, first := range []osga.Options{{MaxEvaluations: 9}, {MaxIterations: 5}, {RelTol: 1e-2}, {Target: p.least + 0.1}} {
		early := begin(t, p, first)
		early.finish()
		r := restored(t, saved(t, early.Solver), p, osga.Options{})
		if res := answerAll(r.Solver, p.f); res.Status != osga.Converged || res.Evaluations <= early.Result().Evaluations || res.F > p.least+1e-5 {
			t.Errorf("after %v: %s", early.Result().Status, summary(res))
		}
	}
}

func TestCheckpointOfAnotherProblemIsRefused(t *testing.T) {
	p := ordinary("box", 3)
	data := saved(t, begin(t, p, osga.Options{}).advance(9).Solver)
	bigger, wider, round := recipe{n: 7, shape: elastic, kind: "box"}.draw(seeded(1)), ordinary("box", 4), ordinary("ball", 3)
	for culprit, r := range map[string]*trial{
		"another size":           begin(t, bigger, osga.Options{}),
		"Box with other numbers": begin(t, wider, osga.Options{}),
		"Box, not Ball":          begin(t, round, osga.Options{}),
		"Options.Method":         begin(t, p, osga.Options{Method: osga.Classic}),
		"Options.Memory":         begin(t, p, osga.Options{Memory: 3}),
		"Options.Mu":             begin(t, p, osga.Options{Mu: 0.1}),
		"Options.Preconditioner": begin(t, p, osga.Options{Preconditioner: osga.Diagonal(filled(6, 2))}),
		"SingleEvaluation":       begin(t, p, osga.Options{SingleEvaluation: true}),
		"AllReduce":              begin(t, p, osga.Options{AllReduce: func([]float64) {}}),
	} {
		before := saved(t, r.advance(3).Solver)
		_, err := r.ReadFrom(bytes.NewBuffer(data))
		if wantError(t, err, culprit); !bytes.Equal(saved(t, r.Solver), before) {
			t.Errorf("%s: the refusal changed the run", culprit)
		}
	}
}

func TestDamagedCheckpointIsRefused(t *testing.T) {
	p, opt := ordinary("free", 3), osga.Options{Method: osga.Classic}
	data := saved(t, begin(t, p, opt).advance(9).Solver)
	r := begin(t, p, opt).advance(3)
	before := saved(t, r.Solver)
	refuse := func(data []byte, reasons ...string) {
		t.Helper()
		_, err := r.ReadFrom(bytes.NewReader(data))
		if wantError(t, err, reasons...); !bytes.Equal(saved(t, r.Solver), before) {
			t.Fatalf("the refusal (%v) changed the run", err)
		}
	}
	for i := range data {
		if !sampled(t, i, 5) {
			continue
		}
		refuse(data[:i], "cut short")
		flipped := slices.Clone(data)
		flipped[i] ^= 1 << (i % 8)
		refuse(flipped, "checkpoint")
	}
	refuse(withWord(data, versionWord, 99), "newer")
	refuse([]byte("x1,x2,x3\n1,2,3\n"), "not a checkpoint")

	// A stream that cannot seek shows its damage too late to keep the old run.
	_, err := r.ReadFrom(bytes.NewBuffer(data[:len(data)-1]))
	if wantError(t, err, "cut short"); r.Step().Op != osga.Done || r.Result().Status != osga.Invalid {
		t.Errorf("a half-read solver goes on: %s", summary(r.Result()))
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestCheckpointWriteErrorIsReported(t *testing.T) {
	if _, err := begin(t, ordinary("free", 1), osga.Options{}).WriteTo(fullDisk{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

// To a later release the revisable part is of another revision, and is skipped.
func TestCheckpointOpensWithoutItsRevisablePart(t *testing.T) {
	eachVariant(t, func(t *testing.T, p problem, opt osga.Options) {
		opt.MaxEvaluations = 400
		old := begin(t, p, opt)
		for stage := range 4 {
			if old.advance(stage); stage%2 == 1 {
				old.Step()
			}
			r := restored(t, withWord(saved(t, old.Solver), revisionWord, 999), p, opt)
			a, b := r.Result(), old.Result()
			if a.F != b.F || !slices.Equal(a.X, b.X) || a.Evaluations != b.Evaluations || !slices.Equal(r.x, old.x) || r.Gap(distance(a.X, p.best)) < a.F-p.least-1e-9 {
				t.Fatalf("stage %d: opened as %s, saved as %s", stage, summary(a), summary(b))
			}
			if res := answerAll(r.Solver, p.f); res.F-p.least > 0.1 || opt.Method == osga.Default && opt.Prox == nil && res.Status != osga.Converged {
				t.Fatalf("stage %d: %s, and the minimum is %v", stage, summary(res), p.least)
			}
		}
	})
}

var addGolden = flag.Bool("add-golden", false, "write the golden checkpoints that are missing")

// golden is |x₀ - 1| + 2·|x₁ + 2| + (x₂ - 3)² for x₂ ≤ 2, which is least at (1, -2, 2).
var golden = problem{
	f: separable(func(i int, x float64) (f, slope float64) {
		if d := x - []float64{1, -2, 3}[i]; i < 2 {
			return float64(i+1) * math.Abs(d), math.Copysign(float64(i+1), d)
		}
		return (x - 3) * (x - 3), 2 * (x - 3)
	}),
	domain: osga.Box{Upper: []float64{9, 9, 2}}, start: []float64{5, 4, -3}, best: []float64{1, -2, 2}, least: 1,
}

// The golden files stand for the checkpoints that users hold. They are never rewritten.
var goldenFiles = []struct {
	name        string
	opt         osga.Options
	evaluations int
	undigested  bool
}{
	{"v1-default", osga.Options{}, 12, false},
	{"v1-default-answered", osga.Options{Memory: 4, Preconditioner: osga.Diagonal{1, 2, 3}}, 7, true},
	{"v1-default-limit", osga.Options{MaxEvaluations: 9}, 9, false},
	{"v1-classic", osga.Options{Method: osga.Classic, RelTol: 0.3}, 12, false},
	{"v1-default-revision2", osga.Options{}, 12, false},
	{"v1-classic-revision2", osga.Options{Method: osga.Classic, RelTol: 0.3}, 12, false},
}

func TestGoldenCheckpointsResume(t *testing.T) {
	for _, g := range goldenFiles {
		path := "testdata/" + g.name + ".checkpoint"
		data, err := os.ReadFile(path)
		if os.IsNotExist(err) && *addGolden {
			r := begin(t, golden, g.opt).advance(g.evaluations)
			if !g.undigested {
				r.Step()
			}
			data = saved(t, r.Solver)
			err = os.WriteFile(path, data, 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
		if g.opt.MaxEvaluations = 0; g.opt.Method == osga.Classic && testing.Short() {
			continue
		}
		for _, data := range [][]byte{data, withWord(data, revisionWord, 999)} {
			r := restored(t, data, golden, g.opt)
			res := r.Result()
			if res.Evaluations != g.evaluations || res.F != golden.f(res.X, nil) || res.F > 20 || !(r.Gap(20) >= res.F-1 && r.Gap(20) < 1e3) {
				t.Errorf("%s opens as %s with the gap %v", g.name, summary(res), r.Gap(20))
			}
			if res = answerAll(r.Solver, golden.f); res.Status != osga.Converged || res.F > 1+max(g.opt.RelTol, 1e-6)*1.01 {
				t.Errorf("%s ends as %s", g.name, summary(res))
			}
		}
	}
}
