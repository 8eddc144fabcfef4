// Package problems is a set of convex test problems with known optima, and the
// means to score the solver on them.
//
// The classical problems come with their published optima. The others are drawn
// from a seed, and their optima are planted through the optimality conditions
// or found by the methods of package exact.
package problems

import (
	"hash/fnv"
	"math/rand/v2"
	"strings"

	"github.com/osga/osga/osga"
)

// An Oracle returns the value at x and sets g to a subgradient there. It may
// keep scratch space, so one Problem serves one goroutine.
type Oracle = func(x, g []float64) float64

// A Problem is a function to minimise over a domain.
type Problem struct {
	Oracle Oracle
	Domain osga.Domain
	// Start is feasible. Solution is a minimiser and Optimum the least value.
	Start, Solution []float64
	Optimum         float64

	// projected makes the solver see Domain through its projection alone.
	projected bool
}

// Value returns the value at x.
func (p Problem) Value(x []float64) float64 {
	return p.Oracle(x, make([]float64, len(x)))
}

// Kind is the class of a problem.
type Kind string

// Smooth and Nonsmooth problems have no domain. Constrained ones may be either.
const (
	Smooth      Kind = "smooth"
	Nonsmooth   Kind = "nonsmooth"
	Constrained Kind = "constrained"
)

// An Entry names a problem of the set. A number at the end of the name is the
// number of variables.
type Entry struct {
	Name  string
	Kind  Kind
	build builder
}

type builder func(r *rand.Rand) Problem

// Build makes the problem and finds its optimum. The seed chooses the data of
// all but the classical problems.
func (e Entry) Build(seed uint64) Problem {
	h := fnv.New64a()
	h.Write([]byte(e.Name))
	return e.build(rand.New(rand.NewPCG(seed, h.Sum64())))
}

// Select returns the entries whose kind is one of the words or whose name holds
// one of them. With no words it returns the whole set.
func Select(words ...string) []Entry {
	var chosen []Entry
	for _, e := range set() {
		wanted := len(words) == 0
		for _, w := range words {
			wanted = wanted || w == string(e.Kind) || strings.Contains(e.Name, w)
		}
		if wanted {
			chosen = append(chosen, e)
		}
	}
	return chosen
}

func fixed(p Problem) builder { return func(*rand.Rand) Problem { return p } }

func set() []Entry {
	return []Entry{
		{"worst-quadratic-200", Smooth, fixed(worstQuadratic(200))},
		{"spread-quadratic-600", Smooth, spreadQuadratic(600, 1e4, false)},
		{"rotated-quadratic-32", Smooth, spreadQuadratic(32, 1e6, true)},
		{"rotated-quadratic-256", Smooth, spreadQuadratic(256, 1e4, true)},
		{"membrane-900", Smooth, fixed(membrane(30))},
		{"quartic-64", Smooth, quartic(64)},
		{"least-squares-raw-14", Smooth, rawUnits(linearRegression(200, 14))},
		{"logistic-40", Smooth, logistic(300, 40, 2e-4)},
		{"logistic-raw-9", Smooth, rawUnits(logistic(250, 9, 1e-4))},
		{"softmax-120", Smooth, softmax(150, 24, 5, 1e-3)},
		{"log-sum-exp-60", Smooth, logSumExp(240, 60, 0.05)},
		{"huber-50", Smooth, huber(200, 50, 0.1)},
		{"poisson-20", Smooth, poisson(200, 20)},

		{"cb2", Nonsmooth, fixed(cb2())},
		{"cb3", Nonsmooth, fixed(chainedCB3(2, false))},
		{"dem", Nonsmooth, fixed(dem())},
		{"ql", Nonsmooth, fixed(ql())},
		{"lq", Nonsmooth, fixed(chainedLQ(2))},
		{"mifflin1", Nonsmooth, fixed(mifflin1())},
		{"rosen-suzuki", Nonsmooth, fixed(rosenSuzuki())},
		{"shor", Nonsmooth, fixed(shor())},
		{"maxquad", Nonsmooth, fixed(maxquad())},
		{"maxq-20", Nonsmooth, fixed(maxq(20))},
		{"mxhilb-50", Nonsmooth, fixed(mxhilb(50))},
		{"l1hilb-30", Nonsmooth, fixed(l1hilb(30))},
		{"goffin-40", Nonsmooth, fixed(goffin(40))},
		{"chained-lq-300", Nonsmooth, fixed(chainedLQ(300))},
		{"chained-cb3-I-200", Nonsmooth, fixed(chainedCB3(200, false))},
		{"chained-cb3-II-400", Nonsmooth, fixed(chainedCB3(400, true))},
		{"median-16", Nonsmooth, quantile(250, 16, 0.5)},
		{"quantile-raw-9", Nonsmooth, rawUnits(quantile(300, 9, 0.8))},
		{"max-affine-30", Nonsmooth, maxAffine(140, 30)},
		{"svm-25", Nonsmooth, svm(200, 25, 2e-3)},
		{"lasso-250", Nonsmooth, lasso(80, 250, 0.06)},
		{"total-variation-576", Nonsmooth, totalVariation(24, 0.07)},
		{"max-eigenvalue-18", Nonsmooth, maxEigenvalue(12, 18, 3)},
		{"location-dual-60", Nonsmooth, locationDual(20, 60)},

		{"nnls-100", Constrained, nnls(140, 100)},
		{"obstacle-1024", Constrained, obstacle(32)},
		{"cover-dual-80", Constrained, coverDual(80, 400)},
		{"box-l1-fit-25", Constrained, boxFit(120, 25)},
		{"game-35", Constrained, game(45, 35)},
		{"portfolio-150", Constrained, portfolio(150, 4)},
		{"l1-ball-250", Constrained, l1BallFit(80, 250)},
		{"ball-30", Constrained, ballFit(100, 30)},
		{"ball-max-affine-40", Constrained, ballMaxAffine(120, 40)},
		{"halfspace-40", Constrained, halfspaceLogistic(200, 40)},
		{"hyperplane-64", Constrained, hyperplaneQuadratic(64)},
		{"hyperplane-l1-30", Constrained, hyperplaneL1(100, 30)},
	}
}
