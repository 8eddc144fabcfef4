package kernel

import "math"

// Small does the algebra on short vectors, whose results decide branches.
type Small struct {
	// Portable gives up speed for the same bits on every processor that runs this build.
	Portable bool
}

// Dot returns <x, y>.
func (s Small) Dot(x, y []float64) float64 {
	if s.Portable {
		return dotGo(x, y)
	}
	return Dot(x, y)
}

// Axpby sets dst to a·x + b·y.
func (s Small) Axpby(dst []float64, a float64, x []float64, b float64, y []float64) {
	if s.Portable {
		axpbyGo(dst, a, x, b, y)
	} else {
		Axpby(dst, a, x, b, y)
	}
}

// Axpy adds a·x to dst.
func (s Small) Axpy(dst []float64, a float64, x []float64) { s.Axpby(dst, 1, dst, a, x) }

// Rotate replaces x and y with c·x + sin·y and c·y - sin·x.
func (s Small) Rotate(x, y []float64, c, sin float64) {
	if s.Portable {
		rotateGo(x, y, c, sin)
	} else {
		Rotate(x, y, c, sin)
	}
}

// Solve replaces b with the solution of the square system a, which it destroys, by
// elimination with row pivoting. It reports whether the solution is finite.
func (s Small) Solve(a, b []float64) bool {
	n := len(b)
	for k := range n {
		pivot := k
		for i := k + 1; i < n; i++ {
			if math.Abs(a[i*n+k]) > math.Abs(a[pivot*n+k]) {
				pivot = i
			}
		}
		for j := k; j < n && pivot != k; j++ {
			a[k*n+j], a[pivot*n+j] = a[pivot*n+j], a[k*n+j]
		}
		b[k], b[pivot] = b[pivot], b[k]
		for i := k + 1; i < n; i++ {
			t := a[i*n+k] / a[k*n+k]
			s.Axpy(a[i*n+k:][:n-k], -t, a[k*n+k:])
			b[i] -= t * b[k]
		}
	}
	for k := n - 1; k >= 0; k-- {
		if b[k] = (b[k] - s.Dot(b[k+1:], a[k*n+k+1:])) / a[k*n+k]; b[k]-b[k] != 0 {
			return false
		}
	}
	return true
}
