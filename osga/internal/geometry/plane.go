package geometry

import (
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// Hyperplane returns the set <normal, x> = offset.
func Hyperplane(normal []float64, offset float64) Domain {
	return Domain{Traits: Traits{oneFace: true}, kind: hyperplaneKind, set: hyperplane{}, vector: normal, size: offset}
}

// Halfspace returns the set <normal, x> ≤ offset.
func Halfspace(normal []float64, offset float64) Domain {
	return Domain{kind: halfspaceKind, set: halfspace{}, vector: normal, size: offset}
}

type hyperplane struct{ defaults }

func (hyperplane) check(d *Domain, n int) error {
	return check.First(check.Point("Hyperplane.Normal", d.vector, n), check.Finite("Hyperplane.Offset", d.size))
}

func (hyperplane) measure(sp *Space) (float64, error) {
	if sp.extent = sp.Norm(sp.vector); sp.extent < 1/num.Farthest {
		return 0, fmt.Errorf("osga: %v.Normal is zero, or too short to use", sp.kind)
	}
	return math.Inf(1), nil
}

func (hyperplane) project(sp *Space, x, diag []float64) Contact {
	return projectOnPlane(sp, x, diag, false)
}

func (hyperplane) face(d *Domain, dst, _ []float64, lo int, _ Contact) { copy(dst, d.vector[lo:]) }

// sketch takes for a the normal, and for size how far the prox centre is beyond the plane.
func (hyperplane) sketch(q *Quadratic, dual, _ []float64) (sketch, bool) {
	s := q.Sum(3, sweep.Pass{V: sweep.V{dual}, Owner: q, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		q, dual := p.Owner.(*Quadratic), p.V[0][lo:hi]
		var buf [sweep.Block]float64
		a := q.vector[lo:hi]
		sums[0] += kernel.Dot(a, dual)
		sums[1] += kernel.Dot(a, q.DualBlock(buf[:], a, lo))
		sums[2] += kernel.Dot(a, q.Center[lo:])
	}})
	return sketch{ah: s[0], aa: s[1], size: s[2] - q.size, step: func(k sketch, e float64) (onH, onA float64) {
		return -1 / e, -(k.size - k.ah/e) / k.aa
	}}, true
}

type halfspace struct{ hyperplane }

func (halfspace) check(d *Domain, n int) error {
	return check.First(check.Point("Halfspace.Normal", d.vector, n), check.Finite("Halfspace.Offset", d.size))
}

func (halfspace) project(sp *Space, x, diag []float64) Contact {
	return projectOnPlane(sp, x, diag, true)
}

func (halfspace) margin(_ *Space, norm float64) float64 { return norm }

func (s halfspace) sketch(q *Quadratic, dual, h []float64) (sketch, bool) {
	k, ok := s.hyperplane.sketch(q, dual, h)
	k.step = func(k sketch, e float64) (onH, onA float64) {
		if beyond := k.size - k.ah/e; beyond > 0 {
			onA = -beyond / k.aa
		}
		return -1 / e, onA
	}
	return k, ok
}

// projectOnPlane moves x along the normal, and again if it came from so far that
// rounding left it off the plane. If oneSided, a point below the plane stays.
func projectOnPlane(sp *Space, x, diag []float64, oneSided bool) (c Contact) {
	operands := sweep.V{x, sp.vector, diag}
	for range 20 {
		s := sp.Sum(3, sweep.Pass{V: operands, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
			x, normal, diag := p.V[0][lo:hi], p.V[1][lo:hi], sweep.OrOnes(p.V[2], lo, hi)
			var ax, terms, aa float64
			for i, a := range normal {
				ax += a * x[i]
				terms += math.Abs(a * x[i])
				aa += a * a / diag[i]
			}
			sums[0], sums[1], sums[2] = sums[0]+ax, sums[1]+terms, sums[2]+aa
		}})
		excess, rounding, aa := s[0]-sp.size, 2*num.Eps*s[1], s[2]
		if oneSided {
			if excess += 2 * rounding; excess <= 0 && !c.touching { // aim just inside
				break
			}
		}
		c.touching = true
		if !(math.Abs(excess) > rounding) {
			break
		}
		sp.Each(sweep.Pass{V: operands, C: sweep.C{excess / aa}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
			x, normal, diag, t := p.V[0][lo:hi], p.V[1][lo:hi], sweep.OrOnes(p.V[2], lo, hi), p.C[0]
			for i, a := range normal {
				x[i] -= t * a / diag[i]
			}
		}})
	}
	return c
}
