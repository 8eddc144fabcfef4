package problems

import (
	"math"
	"slices"

	"github.com/osga/osga/osga"
)

// The domains of this package have no nil slices and no defaults left open.

// project replaces x with the nearest point of the domain.
func project(domain osga.Domain, x []float64) {
	switch d := domain.(type) {
	case osga.Box:
		for i, v := range x {
			x[i] = min(max(v, d.Lower[i]), d.Upper[i])
		}
	case osga.Ball:
		if length := distance(x, d.Center); length > d.Radius {
			for i, c := range d.Center {
				x[i] = c + (x[i]-c)*(d.Radius/length)
			}
		}
	case osga.L1Ball:
		if norm1(x) > d.Radius {
			sizes := vector(len(x), func(i int) float64 { return math.Abs(x[i]) })
			project(osga.Simplex{Sum: d.Radius}, sizes)
			for i, size := range sizes {
				x[i] = math.Copysign(size, x[i])
			}
		}
	case osga.Simplex:
		// Measuring from the top keeps the sum accurate however far away x is.
		top := slices.Max(x)
		for i := range x {
			x[i] -= top
		}
		level := -d.Sum
		for last := len(x) + 1; ; {
			sum, count := 0.0, 0
			for _, v := range x {
				if v > level {
					sum, count = sum+v, count+1
				}
			}
			if count >= last {
				break
			}
			level, last = (sum-d.Sum)/float64(count), count
		}
		for i, v := range x {
			x[i] = max(v-level, 0)
		}
	case osga.Halfspace:
		if dot(d.Normal, x) > d.Offset {
			project(osga.Hyperplane(d), x)
		}
	case osga.Hyperplane:
		for range 2 { // the second pass removes the rounding error of a long move
			add(x, (d.Offset-dot(d.Normal, x))/dot(d.Normal, d.Normal), d.Normal)
		}
	}
}

// feasible reports whether x is finite and in the domain: exactly for bounds and
// signs, and otherwise up to the rounding of a sum.
func feasible(domain osga.Domain, x []float64) bool {
	const slack = 1e-12
	for _, v := range x {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	switch d := domain.(type) {
	case osga.Box:
		for i, v := range x {
			if v < d.Lower[i] || v > d.Upper[i] {
				return false
			}
		}
	case osga.Ball:
		return distance(x, d.Center) <= d.Radius+slack*(d.Radius+norm(d.Center))
	case osga.L1Ball:
		return norm1(x) <= d.Radius*(1+slack)
	case osga.Simplex:
		return slices.Min(x) >= 0 && math.Abs(total(x)-d.Sum) <= slack*d.Sum
	case osga.Halfspace:
		return dot(d.Normal, x) <= d.Offset || feasible(osga.Hyperplane(d), x)
	case osga.Hyperplane:
		size := total(vector(len(x), func(i int) float64 { return math.Abs(d.Normal[i] * x[i]) }))
		return math.Abs(dot(d.Normal, x)-d.Offset) <= slack*size
	}
	return true
}
