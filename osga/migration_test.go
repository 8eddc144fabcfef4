package osga_test

// Checkpoints of format version 2: golden files, other sizes and damage.

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// A keptRun is saved after the given number of replies, the last still to be worked in if
// answered is set. Its problem must never change, as the golden file is of it.
type keptRun struct {
	name string
	system
	opt         osga.Options
	evaluations int
	answered    bool
	plan        []float64 // the primal solution
}

func keptRuns() []keptRun {
	// With x₀ + x₁ ≥ 0, the cheapest way up from golden's minimiser is along x₀.
	rows := golden
	rows.domain = osga.Polyhedron{Upper: []float64{9, 9, 2}, Rows: []osga.Row{{Index: []int{0, 1}, Value: []float64{1, 1}, Sense: osga.AtLeast}}}
	rows.best, rows.least = []float64{2, -2, 2}, 2
	// Weights of 3, 1 and 4 pull x₀ to 0 and x₂ to 1, and leave x₁.
	sparse := golden
	sparse.best, sparse.least = []float64{0, -2, 1}, 1+4+2+4
	// x₀² ≤ 1/4 and x₁ ≥ -1 both bind.
	fenced := golden
	fenced.best, fenced.least = []float64{0.5, -1, 2}, 0.5+2+1
	narrow := separable(func(i int, x float64) (f, slope float64) {
		if i > 0 {
			return 0, 0
		}
		return x*x - 0.25, 2 * x
	})
	// A knapsack of size 4 takes the first item, half of the second and none of the third.
	sizes, profits := []float64{3, 2, 4}, []float64{9, 4, 2}
	knapsack := system{problem: problem{domain: osga.Box{Lower: []float64{0}}, start: []float64{9}, best: []float64{2}, least: 11}, parts: 3, primal: 1}
	knapsack.reply = func(x, values, g, reports []float64) {
		for k, size := range sizes {
			taken := max(sign(profits[k]-size*x[0]), 0)
			if values[k] = taken*(profits[k]-size*x[0]) + x[0]*4/3; g != nil {
				g[k], reports[k] = 4.0/3-taken*size, taken
			}
		}
	}
	return []keptRun{
		{"plain", golden.subjectTo(), osga.Options{}, 7, false, nil},
		{"classic", golden.subjectTo(), osga.Options{Method: osga.Classic, Target: 1.3}, 12, true, nil},
		{"polyhedron", rows.subjectTo(), osga.Options{}, 5, false, nil},
		{"penalty", sparse.subjectTo(), osga.Options{Penalty: osga.L1{Weights: []float64{3, 1, 4}}}, 4, false, nil},
		{"parts", knapsack, osga.Options{}, 2, true, []float64{1, 0.5, 0}},
		{"constraints", fenced.subjectTo(narrow, atMost(1, 0, -1, 0)), osga.Options{}, 5, true, nil},
	}
}

func (k keptRun) save(t testing.TB) []byte {
	s := k.begin(t, k.opt).advance(k.evaluations)
	if !k.answered {
		s.Step()
	}
	return saved(t, s.Solver)
}

// finish restores the run, and takes it to the known solution.
func (k keptRun) finish(t *testing.T, data []byte) {
	t.Helper()
	s := k.resume(t, data, k.opt)
	s.Step()
	if res := s.Result(); res.Evaluations != k.evaluations || !(s.Gap(20) >= res.F-k.least && s.Gap(20) < 1e4) {
		t.Errorf("opens as %s with the gap %v", summary(res), s.Gap(20))
	}
	res := s.advance(math.MaxInt).Result()
	if solved := res.Status == osga.Converged && near(res.F, k.least, 1e-5) && res.Violation <= 1e-6; !solved && res.Status != osga.TargetReached {
		t.Errorf("ends as %s, and the minimum is %v", summary(res), k.least)
	}
	if plan := s.recovered(); !(distance(plan, k.plan) < 1e-4) {
		t.Errorf("the primal solution is %v, want %v", plan, k.plan)
	}
}

func TestGoldenCheckpointsOfVersion2Resume(t *testing.T) {
	for _, k := range keptRuns() {
		t.Run(k.name, func(t *testing.T) {
			path := "testdata/v2-" + k.name + ".checkpoint"
			if _, err := os.Stat(path); os.IsNotExist(err) && *addGolden {
				must(t, os.WriteFile(path, k.save(t), 0o644))
			}
			data, err := os.ReadFile(path)
			if must(t, err); data[8*versionWord] != 2 {
				t.Fatalf("%s has format version %d", path, data[8*versionWord])
			}
			k.finish(t, data)
			k.finish(t, withWord(data, revisionWord, 999))
		})
	}
}

// A release with other default sizes has another workspace, or other counts of cuts or pairs.
func TestCheckpointOfOtherSizesMigrates(t *testing.T) {
	for _, k := range keptRuns() {
		t.Run(k.name, func(t *testing.T) {
			data := k.save(t)
			word := func(k int) uint64 { return binary.LittleEndian.Uint64(data[8*k:]) }
			sizes := headerWords + int(word(lastingWord))
			if count := word(sizes); count < 1 || count > 10 {
				t.Fatalf("the revisable part begins with %d sizes", count)
			}
			for j := range 1 + int(word(sizes)) {
				k.finish(t, withWord(data, sizes+j, word(sizes+j)+1))
			}
		})
	}
}

func TestCheckpointMigratesToAnotherMemory(t *testing.T) {
	memories := []osga.Options{{}, {MemoryBytes: 30000}, {MemoryBytes: 1}}
	for name, y := range map[string]system{
		"plain":       recipe{n: 12, shape: absolutes, kind: "box"}.draw(seeded(3)).subjectTo(),
		"primal":      newMarket(1, 8, 1, false, 0.5).system,
		"parts":       newMarket(2, 8, 12, true, 0.5).system,
		"constraints": constrained{n: 8, count: 3, objective: absolutes, edge: "curved", kind: "free"}.draw(3),
	} {
		for i, from := range memories {
			old := y.begin(t, from).advance(9 + i)
			if i%2 == 0 {
				old.Step()
			}
			data := saved(t, old.Solver)
			for _, to := range memories {
				t.Run(fmt.Sprintf("%s/%d to %d", name, from.MemoryBytes, to.MemoryBytes), func(t *testing.T) {
					to.MaxEvaluations = 150
					s := y.resume(t, data, to)
					if a, b := s.Result(), old.Result(); a.F != b.F || a.Evaluations != b.Evaluations || !slices.Equal(a.X, b.X) {
						t.Errorf("opened as %s, saved as %s", summary(a), summary(b))
					}
					must(t, y.check(osga.Result{X: s.Result().X, F: s.Result().F, Status: osga.Stalled}, s.Gap))
					if must(t, y.check(s.finish(), s.Gap)); to.Memory+to.MemoryBytes == 0 {
						s.solve()
					}
				})
			}
		}
	}
}

func TestCheckpointOfAnotherSystemIsRefused(t *testing.T) {
	runs := keptRuns()
	for _, c := range []struct {
		saved   int
		change  func(k *keptRun)
		culprit string
	}{
		{0, func(k *keptRun) { k.parts = 2 }, "Options.Parts"},
		{0, func(k *keptRun) { k.opt = runs[3].opt }, "Options.Penalty"},
		{2, func(k *keptRun) { k.domain = osga.Polyhedron{Upper: []float64{9, 9, 2}} }, "Polyhedron"},
		{3, func(k *keptRun) { k.opt.Penalty = osga.L1{Weights: []float64{3, 1, 5}} }, "Options.Penalty"},
		{4, func(k *keptRun) { k.primal = 2 }, "Options.Primal"},
		{5, func(k *keptRun) { k.constraints = 3 }, "Options.Constraints"},
	} {
		other := runs[c.saved]
		c.change(&other)
		_, err := other.begin(t, other.opt).ReadFrom(bytes.NewReader(runs[c.saved].save(t)))
		wantError(t, err, c.culprit)
	}
}

// survive reads data, whose checksums are right, and checks that whatever opens can be used.
func (k keptRun) survive(t *testing.T, data []byte) {
	k.opt.MaxEvaluations = k.evaluations + 6
	s := k.begin(t, k.opt)
	if _, err := s.ReadFrom(bytes.NewReader(data)); err != nil {
		wantError(t, err, "checkpoint")
	}
	for count := 0; s.Step().Op != osga.Done; count++ {
		if count > k.opt.MaxEvaluations {
			t.Fatal("the run does not end")
		}
		req := s.Step()
		s.reply(req.X, s.values, req.G, req.Primal)
		s.SupplyAll(s.values)
	}
	s.state()
}

func TestNoWordOfACheckpointCanCauseAPanic(t *testing.T) {
	values := []uint64{0, 1, 2, 5, 1000, 1 << 40, math.MaxUint64, math.Float64bits(nan), math.Float64bits(inf), math.Float64bits(-1), math.Float64bits(1e300)}
	for _, k := range keptRuns() {
		t.Run(k.name, func(t *testing.T) {
			data, r := k.save(t), seeded(1)
			for range cmp.Or(*moreSeeds, trials(300)) {
				word, value := r.IntN(len(data)/8), oneOf(r, values)
				func() {
					defer func() {
						if failure := recover(); failure != nil {
							t.Errorf("word %d of %d set to %#x: %v", word, len(data)/8, value, failure)
						}
					}()
					k.survive(t, withWord(data, word, value))
				}()
			}
		})
	}
}

// FuzzReadFrom mends the checksums, so that the fuzzer reaches the fields behind them.
func FuzzReadFrom(f *testing.F) {
	runs := keptRuns()
	for i, k := range runs {
		f.Add(uint8(i), k.save(f))
	}
	f.Fuzz(func(t *testing.T, i uint8, data []byte) { runs[int(i)%len(runs)].survive(t, resealed(data)) })
}
