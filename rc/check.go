package rc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/job"
)

// ErrBadOracle is matched by the errors with which [CheckGradient] rejects an
// oracle's replies, as opposed to errors of the oracle itself.
var ErrBadOracle = errors.New("the oracle fails the check")

// A GradientCheck says how thorough [CheckGradient] was.
type GradientCheck struct {
	// Evaluations counts the calls of the oracle.
	Evaluations int
	// Directions counts the directions in which the subgradient passed. Pinned
	// counts those in which the slope was also confirmed to within 1%. A kink,
	// the boundary of the domain or noise leaves the others less certain.
	Directions, Pinned int
	// Noise is the error seen in the values. If it is far above their rounding
	// level, it is a guide to Options.Noise.
	Noise float64
}

// CheckGradient tests an oracle at x and at two points near it. It does not
// change x, calls the oracle only within opt.Domain, and is repeatable.
//
// It tests what the solver relies on: f(y) ≥ f(x) + <g, y-x> for points y on both
// sides of x. Unlike a comparison with finite differences, this accepts every
// valid subgradient at a kink. It also finds elements of g that are never set, an
// x that is written to, a value that depends on whether g is wanted, and concave
// curvature. The error for any of these matches [ErrBadOracle] and says where,
// counting variables from 1.
//
// Of the options it uses Domain, Noise, Radius (the scale of x, by default its
// largest element, or 1) and MaxEvaluations (here 300 by default, and at least
// 30). It tries random directions, which involve every variable, and then as
// many single variables as the budget allows.
func CheckGradient(ctx context.Context, oracle Oracle, x []float64, opt osga.Options) (GradientCheck, error) {
	c, err := newChecker(ctx, oracle, x, opt)
	if err != nil {
		return GradientCheck{}, err
	}
	err = c.run()
	return c.report, err
}

const (
	defaultCheckBudget = 300
	minCheckBudget     = 30
	randomDirections   = 4
)

// A checker holds the state of one CheckGradient. The first error sticks, and
// turns every later evaluation into NaN, which no test objects to.
type checker struct {
	ctx    context.Context
	oracle Oracle
	rand   *rand.Rand
	err    error
	report GradientCheck

	budget int // evaluations in all
	limit  int // evaluations by the end of the current point's share
	scale  float64
	start  []float64
	stated float64 // Options.Noise

	domain      osga.Options
	projector   osga.Solver
	spare, work []float64
	argument    []float64 // the copy of a point that the oracle sees
}

// A sample is a point with the oracle's reply there.
type sample struct {
	name  string
	x, g  []float64
	f     float64
	noise float64 // the error of the values near x
}

func newChecker(ctx context.Context, oracle Oracle, x []float64, opt osga.Options) (*checker, error) {
	switch {
	case oracle == nil:
		return nil, errNoOracle
	case opt.Parts > 1 || opt.Constraints > 0 || opt.Primal > 0:
		return nil, errors.New("osga: CheckGradient tests one function; check each part and constraint apart, without Options.Parts, Options.Constraints and Options.Primal")
	case opt.AllReduce != nil:
		return nil, errors.New("osga: CheckGradient does not work with Options.AllReduce")
	case opt.MaxEvaluations != 0 && opt.MaxEvaluations < minCheckBudget:
		return nil, fmt.Errorf("osga: Options.MaxEvaluations is %d, but a check needs at least %d", opt.MaxEvaluations, minCheckBudget)
	}
	n := len(x)
	c := &checker{
		ctx: ctx, oracle: oracle, rand: rand.New(rand.NewPCG(1, 2)),
		budget: cmp.Or(opt.MaxEvaluations, defaultCheckBudget), stated: opt.Noise,
		domain: osga.Options{Method: osga.Classic, Domain: opt.Domain, Radius: opt.Radius, Noise: opt.Noise},
		start:  slices.Clone(x), spare: make([]float64, n), argument: make([]float64, n),
	}
	c.work = make([]float64, max(osga.WorkLen(n, c.domain), 0))
	if err := c.project(c.start); err != nil {
		return nil, err
	}
	c.scale = cmp.Or(opt.Radius, largest(c.start), 1)
	return c, nil
}

// project moves x into the domain, as a solver does with its start.
func (c *checker) project(x []float64) error {
	if err := c.projector.Init(x, c.spare, c.work, c.domain); err != nil {
		return err
	}
	c.projector.Step()
	return nil
}

// moved returns the feasible point nearest to x + t·d.
func (c *checker) moved(x []float64, t float64, d []float64) []float64 {
	y := make([]float64, len(x))
	for i := range y {
		y[i] = x[i] + t*d[i]
	}
	if c.project(y) != nil { // the step overflowed
		copy(y, x)
	}
	return y
}

func (c *checker) reject(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf("osga: %w: %s", ErrBadOracle, fmt.Sprintf(format, args...))
	}
}

// evaluate calls the oracle, or returns NaN after an error or past the budget.
func (c *checker) evaluate(x, g []float64) float64 {
	if c.err == nil && c.ctx.Err() != nil {
		c.err = job.Ended(c.ctx)
	}
	if c.err != nil || c.report.Evaluations >= c.budget {
		return math.NaN()
	}
	copy(c.argument, x)
	f, err := c.oracle(c.ctx, c.argument, g)
	if err != nil {
		c.err = evaluationError(c.report.Evaluations+1, err)
		return math.NaN()
	}
	c.report.Evaluations++
	if !slices.Equal(c.argument, x) {
		c.reject("it changes x, which it may only read")
	}
	return f
}

// unset is a NaN that no computation produces. It marks the elements of g.
const unset = 0x7ff8_0000_05ca_05ca

// sample evaluates f and g at x, and reports whether both are finite.
func (c *checker) sample(name string, x []float64) (sample, bool) {
	p := sample{name: name, x: x, g: make([]float64, len(x))}
	for i := range p.g {
		p.g[i] = math.Float64frombits(unset)
	}
	if p.f = c.evaluate(x, p.g); !finite(p.f) {
		return p, false
	}
	i := slices.IndexFunc(p.g, notFinite)
	if i >= 0 && math.Float64bits(p.g[i]) == unset {
		c.reject("it does not set the subgradient of variable %d, or adds to it without clearing it first", i+1)
	}
	return p, i < 0 && c.err == nil
}

func (c *checker) run() error {
	first, ok := c.sample("the start", c.start)
	if !ok {
		if i := slices.IndexFunc(first.g, notFinite); finite(first.f) && i >= 0 {
			c.reject("at the start, the subgradient of variable %d is %v; start where it is finite", i+1, first.g[i])
		}
		c.reject("the value at the start is %v; start where it is finite", first.f)
		return c.err
	}
	// The start is often special (zero, a corner, a kink in every term), and
	// hides mistakes that show at any ordinary point. A small budget goes to one
	// such point, and not two.
	others := min(2, c.budget/minCheckBudget)
	c.limit = c.budget / (others + 1)
	c.examine(&first)
	for k := 1; k <= others; k++ {
		c.limit = c.budget * (k + 1) / (others + 1)
		if p, ok := c.neighbour(first); ok {
			c.examine(&p)
			c.compare(first, p)
			c.compare(p, first)
		}
	}
	return c.err
}

// neighbour samples a random point near p where the function is finite. Mixing
// two projections takes it off the faces of the domain that p lies on.
func (c *checker) neighbour(p sample) (sample, bool) {
	for t := c.scale; t > 1e-7*c.scale; t /= 30 {
		d := c.randomDirection()
		x, back := c.moved(p.x, t, d), c.moved(p.x, -t, d)
		for i := range back {
			back[i] -= x[i]
		}
		x = c.moved(x, 1.0/3, back)
		if q, ok := c.sample("the point "+brief(x), x); ok {
			return q, true
		}
	}
	return sample{}, false
}

// compare tests p's subgradient over the long step to q.
func (c *checker) compare(p, q sample) {
	p.noise = max(p.noise, q.noise)
	if s := c.measure(p, q.x, q.f); s.violated() {
		c.reject("the subgradient at %s promises a value of at least %.8g at %s, but it is %.8g: the function is not convex, or the subgradient is wrong",
			p.name, p.f+s.promised, q.name, q.f)
	}
}

// examine spends the current share of the budget on p.
func (c *checker) examine(p *sample) {
	c.estimateNoise(p)
	n := len(p.x)
	var directions [][]float64
	if size := largest(p.g); n > 1 && size > 0 {
		// At a kink, a g that is too long can pass for every single variable.
		d := slices.Clone(p.g)
		for i := range d {
			d[i] /= size
		}
		directions = append(directions, d)
	}
	for range min(n-1, randomDirections) {
		directions = append(directions, c.randomDirection())
	}
	for k, d := range directions {
		if k < 2 || c.report.Evaluations < c.limit {
			c.test(p, d)
		}
	}
	d := make([]float64, n)
	for k, i := range c.rand.Perm(n) {
		if c.err != nil || k > 0 && c.report.Evaluations >= c.limit {
			break
		}
		d[i] = 1
		c.test(p, d)
		d[i] = 0
	}
}

// randomDirection returns elements of either sign and of size 1/2 to 1.
func (c *checker) randomDirection() []float64 {
	d := make([]float64, len(c.start))
	for i := range d {
		u := c.rand.Float64() - 0.5
		d[i] = u + math.Copysign(0.5, u)
	}
	return d
}

func finite(v float64) bool    { return !notFinite(v) }
func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

func largest(v []float64) (size float64) {
	for _, e := range v {
		size = max(size, math.Abs(e))
	}
	return size
}

// brief shows a point in a message.
func brief(x []float64) string {
	const shown = 6
	if len(x) <= shown {
		return fmt.Sprintf("%.6g", x)
	}
	return strings.TrimSuffix(fmt.Sprintf("%.6g", x[:shown]), "]") + " ...]"
}
