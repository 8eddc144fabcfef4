package quasinewton

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

const n = 7

// spring is a quadratic with a tridiagonal Hessian, whose gradient at x = 1 is push.
func spring(x, push []float64) (f float64, g []float64) {
	g = make([]float64, n)
	for i := range n {
		g[i] = (2 + float64(i)) * (x[i] - 1)
		for _, k := range []int{i - 1, i + 1} {
			if k >= 0 && k < n {
				g[i] -= x[k] - 1
			}
		}
		f += (g[i]/2 + push[i]) * (x[i] - 1)
		g[i] += push[i]
	}
	return f, g
}

// newModel returns one that is based at x = 3.
func newModel(t *testing.T, d geometry.Domain, diag []float64, pairs int, push []float64) *Model {
	q, sp, a := new(Model), &geometry.Space{Domain: d}, &arena.Arena{N: n, Free: slices.Repeat([]float64{math.NaN()}, 20000)}
	tmp := &geometry.Scratch{H: a.Vector(), Spare: a.Vector()}
	width := tmp.Lay(a, d.Traits, GramRows(pairs))
	var face []float64
	if d.HasFaces() {
		face = a.Vector()
	}
	q.Lay(a, d.Traits, pairs, a.Vector(), face, d.Pins)
	sp.Init(n, 0, nil, a.Take(1, sweep.Scratch(n, width)))
	if err := sp.Measure(n); err != nil {
		t.Fatal(err)
	}
	q.Attach(sp, geometry.Metric{Diag: diag}, tmp)
	x := slices.Repeat([]float64{3}, n)
	sp.Project(x, nil)
	f, g := spring(x, push)
	q.Begin(x, f, g, math.Sqrt(num.Dot(g, g)), 1, a.Vector())
	return q
}

func plus(x []float64, a float64, y []float64) []float64 {
	sum := slices.Clone(x)
	for i := range sum {
		sum[i] += a * y[i]
	}
	return sum
}

// twoLoop is the recursion of Nocedal (1980), from the inverse Hessian gamma/diag.
func twoLoop(g []float64, s, y [][]float64, gamma float64, diag []float64) []float64 {
	if len(s) == 0 {
		g = slices.Clone(g)
		for i := range g {
			g[i] *= gamma / num.At(diag, i, 1)
		}
		return g
	}
	k := len(s) - 1
	alpha := num.Dot(s[k], g) / num.Dot(s[k], y[k])
	d := twoLoop(plus(g, -alpha, y[k]), s[:k], y[:k], gamma, diag)
	return plus(d, alpha-num.Dot(y[k], d)/num.Dot(s[k], y[k]), s[k])
}

func TestTrialsAreThoseOfLimitedMemoryBFGS(t *testing.T) {
	const pairs = 3
	zero, r := make([]float64, n), rand.New(rand.NewPCG(1, 2))
	for _, diag := range [][]float64{nil, {1, 2, 0.5, 4, 3, 9, 1}} {
		q, x := newModel(t, geometry.Free(), diag, pairs, zero), make([]float64, n)
		var s, y [][]float64
		for k := range 14 {
			if !q.Propose(x, 0) {
				t.Fatalf("no trial %d", k)
			}
			step, kept := twoLoop(q.G, s[max(k-pairs, 0):], y[max(k-pairs, 0):], 1/q.Curvature(), diag), k%5 != 3
			if miss := plus(plus(x, -1, q.X), 1, step); !(num.Dot(miss, miss) < 1e-16*num.Dot(step, step)) {
				t.Fatalf("trial %d misses the step %v by %v", k, step, miss)
			}
			if !kept { // a step of the caller's own
				x[r.IntN(n)] += r.Float64()
			}
			f, g := spring(x, zero)
			s, y = append(s, plus(x, -1, q.X)), append(y, plus(g, -1, q.G))
			measured := q.Measure(x, f, 1, g, zero, nil, kept)
			q.Jump(measured)
			q.Update(measured, slices.Clone(x), g, 1, true, nil, nil)
		}
	}
}

func TestTrialsKeepToADomainAndFindItsMinimiser(t *testing.T) {
	ones := slices.Repeat([]float64{1}, n)
	for name, c := range map[string]struct {
		domain geometry.Domain
		push   []float64
	}{
		"box":       {geometry.Box([]float64{1, 0, 1, 0, 0, 1, 0}, nil), []float64{2, 0, 1, 0, 0, 3, 0}},
		"simplex":   {geometry.Simplex(n), ones},
		"halfspace": {geometry.Halfspace([]float64{1, -2, 0, 0, 1, 0, -1}, -1), []float64{-1, 2, 0, 0, -1, 0, 1}},
		"ball":      {geometry.Ball(slices.Repeat([]float64{2}, n), math.Sqrt(n)), ones},
	} {
		q, x := newModel(t, c.domain, nil, 5, c.push), make([]float64, n)
		for k := 0; k < 40 && q.F > 1e-12 && q.Propose(x, 0); k++ {
			inside := slices.Clone(x)
			q.gram.Project(inside, nil)
			if miss := plus(x, -1, inside); num.Dot(miss, miss) > 1e-24 {
				t.Fatalf("%s: trial %d is outside by %v", name, k, miss)
			}
			f, g := spring(x, c.push)
			step := q.Measure(x, f, 1, g, ones, nil, true)
			if f < q.F {
				q.Accept(step, false)
			} else {
				q.Reject(step)
			}
			q.Update(step, x, g, num.Flag(step.Rise < 0), step.Curves(), nil, nil)
		}
		if q.F > 1e-10 {
			t.Errorf("%s: the trials end %g above the minimum", name, q.F)
		}
	}
}

// Each step runs from 0 to 1, where the slope has grown from -1 to 1.
func TestBendTellsAParabolaFromAKink(t *testing.T) {
	for _, c := range []struct{ rise, noise, want float64 }{{0, 0, 0}, {0.8, 0, 0.4}, {-0.8, 0, -0.4}, {0.8, 0.4, 0.2}, {0.1, 1, 0}} {
		if got := (Step{SY: 2, Before: -1, Rise: c.rise, Noise: c.noise}).Bend(); math.Abs(got-c.want) > 1e-15 {
			t.Errorf("%+v: the bend is %v", c, got)
		}
	}
}
