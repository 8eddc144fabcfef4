package job

import (
	"cmp"
	"errors"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/differences"
)

// smooth is the state of a run on finite differences.
//
// The solver takes the differences for exact, so its verdicts are only claims. When it
// ends, or stops gaining, an audit tests the steps at the best point. If their error is
// small enough the claim stands; if better steps or more time would help, the solver
// starts again from there without its old cuts; and otherwise the run has stalled.
type smooth struct {
	*differences.Estimator
	problem                       differences.Problem
	maxEvaluations, maxIterations int
	patience                      float64 // how many idle gradients prompt an audit

	runs                  float64 // for the requests that are complete
	gradients, iterations float64 // before the latest restart
	restarts, restartedAt float64 // their number, and the best value at the latest
	idle, mark            float64 // gradients since the best value fell clearly, to mark
	audited               float64 // the solver's count of evaluations at the latest audit
	violated              float64 // the best point's violation at the latest restart
	// slack is taken off every constraint while a claim of Infeasible is retried, so that
	// the proof must hold by more than the error of the differences.
	slack float64
	// last is the latest point at which only the values were wanted, and then those.
	last []float64

	at []float64 // the point that the pending jobs are near
}

// newSmooth takes from the options what the run must see to itself.
func newSmooth(n int, opt *osga.Options) (*smooth, error) {
	switch {
	case opt.Parts > 1 || opt.Primal != 0:
		return nil, errors.New("osga: Options.Parts and Options.Primal need subgradients; for finite differences, give the sum as one smooth function")
	case opt.AllReduce != nil:
		return nil, errors.New("osga: finite differences do not work with Options.AllReduce")
	case opt.MaxEvaluations < 0 || opt.MaxIterations < 0:
		return nil, errors.New("osga: Options.MaxEvaluations and Options.MaxIterations must not be negative")
	}
	p := differences.Problem{
		N: n, Functions: 1 + opt.Constraints, Noise: opt.Noise, Radius: opt.Radius,
		RelTol: cmp.Or(opt.RelTol, 1e-6), AbsTol: opt.AbsTol, ConstraintTol: cmp.Or(opt.ConstraintTol, 1e-6),
	}
	switch d := direct(opt.Domain).(type) {
	case nil:
		p.BoundsOnly = opt.Constraints == 0 && opt.Penalty == nil
	case osga.Box:
		p.Lower, p.Upper, p.BoundsOnly = d.Lower, d.Upper, opt.Constraints == 0 && opt.Penalty == nil
	case osga.Polyhedron:
		p.Lower, p.Upper = d.Lower, d.Upper
	case osga.Simplex:
		p.Lower, p.Upper = make([]float64, n), slices.Repeat([]float64{cmp.Or(d.Sum, 1)}, n)
	}
	p.Diagonal, _ = direct(opt.Preconditioner).(osga.Diagonal)
	s := &smooth{problem: p, maxEvaluations: cmp.Or(opt.MaxEvaluations, 100000), maxIterations: cmp.Or(opt.MaxIterations, math.MaxInt)}
	// The classic method goes on narrowing its gap long after the value has settled.
	if s.patience = float64(20 + 3*n); opt.Method == osga.Classic || opt.Prox != nil {
		s.patience = math.Inf(1)
	}
	// The other half of the tolerance is for the error of the differences.
	opt.RelTol, opt.AbsTol = min(p.RelTol, p.RelTol/2), min(p.AbsTol, p.AbsTol/2) // an error quotes a negative one as given
	opt.MaxEvaluations, opt.MaxIterations = math.MaxInt32, 0
	return s, nil
}

// direct returns what v points to, if it is a pointer.
func direct(v any) any {
	if p := reflect.ValueOf(v); p.Kind() == reflect.Pointer && !p.IsNil() {
		return p.Elem().Interface()
	}
	return v
}

func (s *smooth) begin(x []float64) {
	*s = smooth{
		Estimator: differences.New(s.problem, x), problem: s.problem, maxEvaluations: s.maxEvaluations, maxIterations: s.maxIterations, patience: s.patience,
		restartedAt: math.Inf(1), violated: math.Inf(1), mark: math.Inf(1), audited: -1, last: slices.Repeat([]float64{math.NaN()}, len(x)+s.problem.Functions),
	}
}

// counters lists the scalars, in an order that is part of the state file's format.
func (s *smooth) counters() []*float64 {
	return []*float64{&s.runs, &s.gradients, &s.iterations, &s.restarts, &s.restartedAt, &s.idle, &s.mark, &s.audited, &s.violated, &s.slack}
}

func (s *smooth) save() (state []float64) {
	for _, v := range s.counters() {
		state = append(state, *v)
	}
	return slices.Concat(state, s.last, s.Save())
}

func (s *smooth) load(state []float64) error {
	if len(state) != len(s.save()) {
		return errors.New("it is damaged: the state of its differences does not fit the problem")
	}
	for _, v := range s.counters() {
		*v, state = state[0], state[1:]
	}
	return s.Load(state[copy(s.last, state):])
}

// difference takes one step of the run if it has the values for it: it answers a request
// or makes an audit. Otherwise it lists the jobs that are missing.
func (r *Run) difference() (e *Evaluation, more bool, err error) {
	s, req, res := r.smooth, r.Solver.Step(), r.Solver.Result()
	listed := map[Key]bool{}
	look := func(key Key) []float64 {
		if r.answers[key] == nil && !listed[key] && int(s.runs)+len(r.answers)+len(r.pending) < s.maxEvaluations {
			listed[key], r.pending = true, append(r.pending, Job{Key: key, Op: osga.NeedF, Reply: r.Shape})
		}
		return r.unmarked(r.answers[key])
	}
	switch {
	case s.claims(res) && s.audited != float64(res.Evaluations):
		s.at, _ = s.Best()
		r.match(s.at, 0)
		more, err = r.audit(res, look)
		return nil, more, err
	case s.claims(res) || req.Op == osga.Done || int(s.iterations)+res.Iterations >= s.maxIterations:
		return nil, false, nil
	}
	s.at = slices.Clone(req.X)
	r.match(s.at, 1)
	values := slices.Clone(s.last[s.N:])
	if req.Op == osga.NeedF || !slices.Equal(s.at, s.last[:s.N]) || !sound(values) {
		values = look(Key{})
	}
	if values == nil {
		return nil, false, nil
	}
	if req.Op == osga.NeedFG && !sound(values[:1]) && !slices.ContainsFunc(values[1:], func(c float64) bool { return c > 0 }) {
		for i := range req.G { // the point is of no use, so its gradient is not worth any runs
			req.G[i] = math.NaN()
		}
	} else if req.Op == osga.NeedFG && !s.Gradient(req.G, s.at, values, look) {
		return nil, false, nil
	}
	s.runs += float64(len(r.answers))
	clear(r.answers)
	if s.last = slices.Concat(s.at, values); req.Op == osga.NeedFG {
		s.idle++
	}
	eased := slices.Clone(values)
	for k := 1; k < len(eased); k++ {
		eased[k] -= s.slack
	}
	if e, err = r.supply(req.Op, eased); err != nil {
		return nil, false, err
	}
	if res = r.Solver.Result(); slices.Equal(res.X, s.at) && HasPoint(res) {
		before := s.Violation()
		s.Improve(s.at, values, res.F)
		if math.Abs(res.F-s.mark) > max(2*s.Noise(), s.Tolerance()/100) || res.Violation > s.ConstraintTol && s.Violation() < 0.99*before {
			s.idle, s.mark = 0, res.F
		}
	}
	return e, true, nil
}

// marker matches six digits that are round, all nines, or those of a type's greatest number.
var marker = regexp.MustCompile(`^(\d\.\d0+|9\.9+0*|3\.40282|1\.79769)e`)

// unmarked returns the values with +Inf in place of an objective that marks an invalid
// point, as many simulators do: a round number from 1e10 up that dwarfs the best value.
// The solver knows such a point by its zero gradient, which differences would not give.
func (r *Run) unmarked(values []float64) []float64 {
	if values == nil || !(values[0] >= 1e10-1) {
		return values
	}
	_, usual := r.smooth.Best()
	if start := r.answers[Key{}]; start != nil && !sound(usual[:1]) {
		usual = start
	}
	if values[0] > 1e3*math.Abs(usual[0]) && marker.MatchString(strconv.FormatFloat(values[0], 'e', 5, 64)) {
		return slices.Concat([]float64{math.Inf(1)}, values[1:])
	}
	return values
}
