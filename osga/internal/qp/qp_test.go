package qp

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/osga/osga/osga/internal/kernel"
)

// The weights are optimal if no variable has a greater residual than their mean.
// The vectors are dependent, repeated and of very different lengths, and change
// one at a time so that the factorisation is carried over.
func TestSolveMeetsTheOptimalityConditions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		m, n := 1+r.IntN(24), 1+r.IntN(12)
		var q Solver
		q.Init(m, make([]float64, StateLen(m)), make([]float64, ScratchLen(m)), kernel.Small{Portable: trial%2 == 0})
		g, h, b, w := make([][]float64, m), make([]float64, m*m), make([]float64, m), make([]float64, m)
		draw := func(j int) {
			length := math.Pow(10, float64(trial%4)*r.Float64())
			g[j], b[j] = make([]float64, n), -length*r.Float64()
			for i := range g[j] {
				g[j][i] = length * r.NormFloat64()
			}
			if other := g[r.IntN(m)]; other != nil && r.IntN(4) == 0 {
				copy(g[j], other)
			}
		}
		for j := range g {
			draw(j)
		}
		w[0] = 1
		for range 5 {
			changed := r.IntN(m)
			draw(changed)
			q.Forget(changed)
			for k := range h {
				h[k] = kernel.Dot(g[k/m], g[k%m])
			}
			q.Solve(h, b, w)

			var total, mean float64
			highest := math.Inf(-1)
			for j, v := range w {
				residual := b[j] - kernel.Dot(w, h[j*m:])
				total, mean, highest = total+v, mean+v*residual, max(highest, residual)
				if !(v >= 0) {
					t.Fatalf("trial %d: weight %v", trial, v)
				}
			}
			if math.Abs(total-1) > 1e-14 || highest-mean > 1e-7 || !q.Valid(m) {
				t.Fatalf("trial %d: the weights add up to %v, and are %v from optimal", trial, total, highest-mean)
			}
		}
	}
}
