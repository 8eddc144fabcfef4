package main

// #include <stdlib.h>
// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/osga/osga/osga"
)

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
		if r.Err == nil && r.Advice != "" {
			r.Err = errors.New(r.Advice)
		}
		if r.Err != nil {
			C.free(unsafe.Pointer(s.err))
			s.err = C.CString(s.words(r.Err))
			out.err = s.err
		}
		return nil
	})
}

//export goViolation
func goViolation(handle C.uintptr_t, violation *C.double) C.int {
	return inspect(handle, func(s *solver) error { return store(violation, "violation", s.Result().Violation) })
}

//export goPrimal
func goPrimal(handle C.uintptr_t, primal *C.double) C.int {
	return use(handle, func(s *solver) error {
		switch {
		case s.primal == 0:
			return errors.New("osga: option primal is 0, so there are no reports to average")
		case primal == nil:
			return errNull("primal")
		}
		s.Primal(vector(primal, s.primal))
		return nil
	})
}

//export goMultipliers
func goMultipliers(handle C.uintptr_t, multipliers *C.double) C.int {
	return use(handle, func(s *solver) error {
		if multipliers == nil && s.multipliers > 0 {
			return errNull("multipliers")
		}
		return s.Multipliers(vector(multipliers, s.multipliers))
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

var emptyText = C.CString("")

// statusTexts holds the word and the advice for each status, and last for any
// other number. It is an array because leak checkers do not search Go's heap.
var statusTexts = func() (texts [osga.Infeasible + 2][2]*C.char) {
	for s := range osga.Infeasible + 1 {
		texts[s] = [2]*C.char{C.CString(s.String()), C.CString(s.Message())}
	}
	texts[osga.Infeasible+1] = [2]*C.char{C.CString("Unknown"), C.CString(osga.Status(-1).Message())}
	return texts
}()

//export goStatusText
func goStatusText(status, advice C.int) *C.char {
	return statusTexts[min(uint(status), uint(len(statusTexts)-1))][advice]
}
