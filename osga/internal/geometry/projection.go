package geometry

import (
	"cmp"
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/num"
)

// Projection returns the set on which the caller's function projects. A diameter of zero
// means that none is known.
func Projection(project func(x []float64), diameter float64) Domain {
	return Domain{Traits: Traits{Opaque: true}, kind: projectionKind, set: projection{}, size: diameter, user: project}
}

type projection struct{ defaults }

func (projection) check(d *Domain, _ int) error {
	if d.user == nil {
		return errors.New("osga: Projection.Project is nil")
	}
	return check.Nonnegative("Projection.Diameter", d.size)
}

func (projection) measure(sp *Space) (float64, error) { return cmp.Or(sp.size, math.Inf(1)), nil }

func (projection) project(sp *Space, x, _ []float64) Contact {
	before := sp.Dot(x, x)
	if !num.Finite(before) {
		return Contact{}
	}
	sp.user(x)
	after := sp.Dot(x, x)
	sp.Faulty = sp.Faulty || !num.Finite(after)
	// From far away a projection misses the boundary by the rounding of the far point,
	// which a second one mends.
	if before > 1e4*after {
		sp.user(x)
	}
	return Contact{}
}

func (projection) hessian(g *Gram, count int, at Landing) []float64 { return g.differences(count, at) }

// differences finds the Jacobian at the cost of a projection, or proximal step, for each row
// that is wanted. The rest get a stiff diagonal.
func (g *Gram) differences(count int, at Landing) []float64 {
	h, size, outside, moved := g.tmp.hessian, g.Size, g.tmp.H, g.tmp.Spare
	g.Axpby(outside, 1, g.Center, -at.Step, at.H)
	g.Refresh(count)
	used := func(j int) bool { return (at.Wanted == nil || at.Wanted[j] != 0) && g.Matrix[j*size+j] > 0 }
	length := 1e-4*math.Sqrt(at.DD) + 1e-9*g.Norm(outside)
	for j := range count {
		row := h[j*size:][:count]
		clear(row)
		if used(j) {
			t := length / math.Sqrt(g.Matrix[j*size+j])
			g.Axpby(moved, 1, outside, t, g.Rows.Row(j))
			if g.Penalised {
				g.callStep(moved, at.multiplier)
			} else {
				g.Project(moved, nil)
			}
			g.Products(row, g.Rows, moved, at.U)
			for i := range row {
				row[i] *= num.Flag(used(i)) / t
			}
		}
	}
	for j := range count {
		for i := range j {
			v := (h[j*size+i] + h[i*size+j]) / 2
			h[j*size+i], h[i*size+j] = v, v
		}
		h[j*size+j] = max(h[j*size+j], 0)*(1+1e-6) + g.Matrix[j*size+j]*(1e-12+num.Flag(!used(j)))
	}
	return h
}
