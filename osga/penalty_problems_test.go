package osga_test

// Problems with a penalty, and their solutions by other means.

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// A sparseFit is the loss of the residuals a·x - y: half their squares, or their magnitudes.
type sparseFit struct {
	a        [][]float64
	y        []float64
	absolute bool
}

// drawSparseFit draws m noisy readings of a signal with n entries, of which every fifth is not zero.
func drawSparseFit(r *rand.Rand, m, n int) (p sparseFit) {
	signal := tabulate(n, func(j int) float64 { return float64(1-min(j%5, 1)) * 2 * r.NormFloat64() })
	for range m {
		row := normal(r, n, 1/math.Sqrt(float64(m)))
		for j := 1; j < n; j++ { // neighbouring columns are alike
			row[j] += row[j-1] / 2
		}
		p.a, p.y = append(p.a, row), append(p.y, dot(row, signal)+0.05*r.NormFloat64())
	}
	return p
}

func (p sparseFit) loss(x, g []float64) (f float64) {
	clear(g)
	for i, row := range p.a {
		slope := dot(row, x) - p.y[i]
		if p.absolute {
			f, slope = f+math.Abs(slope), sign(slope)
		} else {
			f += slope * slope / 2
		}
		for j := range g {
			g[j] += slope * row[j]
		}
	}
	return f
}

// roundBowl is half the squared distance from centre.
func roundBowl(centre []float64) oracle {
	return separable(func(j int, x float64) (f, slope float64) { return (x - centre[j]) * (x - centre[j]) / 2, x - centre[j] })
}

func softThreshold(v, t float64) float64 { return sign(v) * max(math.Abs(v)-t, 0) }

func clampTo(box osga.Box, j int, v float64) float64 {
	if box.Lower != nil {
		v = max(v, box.Lower[j])
	}
	if box.Upper != nil {
		v = min(v, box.Upper[j])
	}
	return v
}

// coordinateDescent minimises the squares plus an l1 term within a box.
func (p sparseFit) coordinateDescent(weights []float64, box osga.Box) []float64 {
	x, misfit := make([]float64, len(weights)), slices.Clone(p.y)
	for moved := inf; moved > 1e-13; {
		moved = 0
		for j, was := range x {
			var pull, curvature float64
			for i, row := range p.a {
				pull, curvature = pull+row[j]*misfit[i], curvature+row[j]*row[j]
			}
			x[j] = clampTo(box, j, softThreshold(was*curvature+pull, weights[j])/curvature)
			for i, row := range p.a {
				misfit[i] -= row[j] * (x[j] - was)
			}
			moved = max(moved, math.Abs(x[j]-was))
		}
	}
	return x
}

// bestVertex minimises the magnitudes plus an l1 term in three variables. That is a linear program,
// with a solution where three of the residuals and variables vanish.
func (p sparseFit) bestVertex(weights []float64) (best []float64) {
	planes, levels := append(slices.Clone(p.a), []float64{1, 0, 0}, []float64{0, 1, 0}, []float64{0, 0, 1}), append(slices.Clone(p.y), 0, 0, 0)
	cross := func(a, b []float64) []float64 {
		return tabulate(3, func(j int) float64 { return a[(j+1)%3]*b[(j+2)%3] - a[(j+2)%3]*b[(j+1)%3] })
	}
	least := inf
	for i, a := range planes {
		for j, b := range planes[:i] {
			for k, c := range planes[:j] {
				x := along(along(scaled(levels[i], cross(b, c)), levels[j], cross(c, a)), levels[k], cross(a, b))
				x = scaled(1/dot(a, cross(b, c)), x)
				if f := p.loss(x, nil) + penaltyAt(osga.L1{Weights: weights}, x); f < least {
					best, least = x, f
				}
			}
		}
	}
	return best
}

func penaltyAt(p osga.Penalty, x []float64) (sum float64) {
	switch p := p.(type) {
	case osga.L1:
		for j, v := range x {
			sum += p.Weights[j] * math.Abs(v)
		}
	case osga.GroupNorm:
		for k, group := range p.Groups {
			sum += p.Weights[k] * norm(tabulate(len(group), func(i int) float64 { return x[group[i]] }))
		}
	case osga.Proximal:
		sum = p.Value(x)
	}
	return sum
}

// l1ByHand is an L1 within a box, as a user would write it.
func l1ByHand(weights []float64, box osga.Box) osga.Proximal {
	return osga.Proximal{
		Value: func(x []float64) (sum float64) {
			for j, v := range x {
				sum += weights[j] * math.Abs(v)
			}
			return sum
		},
		Step: func(x []float64, t float64) {
			for j, v := range x {
				x[j] = clampTo(box, j, softThreshold(v, t*weights[j]))
			}
		},
	}
}

// A penalised problem has a known minimiser, whose zeros hold with room to spare.
type penalised struct {
	loss    oracle
	penalty osga.Penalty
	box     osga.Box
	best    []float64
	// kinked is true if kinks of the loss may hold a variable next to its zero, within the tolerance.
	kinked bool
}

// A penaltyRecipe describes a random penalised problem.
type penaltyRecipe struct {
	kind          string // one of penaltyKinds
	n             int
	boxed, kinked bool
	decades       float64 // of the units of each three variables, either way
}

var penaltyKinds = []string{"L1", "GroupNorm", "Proximal"}

// draw plants the minimiser: the loss has a subgradient there that cancels one of the penalty.
// The variables go in threes, and the first three bear no penalty.
func (c penaltyRecipe) draw(r *rand.Rand) penalised {
	p := penalised{best: normal(r, c.n, 1), kinked: c.kinked}
	slope, units, weights := make([]float64, c.n), filled(c.n, 1), make([]float64, c.n)
	var groups osga.GroupNorm
	for lo := 3; lo+3 <= c.n; lo += 3 {
		unit, w, x := math.Pow(10, c.decades*(2*r.Float64()-1)), 0.5+r.Float64(), p.best[lo:lo+3]
		groups.Groups, groups.Weights = append(groups.Groups, []int{lo + 2, lo, lo + 1}), append(groups.Weights, w/unit)
		if lo%9 != 0 {
			clear(x)
		}
		for j := lo; j < lo+3; j++ {
			units[j], weights[j] = unit, w/unit
			switch {
			case p.best[j] == 0:
				slope[j] = w * (r.Float64() - 0.5) * 0.9
			case c.kind == "GroupNorm":
				slope[j] = -w * p.best[j] / norm(x)
			default:
				slope[j] = -w * sign(p.best[j])
			}
		}
	}
	for j, unit := range units {
		if p.best[j] *= unit; c.boxed {
			lower, upper := p.best[j]-unit*(0.1+r.Float64()), p.best[j]+unit*(0.1+r.Float64())
			if j%4 == 0 {
				lower, slope[j] = p.best[j], slope[j]+0.5+r.Float64()
			}
			p.box.Lower, p.box.Upper = append(p.box.Lower, lower), append(p.box.Upper, upper)
		}
	}
	fit := drawSparseFit(r, c.n/2+4, c.n)
	if clear(fit.y); c.kinked {
		fit.a, fit.absolute = fit.a[:1+c.n/9], true
	}
	d := make([]float64, c.n)
	p.loss = func(x, g []float64) float64 {
		for j := range d {
			d[j] = (x[j] - p.best[j]) / units[j]
		}
		f := fit.loss(d, g) + dot(slope, d) + 0.01*dot(d, d)
		for j := range g {
			g[j] = (g[j] + slope[j] + 0.02*d[j]) / units[j]
		}
		return f
	}
	p.penalty = map[string]osga.Penalty{"L1": osga.L1{Weights: weights}, "GroupNorm": groups, "Proximal": l1ByHand(weights, p.box)}[c.kind]
	return p
}

func (p penalised) objective(x []float64) float64 { return p.loss(x, nil) + penaltyAt(p.penalty, x) }

func (p penalised) options(opt osga.Options) osga.Options {
	if opt.Penalty = p.penalty; p.box.Lower != nil || p.box.Upper != nil {
		opt.Domain = p.box
	}
	return opt
}

func (p penalised) start(t testing.TB, x []float64, opt osga.Options) *osga.Solver {
	t.Helper()
	s, err := osga.New(x, p.options(opt))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// answer answers up to the given number of requests, and checks that each is in the box.
func (p penalised) answer(t testing.TB, s *osga.Solver, requests int) osga.Result {
	t.Helper()
	return answerWithin(t, s, osga.Polyhedron{Lower: p.box.Lower, Upper: p.box.Upper}, p.loss, requests)
}

// finish ends the run. It checks the gap on the way, and then the result and its zeros.
func (p penalised) finish(t testing.TB, s *osga.Solver) osga.Result {
	t.Helper()
	res, least := s.Result(), p.objective(p.best)
	for res.Status == osga.Running {
		res = p.answer(t, s, 2+res.Evaluations/4)
		if gap := s.Gap(distance(res.X, p.best)); !(gap >= res.F-least-1e-11*(1+math.Abs(least))) {
			t.Fatalf("the error is %g after %d evaluations, and the gap %g", res.F-least, res.Evaluations, gap)
		}
	}
	p.wantSolved(t, res)
	return res
}

func (p penalised) wantSolved(t testing.TB, res osga.Result) {
	t.Helper()
	wantStatus(t, res, osga.Converged)
	if least := p.objective(p.best); !near(res.F, p.objective(res.X), 1e-12) || res.F > least+2e-6*max(math.Abs(least), 1) {
		t.Errorf("%s; the objective is %v there, and at least %v", summary(res), p.objective(res.X), least)
	}
	strays := tabulate(len(p.best), func(j int) float64 { return res.X[j] * (1 - math.Abs(sign(p.best[j]))) })
	if norm1(strays) > 0 && !(p.kinked && penaltyAt(p.penalty, strays) < 1e-4*max(math.Abs(res.F), 1)) {
		t.Errorf("%s, with these in place of zeros: %v", summary(res), strays)
	}
}
