package osga

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// ridges returns mu·|x|²/2 plus a sum of terms in <a, x> - b: their magnitudes, or
// if smooth their log cosh. It also returns, for the diagonal metric diag, a
// Lipschitz constant of the smooth function's gradient.
func ridges(r *rand.Rand, n int, mu float64, smooth bool) (f func(x, g []float64) float64, lipschitz func(diag []float64) float64) {
	rows, b := make([][]float64, 2*n), normals(r, 2*n, 3)
	for k := range rows {
		rows[k] = normals(r, n, math.Exp(r.NormFloat64()))
	}
	f = func(x, g []float64) float64 {
		value := mu * dot(x, x) / 2
		for i := range g {
			g[i] = mu * x[i]
		}
		for k, a := range rows {
			t := dot(a, x) - b[k]
			slope := math.Copysign(1, t)
			if value += math.Abs(t); smooth {
				value, slope = value+math.Log1p(math.Exp(-2*math.Abs(t))), math.Tanh(t)
			}
			for i := range g {
				g[i] += slope * a[i]
			}
		}
		return value
	}
	lipschitz = func(diag []float64) float64 { // by the power method on the greatest Hessian
		v, top := normals(r, n, 1), 0.0
		for range 60 {
			next := make([]float64, n)
			for _, a := range rows {
				av := 0.0
				for i := range a {
					av += a[i] * v[i] / math.Sqrt(at(diag, i, 1))
				}
				for i := range a {
					next[i] += av * a[i] / math.Sqrt(at(diag, i, 1))
				}
			}
			top = math.Sqrt(dot(next, next) / dot(v, v))
			for i := range v {
				v[i] = next[i] / top
			}
		}
		return 1.05*top + mu
	}
	return f, lipschitz
}

// A step is one of the paper's, as the default method took it.
type step struct {
	alpha, eta, etaBar, q0 float64
	gg                     float64 // the squared dual norm of g(x)
	diag                   []float64
}

// eachStep shows check the steps of random runs, and returns how many there were.
// It stops a run before rounding matters.
func eachStep(t *testing.T, smooth bool, check func(s step, opt *Options, lipschitz func([]float64) float64)) (count int) {
	for seed := range 48 {
		r := rand.New(rand.NewPCG(7, uint64(seed)))
		n := 3 + r.IntN(12)
		domains := []Domain{nil, Box{Lower: slices.Repeat([]float64{-0.5}, n)}, Ball{Radius: 1}, L1Ball{Radius: 2}, Simplex{}, Halfspace{Normal: normals(r, n, 1)}}
		opt := Options{Domain: domains[seed%6], Mu: float64(seed / 6 % 2), Memory: []int{0, 2, 5}[seed/12%3], MaxEvaluations: 200, RelTol: 1e-5}
		if smooth {
			opt.Lambda = 0.9 // so that more steps fall short
		}
		f, lipschitz := ridges(r, n, opt.Mu, smooth)
		solver, err := New(normals(r, n, 1), opt)
		if err != nil {
			t.Fatal(err)
		}
		s, m := &solver.e, &solver.e.memory
		var now step
		for req := solver.Step(); req.Op != Done; req = solver.Step() {
			value := f(req.X, req.G)
			ours := s.phase == stepping && !m.inTurn()
			if ours && m.errand == firstPoint {
				now = step{alpha: m.alpha, eta: s.eta, q0: s.prox.q0, diag: slices.Clone(s.prox.diag)}
				for i, g := range req.G {
					now.gg += g * g / at(now.diag, i, 1)
				}
			}
			if smooth && seed%4 != 0 { // else quasi-Newton steps would do nearly everything
				m.turns.left = 2
			}
			solver.Supply(value)
			if solver.Step(); ours && m.errand != secondPoint {
				now.etaBar = m.etaBar
				check(now, &s.opt, lipschitz)
				count++
			}
		}
	}
	return count
}

func TestDefaultMethodKeepsTheorem32(t *testing.T) {
	for _, smooth := range []bool{false, true} {
		count := eachStep(t, smooth, func(s step, opt *Options, _ func([]float64) float64) {
			bound := (1-s.alpha)*s.eta + s.alpha*s.alpha*s.gg/(2*(1-s.alpha)*(s.eta+opt.Mu)*s.q0)
			if s.etaBar > min(bound, s.eta)+1e-4*s.alpha*(s.eta+opt.Mu) {
				t.Errorf("eta rose, or (19) fails with the bound %v: %+v", bound, s)
			}
		})
		if count < 300 {
			t.Errorf("only %d steps were checked", count)
		}
	}
}

// The default method asks for x' only before alpha would shrink, and those are the
// steps for which Proposition 4.3 needs (24).
func TestDefaultMethodKeepsTheorem33(t *testing.T) {
	shrinking := 0
	eachStep(t, true, func(s step, opt *Options, lipschitz func([]float64) float64) {
		if opt.progress(s.alpha, s.eta, s.etaBar) >= 1 {
			return
		}
		shrinking++
		if l := lipschitz(s.diag); (1-s.alpha)*(s.eta+opt.Mu) >= s.alpha*s.alpha*l {
			t.Errorf("(24) fails for L = %v: %+v", l, s)
		}
	})
	if shrinking < 100 {
		t.Errorf("only %d steps were checked", shrinking)
	}
}
