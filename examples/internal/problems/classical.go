package problems

import "math"

// The functions, starts and optima in this file are those collected by Lukšan
// and Vlček, Test Problems for Nonsmooth Unconstrained and Linearly Constrained
// Optimization (2000), and by Haarala, Miettinen and Mäkelä, New Limited Memory
// Bundle Method for Large-Scale Nonsmooth Optimization (2004). The optima of CB2,
// Shor and MAXQUAD are carried past their eight or so published digits by
// Newton's method on the optimality conditions.

// greatest is the maximum of count functions, which piece evaluates.
func greatest(count int, piece func(k int, x, g []float64) float64) Oracle {
	return func(x, g []float64) float64 {
		best, f := 0, math.Inf(-1)
		for k := range count {
			if v := piece(k, x, g); v > f {
				best, f = k, v
			}
		}
		return piece(best, x, g)
	}
}

// quadrics is a maximum of separable quadratics. Each row holds the coefficients
// of the squares, then those of the variables, then the constant.
func quadrics(a matrix) Oracle {
	return greatest(len(a), func(k int, x, g []float64) float64 {
		n := len(x)
		f := a[k][2*n]
		for i, v := range x {
			f += (a[k][i]*v + a[k][n+i]) * v
			g[i] = 2*a[k][i]*v + a[k][n+i]
		}
		return f
	})
}

func dem() Problem {
	f := quadrics(matrix{{0, 0, 5, 1, 0}, {0, 0, -5, 1, 0}, {1, 1, 0, 4, 0}})
	return Problem{Oracle: f, Start: []float64{1, 1}, Solution: []float64{0, -3}, Optimum: -3}
}

func ql() Problem {
	f := quadrics(matrix{{1, 1, 0, 0, 0}, {1, 1, -40, -10, 40}, {1, 1, -10, -20, 60}})
	return Problem{Oracle: f, Start: []float64{-1, 5}, Solution: []float64{1.2, 2.4}, Optimum: 7.2}
}

func mifflin1() Problem {
	f := quadrics(matrix{{0, 0, -1, 0, 0}, {20, 20, -1, 0, -20}})
	return Problem{Oracle: f, Start: []float64{0.8, 0.6}, Solution: []float64{1, 0}, Optimum: -1}
}

// rosenSuzuki is an objective with three constraints under an exact penalty.
func rosenSuzuki() Problem {
	a := matrix{
		{1, 1, 2, 1, -5, -5, -21, 7, 0},
		{1, 1, 1, 1, 1, -1, 1, -1, -8},
		{1, 2, 1, 2, -1, 0, 0, -1, -10},
		{1, 1, 1, 0, 2, -1, 0, -1, -5},
	}
	for _, constraint := range a[1:] {
		scale(constraint, 10)
		add(constraint, 1, a[0])
	}
	return Problem{Oracle: quadrics(a), Start: make([]float64, 4), Solution: []float64{0, 1, 2, -1}, Optimum: -44}
}

func shor() Problem {
	weight := []float64{1, 5, 10, 2, 4, 3, 1.7, 2.5, 6, 3.5}
	centre := matrix{
		{0, 0, 0, 0, 0}, {2, 1, 1, 1, 3}, {1, 2, 1, 1, 2}, {1, 4, 1, 2, 2}, {3, 2, 1, 0, 1},
		{0, 2, 1, 0, 1}, {1, 1, 1, 1, 1}, {1, 0, 1, 2, 1}, {0, 0, 2, 1, 0}, {1, 1, 2, 0, 0},
	}
	f := greatest(len(weight), func(k int, x, g []float64) (value float64) {
		for i, c := range centre[k] {
			value += weight[k] * (x[i] - c) * (x[i] - c)
			g[i] = 2 * weight[k] * (x[i] - c)
		}
		return value
	})
	solution := []float64{1.12435101018662, 0.979461599313655, 1.47770775196426, 0.920233485884858, 1.12429158800484}
	return Problem{Oracle: f, Start: []float64{0, 0, 0, 0, 1}, Solution: solution, Optimum: 22.6001620957709}
}

func maxquad() Problem {
	const n, pieces = 10, 5
	var a [pieces]matrix
	var b [pieces][]float64
	for p := range pieces {
		k := float64(p + 1)
		a[p] = rows(n, func(row int) []float64 {
			i := float64(row + 1)
			entries := vector(n, func(col int) float64 {
				j := float64(col + 1)
				return math.Exp(min(i, j)/max(i, j)) * math.Cos(i*j) * math.Sin(k)
			})
			entries[row] = 0
			entries[row] = i/n*math.Abs(math.Sin(k)) + norm1(entries)
			return entries
		})
		b[p] = vector(n, func(i int) float64 { return math.Exp(float64(i+1)/k) * math.Sin(float64(i+1)*k) })
	}
	f := greatest(pieces, func(k int, x, g []float64) (value float64) {
		for i, row := range a[k] {
			t := dot(row, x)
			value += (t - b[k][i]) * x[i]
			g[i] = 2*t - b[k][i]
		}
		return value
	})
	solution := []float64{
		-0.126256580774725, -0.0343783025620409, -0.00685719832698145, 0.0263606582463379, 0.0672949226897415,
		-0.278399500751994, 0.0742186645446936, 0.138524047837297, 0.0840312231253324, 0.0385803097727309,
	}
	return Problem{Oracle: f, Start: constant(n, 1), Solution: solution, Optimum: -0.841408334596415}
}

// zeroAtOrigin is a problem whose least value is f(0) = 0.
func zeroAtOrigin(f Oracle, start []float64) Problem {
	return Problem{Oracle: f, Start: start, Solution: make([]float64, len(start))}
}

func maxq(n int) Problem {
	start := vector(n, func(i int) float64 { return float64(i + 1) })
	scale(start[n/2:], -1)
	return zeroAtOrigin(greatest(n, func(k int, x, g []float64) float64 {
		clear(g)
		g[k] = 2 * x[k]
		return x[k] * x[k]
	}), start)
}

func hilbert(n int) matrix {
	return rows(n, func(i int) []float64 {
		return vector(n, func(j int) float64 { return 1 / float64(i+j+1) })
	})
}

func mxhilb(n int) Problem {
	a := hilbert(n)
	for _, row := range hilbert(n) {
		scale(row, -1)
		a = append(a, row)
	}
	return zeroAtOrigin(a.maxOf(make([]float64, 2*n)), constant(n, 1))
}

func l1hilb(n int) Problem {
	return zeroAtOrigin(hilbert(n).deviations(make([]float64, n)), constant(n, 1))
}

func goffin(n int) Problem {
	a := rows(n, func(i int) []float64 {
		row := constant(n, -1)
		row[i] += float64(n)
		return row
	})
	return zeroAtOrigin(a.maxOf(make([]float64, n)), vector(n, func(i int) float64 { return float64(i) - float64(n-1)/2 }))
}

// chain is the sum of link over all pairs of neighbouring variables.
func chain(link Oracle) Oracle {
	slope := make([]float64, 2)
	return func(x, g []float64) (f float64) {
		clear(g)
		for i := range len(x) - 1 {
			f += link(x[i:i+2], slope)
			add(g[i:], 1, slope)
		}
		return f
	}
}

// chainedLQ is LQ itself for n = 2.
func chainedLQ(n int) Problem {
	f := chain(quadrics(matrix{{0, 0, -1, -1, 0}, {1, 1, -1, -1, -1}}))
	return Problem{Oracle: f, Start: constant(n, -0.5), Solution: constant(n, 1/math.Sqrt2), Optimum: -float64(n-1) * math.Sqrt2}
}

// cb3Piece is one of the three functions of Charalambous and Bandler.
func cb3Piece(k int, x, g []float64) float64 {
	a, b := x[0], x[1]
	switch k {
	case 0:
		g[0], g[1] = 4*a*a*a, 2*b
		return a*a*a*a + b*b
	case 1:
		g[0], g[1] = 2*(a-2), 2*(b-2)
		return (a-2)*(a-2) + (b-2)*(b-2)
	}
	f := 2 * math.Exp(b-a)
	g[0], g[1] = -f, f
	return f
}

// cb2 is CB3 with the variables exchanged in the first piece.
func cb2() Problem {
	f := greatest(3, func(k int, x, g []float64) float64 {
		if k > 0 {
			return cb3Piece(k, x, g)
		}
		value := cb3Piece(k, []float64{x[1], x[0]}, g)
		g[0], g[1] = g[1], g[0]
		return value
	})
	return Problem{Oracle: f, Start: []float64{1, -0.1}, Solution: []float64{1.13903765199266, 0.899559938395393}, Optimum: 1.95222449387066}
}

// chainedCB3 is a sum of maxima (I) or a maximum of sums (II), and CB3 itself
// for n = 2.
func chainedCB3(n int, maxOfSums bool) Problem {
	f := chain(greatest(3, cb3Piece))
	if maxOfSums {
		var sums [3]Oracle
		for k := range sums {
			sums[k] = chain(func(x, g []float64) float64 { return cb3Piece(k, x, g) })
		}
		f = greatest(3, func(k int, x, g []float64) float64 { return sums[k](x, g) })
	}
	return Problem{Oracle: f, Start: constant(n, 2), Solution: constant(n, 1), Optimum: 2 * float64(n-1)}
}
