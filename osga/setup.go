package osga

import (
	"errors"
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/sweep"
)

// maxWorkLen is the most float64s that a Go program can hold in one slice.
const maxWorkLen = min(math.MaxInt/8, 1<<44)

func (s *engine) init(x, g, work []float64, opt Options) error {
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
	if s.opt.Method == Classic {
		s.method, s.classic.engine = &s.classic, s
	} else {
		s.method = &s.memory
		s.memory.attach(s)
	}
	return nil
}

// configure takes the options, and returns the length of the workspace.
func (s *engine) configure(n int, opt Options) (size int, err error) {
	s.run = run{opt: opt.resolved()}
	if n < 1 {
		return 0, errors.New("osga: x is empty; there must be at least one variable")
	}
	if s.region, s.prox.metric, err = s.opt.geometry(); err != nil {
		return 0, err
	}
	if err = firstError(s.opt.checkScalars(), s.opt.checkGeometry(&s.region, s.prox.metric)); err != nil {
		return 0, err
	}
	s.given = s.identify(&opt)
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
	free    []float64
	n       int
	used    int64
	vectors int // how many single vectors it has handed out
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

func (a *arena) vector() []float64 {
	a.vectors++
	return a.take(1, a.n)
}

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
func (s *engine) lay(a *arena) []float64 {
	s.best, s.start, s.parked, s.scratch = a.vector(), a.vector(), a.vector(), a.vector()
	if s.opt.Method == Classic {
		s.prox.center = s.start
		s.classic.h, s.classic.hBar = a.vector(), a.vector()
		return s.classic.sums[:]
	}
	return s.memory.lay(a, s)
}

var errOtherProcess = errors.New("osga: another process of this run refused its input; its error says why")

// agree returns an error on every process if one of them has an error.
func (s *engine) agree(err error) error {
	mine := 0.0
	if err != nil {
		mine = 1
	}
	if s.Total(mine)[0] > mine && err == nil {
		return errOtherProcess
	}
	return err
}

// same reports whether every process has the same numbers.
func (s *engine) same(numbers ...float64) bool {
	if !s.Distributed() {
		return true
	}
	digest := uint64(0)
	for _, v := range numbers {
		digest = (digest ^ digest>>29 ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
	}
	mine := float64(digest >> 34) // small enough to sum exactly
	sums := s.Total(mine, 1)
	return s.Total(flag(sums[0] != mine*sums[1]))[0] == 0
}

func (s *engine) agreeOnOptions() error {
	o := &s.opt
	if !s.same(s.given[:]...) || !s.same(flag(o.SingleEvaluation), o.RelTol, o.AbsTol, o.EtaTol, o.Target, flag(o.HasTarget),
		float64(o.MaxEvaluations), float64(o.MaxIterations)) {
		return errors.New("osga: the processes of this run have different Options; only Threads and the vectors may differ")
	}
	return nil
}

func flag(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// place projects the start into the domain, and makes it the first request.
func (s *engine) place() error {
	s.variables = s.Total(float64(len(s.x)))[0]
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
	s.failure, s.trust, s.err, s.prox.space = failure{}, trust{}, nil, &s.space
	s.stopping = stopping{tested: certificate{gap: inf}, yardstick: yardstick{earlier: s.earlier}}
	return nil
}

func (s *engine) warmStart() error {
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
