package run

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/osga/internal/classic"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/search"
)

func TestMarkersAreRoundAndLarge(t *testing.T) {
	for f, want := range map[float64]bool{
		1e10: true, 9999999999: true, 5e15: true, 1e25: true, 1e308: true, float64(float32(1e30)): true,
		math.MaxFloat32: true, math.MaxFloat64: true,
		0: false, 1e9: false, -1e10: false, 1e10 + 7: false, 1.5e20: false, 1.0000001e25: false, math.Inf(1): false, math.NaN(): false,
	} {
		if looksLikeMarker(f) != want {
			t.Errorf("%v: want %v", f, want)
		}
	}
}

func TestHashSeesSignsSwapsAndLastBits(t *testing.T) {
	r, whole := rand.New(rand.NewPCG(1, 1)), xGuard{stride: 1}
	for range 2000 {
		x := make([]float64, 2+r.IntN(6))
		for i := range x {
			x[i] = float64(i + 1 + 8*r.IntN(3))
		}
		want := whole.hashOf(x)
		for name, change := range map[string]func(y []float64){
			"signs":    func(y []float64) { y[0], y[1] = -y[0], -y[1] },
			"reversed": slices.Reverse[[]float64],
			"last bit": func(y []float64) { y[1] = math.Nextafter(y[1], 0) },
		} {
			y := slices.Clone(x)
			if change(y); whole.hashOf(y) == want {
				t.Fatalf("%s: %v and %v have one hash", name, x, y)
			}
		}
	}
}

// Checkpoints store an error's place in the list, so each needs one of its own.
func TestEveryEndingHasItsOwnNumber(t *testing.T) {
	for i, err := range endings {
		if slices.Index(endings[:], err) != i {
			t.Errorf("%v is listed twice", err)
		}
	}
	for _, pair := range contradicted {
		for withMu, err := range pair {
			if !slices.Contains(endings[:], err) || strings.Contains(err.Error(), "Mu") != (withMu == 1) {
				t.Errorf("%v is not listed, or is wrong about Mu", err)
			}
		}
	}
}

func TestHeaderNamesWhatDiffers(t *testing.T) {
	mine := header{magic: magic, version: formatVersion, n: 3, evaluations: 4, f: 2.5, counts: [4]uint64{1, 1, 0, 0}}
	for culprit, change := range map[string]func(h *header){
		"":                 func(h *header) { h.version = 1 },
		"not a checkpoint": func(h *header) { h.magic++ },
		"newer":            func(h *header) { h.version++ },
		"damaged":          func(h *header) { h.lasting = 1 << 60 },
		"another size":     func(h *header) { h.n++ },
		"Ball":             func(h *header) { h.identity[0] = 2 },
		"Options.Noise":    func(h *header) { h.identity[6] = 1 },
	} {
		var b bytes.Buffer
		saved, read := mine, header{}
		change(&saved)
		saved.write(codec.Writer(&b))
		err := read.read(codec.Reader(&b))
		if err == nil {
			err = read.match(mine)
		}
		if (err == nil) != (culprit == "") || !strings.Contains(fmt.Sprint(err), culprit) {
			t.Errorf("got %v, want %q", err, culprit)
		}
	}
}

// newRun begins a run of Classic on (x - 3)² from 0.
func newRun(t *testing.T, maxEvaluations int) *Run {
	r, cfg := new(Run), Config{Domain: geometry.Free(), Classic: true, Rule: classic.PaperRule(), MaxEvaluations: maxEvaluations}
	cfg.RelTol, cfg.Counts.Parts = 1e-3, 1
	if err := r.Init(make([]float64, 1), make([]float64, 1), make([]float64, 1000), cfg, nil); err != nil {
		t.Fatal(err)
	}
	return r
}

// answer runs r to its end, and returns the phases of its requests without repeats.
func (r *Run) answer(t *testing.T) (phases []phase) {
	for r.Next() != search.Done {
		phases = append(phases, r.phase)
		d := r.X[0] - 3
		r.G[0] = 2 * d
		if err := r.Supply(d * d); err != nil {
			t.Fatal(err)
		}
	}
	return slices.Compact(phases)
}

func TestClaimWaitsForItsCheckEvenAtTheLimit(t *testing.T) {
	whole := newRun(t, 1000)
	if phases := whole.answer(t); !slices.Equal(phases[:3], []phase{starting, stepping, verifying}) || whole.status != Converged {
		t.Fatalf("phases %v, status %v", phases, whole.status)
	}
	for limit := 1; limit < whole.Evaluations; limit += 1 + (whole.Evaluations-limit)/16 {
		r := newRun(t, limit)
		if r.answer(t); r.status != EvaluationLimit || r.Evaluations != limit {
			t.Fatalf("limit %d: status %v after %d evaluations", limit, r.status, r.Evaluations)
		}
		err := r.Continue(1000, 0)
		if r.answer(t); err != nil || !reflect.DeepEqual(r.Result(), whole.Result()) {
			t.Fatalf("continued from %d: %+v, want %+v (%v)", limit, r.Result(), whole.Result(), err)
		}
	}
}
