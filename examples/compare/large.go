package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"github.com/osga/osga/examples/internal/problems"
)

// onGrid is mass·|x|²/2 - <load, x> plus a penalty on each difference between
// neighbours in a square grid. The penalty returns its value and slope.
func onGrid(side int, mass float64, load []float64, penalty func(d float64) (float64, float64)) problems.Oracle {
	return func(x, g []float64) (f float64) {
		for i, v := range x {
			f += (mass*v/2 - load[i]) * v
			g[i] = mass*v - load[i]
		}
		for row := 0; row < len(x); row += side {
			for i := row; i < row+side; i++ {
				if i > row {
					value, slope := penalty(x[i] - x[i-1])
					f, g[i], g[i-1] = f+value, g[i]+slope, g[i-1]-slope
				}
				if row > 0 {
					value, slope := penalty(x[i] - x[i-side])
					f, g[i], g[i-side] = f+value, g[i]+slope, g[i-side]-slope
				}
			}
		}
		return f
	}
}

// sample returns the values of a function at the grid's points in the unit square.
func sample(side int, f func(s, t float64) float64) []float64 {
	x := make([]float64, side*side)
	for i := range x {
		x[i] = f(float64(i/side)/float64(side), float64(i%side)/float64(side))
	}
	return x
}

// balance returns the load that makes a subgradient vanish at the solution.
func balance(side int, mass float64, solution []float64, penalty func(float64) (float64, float64)) []float64 {
	load := make([]float64, len(solution))
	onGrid(side, mass, make([]float64, len(solution)), penalty)(solution, load)
	return load
}

// net is a net of threads on an elastic bed, whose energy is their length. It is
// smooth, not quadratic, and has a condition number of about side²/10.
func net(side int) problems.Problem {
	h := 1 / float64(side)
	mass := 100 * h * h
	length := func(d float64) (float64, float64) {
		l := math.Sqrt(h*h + d*d)
		return h * (l - h), h * d / l
	}
	shape := sample(side, func(s, t float64) float64 { return 0.2 * math.Sin(7*s*t) * math.Exp(s-t) })
	p := problems.Problem{Start: make([]float64, len(shape)), Solution: shape}
	p.Oracle = onGrid(side, mass, balance(side, mass, shape, length), length)
	p.Optimum = p.Value(shape)
	return p
}

// denoising is total-variation denoising, from the noisy picture. The noise is a
// random subgradient at the clean picture, which is therefore the minimiser.
func denoising(side int) problems.Problem {
	const weight = 0.1
	variation := func(d float64) (float64, float64) {
		if d == 0 {
			return 0, 0
		}
		return weight * math.Abs(d), math.Copysign(weight, d)
	}
	clean := sample(side, func(s, t float64) float64 {
		if math.Hypot(s-0.45, t-0.4) < 0.3 {
			return 0.9
		}
		return math.Floor(5*t) / 8
	})
	r := rand.New(rand.NewPCG(seed, 0))
	noisy := balance(side, 1, clean, func(d float64) (float64, float64) {
		if d == 0 {
			return 0, weight * (2*r.Float64() - 1)
		}
		return variation(d)
	})
	p := problems.Problem{Oracle: onGrid(side, 1, noisy, variation), Start: noisy, Solution: clean}
	p.Optimum = p.Value(clean)
	return p
}

func timeToSolution(w io.Writer, f field, side int) error {
	levels := []float64{1e-2, 1e-4, problems.Accuracy}
	fmt.Fprintf(w, "\nSeconds in the solver and the function (and evaluations) to each error, with n = %d.\n", side*side)
	fmt.Fprintf(w, "A value alone counts half, but takes the function's full time. -: not within %d.\n", problems.Budget)
	for _, c := range []struct {
		title string
		build func(side int) problems.Problem
	}{{"smooth: net of threads", net}, {"nonsmooth: denoising", denoising}} {
		traces, err := f.race(newJob(c.build(side), problems.Accuracy, problems.Budget))
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "\n%-24s", c.title)
		for _, level := range levels {
			fmt.Fprintf(w, "%15.0e", level)
		}
		fmt.Fprintf(w, "%13s%13s\n", "last error", "in solver")
		for i, t := range traces {
			fmt.Fprintf(w, "%-24s", names[i])
			for _, level := range levels {
				cell := "-"
				if p, ok := t.reach(level); ok {
					cell = fmt.Sprintf("%.2f (%.0f)", (p.solver + p.oracle).Seconds(), p.cost())
				}
				fmt.Fprintf(w, "%15s", cell)
			}
			end := t.last()
			fmt.Fprintf(w, "%13.1e%12.0f%%\n", end.error, 100*end.solver.Seconds()/(end.solver+end.oracle).Seconds())
		}
	}
	return nil
}
