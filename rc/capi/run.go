package main

// #include <stdlib.h>
// #include "host.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"unsafe"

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
	// If one variable is refused too, the options are at fault, and New says how.
	small, _ := s.options(1, o)
	if small.AllReduce != nil {
		small.AllReduce = func([]float64) {}
	}
	if osga.WorkLen(1, small) < 0 {
		_, err = osga.New(make([]float64, 1), small)
	}
	return opt, 0, cmp.Or(err, errTooLarge(n))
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
		s.n, s.allReduce = int(n), opt.AllReduce
		err = s.Init(vector(x, s.n), vector(g, s.n), vector(work, length), opt)
		if err = cmp.Or(s.broken, err); err != nil {
			return err
		}
		*handle = register(s)
		return nil
	}))
}

//export goStep
func goStep(handle C.uintptr_t) C.int {
	return C.int(count(handle, func(s *solver) (int64, error) { return int64(s.Step().Op), nil }))
}

//export goSupply
func goSupply(handle C.uintptr_t, f C.double) C.int {
	return use(handle, func(s *solver) error { return s.Supply(float64(f)) })
}

//export goOffer
func goOffer(handle C.uintptr_t, x *C.double, f C.double, g *C.double) C.int {
	return use(handle, func(s *solver) error {
		// Offer refuses a nil x itself, on every rank.
		err := s.Offer(vector(x, s.n), float64(f), vector(g, s.n))
		if x == nil {
			return errNull("x")
		}
		return err
	})
}

//export goResult
func goResult(handle C.uintptr_t, out *C.osga_result) C.int {
	return inspect(handle, func(s *solver) error {
		if out == nil {
			return errNull("result")
		}
		r := s.Result()
		if s.broken != nil {
			r.Status, r.Err, r.Gap = osga.Invalid, s.broken, math.Inf(1)
		}
		*out = C.osga_result{
			x:            (*C.double)(unsafe.SliceData(r.X)),
			f:            C.double(r.F),
			gap:          C.double(r.Gap),
			radius:       C.double(r.Radius),
			eta:          C.double(r.Eta),
			evaluations:  C.int64_t(r.Evaluations),
			subgradients: C.int64_t(r.Subgradients),
			iterations:   C.int64_t(r.Iterations),
			status:       C.int(r.Status),
			err:          emptyText,
		}
		if r.Err != nil {
			C.free(unsafe.Pointer(s.err))
			s.err = C.CString(inCTerms(r.Err.Error()))
			out.err = s.err
		}
		return nil
	})
}

//export goGap
func goGap(handle C.uintptr_t, radius C.double, gap *C.double) C.int {
	return use(handle, func(s *solver) error {
		if !(radius >= 0) {
			return fmt.Errorf("osga: radius is %v; it must be zero or more", radius)
		}
		return store(gap, "gap", s.Gap(float64(radius)))
	})
}

//export goBound
func goBound(handle C.uintptr_t, z, bound *C.double) C.int {
	return use(handle, func(s *solver) error {
		switch missing := s.tally(z == nil); {
		case z == nil:
			return errNull("z")
		case missing > 0:
			return errors.New("osga: z was refused on another rank")
		}
		return store(bound, "bound", s.Bound(vector(z, s.n)))
	})
}

func store(out *C.double, name string, value float64) error {
	if out == nil {
		return errNull(name)
	}
	*out = C.double(value)
	return nil
}

//export goStop
func goStop(handle C.uintptr_t) C.int {
	return use(handle, func(s *solver) error {
		s.Stop()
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
	return use(handle, func(s *solver) error { return s.WarmStart() })
}

var emptyText = C.CString("")

// statusTexts holds the word and the advice for each status, and last for any
// other number. It is an array because leak checkers do not search Go's heap.
var statusTexts = func() (texts [osga.Invalid + 2][2]*C.char) {
	for s := range osga.Invalid + 1 {
		texts[s] = [2]*C.char{C.CString(s.String()), C.CString(s.Message())}
	}
	texts[osga.Invalid+1] = [2]*C.char{C.CString("Unknown"), C.CString(osga.Status(-1).Message())}
	return texts
}()

//export goStatusText
func goStatusText(status, advice C.int) *C.char {
	return statusTexts[min(uint(status), uint(len(statusTexts)-1))][advice]
}
