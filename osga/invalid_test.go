package osga_test

import (
	"math"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// wantRefusal checks that Init names the culprit and leaves x as it was, and that
// a caller who ignores the error meets it again instead of a panic or a request.
func wantRefusal(t *testing.T, x, g, work []float64, opt osga.Options, culprit ...string) {
	t.Helper()
	before := fingerprint(x...)
	s := begin(t, ordinary("free", 1), osga.Options{}).advance(3).Solver
	wantError(t, s.Init(x, g, work, opt), culprit...)
	wantUnusable(t, s)
	wantError(t, s.Result().Err, culprit...)
	if fingerprint(x...) != before {
		t.Errorf("x was changed to %v", x)
	}
}

func wantUnusable(t *testing.T, s *osga.Solver) {
	t.Helper()
	z := make([]float64, 3)
	s.Stop()
	for _, err := range []error{s.Supply(0), s.Offer(z, 0, nil), s.Continue(10, 10), s.WarmStart(), s.Result().Err} {
		wantError(t, err, "")
	}
	if op, res := s.Step().Op, s.Result(); op != osga.Done || res.Status != osga.Invalid || res.F != inf || s.Gap(1) < inf || s.Bound(z) < inf {
		t.Errorf("%v, %s, Gap %v, Bound %v", op, summary(res), s.Gap(1), s.Bound(z))
	}
}

func TestZeroSolverIsUnusable(t *testing.T) {
	wantUnusable(t, new(osga.Solver))
}

func TestInvalidNumbers(t *testing.T) {
	nonnegative := []float64{-1e-300, -inf, inf, nan}
	fraction := append([]float64{1, 1.5}, nonnegative...)
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for name, c := range map[string]struct {
			field *float64
			bad   []float64
		}{
			"Mu": {&opt.Mu, nonnegative}, "Radius": {&opt.Radius, nonnegative}, "Q0": {&opt.Q0, nonnegative},
			"RelTol": {&opt.RelTol, nonnegative}, "AbsTol": {&opt.AbsTol, nonnegative}, "EtaTol": {&opt.EtaTol, nonnegative},
			"Noise": {&opt.Noise, nonnegative}, "Target": {&opt.Target, []float64{nan}},
			"Lambda": {&opt.Lambda, fraction}, "AlphaMax": {&opt.AlphaMax, fraction},
			"Kappa": {&opt.Kappa, nonnegative}, "KappaPrime": {&opt.KappaPrime, nonnegative},
		} {
			t.Run(name, func(t *testing.T) {
				defer func() { *c.field = 0 }()
				for _, *c.field = range c.bad {
					wantOptionsRefused(t, opt, "Options."+name)
				}
			})
		}
	})
}

func wantOptionsRefused(t *testing.T, opt osga.Options, culprit ...string) {
	t.Helper()
	wantRefusal(t, []float64{1, 2, 3}, make([]float64, 3), make([]float64, 1<<16), opt, culprit...)
	_, err := osga.New([]float64{1, 2, 3}, opt)
	wantError(t, err, culprit...)
}

func TestInvalidOptions(t *testing.T) {
	ones, alone := filled(3, 1), func([]float64) {}
	identity := osga.Projection{Project: func([]float64) {}}
	for _, c := range []struct {
		culprit string
		opt     osga.Options
	}{
		{"Options.Method", osga.Options{Method: 2}},
		{"Options.Method", osga.Options{Method: -1}},
		{"Options.Memory", osga.Options{Memory: -1}},
		{"Options.Memory", osga.Options{Memory: 1}},
		{"Options.Memory", osga.Options{Memory: 8193}},
		{"Options.Memory", osga.Options{Memory: math.MaxInt}},
		{"Options.Memory", osga.Options{Memory: 8, Method: osga.Classic}},
		{"Options.MaxEvaluations", osga.Options{MaxEvaluations: -1}},
		{"Options.MaxIterations", osga.Options{MaxIterations: -1}},
		{"Options.Threads", osga.Options{Threads: -1}},
		{"Options.KappaPrime", osga.Options{Kappa: 0.1, KappaPrime: 0.2}},
		{"Preconditioner", osga.Options{Preconditioner: osga.Diagonal{1, 1}}},
		{"Preconditioner", osga.Options{Preconditioner: osga.Diagonal{}}},
		{"Preconditioner", osga.Options{Preconditioner: osga.Diagonal{1, 0, 1}}},
		{"Preconditioner", osga.Options{Preconditioner: osga.Diagonal{1, 1, -1}}},
		{"Preconditioner", osga.Options{Preconditioner: osga.Diagonal{nan, 1, 1}}},
		{"Preconditioner", osga.Options{Preconditioner: osga.Diagonal{1, inf, 1}}},
		{"Preconditioner", osga.Options{Preconditioner: osga.Diagonal(ones), Domain: identity}},
		{"Preconditioner", osga.Options{Preconditioner: matrix(ones), Domain: osga.Box{Lower: ones}}},
		{"Preconditioner", osga.Options{Preconditioner: matrix(ones), AllReduce: alone}},
		{"Prox", osga.Options{Prox: osga.Entropy{}, Domain: osga.Simplex{}, Preconditioner: osga.Diagonal(ones)}},
		{"Prox", osga.Options{Prox: osga.Entropy{}, Domain: osga.Simplex{}, AllReduce: alone}},
		{"Entropy.Sum", osga.Options{Prox: osga.Entropy{Sum: -1}, Domain: osga.Simplex{}}},
		{"Entropy.Sum", osga.Options{Prox: osga.Entropy{Sum: nan}, Domain: osga.Simplex{}}},
		{"Entropy.Q0", osga.Options{Prox: osga.Entropy{Q0: -1}, Domain: osga.Simplex{}}},
		{"Entropy.Q0", osga.Options{Prox: &osga.Entropy{Q0: inf}, Domain: osga.Simplex{}}},
		{"Simplex", osga.Options{Prox: osga.Entropy{}}},
		{"Simplex", osga.Options{Prox: osga.Entropy{Sum: 2}, Domain: osga.Simplex{}}},
	} {
		t.Run(c.culprit, func(t *testing.T) { wantOptionsRefused(t, c.opt, c.culprit) })
	}
}

func TestInvalidDomains(t *testing.T) {
	type vector = []float64
	ones := filled(3, 1)
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for culprit, domains := range map[string][]osga.Domain{
			"Lower": {
				osga.Box{Lower: ones[:2]}, osga.Box{Lower: vector{}}, osga.Box{Lower: vector{0, nan, 0}},
				osga.Box{Lower: vector{0, 0, inf}}, osga.Box{Lower: vector{0, math.Nextafter(1, 2), 0}, Upper: ones},
			},
			"Upper":  {osga.Box{Upper: filled(4, 1)}, osga.Box{Upper: vector{nan, 0, 0}}, osga.Box{Upper: vector{0, -inf, 0}}},
			"[2]":    {osga.Box{Lower: vector{0, 0, 2}, Upper: ones}},
			"Center": {osga.Ball{Center: ones[:1], Radius: 1}, osga.Ball{Center: vector{0, nan, 0}, Radius: 1}, osga.Ball{Center: vector{inf, 0, 0}, Radius: 1}},
			"Radius": {
				osga.Ball{}, osga.Ball{Radius: -1}, osga.Ball{Radius: nan}, osga.Ball{Radius: inf},
				osga.L1Ball{}, osga.L1Ball{Radius: -1}, osga.L1Ball{Radius: nan}, osga.L1Ball{Radius: inf},
			},
			"Sum": {osga.Simplex{Sum: -1}, osga.Simplex{Sum: nan}, osga.Simplex{Sum: inf}},
			"Normal": {
				osga.Halfspace{}, osga.Halfspace{Normal: ones[:2]}, osga.Halfspace{Normal: vector{0, 0, 0}}, osga.Halfspace{Normal: vector{1, nan, 0}},
				osga.Hyperplane{}, osga.Hyperplane{Normal: vector{0, 0, 0}}, osga.Hyperplane{Normal: vector{inf, 1, 0}},
			},
			"Offset":   {osga.Halfspace{Normal: ones, Offset: nan}, osga.Halfspace{Normal: ones, Offset: -inf}, osga.Hyperplane{Normal: ones, Offset: inf}},
			"Project":  {osga.Projection{}},
			"Diameter": {osga.Projection{Project: func([]float64) {}, Diameter: -1}, osga.Projection{Project: func([]float64) {}, Diameter: nan}},
			"Domain":   {(*osga.Box)(nil)},
		} {
			for _, opt.Domain = range domains {
				t.Run(culprit, func(t *testing.T) { wantOptionsRefused(t, opt, culprit) })
			}
		}
	})
}

func TestInvalidBuffers(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		size := osga.WorkLen(3, opt)
		all := make([]float64, size+6)
		x, g, work := all[:3], all[3:6], all[6:]
		for _, c := range []struct {
			name       string
			x, g, work []float64
			culprit    []string
		}{
			{"no variables", nil, nil, work, []string{"x"}},
			{"no g", x, nil, work, []string{" g"}},
			{"short g", x, g[:2], work, []string{" g"}},
			{"long g", x, make([]float64, 4), work, []string{" g"}},
			{"no work", x, g, nil, []string{"work"}},
			{"short work", x, g, work[:size-1], []string{"work"}},
			{"g is x", x, x, work, []string{"overlap", "x", " g"}},
			{"g meets x", x, all[2:5], work, []string{"overlap", "x", " g"}},
			{"work meets g", x, g, all[5:], []string{"overlap", "work", " g"}},
			{"x ends work", work[size-3:], g, work, []string{"overlap", "work", "x"}},
			{"NaN start", []float64{0, nan, 0}, g, work, []string{"x[1]"}},
			{"infinite start", []float64{0, 0, -inf}, g, work, []string{"x[2]"}},
		} {
			t.Run(c.name, func(t *testing.T) { wantRefusal(t, c.x, c.g, c.work, opt, c.culprit...) })
		}
		if err := new(osga.Solver).Init(x, g, work, opt); err != nil {
			t.Errorf("buffers side by side: %v", err)
		}
		_, err := osga.New(nil, opt)
		wantError(t, err, "x")
	})
}

// The solver writes to x, so an option that shares its memory would change.
func TestOptionsMayNotShareTheBuffers(t *testing.T) {
	x, g, work := filled(3, 1), filled(3, 1), filled(1<<16, 1)
	for _, opt := range []osga.Options{
		{Domain: osga.Ball{Center: x, Radius: 1}},
		{Domain: osga.Box{Lower: x}},
		{Domain: osga.Box{Upper: work[:3]}},
		{Domain: osga.Halfspace{Normal: g}},
		{Preconditioner: osga.Diagonal(x)},
	} {
		wantRefusal(t, x, g, work, opt, "overlap")
	}
}

// A callback that breaks its contract must not get a bad point requested.
func TestFaultyCallbacks(t *testing.T) {
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		for _, good := range []int{0, 1, 5, 20} {
			calls := 0
			spoil := func(v []float64) {
				if calls++; calls > good {
					v[0] = nan
				}
			}
			for culprit, change := range map[string]func(*osga.Options){
				"Project":        func(o *osga.Options) { o.Domain = osga.Projection{Project: spoil} },
				"Preconditioner": func(o *osga.Options) { o.Preconditioner = spoiltIdentity(spoil) },
				"Prox":           func(o *osga.Options) { o.Domain, o.Prox = osga.Simplex{}, spoiltEntropy{spoil: spoil} },
			} {
				t.Run(culprit, func(t *testing.T) {
					calls = 0
					faulty := opt
					change(&faulty)
					p := recipe{n: 30, shape: absolutes}.draw(seeded(1))
					s, err := osga.New(slices.Clone(p.start), faulty)
					if err == nil {
						res := answerAll(s, func(x, g []float64) float64 {
							if !finite(x) {
								t.Fatalf("a request at %v", x)
							}
							return p.f(x, g)
						})
						wantStatus(t, res, osga.Invalid)
						err = res.Err
					}
					wantError(t, err, culprit)
				})
			}
		}
	})
}

type spoiltIdentity func([]float64)

func (spoil spoiltIdentity) Apply(dst, v []float64) { spoil.Solve(dst, v) }

func (spoil spoiltIdentity) Solve(dst, v []float64) {
	copy(dst, v)
	spoil(dst)
}

type spoiltEntropy struct {
	osga.Entropy
	spoil func([]float64)
}

func (p spoiltEntropy) Solve(u []float64, gamma float64, h []float64) float64 {
	defer p.spoil(u)
	return p.Entropy.Solve(u, gamma, h)
}

func TestWorkLen(t *testing.T) {
	classic := osga.Options{Method: osga.Classic}
	for _, n := range []int{401, 1000, 1e7} { // with fewer variables it also keeps subgradients
		if size := osga.WorkLen(n, classic); size < 0 || size > 7*n+16 {
			t.Errorf("Classic needs %d for n = %d, want about 7n", size, n)
		}
	}
	// x and g count towards the 2 GB.
	for _, domain := range []osga.Domain{nil, osga.Box{}, osga.Ball{Radius: 1}, osga.Simplex{}} {
		if size := osga.WorkLen(1e7, osga.Options{Domain: domain}); size < 0 || 8*(float64(size)+2e7) > 2e9 {
			t.Errorf("%T: the default method needs %d for n = 1e7, want under 2 GB", domain, size)
		}
	}
	eachMethod(t, func(t *testing.T, opt osga.Options) {
		if small, large := osga.WorkLen(1e5, opt), osga.WorkLen(1e7, opt); float64(large) > 101*float64(small) {
			t.Errorf("the workspace grows from %d to %d as n grows 100 times", small, large)
		}
		for _, n := range []int{0, -1, math.MinInt, math.MaxInt, math.MaxInt / 2, math.MaxInt/4 + 1, math.MaxInt / 8} {
			if size := osga.WorkLen(n, opt); size != -1 {
				t.Errorf("WorkLen(%d) = %d, want -1", n, size)
			}
		}
	})
	for _, opt := range []osga.Options{{Method: 2}, {Memory: -1}, {Memory: 8193}} {
		if size := osga.WorkLen(10, opt); size != -1 {
			t.Errorf("WorkLen is %d for %+v, want -1", size, opt)
		}
	}
	if size := osga.WorkLen(math.MaxInt/1000, osga.Options{Memory: 1024}); size != -1 {
		t.Errorf("WorkLen is %d where memory times n overflows, want -1", size)
	}
}

// The default method's Kappa follows a greater KappaPrime that is given alone.
func TestKappaPrimeAloneIsAccepted(t *testing.T) {
	mustSolve(t, recipe{n: 5, shape: absolutes}.draw(seeded(1)), osga.Options{KappaPrime: 0.5})
}
