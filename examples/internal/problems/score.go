package problems

import (
	"math"
	"slices"

	"github.com/osga/osga/osga"
)

// The error of a value f is (f - f*)/(f(start) - f*). The cost of a run counts 1
// for each NeedFG and 0.5 for each NeedF. A problem is solved by a run that
// reaches an error of Accuracy within a cost of Budget.
const (
	Accuracy = 1e-6
	Budget   = 2000
)

// A Score says how the solver did on a problem.
type Score struct {
	// Cost is that of reaching Accuracy, or 0 if it was never reached. Digits is
	// -log10 of the final error, up to 12. Both are of a run with RelTol 1e-12.
	Cost, Digits float64
	// Status and Stop are the end and cost of a run with the usual tolerance.
	// The status is Running if the budget ran out.
	Status osga.Status
	Stop   float64
	// Faults lists the promises that either run broke.
	Faults []string
}

// Score solves p twice with the given options, whose Domain and RelTol it sets.
func (p Problem) Score(opt osga.Options) (Score, error) {
	j := newJudge(p)
	opt.RelTol = 1e-12
	deep, err := j.run(opt)
	if err != nil {
		return Score{}, err
	}
	opt.RelTol = 0
	usual, err := j.run(opt)
	return Score{Cost: deep.Cost, Digits: deep.Digits, Status: usual.Status, Stop: usual.Stop, Faults: j.faults}, err
}

// A judge answers the solver's requests and holds its claims to the known solution.
type judge struct {
	Problem
	span     float64 // the fall from the start to the optimum
	rival    float64 // the value at Solution
	rounding float64 // differences in value that the oracle cannot be trusted with
	faults   []string
}

func newJudge(p Problem) *judge {
	span := p.Value(p.Start) - p.Optimum
	return &judge{Problem: p, span: span, rival: p.Value(p.Solution), rounding: 1e-10*span + 1e-15*math.Abs(p.Optimum)}
}

func (j *judge) demand(ok bool, fault string) {
	if !ok && !slices.Contains(j.faults, fault) {
		j.faults = append(j.faults, fault)
	}
}

// run scores a single solve, and adds its faults to the judge's.
func (j *judge) run(opt osga.Options) (score Score, err error) {
	opt.Domain = j.Domain
	if j.projected && j.Domain != nil {
		opt.Domain = osga.Projection{Project: func(x []float64) { project(j.Domain, x) }}
	}
	s, err := osga.New(slices.Clone(j.Start), opt)
	if err != nil {
		return score, err
	}
	spare := make([]float64, len(j.Start))
	for count := 1; ; count++ {
		req := s.Step()
		if req.Op == osga.Done || score.Stop >= Budget {
			break
		}
		j.demand(feasible(j.Domain, req.X), "infeasible request")
		if count%16 == 0 {
			j.checkGap(s)
		}
		g, cost := req.G, 1.0
		if req.Op == osga.NeedF {
			g, cost = spare, 0.5
		}
		f := j.Oracle(req.X, g)
		if score.Stop += cost; score.Cost == 0 && f-j.Optimum <= Accuracy*j.span {
			score.Cost = score.Stop
		}
		if err := s.Supply(f); err != nil {
			return score, err
		}
	}
	j.checkGap(s)
	j.demand(s.Result().F-s.Gap(math.Inf(1)) <= j.rival+j.rounding, "gap too small")
	result := s.Result()
	j.checkResult(result)
	score.Status, score.Digits = result.Status, -math.Log10(max((result.F-j.Optimum)/j.span, 1e-12))
	return score, nil
}

func (j *judge) checkGap(s *osga.Solver) {
	r := s.Result()
	reach := distance(r.X, j.Solution) * (1 + 1e-12)
	j.demand(r.F-s.Gap(reach) <= j.rival+j.rounding, "gap too small")
	j.demand(r.Status == osga.Running || r.Radius < reach || r.F-r.Gap <= j.rival+j.rounding, "gap too small")
}

func (j *judge) checkResult(r osga.Result) {
	j.demand(feasible(j.Domain, r.X), "infeasible result")
	j.demand(j.Value(r.X) == r.F, "F is not the value at X")
	// A run that cannot meet its tolerance may go far along a flat direction, where values round more.
	g, terms := make([]float64, len(r.X)), 0.0
	j.Oracle(r.X, g)
	for i, v := range r.X {
		terms += math.Abs(g[i] * v)
	}
	j.demand(r.F >= j.Optimum-j.rounding-1e-14*terms, "below the optimum")
	j.demand(r.Status != osga.Converged || r.F-j.Optimum <= 3*Accuracy*j.span+j.rounding, "false Converged")
	j.demand(r.Err == nil, "false "+r.Status.String())
}
