package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osga/osga/examples/internal/exact"
	"github.com/osga/osga/osga"
)

// solvedAt is the problem with the given minimiser and a start at the origin.
func solvedAt(solution []float64, f Oracle, domain osga.Domain) Problem {
	p := Problem{Oracle: f, Domain: domain, Start: make([]float64, len(solution)), Solution: solution}
	project(domain, p.Start)
	p.Optimum = p.Value(solution)
	return p
}

// descended is the problem of minimising a smooth function of n variables.
func descended(n int, f Oracle, domain osga.Domain) Problem {
	prox := func(x []float64, _ float64) { project(domain, x) }
	start := make([]float64, n)
	project(domain, start)
	return solvedAt(exact.Descend(f, prox, start, 1e-11), f, domain)
}

// worstQuadratic is the function behind the lower complexity bound in Nesterov,
// Introductory Lectures on Convex Optimization (2004), with L = 4.
func worstQuadratic(n int) Problem {
	f := func(x, g []float64) float64 {
		for i, v := range x {
			g[i] = 2 * v
		}
		add(g[1:], -1, x[:n-1])
		add(g, -1, x[1:])
		value := dot(g, x)/2 - x[0]
		g[0]--
		return value
	}
	solution := vector(n, func(i int) float64 { return 1 - float64(i+1)/float64(n+1) })
	return Problem{Oracle: f, Start: make([]float64, n), Solution: solution, Optimum: (1/float64(n+1) - 1) / 2}
}

// powers is Σ w·|z|^p/p for p = 2 or 4, where z is x - centre, perhaps rotated,
// and the weights w rise geometrically from 1 to condition.
func powers(centre []float64, p int, condition float64, rotated bool) Oracle {
	n := len(centre)
	weight := vector(n, func(i int) float64 { return math.Pow(condition, float64(i)/float64(n-1)) })
	return func(x, g []float64) (f float64) {
		copy(g, x)
		add(g, -1, centre)
		if rotated {
			hadamard(g)
		}
		for i, z := range g {
			g[i] = weight[i] * z
			if p == 4 {
				g[i] *= z * z
			}
			f += g[i] * z / float64(p)
		}
		if rotated {
			hadamard(g)
		}
		return f
	}
}

func spreadQuadratic(n int, condition float64, rotated bool) builder {
	return func(r *rand.Rand) Problem {
		centre := normal(r, n, 1)
		return solvedAt(centre, powers(centre, 2, condition, rotated), nil)
	}
}

// quartic has no curvature at its minimum.
func quartic(n int) builder {
	return func(r *rand.Rand) Problem {
		centre := normal(r, n, 3)
		return solvedAt(centre, powers(centre, 4, 100, true), nil)
	}
}

// energy is that of a square membrane, fixed at its edges, under a load.
func energy(side int, load []float64) Oracle {
	return func(x, g []float64) float64 {
		for i, v := range x {
			g[i] = 4 * v
		}
		add(g[side:], -1, x[:len(x)-side])
		add(g, -1, x[side:])
		for i := 0; i < len(x); i += side {
			add(g[i+1:], -1, x[i:i+side-1])
			add(g[i:], -1, x[i+1:i+side])
		}
		f := dot(g, x)/2 - dot(load, x)
		add(g, -1, load)
		return f
	}
}

// onGrid samples a function at the inner points of a grid on the unit square.
func onGrid(side int, f func(s, t float64) float64) []float64 {
	h := 1 / float64(side+1)
	return vector(side*side, func(i int) float64 { return f(float64(i/side+1)*h, float64(i%side+1)*h) })
}

// membrane is Poisson's equation, with the load that gives a chosen shape.
func membrane(side int) Problem {
	shape := onGrid(side, func(s, t float64) float64 { return s * (1 - s) * t * (1 - t) * math.Exp(3*s*t) })
	load := make([]float64, len(shape))
	energy(side, make([]float64, len(shape)))(shape, load)
	return solvedAt(shape, energy(side, load), nil)
}

// rawUnits gives the columns of a regression's design, whose last is the
// intercept, the sizes and nonzero means of unstandardised measurements.
func rawUnits(standard builder) builder {
	return func(r *rand.Rand) Problem {
		p := standard(r)
		last := len(p.Start) - 1
		unit, mean := uniform(r, last, -0.5, 2), uniform(r, last, 1, 8)
		for j := range unit {
			unit[j] = math.Pow(10, unit[j])
		}
		f, z := p.Oracle, make([]float64, last+1)
		p.Oracle = func(x, g []float64) float64 {
			for j, u := range unit {
				z[j] = u * x[j]
			}
			z[last] = x[last] + dot(mean, z)
			value := f(z, g)
			for j, u := range unit {
				g[j] = u * (g[j] + mean[j]*g[last])
			}
			return value
		}
		p.Solution[last] -= dot(mean, p.Solution)
		for j, u := range unit {
			p.Solution[j] /= u
		}
		return p
	}
}

// regression returns a design and responses with a mean far from zero.
func regression(r *rand.Rand, m, n int) (matrix, []float64) {
	a, truth := design(r, m, n), normal(r, n, 10)
	truth[n-1] = 120
	return a, a.observe(r, truth, 30)
}

func linearRegression(m, n int) builder {
	return func(r *rand.Rand) Problem {
		a, y := regression(r, m, n)
		return descended(n, a.squares(y), nil)
	}
}

// labelled returns a design with each row multiplied by its label, ±1. The
// classes overlap a little.
func labelled(r *rand.Rand, m, n int) matrix {
	a := design(r, m, n)
	for i, score := range a.observe(r, normal(r, n, 1), 1) {
		scale(a[i], math.Copysign(1, score))
	}
	return a
}

func logisticLoss(a matrix, ridge float64) Oracle {
	m := float64(len(a))
	return a.sumOf(ridge, func(_ int, t float64) (float64, float64) {
		return (max(-t, 0) + math.Log1p(math.Exp(-math.Abs(t)))) / m, -1 / (1 + math.Exp(t)) / m
	})
}

func logistic(m, n int, ridge float64) builder {
	return func(r *rand.Rand) Problem { return descended(n, logisticLoss(labelled(r, m, n), ridge), nil) }
}

// soften replaces scores with their softmax, and returns their log-sum-exp.
func soften(scores []float64) float64 {
	top := slices.Max(scores)
	for i, s := range scores {
		scores[i] = math.Exp(s - top)
	}
	sum := total(scores)
	scale(scores, 1/sum)
	return top + math.Log(sum)
}

// softmax is multinomial logistic regression.
func softmax(m, features, classes int, ridge float64) builder {
	return func(r *rand.Rand) Problem {
		a, truth := design(r, m, features), gaussian(r, classes, features, 1)
		class := make([]int, m)
		for i := range class {
			scores := truth.observe(r, a[i], 1)
			class[i] = slices.Index(scores, slices.Max(scores))
		}
		scores := make([]float64, classes)
		return descended(features*classes, func(x, g []float64) float64 {
			copy(g, x)
			scale(g, ridge)
			f := dot(g, x) / 2
			for i, row := range a {
				for k := range scores {
					scores[k] = dot(row, x[k*features:])
				}
				own := scores[class[i]]
				f += (soften(scores) - own) / float64(m)
				scores[class[i]]--
				for k, s := range scores {
					add(g[k*features:], s/float64(m), row)
				}
			}
			return f
		}, nil)
	}
}

// logSumExp is a maximum of affine functions, rounded off over a width.
func logSumExp(m, n int, width float64) builder {
	return func(r *rand.Rand) Problem {
		a, b, scores := gaussian(r, m, n, 1), normal(r, m, 1), make([]float64, m)
		return descended(n, func(x, g []float64) float64 {
			for i, row := range a {
				scores[i] = (dot(row, x) + b[i]) / width
			}
			f := width * soften(scores)
			clear(g)
			for i, row := range a {
				if scores[i] > 1e-30 {
					add(g, scores[i], row)
				}
			}
			return f
		}, nil)
	}
}

// huber is robust regression: quadratic in residuals up to width, then linear.
func huber(m, n int, width float64) builder {
	return func(r *rand.Rand) Problem {
		a := gaussian(r, m, n, 1)
		y := a.observe(r, normal(r, n, 2), 1)
		return descended(n, a.sumOf(0, func(i int, t float64) (float64, float64) {
			slope := min(max(t-y[i], -width), width)
			return slope * (t - y[i] - slope/2), slope
		}), nil)
	}
}

// poisson is log-linear regression of counts. It overflows not far from the start.
func poisson(m, n int) builder {
	return func(r *rand.Rand) Problem {
		a, truth := design(r, m, n), normal(r, n, 0.2)
		truth[n-1] = 2
		counts := a.observe(r, truth, 0.3)
		for i, t := range counts {
			counts[i] = math.Round(math.Exp(t))
		}
		return descended(n, a.sumOf(0, func(i int, t float64) (float64, float64) {
			rate := math.Exp(t)
			return rate - counts[i]*t, rate - counts[i]
		}), nil)
	}
}
