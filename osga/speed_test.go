package osga_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/osga/osga/osga"
)

// A workload is a cheap objective of any size.
type workload func(n int) func(x, g []float64) float64

// spreadWorkload is a quadratic whose curvatures span six orders of magnitude.
func spreadWorkload(n int) func(x, g []float64) float64 {
	d := make([]float64, n)
	for i := range d {
		d[i] = math.Pow(1e6, float64(i)/float64(n))
	}
	return func(x, g []float64) (f float64) {
		for i, v := range x {
			g[i] = d[i] * (v - 1)
			f += g[i] * (v - 1) / 2
		}
		return f
	}
}

// kinkedWorkload is the total-variation denoising of a signal.
func kinkedWorkload(n int) func(x, g []float64) float64 {
	y := make([]float64, n)
	for i := range y {
		y[i] = float64(i/50%3) + math.Sin(float64(i)*float64(i))/3
	}
	return func(x, g []float64) (f float64) {
		for i, v := range x {
			g[i] = v - y[i]
			f += g[i] * g[i] / 2
			if i > 0 {
				slope := math.Copysign(0.3, v-x[i-1])
				f += slope * (v - x[i-1])
				g[i] += slope
				g[i-1] -= slope
			}
		}
		return f
	}
}

// overhead reports the solver's own time per subgradient and variable, over the
// subgradients from first to last of a run.
func overhead(b *testing.B, w workload, n, first, last int, opt osga.Options) {
	opt.RelTol = 1e-15
	f, x, g, work := w(n), make([]float64, n), make([]float64, n), make([]float64, osga.WorkLen(n, opt))
	var s osga.Solver
	var inside time.Duration
	timed := 0
	for b.Loop() {
		clear(x)
		if err := s.Init(x, g, work, opt); err != nil {
			b.Fatal(err)
		}
		for count, req := 0, s.Step(); count < last && req.Op != osga.Done; {
			if req.Op == osga.NeedFG {
				if count++; count > first {
					timed++
				}
			}
			value, began := f(x, g), time.Now()
			s.Supply(value)
			if req = s.Step(); count > first {
				inside += time.Since(began)
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(inside.Nanoseconds())/float64(timed)/float64(n), "ns/variable")
	b.ReportMetric(float64(len(work))/float64(n), "vectors")
}

func BenchmarkOverhead(b *testing.B) {
	for _, n := range []int{10, 100, 1000, 1e4, 1e5, 1e6, 1e7} {
		for _, name := range []string{"classic", "smooth", "smooth-box", "kinked", "kinked-box"} {
			b.Run(fmt.Sprintf("%s/n=%d", name, n), func(b *testing.B) {
				w, opt := spreadWorkload, osga.Options{}
				switch name {
				case "classic":
					opt.Method = osga.Classic
				case "kinked", "kinked-box":
					w = kinkedWorkload
				}
				if name == "smooth-box" || name == "kinked-box" {
					upper := make([]float64, n)
					for i := range upper {
						upper[i] = 0.5 + float64(i%3)
					}
					opt.Domain = osga.Box{Lower: slices.Repeat([]float64{-1}, n), Upper: upper}
				}
				overhead(b, w, n, 15, 75, opt)
			})
		}
	}
}

func BenchmarkThreads(b *testing.B) {
	for _, threads := range []int{1, 2} {
		for method, name := range []string{osga.Default: "default", osga.Classic: "classic"} {
			b.Run(fmt.Sprintf("%s/threads=%d", name, threads), func(b *testing.B) {
				overhead(b, spreadWorkload, 1e7, 15, 45, osga.Options{Method: osga.Method(method), Threads: threads})
			})
		}
	}
}

// The default memory is at its largest here, and by then nearly all of it is in use.
func BenchmarkFullMemory(b *testing.B) { overhead(b, kinkedWorkload, 512, 500, 700, osga.Options{}) }
