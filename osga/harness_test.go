package osga_test

// A driver that checks, on every run, what the solver promises of all runs.

import (
	"cmp"
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/osga/osga/osga"
)

// eachMethod runs test with the default options of each method.
func eachMethod(t *testing.T, test func(t *testing.T, opt osga.Options)) {
	t.Run("Default", func(t *testing.T) { test(t, osga.Options{}) })
	t.Run("Classic", func(t *testing.T) { test(t, osga.Options{Method: osga.Classic}) })
}

// kindsToTry returns each kind of domain, or three of them in a short test run.
func kindsToTry() []string {
	if testing.Short() {
		return []string{"free", "box", "simplex"}
	}
	return domainKinds
}

// eachDomain runs test for each method on each kind of domain.
func eachDomain(t *testing.T, test func(t *testing.T, opt osga.Options, kind string)) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for k, kind := range kindsToTry() {
			if opt.Method == osga.Default || sampled(t, k, 3) {
				t.Run(kind, func(t *testing.T) { test(t, opt, kind) })
			}
		}
	})
}

// sampled reports whether to try case k. A long run tries all. Otherwise each test tries one in
// so many, and different tests different ones.
func sampled(t *testing.T, k, period int) bool {
	if testing.Short() {
		period *= 2
	}
	return long() || (int(crc32.ChecksumIEEE([]byte(t.Name()))>>8)+k)%period == 0
}

// long reports whether the longer sweeps are wanted.
func long() bool { return os.Getenv("OSGA_LONG") == "1" && !testing.Short() }

// skipIfShort leaves a test out of a short run, which is for emulators and the race detector.
func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("takes too long for -short")
	}
}

// trials returns how many random cases to try, out of the full number.
func trials(full int) int {
	switch {
	case long():
		return full
	case testing.Short():
		return (full + 7) / 8
	}
	return (full + 2) / 3
}

var moreSeeds = flag.Int("seeds", 0, "try this many seeds in the random sweeps that name their seeds")

// eachSeed runs test on trials(full) seeds, each as a subtest. A test that finds nothing false,
// but no success either, skips. The method is a heuristic, so a few of them may.
func eachSeed(t *testing.T, full int, test func(t *testing.T, seed int)) {
	t.Helper()
	count, missed := cmp.Or(*moreSeeds, trials(full)), []int{}
	for seed := range count {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			defer func() {
				if t.Skipped() {
					missed = append(missed, seed)
				}
			}()
			test(t, seed)
		})
	}
	if len(missed) > min(count/4, 2+count/25) {
		t.Errorf("of %d seeds, these have no success: %v; -v says why", count, missed)
	}
}

// fingerprint is a hash of the bits of v.
func fingerprint(v ...float64) (hash uint64) {
	for _, a := range v {
		hash = (hash ^ math.Float64bits(a) + 1) * 0x9e3779b97f4a7c15
		hash ^= hash >> 29
	}
	return hash
}

// A trial is a run under observation.
type trial struct {
	*osga.Solver
	problem
	t    testing.TB
	opt  osga.Options
	x, g []float64

	requests     []uint64           // the fingerprint of each one answered
	subgradients int                // how many of them were NeedFG
	replies      map[[2]uint64]bool // each point and value that the solver was told
	first        float64            // the value at the start
	lowest       float64            // the least value of a finite reply
	earlierFall  float64            // the greatest fall in f before a warm start
}

// spares holds the large workspaces of tests that have ended.
var spares struct {
	sync.Mutex
	all [][]float64
}

// workspace returns one that is full of NaN. Filling a large one would take longer than the
// run, so that holds whatever an earlier test left.
func workspace(t testing.TB, n int, opt osga.Options) (work []float64) {
	size := max(osga.WorkLen(n, opt), 0)
	if size <= 1<<16 {
		return filled(size, nan)
	}
	spares.Lock()
	defer spares.Unlock()
	if k := slices.IndexFunc(spares.all, func(v []float64) bool { return len(v) >= size && len(v) < 4*size }); k >= 0 {
		work = spares.all[k]
		spares.all = slices.Delete(spares.all, k, k+1)
	} else {
		work = make([]float64, size+size/4)
	}
	t.Cleanup(func() {
		spares.Lock()
		defer spares.Unlock()
		spares.all = slices.Insert(spares.all[:min(len(spares.all), 15)], 0, work)
	})
	return work[:size]
}

// begin starts a run on p's domain.
func begin(t testing.TB, p problem, opt osga.Options) *trial {
	t.Helper()
	opt.Domain = p.domain
	return beginIn(t, new(osga.Solver), workspace(t, len(p.start), opt), p, opt)
}

// beginIn starts a run in the given solver and workspace.
func beginIn(t testing.TB, s *osga.Solver, work []float64, p problem, opt osga.Options) *trial {
	t.Helper()
	opt.Domain = p.domain
	r := &trial{Solver: s, problem: p, t: t, opt: opt, x: slices.Clone(p.start), g: filled(len(p.start), nan)}
	r.forget()
	if err := s.Init(r.x, r.g, work, opt); err != nil {
		t.Fatal(err)
	}
	return r
}

// forget clears the record, for a new run in the same solver.
func (r *trial) forget() {
	r.requests, r.subgradients, r.replies, r.lowest = nil, 0, map[[2]uint64]bool{}, inf
}

func (r *trial) record(x []float64, f float64, g []float64) {
	r.replies[[2]uint64{fingerprint(x...), math.Float64bits(f)}] = true
	if f < r.lowest && f > -inf && finite(g) {
		r.lowest = f
	}
}

// answer checks and answers one request. It returns false at Done.
func (r *trial) answer() bool {
	req := r.Step()
	if len(req.X) != len(r.x) || &req.X[0] != &r.x[0] {
		r.t.Fatalf("request %d: X is not the caller's x", len(r.requests))
	}
	if req.Op == osga.NeedFG && (len(req.G) != len(r.g) || &req.G[0] != &r.g[0]) || req.Op != osga.NeedFG && req.G != nil {
		r.t.Fatalf("request %d: %v comes with the wrong G", len(r.requests), req.Op)
	}
	if err := violation(r.domain, req.X); err != nil {
		r.t.Fatalf("request %d, %v: %v", len(r.requests), req.Op, err)
	}
	if req.Op == osga.Done {
		return false
	}
	f := r.f(req.X, req.G)
	if len(r.requests) == 0 {
		r.first = f
	}
	if req.Op == osga.NeedFG {
		r.subgradients++
	}
	r.requests = append(r.requests, fingerprint(req.X...)+uint64(req.Op))
	r.record(req.X, f, req.G)
	if err := r.Supply(f); err != nil && r.Result().Status != osga.BadStart {
		r.t.Fatalf("request %d: %v", len(r.requests), err)
	}
	return true
}

// advance answers the given number of requests, and fails if the run ends first.
func (r *trial) advance(requests int) *trial {
	r.t.Helper()
	for range requests {
		if !r.answer() {
			r.t.Fatalf("the run ended early: %s", summary(r.Result()))
		}
	}
	return r
}

// offer evaluates x and offers it, with or without its subgradient.
func (r *trial) offer(x []float64, withSubgradient bool) {
	r.t.Helper()
	var g []float64
	if withSubgradient {
		g = make([]float64, len(x))
	}
	f := r.f(x, g)
	r.record(x, f, g)
	if err := r.Offer(x, f, g); err != nil {
		r.t.Fatalf("offer after %d requests: %v", len(r.requests), err)
	}
}

// finish answers every request, and checks the result against the record.
func (r *trial) finish() osga.Result {
	r.t.Helper()
	for r.answer() {
	}
	res := r.Result()
	res.X = slices.Clone(res.X)
	if res.Evaluations != len(r.requests) || res.Subgradients != r.subgradients {
		r.t.Fatalf("%s and %d subgradients, but %d and %d were supplied", summary(res), res.Subgradients, len(r.requests), r.subgradients)
	}
	if res.F > r.lowest || res.F < inf && !r.replies[[2]uint64{fingerprint(res.X...), math.Float64bits(res.F)}] {
		r.t.Fatalf("%s at %v, which is not the best reply: that had the value %v", summary(res), res.X, r.lowest)
	}
	if !slices.Equal(res.X, r.x) {
		r.t.Fatalf("%s: x is %v, but the best point is %v", summary(res), r.x, res.X)
	}
	faulty := slices.Contains([]osga.Status{osga.Unbounded, osga.NotConvex, osga.BadStart, osga.Invalid}, res.Status)
	if res.Status == osga.Running || faulty != (res.Err != nil) && res.Status != osga.Stalled || !(res.Gap >= 0) {
		r.t.Fatalf("Done with %s", summary(res))
	}
	return res
}

// tolerance is the error that Converged allows, with the rounding of the value.
func (r *trial) tolerance() float64 {
	f, rel := r.Result().F, r.opt.RelTol
	if rel == 0 {
		rel = 1e-6
	}
	return r.opt.AbsTol + rel*min(max(r.first-f, r.earlierFall), max(math.Abs(f), 1)) + 1e-14*math.Abs(f) + 100*r.rounding + r.grain + 10*r.opt.Noise
}

// checkGap compares Gap(radius) with the fall in f towards the known minimiser.
func (r *trial) checkGap(radius float64) {
	r.t.Helper()
	res := r.Result()
	// Convexity gives this share of the error within the radius.
	want := res.F - r.least
	if far := distance(res.X, r.best); radius < far {
		want *= radius / far
	}
	if gap := r.Gap(radius); !(gap >= 0 && gap >= want*(1-1e-12)-r.rounding) {
		r.t.Fatalf("%s: Gap(%g) = %g, but f falls by %g", summary(res), radius, gap, want)
	}
}

// finishHonestly finishes a run on a convex, bounded problem, and checks that
// whatever the result claims is true.
func (r *trial) finishHonestly() osga.Result {
	r.t.Helper()
	res := r.finish()
	if res.Err != nil && res.Status != osga.Stalled {
		r.t.Fatalf("false alarm: %s", summary(res))
	}
	for _, radius := range []float64{res.Radius, distance(res.X, r.best), inf} {
		r.checkGap(radius)
	}
	if res.Status == osga.Converged && res.F-r.least > r.tolerance() {
		r.t.Fatalf("falsely %s: the error is %g, the tolerance %g", summary(res), res.F-r.least, r.tolerance())
	}
	return res
}

// mustSolve runs p to an honest end at the right answer. For the default method
// that is the tolerance. Classic, which is slow at kinks, must remove 98% of the error.
func mustSolve(t testing.TB, p problem, opt osga.Options) osga.Result {
	t.Helper()
	if opt.MaxEvaluations == 0 {
		opt.MaxEvaluations = 3000
	}
	r := begin(t, p, opt)
	res := r.finishHonestly()
	allowed := r.tolerance()
	if opt.Method == osga.Classic || opt.Prox != nil {
		allowed += (r.first - p.least) / 50
	}
	if res.F-p.least > allowed {
		t.Fatalf("%s: the error is %g, above %g", summary(res), res.F-p.least, allowed)
	}
	return res
}

func summary(res osga.Result) string {
	s := fmt.Sprintf("%v with F = %v, gap %g within %g, after %d evaluations", res.Status, res.F, res.Gap, res.Radius, res.Evaluations)
	if res.Err != nil {
		s += " (" + res.Err.Error() + ")"
	}
	return s
}

func wantStatus(t testing.TB, res osga.Result, want osga.Status) {
	t.Helper()
	if res.Status != want {
		t.Fatalf("%s, want %v", summary(res), want)
	}
}

// wantError checks that err is the solver's, and names each culprit in any case.
func wantError(t testing.TB, err error, culprits ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one that names %q", culprits)
	}
	for _, word := range culprits {
		if !strings.HasPrefix(err.Error(), "osga: ") || !strings.Contains(strings.ToLower(err.Error()), strings.ToLower(word)) {
			t.Fatalf("error %q, want one from osga that names %q", err, word)
		}
	}
}

// wantSameRun finishes both runs, and checks that they agree bit for bit.
func wantSameRun(t testing.TB, got, want *trial) {
	t.Helper()
	a, b := got.finish(), want.finish()
	for k := range min(len(got.requests), len(want.requests)) {
		if got.requests[k] != want.requests[k] {
			t.Fatalf("the runs part at request %d", k)
		}
	}
	if fmt.Sprint(a) != fmt.Sprint(b) {
		t.Fatalf("the results differ:\n got %+v\nwant %+v", a, b)
	}
}
