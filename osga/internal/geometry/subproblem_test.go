package geometry

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func normals(r *rand.Rand, n int, scale float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = scale * r.NormFloat64()
	}
	return v
}

// newSpace returns the domain, ready for n variables.
func newSpace(t *testing.T, d Domain, n int) *Space {
	t.Helper()
	sp := &Space{Domain: d}
	sp.Init(n, 0, nil, nil)
	if err := errors.Join(sp.Check(n), sp.Measure(n)); err != nil {
		t.Fatal(err)
	}
	return sp
}

// A planar domain has two variables, and a way to draw its points that shares
// nothing with the projections. The map from the unit square covers its boundary.
type planar struct {
	domain Domain
	point  func(a, b float64) [2]float64
}

func planarDomains() []planar {
	disc := func(a, b float64) [2]float64 {
		k := 2 / max(math.Hypot(a-0.5, b-0.5), 0.45)
		return [2]float64{1 + k*(a-0.5), -1 + k*(b-0.5)}
	}
	wide := func(a float64) float64 { return math.Sinh(12 * (a - 0.5)) }
	return []planar{
		{Free(), func(a, b float64) [2]float64 { return [2]float64{wide(a), wide(b)} }},
		{Box([]float64{-1, 0}, []float64{2, 1}), func(a, b float64) [2]float64 { return [2]float64{3*a - 1, b} }},
		{Box([]float64{0, 0}, nil), func(a, b float64) [2]float64 { return [2]float64{wide((1 + a) / 2), wide((1 + b) / 2)} }},
		{Ball([]float64{1, -1}, 2), disc},
		{L1Ball(1), func(a, b float64) [2]float64 { return [2]float64{a + b - 1, a - b} }},
		{Simplex(3), func(a, _ float64) [2]float64 { return [2]float64{3 * a, 3 - 3*a} }},
		{Hyperplane([]float64{1, 2}, 1), func(a, _ float64) [2]float64 { return [2]float64{1 - 2*wide(a), wide(a)} }},
		{Halfspace([]float64{1, 2}, 1), func(a, b float64) [2]float64 {
			return [2]float64{1 - 2*wide(a) - wide((1+b)/2), wide(a)}
		}},
		{Projection(func(x []float64) {
			k := min(1, 2/math.Hypot(x[0]-1, x[1]+1))
			x[0], x[1] = 1+k*(x[0]-1), -1+k*(x[1]+1)
		}, 0), disc},
	}
}

// bruteForce maximises f over the unit square on ever finer grids.
func bruteForce(f func(a, b float64) float64) float64 {
	best, atA, atB := math.Inf(-1), 0.5, 0.5
	for width := 0.5; width > 1e-9; width /= 3 {
		midA, midB := atA, atB
		for i := range 41 * 41 {
			a := min(max(midA+width*float64(i/41-20)/20, 0), 1)
			b := min(max(midB+width*float64(i%41-20)/20, 0), 1)
			if v := f(a, b); v > best {
				best, atA, atB = v, a, b
			}
		}
	}
	return best
}

func TestSubproblemAgainstBruteForceAndItsConditions(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, d := range planarDomains() {
		for trial := range 12 {
			q, b := &Quadratic{Space: newSpace(t, d.domain, 2)}, []float64{1, 1}
			if !q.Opaque && trial%2 == 1 {
				b = []float64{math.Exp(r.NormFloat64()), math.Exp(r.NormFloat64())}
				q.Diag = b
			}
			q.Center = normals(r, 2, 1)
			q.Project(q.Center, nil)
			h, u := normals(r, 2, 1), make([]float64, 2)
			q.Q0 = math.Exp(r.NormFloat64())
			beta, z0 := 0.3*r.NormFloat64()-0.2, q.Center
			ratio := func(z []float64) float64 {
				d0, d1 := z[0]-z0[0], z[1]-z0[1]
				return -(beta + h[0]*d0 + h[1]*d1) / (q.Q0 + (b[0]*d0*d0+b[1]*d1*d1)/2)
			}
			e, _ := q.Solve(u, beta, h, q.Dual(u, h), float64(trial%3)*r.Float64(), 1e-11)

			want := max(0, bruteForce(func(a, b float64) float64 { z := d.point(a, b); return ratio(z[:]) }))
			if e < want*(1-1e-12) || e > want*(1+1e-6)+1e-12 {
				t.Fatalf("%v, trial %d: E = %v, and brute force finds %v", d.domain.kind, trial, e, want)
			}
			if want == 0 {
				continue
			}
			if math.Abs(ratio(u)-e) > 1e-9*e {
				t.Errorf("%v, trial %d: (35) fails: E = %v, but the ratio at U is %v", d.domain.kind, trial, e, ratio(u))
			}
			for range 200 {
				z, slope, size := d.point(r.Float64(), r.Float64()), 0.0, 0.0
				for i := range z {
					slope += (e*b[i]*(u[i]-z0[i]) + h[i]) * (z[i] - u[i])
					size += math.Abs(z[i] - u[i])
				}
				if slope < -1e-8*size {
					t.Fatalf("%v, trial %d: (36) fails by %v at %v", d.domain.kind, trial, slope, z)
				}
			}
		}
	}
}

// For a large positive beta the first form of (39) cancels to nothing, and for a
// large negative one the second divides by nothing.
func TestBothFormsOf39(t *testing.T) {
	for _, c := range [][2]float64{{1e12, 0.5e-12}, {-1e12, 1e12}, {0, math.Sqrt(0.5)}} {
		if got := FreeE(c[0], 1, 1); math.Abs(got-c[1]) > 1e-14*c[1] {
			t.Errorf("beta = %v: E = %v, want %v", c[0], got, c[1])
		}
	}
}

// The textbook projection on the simplex sorts the elements.
func TestSimplexProjectionAgainstSorting(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for _, n := range []int{1, 2, 9, 100, 5000} {
		for _, scale := range []float64{1e-6, 1, 1e6} {
			x := normals(r, n, scale)
			sorted := slices.Sorted(slices.Values(x))
			tau, total := 0.0, 0.0
			for k := 1; k <= n; k++ {
				if total += sorted[n-k]; sorted[n-k] > (total-1)/float64(k) {
					tau = (total - 1) / float64(k)
				}
			}
			got := slices.Clone(x)
			newSpace(t, Simplex(1), n).Project(got, nil)
			for i := range x {
				if want := max(x[i]-tau, 0); math.Abs(got[i]-want) > 1e-14*max(scale, 1) {
					t.Fatalf("n = %d, scale %v: element %d is %v, want %v", n, scale, i, got[i], want)
				}
			}
		}
	}
}
