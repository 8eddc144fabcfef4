package main

// #include "host.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/osga/osga/osga"
)

// prepare converts the options and sizes the workspace. It is not collective.
func (s *solver) prepare(n C.int64_t, o *C.osga_options) (opt osga.Options, length int, err error) {
	if opt, err = s.options(n, o); err != nil {
		return opt, 0, err
	}
	if length = osga.WorkLen(int(n), opt); length >= 0 && length <= maxLen {
		return opt, length, nil
	}
	return opt, 0, cmp.Or(s.refusal(n, o), errTooLarge(n))
}

// refusal returns what New has against options that WorkLen refused, or nil if only
// the size is to blame. Rows and groups make sense with the true n alone. Without
// them one variable tells as much, and needs no memory.
func (s *solver) refusal(n C.int64_t, o *C.osga_options) error {
	if o.row_count == 0 && o.penalty.group_count == 0 {
		n = 1
	}
	opt, _ := s.options(n, o)
	if opt.AllReduce != nil {
		opt.AllReduce = func([]float64) {}
	}
	if n > math.MaxInt32 || osga.WorkLen(int(n), opt) >= 0 {
		return nil
	}
	return new(osga.Solver).Init(make([]float64, n), nil, nil, opt)
}

// started returns the error of Init or WarmStart, with a code of its own for an empty set.
func (s *solver) started(err error) error {
	s.forget()
	s.moves.restart()
	if err != nil && s.Result().Status == osga.Infeasible {
		return failure{C.OSGA_ERROR_INFEASIBLE, errors.New(s.words(err))}
	}
	return err
}

//export goWorkLen
func goWorkLen(n C.int64_t, o *C.osga_options) C.int64_t {
	var length int
	err := new(solver).guard(func(s *solver) (err error) {
		_, length, err = s.prepare(n, o)
		return err
	})
	if err != nil {
		return C.int64_t(report(err))
	}
	return C.int64_t(length)
}

//export goNew
func goNew(handle *C.uintptr_t, n C.int64_t, x, g, work *C.double, o *C.osga_options) C.int {
	return report(new(solver).guard(func(s *solver) error {
		opt, length, err := s.prepare(n, o)
		switch {
		case err != nil:
		case handle == nil:
			err = errNull("solver")
		case x == nil:
			err = errNull("x")
		case g == nil:
			err = errNull("g")
		case work == nil:
			err = errNull("work")
		}
		if err != nil {
			// The other ranks are waiting in Init, and fail if this one does.
			_ = s.Init(nil, nil, nil, osga.Options{AllReduce: opt.AllReduce})
			return err
		}
		s.shape, s.allReduce = shapeOf(int(n), opt, len(s.rows.converted)), opt.AllReduce
		start, slopes := vector(x, s.n), vector(g, s.n*s.values)
		err = s.started(s.Init(start, slopes, vector(work, length), opt))
		if err = cmp.Or(s.broken, err); err != nil {
			return err
		}
		if o.check_g != 0 {
			s.moves.watch(start, slopes)
		}
		*handle = register(s)
		return nil
	}))
}

//export goStep
func goStep(handle C.uintptr_t) C.int {
	return C.int(count(handle, func(s *solver) (int64, error) {
		if s.breaks(s.moves.beforeWriting()) {
			return 0, s.broken
		}
		s.request = s.Step()
		if s.request.Op == osga.Done {
			s.breaks(s.moves.ended(s.Result().Status))
		} else {
			s.breaks(s.moves.asked(s.request.Op))
		}
		return int64(s.request.Op), nil
	}))
}

//export goSupply
func goSupply(handle C.uintptr_t, f C.double) C.int {
	return use(handle, func(s *solver) error {
		switch {
		case s.values > 1:
			return fmt.Errorf("osga: the parts and constraints have %d values; call osga_supply_all", s.values)
		case s.primal > 0 && s.request.Op != osga.NeedF:
			return errors.New("osga: option primal is set; call osga_supply_all")
		}
		s.value[0] = float64(f)
		return s.answer(s.value[:])
	})
}

//export goSupplyAll
func goSupplyAll(handle C.uintptr_t, values, primal *C.double) C.int {
	return use(handle, func(s *solver) error {
		switch {
		case values == nil:
			return errNull("values")
		case s.primal > 0 && s.request.Op == osga.Done:
			return errors.New("osga: no request is pending; call osga_step before osga_supply_all")
		case len(s.request.Primal) > 0 && primal == nil:
			return errNull("primal")
		}
		copy(s.request.Primal, vector(primal, s.primal))
		return s.answer(vector(values, s.values))
	})
}

// answer passes on the caller's values.
func (s *solver) answer(values []float64) error {
	if s.breaks(s.moves.answered(values)) {
		return s.broken
	}
	err := s.SupplyAll(values)
	if err == nil {
		s.forget()
	}
	return err
}

// forget drops a request that has been answered or is out of date.
func (s *solver) forget() {
	s.request = osga.Request{}
	s.moves.unmark()
}

//export goOffer
func goOffer(handle C.uintptr_t, x *C.double, f C.double, g *C.double) C.int {
	return use(handle, func(s *solver) error {
		// Offer refuses a nil x itself, on every rank.
		err := s.Offer(vector(x, s.n), float64(f), vector(g, s.n*s.values))
		if x == nil {
			return errNull("x")
		}
		return err
	})
}

//export goStop
func goStop(handle C.uintptr_t) C.int {
	return use(handle, func(s *solver) error {
		s.Stop()
		s.forget()
		return nil
	})
}

//export goContinue
func goContinue(handle C.uintptr_t, maxEvaluations, maxIterations C.int64_t) C.int {
	return use(handle, func(s *solver) error {
		return s.Continue(saturate(maxEvaluations), saturate(maxIterations))
	})
}

//export goWarmStart
func goWarmStart(handle C.uintptr_t) C.int {
	return use(handle, func(s *solver) error {
		if s.breaks(s.moves.beforeWriting()) {
			return s.broken
		}
		if err := s.rows.refresh(); err != nil {
			return err
		}
		return s.started(s.WarmStart())
	})
}
