// Package exact holds textbook methods that share nothing with OSGA. They give
// the test problems and the examples' tests their optimal values.
//
// They are meant for small, well-posed data made by the program itself, and
// panic on anything that they cannot solve.
package exact

import "math"

// Maximize solves the linear program max c'x subject to a·x ≤ b and x ≥ 0, for
// b ≥ 0, by the simplex method. It returns a maximiser and the greatest value.
func Maximize(c []float64, a [][]float64, b []float64) ([]float64, float64) {
	m, n := len(a), len(c)
	// Row i reads basic[i] = t[i][n] - Σ t[i][j]·free[j], and row m is the
	// objective. Variables from n up are slacks.
	t := make([][]float64, m+1)
	basic, free := make([]int, m), make([]int, n)
	for i, row := range a {
		if b[i] < 0 {
			panic("exact: the origin is not feasible")
		}
		t[i], basic[i] = append(row[:n:n], b[i]), n+i
	}
	t[m] = make([]float64, n+1)
	for j := range c {
		t[m][j], free[j] = -c[j], j
	}

	for range 100 * (m + n) {
		col, steepest := -1, -1e-10
		for j, v := range t[m][:n] {
			if v < steepest {
				col, steepest = j, v
			}
		}
		if col < 0 {
			x := make([]float64, n)
			for i, j := range basic {
				if j < n {
					x[j] = max(t[i][n], 0)
				}
			}
			return x, t[m][n]
		}
		row := leaving(t[:m], col)
		pivot(t, row, col)
		basic[row], free[col] = free[col], basic[row]
	}
	panic("exact: the simplex method cycles")
}

// leaving is the ratio test. Among rows that all but tie it prefers a large
// pivot, which keeps degenerate programs accurate.
func leaving(t [][]float64, col int) int {
	best, least := -1, math.Inf(1)
	for i, row := range t {
		if row[col] > 1e-9 {
			if ratio := (max(row[len(row)-1], 0) + 1e-13) / row[col]; ratio < least {
				best, least = i, ratio
			}
		}
	}
	if best < 0 {
		panic("exact: the linear program is unbounded")
	}
	return best
}

func pivot(t [][]float64, row, col int) {
	p := t[row]
	scale := 1 / p[col]
	p[col] = 1
	var used []int
	for j := range p {
		if p[j] != 0 {
			p[j] *= scale
			used = append(used, j)
		}
	}
	for i, r := range t {
		if factor := r[col]; i != row && factor != 0 {
			r[col] = 0
			for _, j := range used {
				r[j] -= factor * p[j]
			}
		}
	}
}

// Hinges minimises c'x + Σ max(0, a[i]'x - b[i]) over lower ≤ x[j] ≤ upper, as a
// linear program. The bounds may be infinite, and must enclose zero.
func Hinges(c []float64, a [][]float64, b []float64, lower, upper float64) ([]float64, float64) {
	m, n := len(a), len(c)
	// The variables are the two signs of x, then the height of each hinge.
	gain := make([]float64, 2*n+m)
	for j, v := range c {
		gain[j], gain[n+j] = -v, v
	}
	var rows [][]float64
	var limits []float64
	constant := 0.0
	for i := range a {
		sign := 1.0
		if b[i] < 0 { // max(0, z) = z + max(0, -z) makes the origin feasible
			sign, constant = -1, constant-b[i]
			for j, v := range a[i] {
				gain[j], gain[n+j] = gain[j]-v, gain[n+j]+v
			}
		}
		row := make([]float64, len(gain))
		for j, v := range a[i] {
			row[j], row[n+j] = sign*v, -sign*v
		}
		row[2*n+i], gain[2*n+i] = -1, -1
		rows, limits = append(rows, row), append(limits, sign*b[i])
	}
	for j := range 2 * n {
		if limit := [2]float64{upper, -lower}[j/n]; !math.IsInf(limit, 1) {
			row := make([]float64, len(gain))
			row[j] = 1
			rows, limits = append(rows, row), append(limits, limit)
		}
	}
	z, best := Maximize(gain, rows, limits)
	x := make([]float64, n)
	for j := range x {
		x[j] = min(max(z[j]-z[n+j], lower), upper)
	}
	return x, constant - best
}
