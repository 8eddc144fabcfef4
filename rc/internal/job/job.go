// Package job splits a solver's requests into jobs that may be answered in any order:
// one for each part and constraint, or one for each point of a finite difference.
package job

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"slices"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/differences"
	"github.com/osga/osga/rc/internal/wire"
)

// A Mode says how replies become what the solver needs.
type Mode struct {
	// Maximize changes the sign of the objective, and of Options.Target.
	Maximize bool
	// NoGradient asks only for values, and takes differences.
	NoGradient bool
	// Together makes one job of all the parts and constraints, as NoGradient does too.
	Together bool
}

// A Key tells a job from the others of the same request. Index is the number of its
// part or constraint, or else that of its probe.
type Key = differences.Probe

// A Job is one thing to ask a program.
type Job struct {
	Key
	Op osga.Op
	// Part is the number of the part or constraint, from 1, or 0 if the job has them all.
	Part  int
	Reply wire.Shape
}

// A Run is a solver with the answers to its pending request so far.
type Run struct {
	Mode
	// Shape describes a reply with all the functions in it.
	Shape  wire.Shape
	Solver *osga.Solver

	opt     osga.Options // as the solver has them
	answers map[Key][]float64
	asked   float64 // a hash of the request that they answer
	pending []Job   // with nothing answered when they were listed
	open    int     // how many of those still are not
	x       []float64
	values  []float64
	smooth  *smooth // nil unless NoGradient
}

// ErrInfeasible is matched by the error for a domain with no point in it.
var ErrInfeasible = errors.New("the domain is empty")

type infeasible struct{ error }

func (i infeasible) Unwrap() []error { return []error{i.error, ErrInfeasible} }

// Words returns how many numbers a run keeps in memory.
func Words(n int, opt osga.Options, mode Mode) float64 {
	functions := float64(max(opt.Parts, 1)) + float64(opt.Constraints)
	words := float64(n)*(2+2*functions) + float64(opt.Primal)*functions + 32*functions
	if mode.NoGradient {
		words += 200 * float64(n) * functions
	}
	return words + float64(max(osga.WorkLen(n, opt), 0))
}

// New starts a run from x, which becomes the solver's own.
func New(x []float64, opt osga.Options, mode Mode) (*Run, error) {
	r := &Run{Mode: mode, Shape: wire.Shape{N: len(x), Parts: max(opt.Parts, 1), Constraints: opt.Constraints, Primal: opt.Primal}, x: x}
	r.Together = r.Together || r.NoGradient || r.Shape.Functions() == 1
	if r.Maximize {
		opt.Target = r.sign(opt.Target)
	}
	if r.NoGradient {
		var err error
		if r.smooth, err = newSmooth(len(x), &opt); err != nil {
			return nil, err
		}
	}
	r.opt = opt
	return r, r.start()
}

// NewSolver is osga.New, with an error that matches ErrInfeasible for an empty domain.
func NewSolver(x []float64, opt osga.Options) (*osga.Solver, error) {
	size, functions := osga.WorkLen(len(x), opt), max(opt.Parts, 1)+opt.Constraints
	if size < 0 { // Init says why
		size, functions = 0, 1
	}
	s := new(osga.Solver)
	err := s.Init(x, make([]float64, len(x)*functions), make([]float64, size), opt)
	if err != nil && s.Result().Status == osga.Infeasible {
		err = infeasible{err}
	}
	return s, err
}

func (r *Run) start() (err error) {
	if r.Solver, err = NewSolver(r.x, r.opt); err != nil {
		return err
	}
	r.answers, r.values = map[Key][]float64{}, make([]float64, r.Shape.Functions())
	if x := r.Solver.Step().X; r.smooth != nil {
		r.smooth.begin(x)
	}
	_, err = r.advance()
	return err
}

// sign turns an objective's value or slope from the user's sign to the solver's, or back.
func (r *Run) sign(v float64) float64 {
	if r.Maximize {
		return 0 - v // which is never -0
	}
	return v
}

// Pending lists the jobs that can be done now. There are none once the run has ended.
func (r *Run) Pending() []Job {
	return slices.DeleteFunc(slices.Clone(r.pending), func(j Job) bool { return r.answers[j.Key] != nil })
}

// Request returns a job's request. Its point is the solver's own, or else in the buffer.
func (r *Run) Request(j Job, buffer *[]float64) wire.Request {
	req := wire.Request{Op: j.Op, Part: j.Part, X: r.x, Reply: j.Reply}
	if r.smooth != nil {
		*buffer = slices.Grow((*buffer)[:0], len(r.x))[:len(r.x)]
		r.smooth.Point(*buffer, r.smooth.at, j.Key)
		req.X = *buffer
	}
	return req
}

// Number returns the number of the evaluation that the pending jobs belong to.
func (r *Run) Number() int {
	if r.smooth != nil {
		return int(r.smooth.runs) + 1
	}
	return r.Solver.Result().Evaluations + 1
}

// Name describes a job for a message.
func (r *Run) Name(j Job) string {
	name := fmt.Sprint("evaluation ", r.Number())
	switch {
	case r.NoGradient && j.Index > 0:
		return fmt.Sprintf("%s, a step in variable %d", name, j.Index)
	case r.NoGradient && j.Index < 0:
		return name + ", a step to measure the noise"
	case j.Part > 0:
		return name + ", " + FunctionName(j.Part-1, r.Shape.Parts)
	}
	return name
}

// FunctionName names function k, from 0, of a problem with the given number of parts.
func FunctionName(k, parts int) string {
	if k < parts {
		return fmt.Sprint("part ", k+1)
	}
	return fmt.Sprint("constraint ", k+1-parts)
}

// An Evaluation is a request that the solver has had answered.
type Evaluation struct {
	Op osga.Op
	F  float64 // the sum of the parts, in the user's sign
}

// Answer records the reply to a pending job, as wire.Decoder returns it. If that
// completes one of the solver's requests, it returns that.
func (r *Run) Answer(j Job, reply []float64) (*Evaluation, error) {
	kept := slices.Clone(reply)
	for k := range j.Reply.Parts {
		objective := kept[k : k+1]
		if j.Op == osga.NeedFG {
			objective = kept[j.Reply.Start(k):][:1+j.Reply.N]
		}
		for i, v := range objective {
			objective[i] = r.sign(v)
		}
		// Either infinity means "undefined" here, since programs that serve to minimise say inf.
		if r.Maximize && math.IsInf(objective[0], -1) {
			objective[0] = math.Inf(1)
		}
	}
	r.answers[j.Key] = kept
	if r.open--; r.open > 0 {
		return nil, nil
	}
	return r.advance()
}

// advance gives the solver all that is known, and lists the jobs for what is not.
func (r *Run) advance() (done *Evaluation, err error) {
	for {
		r.pending = nil
		var e *Evaluation
		more := false
		if r.smooth != nil {
			e, more, err = r.difference()
		} else {
			e, err = r.assemble()
			more = e != nil
		}
		if e != nil {
			done = e
		}
		if r.open = len(r.pending); !more || err != nil {
			return done, err
		}
	}
}

// match drops the answers unless they are to the request that the arguments describe.
// A restored solver asks for another point if its limits or its release have changed.
func (r *Run) match(x []float64, kind float64) {
	h := fnv.New32a()
	binary.Write(h, binary.LittleEndian, x)
	if asked := kind + 4*float64(h.Sum32()); asked != r.asked {
		if r.asked = asked; r.smooth != nil {
			r.smooth.runs += float64(len(r.answers))
		}
		clear(r.answers)
	}
}

// jobs lists all the jobs of a request, unless there are differences.
func (r *Run) jobs(op osga.Op) []Job {
	if r.Together {
		return []Job{{Op: op, Reply: r.Shape}}
	}
	jobs := make([]Job, r.Shape.Functions())
	for k := range jobs {
		jobs[k] = Job{Key{Index: k + 1}, op, k + 1, r.Shape.Of(k)}
	}
	return jobs
}

// assemble answers the solver's request if all its jobs are done.
func (r *Run) assemble() (*Evaluation, error) {
	req := r.Solver.Step()
	if req.Op == osga.Done {
		return nil, nil
	}
	jobs := r.jobs(req.Op)
	if !r.Together {
		r.match(req.X, float64(req.Op))
	}
	for _, j := range jobs {
		if reply := r.answers[j.Key]; reply == nil {
			r.pending = append(r.pending, j)
		} else if len(reply) != j.Reply.Count(j.Op) {
			return nil, errAnswers
		}
	}
	if len(r.pending) > 0 {
		return nil, nil
	}
	k, n := 0, r.Shape.N
	for _, j := range jobs {
		for i := range j.Reply.Functions() {
			if reply := r.answers[j.Key]; req.Op == osga.NeedF {
				r.values[k] = reply[i]
			} else {
				reply = reply[j.Reply.Start(i):j.Reply.Start(i+1)]
				r.values[k] = reply[0]
				copy(req.G[k*n:], reply[1:1+n])
				if primal := reply[1+n:]; len(primal) > 0 {
					copy(req.Primal[k*len(primal):], primal)
				}
			}
			k++
		}
	}
	return r.supply(req.Op, r.values)
}

func (r *Run) supply(op osga.Op, values []float64) (*Evaluation, error) {
	if err := r.Solver.SupplyAll(values); err != nil {
		return nil, err
	}
	if r.Solver.Step(); r.Solver.Result().Status != osga.BadStart {
		clear(r.answers)
	}
	sum := 0.0
	for _, v := range values[:r.Shape.Parts] {
		sum += v
	}
	return &Evaluation{op, r.sign(sum)}, nil
}

func sound(reply []float64) bool {
	return !slices.ContainsFunc(reply, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

// Retry takes a run that has ended as BadStart back to its first request, for when the
// cause is mended. It keeps the answers of the parts that were not to blame.
func (r *Run) Retry() error {
	all := r.answers
	if err := r.start(); err != nil {
		return err
	}
	for _, j := range r.pending {
		if reply := all[j.Key]; r.open > 1 && reply != nil && sound(reply) {
			r.answers[j.Key] = reply
			r.open--
		}
	}
	return nil
}
