// These tests check the claims of A. Neumaier, "OSGA: A fast subgradient
// algorithm with optimal complexity" (2014), through the public API. Equation
// numbers are the paper's. The solver's other promises are tested in ./osga.
package osga_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

type vector = []float64

// An oracle returns f(x) and, unless g is nil, sets g to a subgradient.
type oracle func(x, g vector) float64

// A problem is a convex function whose least value is 0, at best.
type problem struct {
	f           oracle
	start, best vector
	mu          float64
}

func draw(r *rand.Rand, around vector, deviation float64) vector {
	v := slices.Clone(around)
	for i := range v {
		v[i] += deviation * r.NormFloat64()
	}
	return v
}

func dot(a, b vector) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// mix returns a + t·(b - a).
func mix(a vector, t float64, b vector) vector {
	v := slices.Clone(a)
	for i := range v {
		v[i] += t * (b[i] - a[i])
	}
	return v
}

func distance(a, b vector) (d float64) {
	for i := range a {
		d = math.Hypot(d, a[i]-b[i])
	}
	return d
}

// randomProblem draws mu/2·|x - best|² plus 2n terms in <a, x - best>: squares,
// absolute values or both, as the seed decides.
func randomProblem(seed uint64) (problem, *rand.Rand) {
	r := rand.New(rand.NewPCG(seed, 24))
	n := 3 + r.IntN(8)
	p := problem{best: draw(r, make(vector, n), 3), mu: float64(seed%2) * r.Float64()}
	p.start = draw(r, p.best, 2)
	rows := make([]vector, 2*n)
	for k := range rows {
		rows[k] = draw(r, make(vector, n), math.Exp(r.NormFloat64()/2))
	}
	square, kink := float64(min(seed%3, 1)), float64(1-seed%3%2)
	p.f = func(x, g vector) float64 {
		f := p.mu / 2 * math.Pow(distance(x, p.best), 2)
		for i := range g {
			g[i] = p.mu * (x[i] - p.best[i])
		}
		for _, a := range rows {
			t := dot(a, x) - dot(a, p.best)
			f += square*t*t/2 + kink*math.Abs(t)
			for i := range g {
				g[i] += (square*t + math.Copysign(kink, t)) * a[i]
			}
		}
		return f
	}
	return p, r
}

// solve runs p to its end. It calls watch after each Step, once the reply to any
// request is in req.G but before the solver has it.
func solve(t *testing.T, p problem, opt osga.Options, watch func(*osga.Solver, osga.Request)) osga.Result {
	t.Helper()
	opt.Mu = p.mu
	s, err := osga.New(slices.Clone(p.start), opt)
	for err == nil {
		req := s.Step()
		f := p.f(req.X, req.G)
		if watch(s, req); req.Op == osga.Done {
			err = s.Result().Err
			break
		}
		err = s.Supply(f)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s.Result()
}

// quadratic is the prox function (37), with B = I. It shows each subproblem to see.
type quadratic struct {
	z0  vector
	q0  float64
	see func(gamma float64, h vector)
}

func (q quadratic) Value(z vector) float64 { return q.q0 + math.Pow(distance(z, q.z0), 2)/2 }

func (q quadratic) Gradient(dst, z vector) {
	for i := range z {
		dst[i] = z[i] - q.z0[i]
	}
}

func (q quadratic) Solve(u vector, gamma float64, h vector) float64 {
	if q.see != nil {
		q.see(gamma, h)
	}
	beta := gamma + dot(h, q.z0)
	e := (math.Sqrt(beta*beta+2*q.q0*dot(h, h)) - beta) / (2 * q.q0) // (39)
	for i := range u {
		u[i] = q.z0[i] - h[i]/e // (38)
	}
	return e
}

// nextAlpha is the step size rule (10), (12).
func nextAlpha(opt osga.Options, alpha, eta, etaBar float64) float64 {
	r := (eta - etaBar) / (opt.Lambda * alpha * eta)
	if r < 1 {
		return alpha * math.Exp(-opt.Kappa)
	}
	return min(alpha*math.Exp(opt.KappaPrime*(r-1)), opt.AlphaMax)
}

func randomTuning(r *rand.Rand) osga.Options {
	kappa := 0.2 + r.Float64()
	return osga.Options{
		Method: osga.Classic, Q0: math.Exp(2 * r.NormFloat64()), SingleEvaluation: r.IntN(3) == 0,
		Lambda: 0.1 + 0.85*r.Float64(), AlphaMax: 0.2 + 0.75*r.Float64(),
		Kappa: kappa, KappaPrime: kappa * (1 - r.Float64()),
	}
}

type request struct {
	Op string
	X  vector
}

// checkRequests runs p and compares its first requests with want.
func checkRequests(t *testing.T, p problem, opt osga.Options, want []request) {
	t.Helper()
	opt.MaxEvaluations = len(want)
	k := 0
	solve(t, p, opt, func(s *osga.Solver, req osga.Request) {
		if k < len(want) && (req.Op.String() != want[k].Op || !(distance(req.X, want[k].X) <= 1e-9)) {
			t.Fatalf("%+v\nrequest %d is %v at %v, want %v", opt, k, req.Op, req.X, want[k])
		}
		k++
	})
}

// The traces were recorded from the OSGA of libnano, an independent C++ library.
func TestClassicMatchesRecordedTraces(t *testing.T) {
	data, err := os.ReadFile("osga/testdata/classic-traces.json")
	if err != nil {
		t.Fatal(err)
	}
	var traces []struct {
		Name                                        string
		X0                                          vector
		Q0, Mu, Lambda, AlphaMax, Kappa, KappaPrime float64
		Requests                                    []request
	}
	if err := json.Unmarshal(data, &traces); err != nil || len(traces) != 3 {
		t.Fatalf("%d traces: %v", len(traces), err)
	}
	terms := map[string]func(i, x float64) (f, g float64){
		"smooth":    func(i, x float64) (f, g float64) { return (i*x - 1) * (i*x - 1) / 2, i * (i*x - 1) },
		"nonsmooth": func(i, x float64) (f, g float64) { return math.Abs(i*x - 1), math.Copysign(i, i*x-1) },
		"strongly-convex": func(i, x float64) (f, g float64) {
			return (i*x-1)*(i*x-1)/2 + math.Abs(x), i*(i*x-1) + math.Copysign(1, x)
		},
	}
	for _, c := range traces {
		t.Run(c.Name, func(t *testing.T) {
			p := problem{start: c.X0, mu: c.Mu, f: func(x, g vector) (sum float64) {
				for i := range x {
					f, slope := terms[c.Name](float64(i+1), x[i])
					if sum += f; g != nil {
						g[i] = slope
					}
				}
				return sum
			}}
			checkRequests(t, p, osga.Options{Method: osga.Classic, Q0: c.Q0,
				Lambda: c.Lambda, AlphaMax: c.AlphaMax, Kappa: c.Kappa, KappaPrime: c.KappaPrime}, c.Requests)
			// The recorded tuning is also the default.
			checkRequests(t, p, osga.Options{Method: osga.Classic, Radius: math.Sqrt(2 * c.Q0)}, c.Requests)
		})
	}
}

// algorithm24 is the paper's algorithm, line by line. It returns its requests.
func algorithm24(p problem, opt osga.Options, iterations int) (requests []request) {
	n, q := len(p.start), quadratic{z0: p.start, q0: opt.Q0}
	cut := func(x vector) (f, gamma float64, g vector) {
		requests = append(requests, request{"NeedFG", x})
		g = make(vector, n)
		f = p.f(x, g)
		for i := range g {
			g[i] -= p.mu * (x[i] - q.z0[i])
		}
		return f, f - p.mu*q.Value(x) - dot(g, x), g
	}
	xb, u, alpha := p.start, make(vector, n), opt.AlphaMax
	fb, gamma, h := cut(xb)
	eta := q.Solve(u, gamma-fb, h) - p.mu
	for range iterations {
		from, x, uBar := xb, mix(xb, alpha, u), make(vector, n)
		f, c, g := cut(x)
		gammaBar, hBar := gamma+alpha*(c-gamma), mix(h, alpha, g)
		if f < fb {
			xb, fb = x, f
		}
		if !opt.SingleEvaluation {
			q.Solve(uBar, gammaBar-fb, hBar)
			x = mix(from, alpha, uBar)
			requests = append(requests, request{"NeedF", x})
			if f = p.f(x, nil); f < fb {
				xb, fb = x, f
			}
		}
		etaBar := q.Solve(uBar, gammaBar-fb, hBar) - p.mu
		if alpha = nextAlpha(opt, alpha, eta, etaBar); etaBar < eta {
			h, gamma, eta, u = hBar, gammaBar, etaBar, uBar
		}
	}
	return requests
}

func TestClassicIsAlgorithm24ForAnyTuning(t *testing.T) {
	for seed := range uint64(120) {
		p, r := randomProblem(seed)
		opt := randomTuning(r)
		want := algorithm24(p, opt, 12)
		checkRequests(t, p, opt, want)
		opt.Prox, opt.Q0 = quadratic{z0: p.start, q0: opt.Q0}, 0
		checkRequests(t, p, opt, want)
	}
}

// witnesses returns points at which to try an inequality that holds for all z:
// the minimiser, the current point, and others near and far.
func witnesses(r *rand.Rand, p problem, x vector) []vector {
	return []vector{p.best, p.start, x, mix(x, r.Float64(), p.best), draw(r, x, 1e-3), draw(r, p.best, 1), draw(r, x, 100)}
}

func TestRelaxation14(t *testing.T) {
	for seed := range uint64(30) {
		p, r := randomProblem(seed)
		opt := randomTuning(r)
		// With each new h, the prox function is given gamma less the best value.
		// The search for a gap may later try that h with other constants.
		fb, at, seen := math.Inf(1), p.start, map[float64]bool{}
		q := quadratic{z0: p.start, q0: opt.Q0}
		q.see = func(gammaB float64, h vector) {
			if seen[dot(h, p.start)] {
				return
			}
			seen[dot(h, p.start)] = true
			for _, z := range witnesses(r, p, at) {
				f, low := p.f(z, nil), fb+gammaB+dot(h, z)+p.mu*q.Value(z)
				if !(low <= f+1e-10*(1+f)) {
					t.Fatalf("seed %d, relaxation %d: it is %v where f is %v", seed, len(seen), low, f)
				}
			}
		}
		opt.Prox, opt.Q0, opt.MaxIterations = q, 0, 100
		res := solve(t, p, opt, func(_ *osga.Solver, req osga.Request) {
			fb, at = min(fb, p.f(req.X, nil)), slices.Clone(req.X)
		})
		if len(seen) < res.Iterations/2 {
			t.Errorf("seed %d: %d relaxations in %d iterations", seed, len(seen), res.Iterations)
		}
	}
}

func TestBound15AtEveryStep(t *testing.T) {
	for seed := range uint64(60) {
		p, r := randomProblem(seed / 2)
		opt := osga.Options{Method: osga.Method(seed % 2), Q0: math.Exp(2 * r.NormFloat64()), MaxEvaluations: 300}
		q, first, last := quadratic{z0: p.start, q0: opt.Q0}, 0.0, 0.0
		solve(t, p, opt, func(s *osga.Solver, req osga.Request) {
			res := s.Result()
			if res.Evaluations == 0 {
				return
			}
			for _, z := range witnesses(r, p, req.X) {
				bound := s.Bound(z)
				if excess := res.F - p.f(z, nil); !(excess <= bound+1e-12) {
					t.Fatalf("seed %d, evaluation %d: F - f(z) = %v, above the bound %v", seed, res.Evaluations, excess, bound)
				}
				if want := res.Eta * q.Value(z); opt.Method == osga.Classic && math.Abs(bound-want) > 1e-9*(1+want) {
					t.Fatalf("seed %d, evaluation %d: the bound is %v, but eta·Q(z) = %v", seed, res.Evaluations, bound, want)
				}
			}
			if last = s.Bound(p.best); first == 0 {
				first = last
			}
		})
		if !(last < first/10) {
			t.Errorf("seed %d: the bound at the minimiser fell only from %v to %v", seed, first, last)
		}
	}
}

func TestTheorem32(t *testing.T) {
	tightest := 0.0
	for seed := range uint64(120) {
		p, r := randomProblem(seed)
		opt := randomTuning(r)
		opt.MaxIterations = 100
		var eta, gg float64
		alpha := opt.AlphaMax
		solve(t, p, opt, func(s *osga.Solver, req osga.Request) {
			res := s.Result()
			if req.Op != osga.NeedFG {
				return
			}
			if res.Iterations > 0 {
				limit := alpha * alpha * gg / (2 * (1 - alpha) * (eta + p.mu) * opt.Q0) // (19)
				if shortfall := res.Eta - (1-alpha)*eta; !(shortfall <= limit+1e-11*(eta+p.mu)) {
					t.Fatalf("seed %d, iteration %d: eta fell short by %v, more than %v", seed, res.Iterations, shortfall, limit)
				} else {
					tightest = max(tightest, shortfall/limit)
				}
				alpha = nextAlpha(opt, alpha, eta, res.Eta)
			}
			eta, gg = res.Eta, dot(req.G, req.G)
		})
	}
	if tightest < 0.5 {
		t.Errorf("no step used more than %.2g of (19), so these problems do not test it", tightest)
	}
}

// hardProblem draws a function of many variables, with |best - start| = 1, on
// which no method is much faster than Theorem 4.1 allows. It is mu/2·|x - best|²
// plus a quadratic with curvatures from 1 down to 1e-8, or plus the largest
// error of any variable.
func hardProblem(seed uint64, smooth bool, mu float64) problem {
	const n = 200
	r := rand.New(rand.NewPCG(seed, 41))
	p := problem{start: make(vector, n), mu: mu}
	p.best = draw(r, p.start, 1)
	p.best = mix(p.start, 1/distance(p.start, p.best), p.best)
	curvature := make(vector, n)
	for i := range curvature {
		if curvature[i] = mu; smooth {
			curvature[i] += math.Pow(1e-8, r.Float64())
		}
	}
	p.f = func(x, g vector) (f float64) {
		worst := 0
		for i, c := range curvature {
			d := x[i] - p.best[i]
			if f += c * d * d / 2; g != nil {
				g[i] = c * d
			}
			if math.Abs(d) > math.Abs(x[worst]-p.best[worst]) {
				worst = i
			}
		}
		if d := x[worst] - p.best[worst]; !smooth {
			if f += math.Abs(d); g != nil {
				g[worst] += math.Copysign(1, d)
			}
		}
		return f
	}
	return p
}

// iterationBound is the paper's explicit bound on the iterations that take eta
// from eta0 to eps, given the longest subgradient c0 or the Lipschitz constant
// of hardProblem. c2 has the factor exp(kappa) that Proposition 4.2 omits.
func iterationBound(opt osga.Options, smooth bool, mu, c0, eta0, eps float64) float64 {
	alpha, kappa, lambda := opt.AlphaMax, opt.Kappa, opt.Lambda
	if !smooth {
		c1 := c0 * c0 / (2 * opt.Q0)
		c2 := max(math.Exp(kappa)*c1/((1-math.Exp(-kappa))*(1-alpha)), eta0*(eta0+mu)/alpha)
		return 1 + math.Log(c2*alpha/(eps*(eps+mu)))/kappa + c2/(2*lambda)*(1/(eps*(eps+mu))-1/(eta0*(eta0+mu))) // (30)
	}
	c4 := max((eta0+mu)/(alpha*alpha), math.Exp(2*kappa)*(1+mu)/(1-alpha))
	if mu == 0 {
		return 1 + math.Log(alpha*math.Sqrt(c4/eps))/kappa + 2/lambda*(math.Sqrt(c4/eps)-math.Sqrt(c4/eta0)) // (33)
	}
	c6 := math.Sqrt(c4 / mu)
	return 1 + math.Log(c6*alpha)/kappa + c6/lambda*math.Log(eta0/eps) // (34)
}

func TestTheorem41(t *testing.T) {
	for _, c := range []struct {
		smooth       bool
		mu           float64
		coarse, fine float64                   // two tolerances on eta
		order        func(eps float64) float64 // the theorem's growth
	}{
		{false, 0, 3e-2, 5e-3, func(eps float64) float64 { return 1 / (eps * eps) }},
		{false, 1, 3e-3, 3e-4, func(eps float64) float64 { return 1 / eps }},
		{true, 0, 1e-4, 1e-7, func(eps float64) float64 { return 1 / math.Sqrt(eps) }},
		{true, 1e-3, 1e-7, 1e-12, func(eps float64) float64 { return -math.Log(eps) }},
	} {
		t.Run(fmt.Sprintf("smooth=%v,mu=%v", c.smooth, c.mu), func(t *testing.T) {
			for seed := range uint64(3) {
				if seed > 0 && testing.Short() {
					break
				}
				p := hardProblem(seed, c.smooth, c.mu)
				count := func(eps float64) float64 {
					opt := osga.Options{Method: osga.Classic, Q0: 0.5, Lambda: 0.6, AlphaMax: 0.7, Kappa: 0.5,
						EtaTol: eps, RelTol: 1e-300, MaxEvaluations: 1e6}
					var eta0, c0 float64
					res := solve(t, p, opt, func(s *osga.Solver, req osga.Request) {
						if c0 = max(c0, math.Sqrt(dot(req.G, req.G))); s.Result().Evaluations == 1 {
							eta0 = s.Result().Eta
						}
					})
					// Q is 1 at the minimiser, so (8) bounds the error by eps.
					bound := iterationBound(opt, c.smooth, c.mu, c0, eta0, eps)
					if res.Status != osga.EtaReached || res.F > eps || !(float64(res.Iterations) <= bound) {
						t.Fatalf("seed %d, eps %g: %v with error %g after %d iterations of at most %.0f",
							seed, eps, res.Status, res.F, res.Iterations, bound)
					}
					t.Logf("seed %d, eps %g: %d iterations of at most %.0f", seed, eps, res.Iterations, bound)
					return float64(res.Iterations)
				}
				if got, order := count(c.fine)/count(c.coarse), c.order(c.fine)/c.order(c.coarse); got > 1.5*order {
					t.Errorf("seed %d: the count grew %.1f times, where the theorem's order grows %.1f times", seed, got, order)
				}
			}
		})
	}
}
