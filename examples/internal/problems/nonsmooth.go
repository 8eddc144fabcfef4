package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osga/osga/examples/internal/exact"
)

// quantileFit minimises the loss of quantile regression over a cube.
func quantileFit(a matrix, y []float64, level, bound float64) Problem {
	n := len(a[0])
	// With d = a'x - y, the loss is max(0, d) - level·d.
	linear := make([]float64, n)
	for _, row := range a {
		add(linear, -level, row)
	}
	solution, least := exact.Hinges(linear, a, y, -bound, bound)
	f := a.sumOf(0, func(i int, t float64) (float64, float64) {
		slope := -level
		if t > y[i] {
			slope++
		}
		return slope * (t - y[i]), slope
	})
	return Problem{Oracle: f, Start: make([]float64, n), Solution: solution, Optimum: least + level*total(y)}
}

func quantile(m, n int, level float64) builder {
	return func(r *rand.Rand) Problem {
		a, y := regression(r, m, n)
		return quantileFit(a, y, level, math.Inf(1))
	}
}

func maxAffine(m, n int) builder {
	return func(r *rand.Rand) Problem {
		a, b := gaussian(r, m, n, 1), normal(r, m, 1)
		// The program's variables are the two signs of x, and the fall from f(0).
		top := slices.Max(b)
		constraints := rows(m, func(i int) []float64 {
			row := slices.Concat(a[i], a[i], []float64{1})
			scale(row[n:2*n], -1)
			return row
		})
		z, fall := exact.Maximize(append(make([]float64, 2*n), 1), constraints,
			vector(m, func(i int) float64 { return top - b[i] }))
		add(z, -1, z[n:2*n])
		return Problem{Oracle: a.maxOf(b), Start: make([]float64, n), Solution: z[:n], Optimum: top - fall}
	}
}

// svm is a support vector machine. Its optimum is that of the smooth dual.
func svm(m, n int, ridge float64) builder {
	return func(r *rand.Rand) Problem {
		a, share := labelled(r, m, n), 1/float64(m)
		x := make([]float64, n)
		dual := func(w, g []float64) float64 {
			clear(x)
			for i, row := range a {
				add(x, w[i]/ridge, row)
			}
			for i, row := range a {
				g[i] = dot(row, x) - 1
			}
			return ridge*dot(x, x)/2 - total(w)
		}
		optimum := -descended(m, dual, cube(m, 0, share)).Optimum // leaves the primal solution in x
		f := a.sumOf(ridge, func(_ int, t float64) (float64, float64) {
			if t >= 1 {
				return 0, 0
			}
			return share * (1 - t), -share
		})
		return Problem{Oracle: f, Start: make([]float64, n), Solution: x, Optimum: optimum}
	}
}

// sensing returns m noisy measurements of a signal with m/8 entries of ±1.
func sensing(r *rand.Rand, m, n int) (matrix, []float64) {
	a, signal := gaussian(r, m, n, 1/math.Sqrt(float64(m))), make([]float64, n)
	for _, j := range r.Perm(n)[:m/8] {
		signal[j] = math.Copysign(1, r.NormFloat64())
	}
	return a, a.observe(r, signal, 0.03)
}

// lasso's penalty is the given share of the least one that makes zero optimal.
func lasso(m, n int, share float64) builder {
	return func(r *rand.Rand) Problem {
		a, y := sensing(r, m, n)
		fit, origin, slope := a.squares(y), make([]float64, n), make([]float64, n)
		fit(origin, slope)
		penalty := share * max(slices.Max(slope), -slices.Min(slope))
		shrink := func(x []float64, step float64) { exact.Shrink(x, step*penalty) }
		return solvedAt(exact.Descend(fit, shrink, origin, 1e-12), func(x, g []float64) float64 {
			f := fit(x, g)
			for j, v := range x {
				g[j] += penalty * sign(v)
			}
			return f + penalty*norm1(x)
		}, nil)
	}
}

// totalVariation denoises a disc and a bar on a shaded ground. Its optimum is
// that of the smooth dual, which has a vector of length at most weight per pixel.
func totalVariation(side int, weight float64) builder {
	return func(r *rand.Rand) Problem {
		n := side * side
		y := onGrid(side, func(s, t float64) float64 {
			shade := 0.3 * s
			if math.Hypot(s-0.4, t-0.4) < 0.25 {
				shade = 0.9
			} else if t > 0.75 && s > 0.2 {
				shade = 0.6
			}
			return shade + 0.1*r.NormFloat64()
		})
		// Difference 2i runs from pixel i to the right, and 2i+1 down.
		to := make([]int, 2*n)
		for i := range n {
			to[2*i], to[2*i+1] = i-i%side+min(i%side+1, side-1), min(i/side+1, side-1)*side+i%side
		}
		f := func(x, g []float64) float64 {
			copy(g, x)
			add(g, -1, y)
			value := dot(g, g) / 2
			for i, v := range x {
				across, down := x[to[2*i]]-v, x[to[2*i+1]]-v
				if size := math.Sqrt(across*across + down*down); size > 0 {
					value += weight * size
					g[to[2*i]] += weight * across / size
					g[to[2*i+1]] += weight * down / size
					g[i] -= weight * (across + down) / size
				}
			}
			return value
		}
		x := make([]float64, n)
		dual := func(p, g []float64) float64 {
			copy(x, y)
			for k, j := range to {
				x[j] -= p[k]
				x[k/2] += p[k]
			}
			for k, j := range to {
				g[k] = x[k/2] - x[j]
			}
			return (dot(x, x) - dot(y, y)) / 2
		}
		shorten := func(p []float64, _ float64) {
			for k := 0; k < len(p); k += 2 {
				if size := norm(p[k : k+2]); size > weight {
					scale(p[k:k+2], weight/size)
				}
			}
		}
		optimum := -dual(exact.Descend(dual, shorten, make([]float64, 2*n), 3e-9), make([]float64, 2*n))
		return Problem{Oracle: f, Start: y, Solution: x, Optimum: optimum}
	}
}

// maxEigenvalue is the greatest eigenvalue of D + Σ (x[k] - c[k])·M[k]. The
// diagonal D has the greatest entry, 2, several times, and the entries of each
// M[k] in those places add up to zero: so zero is a subgradient at c.
func maxEigenvalue(side, n, multiplicity int) builder {
	return func(r *rand.Rand) Problem {
		diagonal := append(constant(multiplicity, 2), uniform(r, side-multiplicity, 0, 1.9)...)
		family := make([]matrix, n)
		for k := range family {
			m := gaussian(r, side, side, math.Sqrt(2/float64(side)))
			for i := range side {
				for j := range i {
					m[i][j] = m[j][i]
				}
			}
			m[0][0] = 0
			for i := 1; i < multiplicity; i++ {
				m[0][0] -= m[i][i]
			}
			family[k] = m
		}
		centre := normal(r, n, 1)
		sum := rows(side, func(int) []float64 { return make([]float64, side) })
		f := func(x, g []float64) float64 {
			for i, row := range sum {
				clear(row)
				row[i] = diagonal[i]
				for k, m := range family {
					add(row, x[k]-centre[k], m[i])
				}
			}
			value, v := topEigenvector(sum)
			for k, m := range family {
				g[k] = 0
				for i, row := range m {
					g[k] += v[i] * dot(row, v)
				}
			}
			return value
		}
		return Problem{Oracle: f, Start: make([]float64, n), Solution: centre, Optimum: 2}
	}
}

// locationDual is minus the Lagrangian dual of uncapacitated facility location,
// in the prices that the clients pay.
func locationDual(sites, clients int) builder {
	return func(r *rand.Rand) Problem {
		// Distances in a plane would leave no duality gap, and a wide flat optimum.
		travel := rows(sites, func(int) []float64 { return uniform(r, clients, 0, 50) })
		rent := uniform(r, sites, 40, 100)
		f := func(price, g []float64) float64 {
			value := -total(price)
			for j := range g {
				g[j] = -1
			}
			for i, costs := range travel {
				profit := -rent[i]
				for j, c := range costs {
					profit += max(price[j]-c, 0)
				}
				for j, c := range costs {
					if profit > 0 && price[j] > c {
						g[j]++
					}
				}
				value += max(profit, 0)
			}
			return value
		}

		// The best prices are the highest at which no site makes a profit. The
		// program has a further variable for each site's margin on each client.
		width := clients * (1 + sites)
		var constraints matrix
		var limits []float64
		for i, costs := range travel {
			margins := make([]float64, width)
			for j, c := range costs {
				row, k := make([]float64, width), clients*(1+i)+j
				row[j], row[k], margins[k] = 1, -1, 1
				constraints, limits = append(constraints, row), append(limits, c)
			}
			constraints, limits = append(constraints, margins), append(limits, rent[i])
		}
		z, income := exact.Maximize(append(constant(clients, 1), make([]float64, width-clients)...), constraints, limits)
		return Problem{Oracle: f, Start: make([]float64, clients), Solution: z[:clients], Optimum: -income}
	}
}
