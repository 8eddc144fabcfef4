package osga

import (
	"errors"
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/sweep"
)

// shape is the kind of a domain. Checkpoints store these numbers.
type shape int

const (
	free shape = iota
	box
	ball
	l1Ball
	simplex
	halfspace
	hyperplane
	projected
)

func (k shape) String() string {
	names := [...]string{"free space", "Box", "Ball", "L1Ball", "Simplex", "Halfspace", "Hyperplane", "Projection"}
	if k < 0 || int(k) >= len(names) {
		return "unknown domain"
	}
	return names[k]
}

// pins reports whether the domain's faces hold single variables still.
func (k shape) pins() bool { return k == box || k == l1Ball || k == simplex }

// hasFaces reports whether the Jacobian of the domain's projection is known.
func (k shape) hasFaces() bool { return k != free && k != projected }

// A region is any Domain in one concrete form.
type region struct {
	shape        shape
	lower, upper []float64
	vector       []float64 // the centre or the normal
	size         float64   // the radius, sum, offset or diameter
	user         func(x []float64)
}

func (d Box) describe() region    { return region{shape: box, lower: d.Lower, upper: d.Upper} }
func (d Ball) describe() region   { return region{shape: ball, vector: d.Center, size: d.Radius} }
func (d L1Ball) describe() region { return region{shape: l1Ball, size: d.Radius} }
func (d Simplex) describe() region {
	return region{shape: simplex, size: orDefault(d.Sum, 1)}
}
func (d Halfspace) describe() region {
	return region{shape: halfspace, vector: d.Normal, size: d.Offset}
}
func (d Hyperplane) describe() region {
	return region{shape: hyperplane, vector: d.Normal, size: d.Offset}
}
func (d Projection) describe() region {
	return region{shape: projected, size: d.Diameter, user: d.Project}
}

// check finds the faults that need no sum over the n variables.
func (r *region) check(n int) error {
	switch r.shape {
	case box:
		return r.checkBox(n)
	case ball:
		if r.vector != nil {
			return firstError(checkLength("Ball.Radius", r.size), checkPoint("Ball.Center", r.vector, n))
		}
		return checkLength("Ball.Radius", r.size)
	case l1Ball:
		return checkLength("L1Ball.Radius", r.size)
	case simplex:
		return checkLength("Simplex.Sum", r.size)
	case halfspace:
		return firstError(checkPoint("Halfspace.Normal", r.vector, n), checkFinite("Halfspace.Offset", r.size))
	case hyperplane:
		return firstError(checkPoint("Hyperplane.Normal", r.vector, n), checkFinite("Hyperplane.Offset", r.size))
	case projected:
		if r.user == nil {
			return errors.New("osga: Projection.Project is nil")
		}
		return checkNonnegative("Projection.Diameter", r.size)
	}
	return nil
}

func (r *region) checkBox(n int) error {
	if r.lower != nil && len(r.lower) != n {
		return lengthError("Box.Lower", len(r.lower), n)
	}
	if r.upper != nil && len(r.upper) != n {
		return lengthError("Box.Upper", len(r.upper), n)
	}
	for i, v := range r.lower {
		if !(v <= farthest) {
			return fmt.Errorf("osga: Box.Lower[%d] is %v; it must be a number up to %v", i, v, farthest)
		}
	}
	for i, v := range r.upper {
		if !(v >= -farthest) {
			return fmt.Errorf("osga: Box.Upper[%d] is %v; it must be a number from %v up", i, v, -farthest)
		}
		if r.lower != nil && r.lower[i] > v {
			return fmt.Errorf("osga: the bounds cross: Box.Lower[%d] = %v is above Box.Upper[%d] = %v", i, r.lower[i], i, v)
		}
	}
	return nil
}

// A space is the domain together with the means to sum over its variables.
type space struct {
	sweep.Sweeper
	region
	// diameter bounds the distance between feasible points, and may be +Inf.
	diameter float64
	// extent is the length of the ball's centre or of the plane's normal.
	extent float64
	// variables counts those of all processes.
	variables float64
	// faulty is set once a function of the caller's has returned what is not finite.
	faulty bool
}

// survey measures the domain.
func (sp *space) survey() error {
	sp.diameter, sp.extent, sp.faulty = math.Inf(1), 0, false
	if sp.vector != nil {
		sp.extent = math.Sqrt(sp.Dot(sp.vector, sp.vector))
	} else if sp.shape == ball {
		sp.extent = math.Sqrt(sp.Total(0)[0]) // other processes may have a centre
	}
	switch sp.shape {
	case box:
		sp.diameter = sp.boxDiameter()
	case ball, l1Ball, simplex:
		sp.diameter = 2 * sp.size
	case projected:
		sp.diameter = orDefault(sp.size, math.Inf(1))
	case halfspace, hyperplane:
		if sp.extent < 1/farthest {
			return fmt.Errorf("osga: %v.Normal is zero, or too short to use", sp.shape)
		}
	}
	return nil
}

func (sp *space) boxDiameter() float64 {
	s := sp.Sum(2, sweep.Pass{V: sweep.V{sp.lower, sp.upper}, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		if p.V[0] == nil || p.V[1] == nil {
			sums[0], sums[1] = math.Inf(1), math.Inf(1)
			return
		}
		for i := lo; i < hi; i++ {
			width := p.V[1][i] - p.V[0][i]
			sums[0] += width * width
			sums[1] += width
		}
	}})
	if s[0] < 1e-280 || math.IsInf(s[0], 1) { // the squares left the range
		return s[1]
	}
	return math.Sqrt(s[0])
}
