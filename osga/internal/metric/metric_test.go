package metric

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
	"github.com/osga/osga/osga/internal/variation"
)

const n = 6

func newArena() *arena.Arena {
	return &arena.Arena{N: n, Free: slices.Repeat([]float64{math.NaN()}, 2000)}
}

func normal(r *rand.Rand) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func newDense(diag []float64) *Dense {
	d := new(Dense)
	d.Lay(newArena(), true)
	d.Reset(diag)
	d.Activate()
	return d
}

func imageNorm(d *Dense, g []float64) float64 {
	image := make([]float64, n)
	d.Image(image, g)
	return math.Sqrt(num.Dot(image, image))
}

// A claim rests on Distance and DualNorm being dual to each other.
func TestDenseStaysOnePositiveDefiniteMatrix(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	d, step, back, zero := newDense([]float64{1, 4, 1e-3, 50, 1, 2}), make([]float64, n), make([]float64, n), make([]float64, n)
	for k := range 100 {
		if d.Dilate(normal(r), 1.5, math.Inf(1)); k%7 == 0 {
			d.Normalise()
		}
		g := normal(r)
		d.Solve(step, g)
		d.Apply(back, step)
		for i := range g {
			if math.Abs(back[i]-g[i]) > 1e-9 {
				t.Fatalf("dilation %d: B·B⁻¹ takes %v to %v", k, g, back)
			}
		}
		product, norm := num.Dot(g, step), imageNorm(d, g)
		if !near(norm*norm, product, 1e-9) || !near(d.SquaredDistance(step, zero), product, 1e-9) || !near(d.Distance(step, zero)*d.DualNorm(g), product, 1e-9) {
			t.Fatalf("dilation %d: <g, B⁻¹g> is %v, but the norms give %v, %v and %v", k, product, norm*norm, d.SquaredDistance(step, zero), d.Distance(step, zero)*d.DualNorm(g))
		}
	}
}

func TestDilateShrinksOneDirection(t *testing.T) {
	y, across := []float64{3, 4, 0, 0, 0, 0}, []float64{4, -3, 0, 0, 12, 0}
	for most, want := range map[float64]float64{99: 2.5, 1e-3: 1e-3} {
		d := newDense(nil)
		if _, factor := d.Dilate(y, 2, most); !near(imageNorm(d, y), want, 1e-10) || !near(factor, 5/want, 1e-10) || !near(imageNorm(d, across), 13, 1e-10) {
			t.Errorf("the factor is %v, and the images have the norms %v and %v", factor, imageNorm(d, y), imageNorm(d, across))
		}
		before := d.DualNorm(across)
		if factor := d.Normalise(); !near(imageNorm(d, across), 13*factor, 1e-10) || !near(d.DualNorm(across), before, 1e-10) {
			t.Errorf("Normalise takes the dual norm from %v to %v", before, d.DualNorm(across))
		}
	}
	for _, bad := range []float64{0, math.NaN(), math.Inf(1)} {
		d := newDense(nil)
		if _, factor := d.Dilate([]float64{bad, 0, 0, 0, 0, 0}, 2, 1); factor != 1 || imageNorm(d, y) != 5 {
			t.Errorf("a change of %v dilates by %v", bad, factor)
		}
	}
}

func TestLengthenFindsCollinearVariables(t *testing.T) {
	for _, apart := range []float64{1, 1e-5} {
		var seen variation.Record
		var w sweep.Sweeper
		w.Init(n, 0, nil, nil)
		seen.Lay(newArena(), true)
		seen.Reset(&w)
		r, d := rand.New(rand.NewPCG(3, 4)), newDense(nil)
		for range 30 {
			g := normal(r)
			g[1] = g[0] + apart*g[1]
			seen.Observe(g, 1)
		}
		did := d.Lengthen(&seen, make([]float64, n), 1)
		ratio := imageNorm(d, []float64{1, -1, 0, 0, 0, 0}) / imageNorm(d, []float64{1, 1, 0, 0, 0, 0})
		if did != (apart < 1) || d.InForce() != did || ratio*apart < 0.01 || ratio*apart > 10 {
			t.Errorf("apart %g: Lengthen is %v, and lengthens their difference by %g", apart, did, ratio)
		}
	}
}

func TestDiagonalBelievesUnitsButNotChance(t *testing.T) {
	sp, d, factors := &geometry.Space{Domain: geometry.Free()}, new(Diagonal), make([]float64, n)
	sp.Init(n, 0, nil, nil)
	if err := sp.Measure(n); err != nil {
		t.Fatal(err)
	}
	d.Lay(newArena(), make([]float64, n), 3)
	d.Attach(sp, nil, geometry.Metric{})
	if chance := []float64{0.3e9, 1e9, 2e9, 0.7e9, 0, 1.5e9}; d.UnitsDiffer(chance) || d.UnitFactors(factors, chance, nil, 1) || !d.Identity() {
		t.Error("elements of about one size pass for units")
	}
	sizes := []float64{1e-9, 1, 1e9, 3, 1e4, 1e-5}
	if !d.UnitsDiffer(sizes) || !d.UnitFactors(factors, sizes, nil, 1) {
		t.Fatal("units from 1e-9 to 1e9 pass for chance")
	}
	d.Revise(factors)
	evened := make([]float64, n)
	for i, size := range sizes {
		evened[i] = size / math.Sqrt(d.Weights[i])
	}
	if !(slices.Max(evened) < 10*slices.Min(evened)) || d.UnitsDiffer(sizes) || d.Identity() {
		t.Errorf("in the revised metric the sizes are %.3g", evened)
	}
	if d.Reset(); slices.Min(d.Weights) != 1 || slices.Max(d.Weights) != 1 {
		t.Errorf("Reset leaves %v", d.Weights)
	}
}
