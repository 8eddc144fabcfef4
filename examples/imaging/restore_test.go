package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/osga/osga/examples/internal/exact"
	"github.com/osga/osga/osga"
)

func restored(t *testing.T, p problem, evaluations int) ([]float64, float64) {
	t.Helper()
	x, result, err := p.restore(evaluations, func(osga.Result) {})
	if err != nil {
		t.Fatal(err)
	}
	return x.values, result.F
}

func speckle(r *rand.Rand, s shape) picture {
	p := picture{shape: s}
	for range s.width * s.height * s.channels {
		p.values, p.missing = append(p.values, r.Float64()), append(p.missing, r.IntN(4) == 0)
	}
	return p
}

// Denoising moves the two sides of a straight edge together by weight/width
// along the jump in colour, unless a bound holds one of them.
func TestDenoisingAnEdge(t *testing.T) {
	const side, weight = 4, 0.2
	for _, c := range []struct{ top, bottom, wantTop, wantBottom []float64 }{
		{[]float64{0.2}, []float64{0.8}, []float64{0.3}, []float64{0.7}},
		{[]float64{-0.3}, []float64{1.3}, []float64{0}, []float64{1}},
		{[]float64{0.1, 0.9, 0.5}, []float64{0.4, 0.5, 0.5}, []float64{0.16, 0.82, 0.5}, []float64{0.34, 0.58, 0.5}},
	} {
		seen := picture{shape: shape{side, side, len(c.top)}}
		var want []float64
		for k := range side * side {
			if k < side*side/2 {
				seen.values, want = append(seen.values, c.top...), append(want, c.wantTop...)
			} else {
				seen.values, want = append(seen.values, c.bottom...), append(want, c.wantBottom...)
			}
		}
		x, _ := restored(t, problem{seen: seen, weight: weight}, 2000)
		for i := range x {
			if math.Abs(x[i]-want[i]) > 1e-3 {
				t.Fatalf("got %.4f, want %v", x, want)
			}
		}
	}
}

// On a single line, total variation is the l1 norm of the jumps, and the problem
// is a lasso in them as long as no bound is reached.
func TestDeblurringAndInpaintingALine(t *testing.T) {
	const n, radius, weight = 24, 2, 0.01
	line := picture{shape: shape{n, 1, 1}}
	for i := range n {
		line.values = append(line.values, []float64{0.3, 0.7, 0.5}[i/8])
	}
	seen := task{blur: radius, noise: 0.02, lost: 0.25}.damage(line)

	fit := func(jumps, g []float64) (f float64) {
		clear(g)
		for i, v := range seen.values {
			if seen.missing[i] {
				continue
			}
			var effect [n]float64 // of each jump on the blurred pixel
			for k := i - radius; k <= i+radius; k++ {
				for j := range min(max(k, -1-k), 2*n-1-k) + 1 {
					effect[j] += 1.0 / (2*radius + 1)
				}
			}
			for j, e := range effect {
				v -= e * jumps[j]
			}
			f += v * v / 2
			for j := range g {
				g[j] -= v * effect[j]
			}
		}
		return f
	}
	jumps := exact.Descend(fit, func(x []float64, step float64) { exact.Shrink(x[1:], step*weight) }, make([]float64, n), 1e-10)
	want := fit(jumps, nil)
	for _, jump := range jumps[1:] {
		want += weight * math.Abs(jump)
	}
	if _, got := restored(t, problem{seen: seen, blur: radius, weight: weight}, 3000); math.Abs(got-want) > 1e-4*want {
		t.Errorf("the least value is %v, and %v as a lasso", got, want)
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, s := range []shape{{1, 1, 1}, {1, 6, 3}, {7, 2, 1}, {5, 9, 3}} {
		for _, radius := range []int{0, 1, 4} {
			x := speckle(r, s).values
			n := len(x)
			p := problem{speckle(r, s), radius, 0.3, make([]float64, n), make([]float64, n)}
			f := func(g []float64) float64 { return p.misfit(x, g) + p.variation(x, g) }
			g := make([]float64, n)
			here := f(g)
			for i := range x {
				x[i] += 1e-7
				if slope := (f(nil) - here) / 1e-7; !(math.Abs(slope-g[i]) < 1e-4) {
					t.Fatalf("shape %v, radius %d: slope %d is %v, and %v by differences", s, radius, i, g[i], slope)
				}
				x[i] -= 1e-7
			}
		}
	}
}

func TestEveryTaskImprovesThePhantom(t *testing.T) {
	original := phantom(128)
	for _, task := range tasks {
		seen := task.damage(original)
		x, _ := restored(t, problem{seen: seen, blur: task.blur, weight: task.weight}, 80)
		if before, after := original.psnr(seen.values), original.psnr(x); !(after > before+3) {
			t.Errorf("%s: PSNR %.1f dB before, %.1f dB after", task.name, before, after)
		}
	}
}
