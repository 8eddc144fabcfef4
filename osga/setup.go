package osga

import (
	"errors"
	"fmt"
	"math"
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
