package main

import (
	"math"
	"slices"

	"github.com/osga/osga/osga"
)

// A problem is to find the picture x, with pixels in [0, 1], that minimises
//
//	|blur(x) - seen|²/2 + weight·TV(x),
//
// where the norm leaves out the missing pixels, and the total variation TV adds
// up the length of the picture's gradient, all channels together, at each pixel.
type problem struct {
	seen   picture
	blur   int // each pixel is averaged over a square of side 2·blur + 1
	weight float64

	residual, scratch []float64
}

// restore spends at most the given evaluations, and reports after each.
func (p *problem) restore(evaluations int, progress func(osga.Result)) (picture, osga.Result, error) {
	n := len(p.seen.values)
	p.residual, p.scratch = make([]float64, n), make([]float64, n)
	x := slices.Clone(p.seen.values)
	s, err := osga.New(x, osga.Options{
		Domain:         osga.Box{Lower: make([]float64, n), Upper: slices.Repeat([]float64{1}, n)},
		MaxEvaluations: evaluations,
	})
	if err != nil {
		return picture{}, osga.Result{}, err
	}
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		s.Supply(p.misfit(req.X, req.G) + p.variation(req.X, req.G))
		progress(s.Result())
	}
	result := s.Result()
	return picture{shape: p.seen.shape, values: x}, result, result.Err
}

// misfit returns the first term. If g is not nil, it is set to the gradient.
func (p *problem) misfit(x, g []float64) (f float64) {
	p.seen.blur(p.residual, x, p.scratch, p.blur)
	for i, v := range p.seen.values {
		if p.residual[i] -= v; p.seen.missing != nil && p.seen.missing[i] {
			p.residual[i] = 0
		}
		f += p.residual[i] * p.residual[i] / 2
	}
	if g != nil {
		p.seen.blur(g, p.residual, p.scratch, p.blur) // the blur is its own transpose
	}
	return f
}

// variation returns the second term. If g is not nil, a subgradient is added to it.
func (p *problem) variation(x, g []float64) (f float64) {
	channels, line := p.seen.channels, p.seen.channels*p.seen.width
	for start := 0; start < len(x); start += line {
		down := min(line, len(x)-line-start) // at an edge, a pixel is its own neighbour
		for pixel := start; pixel < start+line; pixel += channels {
			right := min(channels, start+line-channels-pixel)
			squares := 0.0
			for i := pixel; i < pixel+channels; i++ {
				a, b := x[i+right]-x[i], x[i+down]-x[i]
				squares += a*a + b*b
			}
			length := math.Sqrt(squares)
			f += length
			if g == nil || length == 0 { // at a kink, zero is a subgradient
				continue
			}
			pull := p.weight / length
			for i := pixel; i < pixel+channels; i++ {
				a, b := pull*(x[i+right]-x[i]), pull*(x[i+down]-x[i])
				g[i] -= a + b
				g[i+right] += a
				g[i+down] += b
			}
		}
	}
	return p.weight * f
}

// blur sets dst to the moving average of src over a square, mirrored at the edges.
func (s shape) blur(dst, src, scratch []float64, radius int) {
	if radius == 0 {
		copy(dst, src)
		return
	}
	line := s.width * s.channels
	for i := 0; i < len(src); i += line {
		average(scratch[i:i+line], src[i:i+line], s.channels, radius)
	}
	average(dst, scratch, line, radius)
}

// average sets dst to the moving average of src, a list of items of the given size.
func average(dst, src []float64, size, radius int) {
	count, share := len(src)/size, 1/float64(2*radius+1)
	mirror := func(k int) int {
		for k < 0 || k >= count {
			if k < 0 {
				k = -1 - k
			} else {
				k = 2*count - 1 - k
			}
		}
		return k * size
	}
	clear(dst[:size])
	for k := -radius; k <= radius; k++ {
		for i, v := range src[mirror(k):][:size] {
			dst[i] += share * v
		}
	}
	for k := 1; k < count; k++ {
		in, out := mirror(k+radius), mirror(k-radius-1)
		for i := range size {
			dst[k*size+i] = dst[(k-1)*size+i] + share*(src[in+i]-src[out+i])
		}
	}
}
