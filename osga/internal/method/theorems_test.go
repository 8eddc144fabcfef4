package method

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/classic"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
)

func normals(r *rand.Rand, n int, scale float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = scale * r.NormFloat64()
	}
	return v
}

// begin starts the method on f from x, as a run would.
func begin(t *testing.T, f func(x, g []float64) float64, x []float64, d geometry.Domain, mu float64, opt Options) *Method {
	m, s, n := new(Method), &search.State{Space: &geometry.Space{Domain: d}}, len(x)
	a := arena.Arena{N: n, Free: make([]float64, 1<<16)}
	s.Lay(&a)
	s.Init(n, 0, nil, m.Lay(&a, s, opt, Problem{Traits: d.Traits, Mu: mu > 0}))
	if err := s.Measure(n); err != nil {
		t.Fatal(err)
	}
	s.Project(x, nil)
	copy(s.Start, x)
	copy(s.Best, x)
	s.X, s.G, s.Prox.Space, s.Options = x, make([]float64, n), s.Space, certify.Options{Mu: mu, RelTol: 1e-5}
	s.Bound = certify.Bound{Run: &s.Record, Accuracy: &s.Accuracy, Prox: &s.Prox}
	s.Test.Reset(&s.Record, &s.Accuracy, s.Space, false)
	m.Attach(s)
	s.Reply = f(x, s.G)
	s.F0, s.F, s.Unit, s.Origin, s.Evaluations = s.Reply, s.Reply, 1, s.Norm(x), 1
	s.Accuracy.NoteValue(s.F)
	s.Test.Begin(s.Norm(s.G))
	m.Begin()
	return m
}

// converged reports whether the gap meets the tolerance.
func (m *Method) converged() bool {
	radius, _ := m.Test.Radius()
	m.Prove(radius)
	return m.Gap(radius) <= m.Test.Tolerance()
}

// ridges returns mu·|x|²/2 plus a sum of terms in <a, x> - b: their magnitudes, or
// if smooth their log cosh. It also returns, for the diagonal metric diag, a
// Lipschitz constant of the smooth function's gradient.
func ridges(r *rand.Rand, n int, mu float64, smooth bool) (f func(x, g []float64) float64, lipschitz func(diag []float64) float64) {
	rows, b := make([][]float64, 2*n), normals(r, 2*n, 3)
	for k := range rows {
		rows[k] = normals(r, n, math.Exp(r.NormFloat64()))
	}
	f = func(x, g []float64) float64 {
		value := mu * num.Dot(x, x) / 2
		for i := range g {
			g[i] = mu * x[i]
		}
		for k, a := range rows {
			t := num.Dot(a, x) - b[k]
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
					av += a[i] * v[i] / math.Sqrt(num.At(diag, i, 1))
				}
				for i := range a {
					next[i] += av * a[i] / math.Sqrt(num.At(diag, i, 1))
				}
			}
			top = math.Sqrt(num.Dot(next, next) / num.Dot(v, v))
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

type settings struct {
	classic.StepRule
	Mu float64
}

// eachStep shows check the steps of random runs, and returns how many there were.
// It stops a run before rounding matters.
func eachStep(t *testing.T, smooth bool, check func(s step, opt settings, lipschitz func([]float64) float64)) (count int) {
	for seed := range 48 {
		r := rand.New(rand.NewPCG(7, uint64(seed)))
		n := 3 + r.IntN(12)
		domains := []geometry.Domain{geometry.Free(), geometry.Box(slices.Repeat([]float64{-0.5}, n), nil), geometry.Ball(nil, 1),
			geometry.L1Ball(2), geometry.Simplex(1), geometry.Halfspace(normals(r, n, 1), 0)}
		opt := settings{DefaultRule(), float64(seed / 6 % 2)}
		if smooth {
			opt.Lambda = 0.9 // so that more steps fall short
		}
		f, lipschitz := ridges(r, n, opt.Mu, smooth)
		m := begin(t, f, normals(r, n, 1), domains[seed%6], opt.Mu, Options{Rule: opt.StepRule, Memory: []int{0, 2, 5}[seed/12%3]})
		var now step
		for m.Evaluations < 200 && !m.Exhausted && !m.converged() {
			value, ours := f(m.X, m.G), !m.inTurn()
			if m.purpose == firstPoint {
				now = step{alpha: m.alpha, eta: m.Eta, q0: m.Prox.Q0, diag: slices.Clone(m.Prox.Diag)}
				for i, g := range m.G {
					now.gg += g * g / num.At(now.diag, i, 1)
				}
			}
			if smooth && seed%4 != 0 { // else quasi-Newton steps would do nearly everything
				m.schedule.left = 2
			}
			m.Evaluations++
			if m.Advance(value); ours && m.purpose != secondPoint {
				now.etaBar = m.etaBar
				check(now, opt, lipschitz)
				count++
			}
		}
	}
	return count
}

func TestDefaultMethodKeepsTheorem32(t *testing.T) {
	for _, smooth := range []bool{false, true} {
		count := eachStep(t, smooth, func(s step, opt settings, _ func([]float64) float64) {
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
	eachStep(t, true, func(s step, opt settings, lipschitz func([]float64) float64) {
		if opt.Progress(s.alpha, s.eta, s.etaBar) >= 1 {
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
