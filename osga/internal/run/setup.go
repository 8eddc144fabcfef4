package run

import (
	"errors"
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/classic"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/method"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
	"github.com/osga/osga/osga/internal/terms"
)

// Config is the caller's options, checked and with their defaults filled in.
type Config struct {
	Domain geometry.Domain
	Metric geometry.Metric
	Custom geometry.Prox // the caller's prox function, which needs Classic
	certify.Options

	Classic             bool
	Rule                classic.StepRule
	Memory, MemoryBytes int
	Counts              terms.Counts
	SingleEvaluation    bool

	EtaTol, Target                float64
	HasTarget                     bool
	MaxEvaluations, MaxIterations int

	Threads   int
	AllReduce func(v []float64)

	// Checkpoints record the options as the caller gave them: GivenRule has zeros for the
	// defaults, and GivenMetric is true even for a nil diagonal.
	GivenRule   classic.StepRule
	GivenMetric bool
}

// maxWorkLen is the most float64s that a Go program can hold in one slice.
const maxWorkLen = min(math.MaxInt/8, 1<<44)

// WorkLen returns the length of the workspace for n variables.
func WorkLen(n int, cfg *Config) (int, error) {
	count := arena.Arena{N: n}
	if n <= maxWorkLen {
		var s state
		s.lay(&count, cfg)
	}
	if n > maxWorkLen || count.Used > maxWorkLen {
		return 0, fmt.Errorf("osga: the workspace for %d variables is too large to address; lower Options.Memory or use fewer variables", n)
	}
	return int(count.Used), nil
}

// lay divides the workspace, and returns the sweeper's part of it.
func (s *state) lay(a *arena.Arena, cfg *Config) []float64 {
	cfg.Domain.LayRows(a, s.Space)
	s.State.Lay(a)
	s.Options = cfg.Options
	s.Variation.Lay(a, cfg.AllReduce == nil)
	if cfg.Counts.Functions() > 1 {
		s.G = a.Vector()
	}
	if cfg.Classic {
		s.terms.Lay(a, cfg.Counts, 1)
		return s.classic.Lay(a, &s.State)
	}
	opt := method.Options{Rule: cfg.Rule, Memory: cfg.Memory, Bytes: cfg.MemoryBytes}
	problem := method.Problem{Traits: cfg.Domain.Traits, Counts: cfg.Counts, Operator: cfg.Metric.Operator != nil, Distributed: cfg.AllReduce != nil}
	plan := method.NewPlan(a.N, opt, problem)
	s.terms.Lay(a, cfg.Counts, plan.Groups)
	return s.memory.Lay(a, &s.State, opt, problem, plan)
}

// Init begins a run from x, in a workspace of at least WorkLen elements. If the caller has
// already found a fault in the arguments it passes that, and cfg needs only its AllReduce:
// every process must then learn of the fault.
func (r *Run) Init(x, g, work []float64, cfg Config, fault error) error {
	r.state = state{cfg: cfg}
	r.Space, r.X, r.G, r.Options = &r.space, x, g, cfg.Options
	r.Domain, r.Prox = cfg.Domain, geometry.Quadratic{Space: r.Space, Metric: cfg.Metric}
	r.Terms, r.PenaltyScale = &r.terms, &r.Unit
	r.Bound = certify.Bound{Run: &r.Record, Accuracy: &r.Accuracy, Prox: &r.Prox, Given: cfg.Metric, Custom: cfg.Custom}
	if fault == nil {
		fault = r.checkVectors()
	}
	r.Sweeper.Init(len(x), 0, cfg.AllReduce, nil)
	if r.err = r.agree(fault); r.err == nil {
		r.err = r.agreeOnOptions()
	}
	if r.err != nil {
		return r.err
	}

	a := arena.Arena{Free: work, N: len(x)}
	r.Sweeper.Init(len(x), cfg.Threads, cfg.AllReduce, r.lay(&a, &r.cfg))
	r.workLen, r.Widest = int(a.Used), 1
	r.terms.Attach(&r.Sweeper, g, len(x))
	r.Variation.Reset(&r.Sweeper)
	if r.err = r.place(); r.err != nil {
		return r.err
	}
	if cfg.Classic {
		r.method = &r.classic
		r.classic.Attach(&r.State, classic.Options{Rule: cfg.Rule, SingleEvaluation: cfg.SingleEvaluation, Custom: cfg.Custom})
	} else {
		r.method = &r.memory
		r.memory.Attach(&r.State)
	}
	return nil
}

// checkVectors checks the start and the vectors that the options hold.
func (r *Run) checkVectors() error {
	n := len(r.X)
	return check.First(check.Point("the start x", r.X, n), r.Domain.Check(n), r.cfg.Metric.CheckDiagonal(n))
}

// place projects the start into the domain, and makes it the first request.
func (r *Run) place() error {
	if err := r.Measure(len(r.X)); err != nil {
		return r.refuseDomain(err)
	}
	r.Copy(r.Scratch, r.X)
	r.Project(r.Scratch, nil)
	if !num.Finite(r.Dot(r.Scratch, r.Scratch)) {
		return errors.New("osga: Options.Domain projects the start to a point that is not finite")
	}
	for _, v := range [...][]float64{r.X, r.Best, r.Start} {
		r.Copy(v, r.Scratch)
	}
	inf := math.Inf(1)
	r.Record = certify.Record{Options: r.Options, Start: r.Start, Best: r.Best, X: r.X, F0: inf, F: inf, Unit: 1, Earlier: r.Earlier,
		Scale: r.Scale, Widest: r.Widest, Shape: r.Shape}
	r.Terms.Reset()
	r.progress, r.Backoff = progress{}, search.Backoff{}
	r.verification = verification{passed: r.verification.passed}
	r.Op, r.Exhausted, r.Infeasible, r.Eta, r.Iterations = search.Done, false, false, inf, 0
	r.Test.Reset(&r.Record, &r.Accuracy, r.Space, r.cfg.Classic)
	return nil
}

// refuseDomain ends the run without a result, as there is no set to go on in.
func (r *Run) refuseDomain(err error) error {
	if r.RowCount() > 0 {
		r.F, r.Eta, r.Unit, r.Answered = math.Inf(1), math.Inf(1), 1, false
		r.Evaluations, r.Iterations = 0, 0
		r.progress, r.Test.Shown = progress{}, certify.Certificate{Gap: math.Inf(1)}
		r.status, r.err, r.final = Invalid, err, true
		if errors.Is(err, geometry.ErrEmpty) {
			r.status = Infeasible
		}
	}
	return err
}

// WarmStart begins a new run from X, with what this one has learnt.
func (r *Run) WarmStart() error {
	if r.method == nil {
		return errNotInitialised
	}
	if err := r.agree(r.checkVectors()); err != nil {
		return err
	}
	switch {
	case r.phase == starting:
	case !r.bounded() || r.Faulty:
		r.Earlier = certify.History{}
	default:
		r.Earlier = r.Test.History()
	}
	if r.Earlier.Travel == 0 || r.Unit != 1 { // what was recorded is in the old unit
		r.Variation.Reset(&r.Sweeper)
	}
	if r.Earlier.Travel == 0 && !r.cfg.Classic {
		r.memory.Forget()
	}
	return r.place()
}
