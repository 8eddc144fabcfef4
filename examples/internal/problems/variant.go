package problems

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/osga/osga/osga"
)

// A Variant restates a problem in other units. The zero value changes nothing.
type Variant struct {
	// ShiftF is added to the function, which is then multiplied by ScaleF.
	ShiftF, ScaleF float64
	// Each variable is moved by a random amount of up to ShiftX, and then
	// multiplied by ScaleX. An L1Ball or Simplex cannot move.
	ShiftX, ScaleX float64
	// Units is the ratio of the largest to the smallest of further random
	// factors, one to a variable. A Ball, L1Ball or Simplex cannot take them.
	Units float64
	// Projection hands the solver the domain, if any, as an osga.Projection.
	Projection bool
}

// Apply returns the variant of p.
func (v Variant) Apply(p Problem) Problem {
	scaleF, scaleX, units := cmp.Or(v.ScaleF, 1), cmp.Or(v.ScaleX, 1), cmp.Or(v.Units, 1)
	switch p.Domain.(type) {
	case osga.Ball:
		units = 1
	case osga.L1Ball, osga.Simplex:
		units, v.ShiftX = 1, 0
	}
	n := len(p.Start)
	r := rand.New(rand.NewPCG(uint64(n), 0))
	unit := vector(n, func(int) float64 { return scaleX * math.Pow(units, r.Float64()-0.5) })
	origin := vector(n, func(i int) float64 { return unit[i] * v.ShiftX * (2*r.Float64() - 1) })
	move := func(z []float64) []float64 {
		return vector(n, func(i int) float64 { return origin[i] + unit[i]*z[i] })
	}
	movePlane := func(d osga.Hyperplane) osga.Hyperplane {
		direction := vector(n, func(i int) float64 { return d.Normal[i] / unit[i] })
		return osga.Hyperplane{Normal: direction, Offset: d.Offset + dot(direction, origin)}
	}

	q := Problem{Start: move(p.Start), Solution: move(p.Solution), Optimum: scaleF * (p.Optimum + v.ShiftF), projected: v.Projection}
	z := make([]float64, n)
	q.Oracle = func(x, g []float64) float64 {
		for i := range z {
			z[i] = (x[i] - origin[i]) / unit[i]
		}
		f := p.Oracle(z, g)
		for i := range g {
			g[i] *= scaleF / unit[i]
		}
		return scaleF * (f + v.ShiftF)
	}
	switch d := p.Domain.(type) {
	case osga.Box:
		q.Domain = osga.Box{Lower: move(d.Lower), Upper: move(d.Upper)}
	case osga.Ball:
		q.Domain = osga.Ball{Center: move(d.Center), Radius: scaleX * d.Radius}
	case osga.L1Ball:
		q.Domain = osga.L1Ball{Radius: scaleX * d.Radius}
	case osga.Simplex:
		q.Domain = osga.Simplex{Sum: scaleX * d.Sum}
	case osga.Halfspace:
		q.Domain = osga.Halfspace(movePlane(osga.Hyperplane(d)))
	case osga.Hyperplane:
		q.Domain = movePlane(d)
	}
	return q
}
