package osga

import (
	"cmp"
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/classic"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/method"
	"github.com/osga/osga/osga/internal/run"
	"github.com/osga/osga/osga/internal/terms"
)

// The caller's Preconditioner and Prox reach the internal packages by way of these holders,
// because converting one interface to another may allocate.
type (
	heldOperator struct{ Preconditioner }
	heldProx     struct{ Prox }
)

// translate checks the options for n variables. It returns them in the form that a run
// takes, and the length of its workspace. The holders may be nil if no run is to be made.
func (o Options) translate(n int, operator *heldOperator, prox *heldProx) (cfg run.Config, size int, err error) {
	given := o.rule()
	o.fillDefaults()
	cfg = run.Config{
		Domain:  geometry.Free(),
		Options: certify.Options{Mu: o.Mu, Radius: o.Radius, Q0: o.Q0, RelTol: o.RelTol, AbsTol: o.AbsTol, Noise: o.Noise, ConstraintTol: o.ConstraintTol},
		Counts:  terms.Counts{Parts: max(o.Parts, 1), Constraints: o.Constraints, Primal: o.Primal, Tolerance: o.ConstraintTol},
		Classic: o.Method == Classic, Rule: o.rule(), GivenRule: given, Memory: o.Memory, MemoryBytes: o.MemoryBytes, SingleEvaluation: o.SingleEvaluation,
		EtaTol: o.EtaTol, Target: o.Target, HasTarget: o.HasTarget, MaxEvaluations: o.MaxEvaluations, MaxIterations: o.MaxIterations,
		Threads: o.Threads, AllReduce: o.AllReduce,
	}
	if n < 1 {
		return cfg, 0, errors.New("osga: x is empty; there must be at least one variable")
	}
	if err = o.checkPointers(); err != nil {
		return cfg, 0, err
	}
	if o.Domain != nil {
		cfg.Domain = o.Domain.describe()
	}
	if o.Penalty != nil {
		if cfg.Domain, err = cfg.Domain.WithPenalty(o.Penalty.penalty()); err != nil {
			return cfg, 0, err
		}
	}
	switch b := o.Preconditioner.(type) {
	case nil:
	case Diagonal:
		cfg.Metric.Diag = b
	case *Diagonal:
		cfg.Metric.Diag = *b
	default:
		cfg.Metric.Operator = operator
	}
	if o.Prox != nil {
		cfg.Custom = prox
	}
	cfg.GivenMetric = o.Preconditioner != nil
	if err = check.First(o.checkScalars(), o.checkCounts(n), o.checkGeometry(&cfg.Domain, cfg.Metric), cfg.Domain.CheckSize(n, o.AllReduce != nil)); err != nil {
		return cfg, 0, err
	}
	size, err = run.WorkLen(n, &cfg)
	return cfg, size, err
}

func (o *Options) rule() classic.StepRule {
	return classic.StepRule{Lambda: o.Lambda, AlphaMax: o.AlphaMax, Kappa: o.Kappa, KappaPrime: o.KappaPrime}
}

// fillDefaults replaces zeros with their defaults. Q0 and Memory wait for the problem.
func (o *Options) fillDefaults() {
	if o.Prox != nil && o.Method == Default {
		o.Method = Classic
	}
	rule := method.DefaultRule()
	if o.Method == Classic {
		rule = classic.PaperRule()
	}
	o.Lambda = cmp.Or(o.Lambda, rule.Lambda)
	o.AlphaMax = cmp.Or(o.AlphaMax, rule.AlphaMax)
	if o.Method == Default && o.KappaPrime < math.Inf(1) {
		rule.Kappa = max(rule.Kappa, o.KappaPrime)
	}
	o.Kappa = cmp.Or(o.Kappa, rule.Kappa)
	o.KappaPrime = cmp.Or(o.KappaPrime, min(rule.KappaPrime, o.Kappa))
	o.RelTol = cmp.Or(o.RelTol, 1e-6)
	o.ConstraintTol = cmp.Or(o.ConstraintTol, 1e-6)
	o.MaxEvaluations = cmp.Or(o.MaxEvaluations, 100000)
	o.HasTarget = o.HasTarget || o.Target != 0
}
