package osga

import (
	"errors"
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/sweep"
)

// maxWorkLen is the most float64s that a Go program can hold in one slice.
const maxWorkLen = min(math.MaxInt/8, 1<<44)

// WorkLen returns the length of the workspace that Init needs for n variables. It
// returns -1 if n or the options are invalid, or the workspace would be too large
// to address; Init and New then say why.
func WorkLen(n int, opt Options) int {
	var s Solver
	size, err := s.configure(n, opt)
	if err != nil {
		return -1
	}
	return size
}

// New returns a solver that starts from x, with a subgradient buffer and a
// workspace of its own. The solver writes each request to x.
func New(x []float64, opt Options) (*Solver, error) {
	s := new(Solver)
	if err := s.Init(x, make([]float64, len(x)), make([]float64, max(WorkLen(len(x), opt), 0)), opt); err != nil {
		return nil, err
	}
	return s, nil
}

// Init begins a run from x, on a zero or a used Solver, and allocates nothing.
// The solver writes each request to x and reads each subgradient from g. The
// workspace, of at least WorkLen elements, may hold anything. All three belong to
// the run until it ends, and must not overlap.
//
// After an error x is unchanged, Step returns Done and Result holds the error.
func (s *Solver) Init(x, g, work []float64, opt Options) error {
	size, err := s.configure(len(x), opt)
	s.x, s.g = x, g
	switch {
	case err != nil:
	case len(g) != len(x):
		err = lengthError("g", len(g), len(x))
	case len(work) < size:
		err = fmt.Errorf("osga: work has length %d, but WorkLen asks for %d", len(work), size)
	default:
		err = firstError(checkBuffers(x, g, work[:size], &s.region, s.prox.metric), checkVectors(x, &s.region, s.prox.metric))
	}
	s.Sweeper.Init(len(x), 0, opt.AllReduce, nil)
	if err = s.agree(err); err == nil {
		err = s.agreeOnOptions()
	}
	if err == nil {
		s.Sweeper.Init(len(x), opt.Threads, opt.AllReduce, s.lay(&arena{free: work, n: len(x)}))
		err = s.place()
	}
	if err != nil {
		s.err = err
		return err
	}
	s.method = &s.classic
	s.classic.Solver, s.memory.Solver = s, s
	if s.opt.Method == Default {
		s.method = &s.memory
		s.memory.init()
	}
	return nil
}

// configure takes the options, and returns the length of the workspace.
func (s *Solver) configure(n int, opt Options) (size int, err error) {
	s.session = session{opt: opt.resolved()}
	if n < 1 {
		return 0, errors.New("osga: x is empty; there must be at least one variable")
	}
	if s.region, s.prox.metric, err = s.opt.geometry(); err != nil {
		return 0, err
	}
	if err = firstError(s.opt.checkScalars(), s.opt.checkGeometry(&s.region, s.prox.metric)); err != nil {
		return 0, err
	}
	count := arena{n: n}
	if n <= maxWorkLen {
		s.lay(&count)
	}
	if n > maxWorkLen || count.used > maxWorkLen {
		return 0, fmt.Errorf("osga: the workspace for %d variables is too large to address; lower Options.Memory or use fewer variables", n)
	}
	return int(count.used), nil
}

// An arena hands out pieces of the workspace. With none, it only counts them.
type arena struct {
	free []float64
	n    int
	used int64
}

func (a *arena) take(count, length int) []float64 {
	a.used += int64(count) * int64(length)
	if a.free == nil {
		return nil
	}
	size := count * length
	piece := a.free[:size:size]
	a.free = a.free[size:]
	return piece
}

func (a *arena) vector() []float64 { return a.take(1, a.n) }

// small returns a piece that starts as zeros.
func (a *arena) small(length int) []float64 {
	piece := a.take(1, length)
	clear(piece)
	return piece
}

func (a *arena) rows(count int) sweep.Rows {
	// Long rows get a little padding, so that they fall in different cache sets.
	stride := a.n
	if stride >= 256 {
		stride = stride&^15 + 24
	}
	return sweep.Rows{Data: a.take(count, stride), N: a.n, Stride: stride}
}

// lay divides the workspace, and returns the sweeper's part of it.
func (s *Solver) lay(a *arena) []float64 {
	s.best, s.start, s.parked, s.scratch = a.vector(), a.vector(), a.vector(), a.vector()
	if s.opt.Method == Classic {
		s.prox.center = s.start
		return s.classic.lay(a)
	}
	return s.memory.lay(a, s)
}

// agree returns an error on every process if one of them has an error.
func (s *Solver) agree(err error) error {
	mine := 0.0
	if err != nil {
		mine = 1
	}
	if s.Total(mine)[0] > mine && err == nil {
		return errors.New("osga: another process of this run refused its input; its error says why")
	}
	return err
}

// agreeOnOptions checks that every process has the same options.
func (s *Solver) agreeOnOptions() error {
	if !s.Distributed() {
		return nil
	}
	o, digest := &s.opt, uint64(0)
	fixed := s.identity()
	for _, list := range [...][]float64{fixed[1:], {o.RelTol, o.AbsTol, o.EtaTol, o.Target, flag(o.HasTarget), float64(o.MaxEvaluations), float64(o.MaxIterations)}} {
		for _, v := range list {
			digest = (digest ^ digest>>29 ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
		}
	}
	mine := float64(digest >> 34) // small enough to sum exactly
	sums := s.Total(mine, 1)
	if s.Total(flag(sums[0] != mine*sums[1]))[0] > 0 {
		return errors.New("osga: the processes of this run have different Options; only Threads and the vectors may differ")
	}
	return nil
}

// identity lists the size and the options that shape a run's state.
func (s *Solver) identity() [15]float64 {
	o := &s.opt
	preconditioner := flag(o.Preconditioner != nil) + flag(s.prox.operator != nil)
	return [...]float64{float64(len(s.x)), float64(s.shape), s.size, float64(o.Method), float64(o.Memory), o.Mu, o.Radius, o.Noise,
		preconditioner + 3*flag(o.Prox != nil), o.Q0, o.Lambda, o.AlphaMax, o.Kappa, o.KappaPrime, flag(o.SingleEvaluation)}
}

func flag(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// place projects the start into the domain, and makes it the first request.
func (s *Solver) place() error {
	if err := s.survey(); err != nil {
		return err
	}
	s.Copy(s.scratch, s.x)
	s.project(s.scratch, nil)
	if !finite(s.Dot(s.scratch, s.scratch)) {
		return errors.New("osga: Options.Domain projects the start to a point that is not finite")
	}
	for _, v := range [...][]float64{s.x, s.best, s.start} {
		s.Copy(v, s.scratch)
	}
	inf := math.Inf(1)
	s.progress = progress{f0: inf, f: inf, eta: inf, unit: 1}
	s.trust, s.err, s.prox.space = trust{}, nil, &s.space
	s.stopping = stopping{tested: certificate{gap: inf}, earlier: s.earlier}
	return nil
}

// WarmStart begins a new run, on a function that has changed a little, from what
// x holds: at Done the best point, which the caller may adjust first. If the run
// has not ended, call Stop to put that point there. The contents of the Domain's
// slices may have changed too.
//
// The new run keeps the options and what the old one learnt of the problem's scale
// and curvature, and it aims at the same absolute accuracy. Its counts and limits
// start afresh. WarmStart allocates nothing. After an error, mend x or the domain
// and call it again.
func (s *Solver) WarmStart() error {
	if s.method == nil {
		return errNotInitialised
	}
	if err := s.agree(checkVectors(s.x, &s.region, s.prox.metric)); err != nil {
		return err
	}
	if s.phase != starting {
		s.earlier = s.inheritance()
	}
	return s.place()
}
