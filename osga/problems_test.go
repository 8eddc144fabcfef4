package osga_test

// Domains and random problems whose solutions are known by construction.

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osga/osga/osga"
)

var inf, nan = math.Inf(1), math.NaN()

// An oracle returns f(x) and, unless g is nil, sets g to a subgradient.
type oracle func(x, g []float64) float64

// A problem has the value least at its minimiser best.
type problem struct {
	f           oracle
	domain      osga.Domain
	start, best []float64
	least       float64
	rounding    float64 // how far rounding may put least from the true minimum
	grain       float64 // the error in f below which the rounding of x and g hides progress
}

// separable returns the sum of term over the variables.
func separable(term func(i int, x float64) (f, slope float64)) oracle {
	return func(x, g []float64) (sum float64) {
		for i := range x {
			f, slope := term(i, x[i])
			if sum += f; g != nil {
				g[i] = slope
			}
		}
		return sum
	}
}

func linear(c []float64) oracle {
	return separable(func(i int, x float64) (f, slope float64) { return c[i] * x, c[i] })
}

// bowl is a quadratic with curvatures 1 to 5 and least value 0, at centre.
func bowl(centre []float64) oracle {
	return separable(func(i int, x float64) (f, slope float64) {
		w, d := float64(1+i%5), x-centre[i]
		return w * d * d / 2, w * d
	})
}

// vee is a weighted l1 distance from centre.
func vee(centre []float64) oracle {
	return separable(func(i int, x float64) (f, slope float64) {
		w, d := float64(1+i%5), x-centre[i]
		return w * math.Abs(d), w * sign(d)
	})
}

func sign(a float64) float64 {
	if a == 0 {
		return 0
	}
	return math.Copysign(1, a)
}

// affine returns p with the function a·f + b.
func (p problem) affine(a, b float64) problem {
	f := p.f
	p.f = func(x, g []float64) float64 {
		v := f(x, g)
		for i := range g {
			g[i] *= a
		}
		return a*v + b
	}
	p.least, p.rounding, p.grain = a*p.least+b, a*p.rounding, a*p.grain
	return p
}

// A shape is a kind of convex function of the residuals A(x - best), least at 0.
type shape string

const (
	squares   shape = "squares"
	softAbs   shape = "softAbs"
	absolutes shape = "absolutes"
	largest   shape = "largest"
	elastic   shape = "elastic"
)

var shapes = []shape{squares, softAbs, absolutes, largest, elastic}

// value returns the function, and replaces the residuals with its subgradient.
func (s shape) value(res []float64) (f float64) {
	worst := 0
	for k, t := range res {
		switch s {
		case squares:
			f += t * t / 2
		case softAbs:
			h := math.Hypot(1, t)
			f, res[k] = f+t*(t/(h+1)), t/h
		case absolutes:
			f, res[k] = f+math.Abs(t), sign(t)
		case elastic:
			f, res[k] = f+t*t/2+math.Abs(t)/4, t+sign(t)/4
		case largest:
			if res[k] = 0; math.Abs(t) > f {
				res[worst] = 0
				f, worst, res[k] = math.Abs(t), k, sign(t)
			}
		}
	}
	return f
}

var domainKinds = []string{"free", "box", "orthant", "ball", "l1ball", "simplex", "halfspace", "hyperplane", "projection"}

// randomDomain draws a set of about the given size that lies around origin, if
// its kind can be moved there.
func randomDomain(r *rand.Rand, kind string, origin []float64, size float64) osga.Domain {
	n := len(origin)
	side := func(direction float64) []float64 {
		return tabulate(n, func(i int) float64 { return origin[i] + direction*size*r.Float64() })
	}
	a := normal(r, n, 3)
	switch kind {
	case "box":
		return osga.Box{Lower: side(-1), Upper: side(1)}
	case "orthant":
		return osga.Box{Lower: slices.Clone(origin)}
	case "ball":
		return osga.Ball{Center: side(1), Radius: size}
	case "l1ball":
		return osga.L1Ball{Radius: 2 * size}
	case "simplex":
		return osga.Simplex{Sum: 2 * size}
	case "halfspace":
		return osga.Halfspace{Normal: a, Offset: dot(a, side(1))}
	case "hyperplane":
		return osga.Hyperplane{Normal: a, Offset: dot(a, side(1))}
	case "projection": // the part of a ball in one orthant
		return osga.Projection{Diameter: 2 * size, Project: func(x []float64) {
			length := 0.0
			for i := range x {
				x[i] = max(x[i]-origin[i], 0)
				length = math.Hypot(length, x[i])
			}
			for i := range x {
				x[i] = origin[i] + x[i]*(size/max(length, size))
			}
		}}
	}
	return nil
}

// project returns the point of d nearest to y, by the textbook formulas.
func project(d osga.Domain, y []float64) []float64 {
	x := slices.Clone(y)
	switch d := d.(type) {
	case osga.Box:
		for i := range d.Lower {
			x[i] = max(x[i], d.Lower[i])
		}
		for i := range d.Upper {
			x[i] = min(x[i], d.Upper[i])
		}
	case osga.Ball:
		if d.Center == nil {
			d.Center = make([]float64, len(y))
		}
		if far := distance(y, d.Center); far > d.Radius {
			return along(d.Center, d.Radius/far, along(y, -1, d.Center))
		}
	case osga.L1Ball:
		if norm1(y) > d.Radius {
			x = project(osga.Simplex{Sum: d.Radius}, tabulate(len(y), func(i int) float64 { return math.Abs(y[i]) }))
			return tabulate(len(y), func(i int) float64 { return math.Copysign(x[i], y[i]) })
		}
	case osga.Simplex:
		if d.Sum == 0 {
			d.Sum = 1
		}
		slices.Sort(x)
		top, sum, shift := x[len(x)-1], 0.0, -inf
		for k, v := range slices.Backward(x) {
			sum += v - top
			shift = max(shift, (sum-d.Sum)/float64(len(x)-k))
		}
		return tabulate(len(y), func(i int) float64 { return max(y[i]-top-shift, 0) })
	case osga.Halfspace:
		if dot(d.Normal, y) > d.Offset {
			return project(osga.Hyperplane(d), y)
		}
	case osga.Hyperplane:
		for range 2 { // the second pass removes the rounding of a long move
			x = along(x, (d.Offset-dot(d.Normal, x))/dot(d.Normal, d.Normal), d.Normal)
		}
	case osga.Projection:
		d.Project(x)
	}
	return x
}

// violation says how x fails to be a finite point of d, and is nil if it is one.
// A box and the signs of a simplex must hold exactly.
func violation(d osga.Domain, x []float64) error {
	if !finite(x) {
		return fmt.Errorf("%.5g is not finite", x)
	}
	if d == nil {
		return nil
	}
	size := norm1(x)
	switch d := d.(type) {
	case osga.Box:
		size = 0
	case osga.Ball:
		size += d.Radius
	case osga.Simplex:
		if slices.Min(x) < 0 {
			return fmt.Errorf("%.5g has a negative entry", x)
		}
	}
	if miss := distance(x, project(d, x)); miss > 1e-13*size {
		return fmt.Errorf("%.5g is %g outside the domain", x, miss)
	}
	return nil
}

// A recipe describes a random problem.
type recipe struct {
	n     int
	shape shape
	kind  string  // of domain
	mu    float64 // added curvature, in units of 1/size²
	size  float64 // of the domain and of the way from the start; 1 if zero
	shift float64 // how far the domain and the solution lie from the origin
}

// draw builds the problem. Its minimiser is the projection of a random point y,
// so y - best is normal to the domain there, and a term in -<y - best, x> makes
// the constraints bind without moving the minimiser. The oracle allocates nothing.
func (c recipe) draw(r *rand.Rand) problem {
	if c.size == 0 {
		c.size = 1
	}
	origin := normal(r, c.n, c.shift)
	if c.kind == "l1ball" || c.kind == "simplex" {
		clear(origin)
	}
	domain := randomDomain(r, c.kind, origin, c.size)
	y := along(origin, c.size, normal(r, c.n, 1))
	best := project(domain, y)
	push := scaled(1/c.size, along(best, -1, y))
	rows := make([][]float64, 2*c.n)
	for k := range rows {
		rows[k] = normal(r, c.n, 1/math.Sqrt(float64(c.n)))
	}
	d, res := make([]float64, c.n), make([]float64, len(rows))
	p := problem{domain: domain, best: best, start: along(origin, c.size, normal(r, c.n, 1))}
	p.grain = 1e-12 + 1e-14*norm1(best)/c.size
	if _, exact := domain.(osga.Box); domain != nil && !exact {
		p.rounding = 1e-15 * (1 + norm(push)) * (norm1(best) + norm1(y)) / c.size
	}
	p.f = func(x, g []float64) float64 {
		for i := range d {
			d[i] = (x[i] - best[i]) / c.size
		}
		for k, a := range rows {
			res[k] = dot(a, d)
		}
		f := c.shape.value(res) + dot(push, d) + c.mu*dot(d, d)/2
		for i := range g {
			slope := push[i] + c.mu*d[i]
			for k, a := range rows {
				slope += res[k] * a[i]
			}
			g[i] = slope / c.size
		}
		return f
	}
	return p
}

// ordinary draws a problem of six variables that keeps both methods busy for
// some dozens of evaluations.
func ordinary(kind string, seed int) problem {
	return recipe{n: 6, shape: elastic, kind: kind, mu: 0.1}.draw(seeded(seed))
}
