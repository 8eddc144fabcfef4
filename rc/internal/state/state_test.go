package state

import (
	"bytes"
	"flag"
	"hash/crc32"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/testprog"
)

var update = flag.Bool("update", false, "rewrite the golden file; only for a format that has not been released")

const golden = "testdata/v1.osga"

// With x3 at most 2.5, the minimum of testprog.F is 1 + 1/2 + 1/8.
var goldenSettings = Settings{"lower": {-1}, "upper": {5, math.Inf(1), 2.5}, "rel-tol": {1e-7}, "max-evaluations": {5000}}

const goldenMinimum, goldenEvaluations, goldenReceipt = 1.625, 4, 0x0123456789abcdef

func advance(r *Run, evaluations int) {
	for req := r.Solver.Step(); req.Op != osga.Done && evaluations > 0; req = r.Solver.Step() {
		r.Solver.Supply(testprog.F(req.X, req.G))
		evaluations--
	}
}

func sample(t testing.TB) []byte {
	r, err := New(make([]float64, 3), goldenSettings)
	if err != nil {
		t.Fatal(err)
	}
	advance(r, goldenEvaluations)
	r.Receipt = goldenReceipt
	var file bytes.Buffer
	if err := r.Write(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func restore(data []byte) (*Run, error) {
	saved, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	return saved.Restore(saved.Settings)
}

func TestGolden(t *testing.T) {
	if *update {
		if err := os.WriteFile(golden, sample(t), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	data, err := os.ReadFile(golden)
	if err != nil {
		t.Fatal(err)
	}
	r, err := restore(data)
	if err != nil {
		t.Fatal(err)
	}
	res := r.Solver.Result()
	if !reflect.DeepEqual(r.Settings, goldenSettings) || r.Receipt != goldenReceipt || res.Evaluations != goldenEvaluations ||
		math.Abs(res.F-testprog.F(res.X, nil)) > 1e-12 || !strings.HasPrefix(r.ID(r.Pending()[0]), "5-") {
		t.Errorf("restored %+v with %+v", r, res)
	}
	if advance(r, math.MaxInt); r.Solver.Result().Status != osga.Converged || math.Abs(r.Solver.Result().F-goldenMinimum) > 1e-6 {
		t.Errorf("went on to %+v", r.Solver.Result())
	}
}

// headerLen follows docs/command.md: 32 bytes, then 32 for each setting and 8
// for each of its numbers.
const headerLen = 32 + 4*32 + 6*8

func TestLayout(t *testing.T) {
	data := sample(t)
	want := "OSGASTAT\x01\x00\x00\x00\x04\x00\x00\x00\x03\x00\x00\x00\x00\x00\x00\x00\xef\xcd\xab\x89\x67\x45\x23\x01" +
		"lower" + strings.Repeat("\x00", 19) + "\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xf0\xbf"
	if !bytes.HasPrefix(data, []byte(want)) || le.Uint32(data[headerLen:]) != crc32.ChecksumIEEE(data[:headerLen]) {
		t.Errorf("the header is % x", data[:headerLen+4])
	}
	opt, _ := goldenSettings.Options(3)
	s, _ := osga.New(make([]float64, 3), opt)
	if _, err := s.ReadFrom(bytes.NewReader(data[headerLen+4:])); err != nil {
		t.Errorf("what follows the header is no checkpoint: %v", err)
	}
}

func TestDamageIsRefused(t *testing.T) {
	data := sample(t)
	for i := 0; i < len(data); i += 1 + i/256 {
		if _, err := restore(data[:i]); err == nil {
			t.Fatalf("accepted the first %d bytes", i)
		}
		flipped := slices.Clone(data)
		flipped[i] ^= 1 << (i % 8)
		if _, err := restore(flipped); err == nil {
			t.Fatalf("accepted a wrong bit in byte %d", i)
		}
	}
	edited := func(at int, text string) []byte {
		data := slices.Clone(data)
		copy(data[at:], text)
		le.PutUint32(data[headerLen:], crc32.ChecksumIEEE(data[:headerLen]))
		return data
	}
	for want, data := range map[string][]byte{
		"empty":             nil,
		"not a state file":  []byte("1 2 3\n"),
		"cut short":         data[:40],
		"past its end":      append(slices.Clone(data), 0),
		"version 3":         edited(8, "\x03"),
		`option "other"`:    edited(32, "other"),
		"lacks the options": data[headerLen+4:],
	} {
		if _, err := restore(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// FuzzOpen checks that whatever header is accepted would be written the same way
// again. It mends the checksum, which would otherwise stop every change.
func FuzzOpen(f *testing.F) {
	data := sample(f)
	f.Add(data[:headerLen])
	f.Add(data[:32])
	f.Fuzz(func(t *testing.T, header []byte) {
		r, err := restore(slices.Concat(header, le.AppendUint32(nil, crc32.ChecksumIEEE(header)), data[headerLen+4:]))
		if err != nil {
			return
		}
		var file bytes.Buffer
		if err := r.Write(&file); err != nil {
			t.Fatal(err)
		}
		again, err := restore(file.Bytes())
		if err != nil || !slices.Equal(again.Solver.Step().X, r.Solver.Step().X) || again.Receipt != r.Receipt || len(again.Settings) != len(r.Settings) {
			t.Fatalf("%+v came back as %+v, %v", r, again, err)
		}
	})
}

func TestEverySettingReachesTheOptions(t *testing.T) {
	settings := Settings{"diagonal": {2, 3}, "target": {0}, "single-evaluation": {1}, "method": {1}}
	for i, name := range strings.Fields("memory threads max-evaluations max-iterations mu radius noise rel-tol abs-tol eta-tol q0 lambda alpha-max kappa kappa-prime") {
		settings[name] = []float64{float64(i + 1)}
	}
	want := osga.Options{
		Preconditioner: osga.Diagonal{2, 3}, HasTarget: true, SingleEvaluation: true, Method: osga.Classic,
		Memory: 1, Threads: 2, MaxEvaluations: 3, MaxIterations: 4, Mu: 5, Radius: 6, Noise: 7, RelTol: 8, AbsTol: 9, EtaTol: 10,
		Q0: 11, Lambda: 12, AlphaMax: 13, Kappa: 14, KappaPrime: 15,
	}
	if got, err := settings.Options(2); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
