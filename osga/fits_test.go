package osga_test

// Regressions on data as it comes, whose minimisers are known by construction.

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osga/osga/osga"
)

var (
	losses = []string{"squares", "median", "huber", "hinge", "logistic", "maximum", "penalty"}
	// The first kinds of column differ from "plain" in their units alone. The rest are nearly collinear.
	rescalings = []string{"mixed", "huge", "tiny", "allHuge", "allTiny"}
	shears     = []string{"seconds", "milliseconds", "years", "powers", "sheared"}
	// Of these domains, the first five change their units with the variables.
	fitDomains = []string{"free", "box", "orthant", "halfspace", "hyperplane", "ball", "wideBall", "l1ball", "simplex", "projection", "polyhedron"}
)

// A fit describes a regression. Fits that differ only in their columns share all random numbers.
type fit struct {
	n                     int
	loss, columns, domain string
	seed                  int
}

func (c fit) String() string {
	return fmt.Sprintf("fit{%d, %q, %q, %q, %d}", c.n, c.loss, c.columns, c.domain, c.seed)
}

// An observation adds weight·(loss(t) - tilt·t) to a fit, where t = <a, x> - b. The tilt is a slope
// of the loss at the planted minimiser, which so minimises every term.
type observation struct {
	loss            string
	index           []int
	a               []float64
	b, tilt, weight float64
}

func (o *observation) residual(x []float64) float64 {
	t := -o.b
	for k, i := range o.index {
		t += o.a[k] * x[i]
	}
	return t
}

func (o *observation) addTo(g []float64, slope float64) {
	for k := 0; k < len(o.index) && g != nil; k++ {
		g[o.index[k]] += slope * o.a[k]
	}
}

func lossAt(loss string, t float64) (f, slope float64) {
	switch loss {
	case "median":
		return math.Abs(t), sign(t)
	case "hinge":
		return max(t, 0), max(sign(t), 0)
	case "huber":
		slope = min(max(t, -0.5), 0.5)
		return slope * (t - slope/2), slope
	case "logistic":
		return max(t, 0) + math.Log1p(math.Exp(-math.Abs(t))), 1 / (1 + math.Exp(-t))
	}
	return t * t / 2, t
}

// Above denseFit variables the rows are sparse, and only the first kinkedRows have kinks.
const denseFit, kinkedRows = 60, 12

// observations returns the rows in plain units, with an intercept in column 0, and their
// residuals at the minimiser.
func (c fit) observations(r *rand.Rand) (rows []observation, residuals []float64) {
	kinks, smooth := c.n, c.loss == "squares" || c.loss == "huber" || c.loss == "logistic"
	if c.n > denseFit {
		kinks = kinkedRows
	} else if c.loss == "penalty" {
		kinks = (c.n + 2) / 3
	}
	for k := range 3*c.n + 10 {
		o, e := observation{loss: c.loss, weight: 1}, r.NormFloat64()
		for i := 0; i < c.n && (c.n <= denseFit || k < kinks); i++ {
			o.index = append(o.index, i)
		}
		if o.index == nil {
			o.index = slices.Compact(slices.Sorted(slices.Values([]int{k % c.n, r.IntN(c.n), r.IntN(c.n)})))
		}
		if o.a = normal(r, len(o.index), 1); o.index[0] == 0 {
			o.a[0] = 1
		}
		switch {
		case smooth:
			_, o.tilt = lossAt(o.loss, e)
		case k < kinks && c.loss == "penalty":
			o.loss, o.weight, o.tilt, e = "median", 1e8, 1e-8*e, 0
		case k < kinks || k == kinks && c.loss == "maximum":
			o.tilt, e = 0.1+0.8*r.Float64(), 0
		case c.n > denseFit || c.loss == "penalty":
			o.loss, o.tilt = "squares", e
		case c.loss == "maximum":
			e = -math.Abs(e)
		default:
			_, o.tilt = lossAt(o.loss, e)
		}
		if o.loss == "maximum" && k%2 == 1 {
			o.a = scaled(-1, o.a)
		}
		rows, residuals = append(rows, o), append(residuals, e)
	}
	return rows, residuals
}

// distort changes the columns, and the minimiser to match. It returns each variable's unit.
func (c fit) distort(rows []observation, best []float64) (units []float64) {
	r := seeded(c.seed + 1<<30)
	// shear adds factor times column j to column i.
	shear := func(i, j int, factor float64) {
		for k := range rows {
			o := &rows[k]
			if from := slices.Index(o.index, j); from >= 0 {
				if !slices.Contains(o.index, i) {
					o.index, o.a = append(o.index, i), append(o.a, 0)
				}
				o.a[slices.Index(o.index, i)] += factor * o.a[from]
			}
		}
		best[j] -= factor * best[i]
	}
	// powers makes the first columns those of a polynomial in column 1, moved by origin.
	powers := func(degree int, origin, step float64) {
		degree = min(degree, c.n-1)
		for _, o := range rows {
			for j := degree; j > 0 && len(o.a) == c.n; j-- {
				o.a[j] = o.a[0] * math.Pow(o.a[1]/2, float64(j))
			}
		}
		for i := range degree { // Horner's scheme for the shift
			for j := degree; j > i; j-- {
				shear(j, j-1, origin/step)
			}
		}
		for j := range degree + 1 {
			units[j] = math.Pow(step, -float64(j))
		}
	}
	switch units = filled(c.n, 1); c.columns {
	case "mixed":
		units = tabulate(c.n, func(int) float64 { return logUniform(r, 1e-9, 1e9) })
	case "huge":
		units[r.IntN(c.n)] = 1 / logUniform(r, 1e6, 1e9)
	case "tiny":
		units[r.IntN(c.n)] = logUniform(r, 1e6, 1e9)
	case "allHuge":
		units = filled(c.n, 1e-9)
	case "allTiny":
		units = filled(c.n, 1e9)
	case "seconds":
		powers(1, 1.7e9, logUniform(r, 3600, 3e7))
	case "milliseconds":
		powers(1, 1.7e12, logUniform(r, 4e4, 1e9))
	case "years":
		powers(2, 2005, 15)
	case "powers":
		powers(5, 1000, 800)
	case "sheared": // some columns nearly repeat the first
		for range min(c.n-1, 4) {
			i := 1 + r.IntN(c.n-1)
			shear(i, 0, logUniform(r, 1e2, 1e6))
			units[i] = logUniform(r, 1e-3, 1e3)
		}
	}
	for _, o := range rows {
		for k, i := range o.index {
			o.a[k] /= units[i]
		}
	}
	for i := range best {
		best[i] *= units[i]
	}
	return units
}

// enclose returns a domain that has best on its boundary, and a slope that holds the minimiser
// there. It may change best.
func (c fit) enclose(r *rand.Rand, best, units []float64) (osga.Domain, []float64) {
	push, size := make([]float64, c.n), tabulate(c.n, func(i int) float64 { return max(units[i], math.Abs(best[i])/4) })
	a := tabulate(c.n, func(i int) float64 { return r.NormFloat64() / size[i] })
	box := osga.Box{Lower: make([]float64, c.n), Upper: make([]float64, c.n)}
	for i := range best {
		if c.domain == "orthant" || c.domain == "simplex" {
			best[i] = math.Abs(best[i]) * float64(min((i+1)%3, 1))
		}
		box.Lower[i], box.Upper[i] = best[i]-size[i]*(0.1+5*r.Float64()), best[i]+size[i]*(0.1+5*r.Float64())
		if i%3 == 2 {
			box.Lower[i], push[i] = best[i], (0.1+r.Float64())/size[i]
		}
	}
	switch c.domain {
	case "box":
		return box, push
	case "orthant":
		return osga.Box{Lower: make([]float64, c.n)}, push
	case "simplex":
		return osga.Simplex{Sum: total(best)}, push
	case "projection":
		return osga.Projection{Project: func(x []float64) {
			for i := range x {
				x[i] = min(max(x[i], box.Lower[i]), box.Upper[i])
			}
		}}, push
	case "polyhedron":
		return osga.Polyhedron{Lower: box.Lower, Upper: box.Upper, Rows: []osga.Row{{Value: a, Sense: osga.AtMost, Bound: dot(a, best)}}}, along(push, -1, a)
	case "halfspace":
		return osga.Halfspace{Normal: a, Offset: dot(a, best)}, scaled(-1, a)
	case "hyperplane":
		return osga.Hyperplane{Normal: a, Offset: dot(a, best)}, a
	case "ball":
		return osga.Ball{Radius: norm(best)}, scaled(-3/dot(best, best), best)
	case "l1ball":
		return osga.L1Ball{Radius: norm1(best)}, scaled(-3/norm1(best), tabulate(c.n, func(i int) float64 { return sign(best[i]) }))
	case "wideBall":
		return osga.Ball{Radius: 10 * norm(best)}, make([]float64, c.n)
	}
	return nil, make([]float64, c.n)
}

// draw builds the problem, which starts at the origin. The oracle allocates nothing.
func (c fit) draw() problem {
	r := seeded(c.seed)
	rows, residuals := c.observations(r)
	best := normal(r, c.n, 2)
	domain, push := c.enclose(r, best, c.distort(rows, best))
	p := problem{domain: domain, start: make([]float64, c.n), best: best, rounding: 1e-13}
	shares := 0.0 // of the maximum's pieces at the minimiser
	for k := range rows {
		o := &rows[k]
		if o.b = o.residual(best) - residuals[k]; o.loss == "maximum" {
			shares += o.tilt
		}
		for j, i := range o.index {
			p.rounding += 4e-16 * o.weight * math.Abs(o.a[j]*best[i])
		}
	}
	p.f = func(x, g []float64) (f float64) {
		copy(g, push)
		for i := range x {
			f += push[i] * (x[i] - best[i])
		}
		top, highest := -1, -inf
		for k := range rows {
			o := &rows[k]
			t := o.residual(x)
			value, slope := lossAt(o.loss, t)
			if o.loss == "maximum" {
				if value, slope = 0, 0; t > highest {
					top, highest = k, t
				}
			}
			f += o.weight * (value - o.tilt*t)
			o.addTo(g, o.weight*(slope-o.tilt))
		}
		if top >= 0 {
			f += shares * highest
			rows[top].addTo(g, shares)
		}
		return f
	}
	p.least = p.f(best, nil)
	return p
}

// ridged returns p with mu·|x - best|²/2 added.
func (p problem) ridged(mu float64) problem {
	return p.tampered(func(x []float64, f float64, g []float64) float64 {
		for i := range x {
			d := x[i] - p.best[i]
			if f += mu * d * d / 2; g != nil {
				g[i] += mu * d
			}
		}
		return f
	})
}
