package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
)

// traffic is what would cross the network in a run.
type traffic struct{ evaluations, reductions, doubles, longest float64 }

// denoise counts the traffic of denoising a seeded signal by total variation.
func denoise(t testing.TB, n int, opt osga.Options) (sent traffic) {
	random := rand.New(rand.NewPCG(1, 2))
	signal := make([]float64, n)
	for i := range signal {
		signal[i] = float64(20*i/n%3) + random.NormFloat64()/2
	}
	opt.AllReduce = func(v []float64) {
		sent.reductions++
		sent.doubles += float64(len(v))
		sent.longest = max(sent.longest, float64(len(v)))
	}
	var s osga.Solver
	x, g := make([]float64, n), make([]float64, n)
	err := s.Init(x, g, make([]float64, osga.WorkLen(n, opt)), opt)
	for ; err == nil && s.Step().Op != osga.Done; sent.evaluations++ {
		f := 0.0
		for i, v := range x {
			f += (v - signal[i]) * (v - signal[i]) / 2
			g[i] = v - signal[i]
			if i > 0 {
				f += math.Abs(v - x[i-1])
				g[i] += math.Copysign(1, v-x[i-1])
				g[i-1] -= math.Copysign(1, v-x[i-1])
			}
		}
		err = s.Supply(f)
	}
	if err != nil {
		t.Fatal(err)
	}
	return sent
}

// eachCase tries both methods on domains that cut the solution off.
func eachCase(n int, try func(name string, opt osga.Options)) {
	ones, half := slices.Repeat([]float64{1}, n), float64(n)/2
	for method, name := range []string{"Default/", "Classic/"} {
		try(name+"Free", osga.Options{Method: osga.Method(method)})
		for _, domain := range []osga.Domain{osga.Box{Lower: make([]float64, n), Upper: ones}, osga.Ball{Radius: math.Sqrt(half / 2)},
			osga.L1Ball{Radius: half}, osga.Simplex{Sum: half}, osga.Halfspace{Normal: ones, Offset: half}} {
			try(name+strings.TrimPrefix(fmt.Sprintf("%T", domain), "osga."), osga.Options{Method: osga.Method(method), Domain: domain})
		}
	}
}

func TestReductionsAreShort(t *testing.T) {
	const n, memory = 2000, 12
	eachCase(n, func(name string, opt osga.Options) {
		opt.MaxEvaluations = 40
		limit := 16.0
		if opt.Method == osga.Default {
			opt.Memory, limit = memory, 8*memory
			if opt.Domain != nil {
				limit = 4 * memory * memory
			}
		}
		sent := denoise(t, n, opt)
		if sent.longest == 0 || sent.longest > limit || opt.Domain == nil && sent.reductions > 20*sent.evaluations {
			t.Errorf("%s: %+v", name, sent)
		}
	})
}

// BenchmarkReductions gives the table in docs/parallel.md.
func BenchmarkReductions(b *testing.B) {
	const n = 10000
	eachCase(n, func(name string, opt osga.Options) {
		b.Run(name, func(b *testing.B) {
			opt.MaxEvaluations = 300
			var sent traffic
			for b.Loop() {
				sent = denoise(b, n, opt)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(sent.reductions/sent.evaluations, "reductions/evaluation")
			b.ReportMetric(sent.doubles/sent.reductions, "mean-length")
			b.ReportMetric(sent.longest, "longest")
		})
	})
}
