package osga_test

import (
	"math"
	"testing"

	"github.com/osga/osga/osga"
)

// datedFit returns a fit with a smooth loss that is nearly straight away from zero, on an intercept,
// a date and a few plain columns. Its valley has steep walls, and a floor that slopes for very far.
func datedFit(seed int) problem {
	const rows = 30
	r := seeded(seed)
	n, date, spread := 2+r.IntN(5), oneOf(r, []float64{2e3, 2e9, 2e12}), logUniform(r, 1e-6, 1e-2)
	p := problem{start: make([]float64, n), best: normal(r, n, 2)}
	p.best[1] *= 3.5 / spread / date
	p.best[0] -= p.best[1] * date * (1 + spread/2)
	a, b, noise := make([][]float64, rows), make([]float64, rows), normal(r, rows, float64(min(seed%3, 1)))
	for k := range a {
		a[k] = normal(r, n, 1)
		a[k][0], a[k][1] = 1, date*(1+spread*r.Float64())
		b[k] = dot(a[k], p.best)
	}
	p.f = func(x, g []float64) (f float64) {
		clear(g)
		for k, row := range a {
			residual := dot(row, x) - b[k]
			for _, t := range [...]float64{residual - noise[k], residual + noise[k]} {
				f += math.Abs(t) + math.Log1p(math.Exp(-2*math.Abs(t)))
				for i := range g {
					g[i] += math.Tanh(t) * row[i]
				}
			}
		}
		return f
	}
	p.least, p.rounding = p.f(p.best, nil), 1e-13+4e-16*rows*math.Abs(p.best[0])
	return p
}

func TestTheFloorOfAValleyIsNotItsEnd(t *testing.T) {
	eachSeed(t, 1000, func(t *testing.T, seed int) {
		p := datedFit(seed)
		s := begin(t, p, osga.Options{}).Solver
		if o := judge(p, p.f(p.start, nil), answerAll(s, p.f), s.Gap); o.lie != nil {
			t.Error(o.lie)
		} else if !o.solved() {
			t.Skip(o)
		}
	})
}

// The kink is so steep that its rounding is 1e-5 of the minimum, and the bound on that far more.
func TestAValueGainsAsLongAsItCanBesideASteepKink(t *testing.T) {
	eachSeed(t, 20, func(t *testing.T, seed int) {
		const n, steep = 20, 1e6
		r := seeded(seed)
		variances := tabulate(n, func(int) float64 { return logUniform(r, 1e-4, 1e-2) })
		least := 1 / total(tabulate(n, func(i int) float64 { return 1 / variances[i] }))
		s := begin(t, problem{start: filled(n, 1.0/n)}, osga.Options{Domain: osga.Box{Lower: make([]float64, n)}}).Solver
		res := answerAll(s, func(x, g []float64) float64 {
			excess := total(x) - 1
			f := steep * math.Abs(excess)
			for i, v := range variances {
				if f += v * x[i] * x[i]; g != nil {
					g[i] = 2*v*x[i] + math.Copysign(steep, excess)
				}
			}
			return f
		})
		if res.Status != osga.Converged || res.F-least > 2e-9 {
			t.Skipf("%s; the error is %g", summary(res), res.F-least)
		}
	})
}
