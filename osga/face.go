package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// A face is the part of the boundary on which a projection landed. Near there the
// projection is linear: it holds the pinned variables still, and removes the
// component along one normal. A single vector describes both. It is zero for a
// pinned variable, and it is the normal if the contact is touching.

// faceOf sets dst to the block at lo of the face through the projected point u.
func (r *region) faceOf(dst, u []float64, lo int, touching bool) {
	switch r.shape {
	case box:
		copy(dst, sweep.OrOnes(nil, 0, len(dst)))
		if r.lower != nil {
			kernel.KeepLess(dst, r.lower[lo:], u)
		}
		if r.upper != nil {
			kernel.KeepLess(dst, u, r.upper[lo:])
		}
	case l1Ball, simplex:
		if !touching {
			copy(dst, sweep.OrOnes(nil, 0, len(dst)))
			return
		}
		for i, v := range u {
			dst[i] = math.Copysign(flag(v != 0), v)
		}
	case ball:
		kernel.Axpby(dst, 1, u, -1, sweep.OrZeros(r.vector, lo, lo+len(u)))
	case halfspace, hyperplane:
		copy(dst, r.vector[lo:])
	}
}

// restrict returns B⁻¹v for the block at lo, without the pinned variables. The
// result is in buf, or is v itself.
func (q *quadratic) restrict(buf, v, face []float64, lo int) []float64 {
	buf = buf[:len(v)]
	if q.shape.pins() {
		kernel.Mul(buf, v, face[lo:])
		if v = buf; q.shape != box { // the signs must cancel
			kernel.Mul(buf, v, face[lo:])
		}
	}
	if q.diag != nil {
		kernel.Div(buf, v, q.diag[lo:])
		v = buf
	}
	return v
}
