package geometry

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/num"
)

func simpleSets(r *rand.Rand, n int) []Domain {
	lower, upper := slices.Repeat([]float64{-0.5}, n), slices.Repeat([]float64{0.7}, n)
	return []Domain{Box(lower, upper), Ball(normals(r, n, 0.1), 1), L1Ball(2), Simplex(2),
		Halfspace(normals(r, n, 1), -6), Hyperplane(normals(r, n, 1), 1),
		Projection(func(x []float64) {
			for i, v := range x {
				x[i] = min(max(v, lower[i]), upper[i])
			}
		}, 0)}
}

// randomMetric returns a diagonal on odd trials, if the domain takes one.
func randomMetric(r *rand.Rand, d Domain, n, trial int) (diag []float64) {
	for i := 0; i < n && trial%2 == 1 && !d.Opaque; i++ {
		diag = append(diag, math.Exp(r.NormFloat64()))
	}
	return diag
}

// The nearest point u of a convex set is that with <B(y - u), z - u> ≤ 0 for all its z.
func TestProjectionsAreNearestInTheirMetric(t *testing.T) {
	const n = 9
	r := rand.New(rand.NewPCG(1, 2))
	for _, d := range simpleSets(r, n) {
		sp := newSpace(t, d, n)
		for trial := range 10 {
			diag, y := randomMetric(r, d, n, trial), normals(r, n, 2)
			u := slices.Clone(y)
			sp.Project(u, diag)
			for range 30 {
				z, slope := normals(r, n, 3), 0.0
				sp.Project(z, nil)
				for i := range z {
					slope += num.At(diag, i, 1) * (y[i] - u[i]) * (z[i] - u[i])
				}
				if slope > 1e-10 || sp.Distance(z, u) > sp.Diameter {
					t.Fatalf("%v, trial %d: %v is nearer than %v, or beyond the diameter", d.kind, trial, z, u)
				}
			}
			if outside := sp.Overshoot(y, u, 1, make([]float64, n), make([]float64, n)); outside > 1e-26 {
				t.Errorf("%v, trial %d: the projection lies %g outside", d.kind, trial, math.Sqrt(outside))
			}
		}
	}
}

// Only the heavy variable is positive at first, so Newton's first step goes 1e17 times too far.
func TestASimplexKeepsItsDigitsInMixedUnits(t *testing.T) {
	for k := range 50 {
		heavy := 1 + float64(k)
		x := []float64{-1e8, -3e8, 1e-7}
		newSpace(t, Simplex(2e6), 3).Project(x, []float64{1e-16, 4e-17, heavy})
		// Both light variables rise by tau over their weights, and the heavy one hardly at all.
		tau := (2e6 + 1e8) * 1e-16
		if want := []float64{2e6, 0, 1e-7 + tau/heavy}; math.Abs(x[0]-want[0]) > 1e-3 || x[1] != 0 || math.Abs(x[2]-want[2]) > 1e-12 {
			t.Errorf("weight %v: the projection is %v, want %v", heavy, x, want)
		}
	}
}

func TestOvershootIsTheSquaredDistance(t *testing.T) {
	for _, d := range []Domain{Box(nil, []float64{1, 1}), Ball(nil, 1), Halfspace([]float64{2, 0}, 2)} {
		got := newSpace(t, d, 2).Overshoot([]float64{0, 0}, []float64{0.5, 0}, 8, make([]float64, 2), make([]float64, 2))
		if math.Abs(got-9) > 1e-12 {
			t.Errorf("%v: (4, 0) is %v outside, want 3", d.kind, math.Sqrt(got))
		}
	}
}

// One Gram follows a point that creeps over several faces, so most of its matrices come
// from corrections.
func TestHessianIsTheProjectionsDerivative(t *testing.T) {
	const n, count = 40, 3
	r := rand.New(rand.NewPCG(3, 4))
	for _, d := range simpleSets(r, n) {
		for trial := range 2 {
			if d.Curved && trial == 1 { // in a diagonal metric, a ball's Hessian is only an estimate
				continue
			}
			a := arena.Arena{N: n, Free: make([]float64, 4096)}
			rows, tmp := a.Rows(count), Scratch{H: a.Vector(), Spare: a.Vector()}
			copy(rows.Data, normals(r, count*n, 1))
			tmp.Lay(&a, d.Traits, count)
			var g Gram
			g.Lay(&a, rows, count, a.Vector(), d.Pins)
			g.Attach(Quadratic{Space: newSpace(t, d, n), Metric: Metric{Diag: randomMetric(r, d, n, trial)}, Center: make([]float64, n)}, &tmp)
			g.Invalidate()

			h, u, moved, nudged, want := normals(r, n, 1), a.Vector(), a.Vector(), a.Vector(), make([]float64, count)
			for step := range 12 {
				g.Axpby(h, 1, h, 0.05, normals(r, n, 1))
				at := g.Minimise(u, h, 1)
				g.MoveFace(count, u, at.Contact)
				got := slices.Clone(g.Hessian(count, Landing{U: u, H: h, Step: 1, Minimiser: at}))
				for i := range count {
					const length = 1e-7
					g.Axpby(nudged, 1, h, -length, rows.Row(i))
					g.Minimise(moved, nudged, 1)
					g.Products(want, rows, moved, u)
					for j, w := range want {
						if math.Abs(got[i*count+j]-w/length) > 1e-3 {
							t.Fatalf("%v, trial %d, step %d: entry %d, %d is %v, and differences give %v", d.kind, trial, step, i, j, got[i*count+j], w/length)
						}
					}
				}
			}
		}
	}
}
