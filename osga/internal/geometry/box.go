package geometry

import (
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/penalty"
	"github.com/osga/osga/osga/internal/sweep"
)

// Free returns all of space.
func Free() Domain { return Domain{Traits: Traits{Whole: true}, kind: freeKind, set: free{}} }

type free struct{ defaults }

func (free) check(*Domain, int) error                     { return nil }
func (free) measure(*Space) (float64, error)              { return math.Inf(1), nil }
func (free) project(*Space, []float64, []float64) Contact { return Contact{} }

// Box returns the set lower ≤ x ≤ upper. A nil side is open.
func Box(lower, upper []float64) Domain {
	return Domain{Traits: Traits{Separable: true, Pins: true}, kind: boxKind, set: box{}, lower: lower, upper: upper}
}

type box struct{ defaults }

// Clamp moves the block that starts at lo within the domain's bounds, if it has any. It
// lets a pass project on a Separable domain as it goes. It is no method of set, because a
// block on the stack would escape through the interface.
func (d *Domain) Clamp(block []float64, lo int) {
	if d.lower != nil {
		kernel.Raise(block, d.lower[lo:])
	}
	if d.upper != nil {
		kernel.Lower(block, d.upper[lo:])
	}
}

func (box) check(d *Domain, n int) error {
	switch {
	case d.lower != nil && len(d.lower) != n:
		return check.Size(d.kind.String()+".Lower", d.lower, n)
	case d.upper != nil && len(d.upper) != n:
		return check.Size(d.kind.String()+".Upper", d.upper, n)
	}
	for i, v := range d.lower {
		if !(v <= num.Farthest) {
			return fmt.Errorf("osga: %v.Lower[%d] is %v; it must be a number up to %v", d.kind, i, v, num.Farthest)
		}
	}
	for i, v := range d.upper {
		if !(v >= -num.Farthest) {
			return fmt.Errorf("osga: %v.Upper[%d] is %v; it must be a number from %v up", d.kind, i, v, -num.Farthest)
		}
		if d.lower != nil && d.lower[i] > v {
			return fmt.Errorf("osga: the bounds cross: %[1]v.Lower[%[2]d] = %[3]v is above %[1]v.Upper[%[2]d] = %[4]v", d.kind, i, d.lower[i], v)
		}
	}
	return nil
}

func (box) measure(sp *Space) (float64, error) {
	s := sp.Sum(2, sweep.Pass{Owner: sp, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		sp := p.Owner.(*Space)
		if sp.lower == nil || sp.upper == nil {
			sums[0], sums[1] = math.Inf(1), math.Inf(1)
			return
		}
		for i := lo; i < hi; i++ {
			width := sp.upper[i] - sp.lower[i]
			sums[0] += width * width
			sums[1] += width
		}
	}})
	squares, widths := s[0], s[1]
	if squares < 1e-280 || math.IsInf(squares, 1) { // they left the range
		return widths, nil
	}
	return math.Sqrt(squares), nil
}

func (box) project(sp *Space, x, _ []float64) Contact {
	sp.Each(sweep.Pass{V: sweep.V{x}, Owner: sp, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		sp, x := p.Owner.(*Space), p.V[0][lo:hi]
		sp.Clamp(x, lo)
	}})
	return Contact{}
}

func (box) face(d *Domain, dst, u []float64, lo int, _ Contact) {
	copy(dst, sweep.OrOnes(nil, 0, len(dst)))
	if d.lower != nil {
		kernel.KeepLess(dst, d.lower[lo:], u)
	}
	if d.upper != nil {
		kernel.KeepLess(dst, u, d.upper[lo:])
	}
	if d.penalty.kind == l1Kind {
		penalty.PinZeros(dst, u, d.penalty.weights[lo:])
	}
}
