package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osga/osga/examples/internal/exact"
	"github.com/osga/osga/osga"
)

func cube(n int, lower, upper float64) osga.Box {
	return osga.Box{Lower: constant(n, lower), Upper: constant(n, upper)}
}

// nnls unmixes nonnegative spectra, a quarter of which are present.
func nnls(m, n int) builder {
	return func(r *rand.Rand) Problem {
		a := rows(m, func(int) []float64 { return uniform(r, n, 0, 1) })
		y := a.observe(r, append(uniform(r, n/4, 0, 2), make([]float64, n-n/4)...), 0.5)
		return descended(n, a.squares(y), cube(n, 0, math.Inf(1)))
	}
}

// obstacle is a membrane that sags onto a bumpy floor.
func obstacle(side int) builder {
	return func(r *rand.Rand) Problem {
		n, waves := side*side, uniform(r, 2, 5, 12)
		box := cube(n, 0, math.Inf(1))
		box.Lower = onGrid(side, func(s, t float64) float64 { return 0.1*math.Sin(waves[0]*s)*math.Sin(waves[1]*t) - 0.2 })
		return descended(n, energy(side, constant(n, -8/float64(n))), box)
	}
}

// coverDual is minus the Lagrangian dual of covering n items with m sets.
func coverDual(n, m int) builder {
	return func(r *rand.Rand) Problem {
		sets := rows(m, func(i int) []float64 {
			row := make([]float64, n)
			row[i%n] = 1
			for range 2 + r.IntN(5) {
				row[r.IntN(n)] = 1
			}
			return row
		})
		cost := vector(m, func(int) float64 { return float64(1 + r.IntN(60)) })
		profits := sets.sumOf(0, func(i int, t float64) (float64, float64) {
			return max(t-cost[i], 0), max(sign(t-cost[i]), 0)
		})
		ones := constant(n, 1)
		f := func(price, g []float64) float64 {
			value := profits(price, g) - total(price)
			add(g, -1, ones)
			return value
		}
		solution, income := exact.Maximize(ones, sets, cost)
		return Problem{Oracle: f, Domain: cube(n, 0, math.Inf(1)), Start: make([]float64, n), Solution: solution, Optimum: -income}
	}
}

// boxFit is median regression with bounded coefficients.
func boxFit(m, n int) builder {
	return func(r *rand.Rand) Problem {
		a := gaussian(r, m, n, 1)
		p := quantileFit(a, a.observe(r, normal(r, n, 2), 2), 0.5, 2)
		p.Domain = cube(n, -2, 2)
		return p
	}
}

// game is the loss of a mixed strategy against the best of m replies.
func game(m, n int) builder {
	return func(r *rand.Rand) Problem {
		// With positive losses, strategy/value has the greatest sum that loses at most 1.
		a := rows(m, func(int) []float64 { return uniform(r, n, 1, 4) })
		strategy, sum := exact.Maximize(constant(n, 1), a, constant(m, 1))
		scale(strategy, 1/sum)
		return Problem{Oracle: a.maxOf(make([]float64, m)), Domain: osga.Simplex{Sum: 1},
			Start: constant(n, 1/float64(n)), Solution: strategy, Optimum: 1 / sum}
	}
}

// portfolio trades return against variance in a factor model, without short sales.
func portfolio(n, factors int) builder {
	return func(r *rand.Rand) Problem {
		loadings := rows(factors, func(int) []float64 { return uniform(r, n, -0.3, 1.2) })
		common := loadings.squares(make([]float64, factors))
		own, gain := uniform(r, n, 0.03, 0.6), uniform(r, n, 0, 0.05)
		return descended(n, func(x, g []float64) float64 {
			f := common(x, g)
			for i, v := range x {
				f += (own[i]*v/2 - gain[i]) * v
				g[i] += own[i]*v - gain[i]
			}
			return f
		}, osga.Simplex{Sum: 1})
	}
}

func l1BallFit(m, n int) builder {
	return func(r *rand.Rand) Problem {
		a, y := sensing(r, m, n)
		return descended(n, a.squares(y), osga.L1Ball{Radius: 0.92 * float64(m/8)})
	}
}

func ballFit(m, n int) builder {
	return func(r *rand.Rand) Problem {
		a, y := regression(r, m, n)
		return descended(n, a.squares(y), osga.Ball{Center: make([]float64, n), Radius: 115})
	}
}

// ballMaxAffine has a planted minimiser on the sphere, where n/2 pieces are
// active and a mixture of their slopes points to the centre.
func ballMaxAffine(m, n int) builder {
	return func(r *rand.Rand) Problem {
		a, outward := gaussian(r, m, n, 1), normal(r, n, 1)
		ball := osga.Ball{Center: normal(r, n, 0.5), Radius: norm(outward)}
		solution := slices.Clone(ball.Center)
		add(solution, 1, outward)
		mixture, weights := make([]float64, n), uniform(r, n/2, 0, 1)
		for i, w := range weights {
			add(mixture, w/total(weights), a[i])
		}
		b := make([]float64, m)
		for i, row := range a {
			if i < len(weights) {
				add(row, -1, mixture)
				add(row, -0.1, outward)
			} else {
				b[i] = -3 * r.Float64()
			}
			b[i] -= dot(row, solution)
		}
		return solvedAt(solution, a.maxOf(b), ball)
	}
}

// halfspaceLogistic's constraint cuts off the free minimiser.
func halfspaceLogistic(m, n int) builder {
	return func(r *rand.Rand) Problem {
		f := logisticLoss(labelled(r, m, n), 1e-3)
		free := descended(n, f, nil).Solution
		direction := vector(n, func(i int) float64 { return sign(free[i]) * r.Float64() })
		return descended(n, f, osga.Halfspace{Normal: direction, Offset: dot(direction, free) / 3})
	}
}

func hyperplaneQuadratic(n int) builder {
	return func(r *rand.Rand) Problem {
		f := powers(normal(r, n, 1), 2, 3e3, true)
		return descended(n, f, osga.Hyperplane{Normal: uniform(r, n, 0.5, 2), Offset: 40})
	}
}

// hyperplaneL1 is median regression with a planted minimiser, where n-1
// residuals vanish and a subgradient is normal to the plane.
func hyperplaneL1(m, n int) builder {
	return func(r *rand.Rand) Problem {
		a, solution := gaussian(r, m, n, 1), normal(r, n, 1)
		y, subgradient := make([]float64, m), make([]float64, n)
		for i, row := range a {
			residual, slope := 0.0, 2*r.Float64()-1
			if i >= n-1 {
				residual = r.NormFloat64()
				slope = sign(residual)
			}
			y[i] = dot(row, solution) - residual
			add(subgradient, slope, row)
		}
		return solvedAt(solution, a.deviations(y), osga.Hyperplane{Normal: subgradient, Offset: dot(subgradient, solution)})
	}
}
