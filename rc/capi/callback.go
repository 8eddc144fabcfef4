package main

// #include "host.h"
import "C"

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/osga/osga/osga"
)

// call runs a callback that writes to out. The first failure breaks s, and from then
// on the solver gets NaN: that lets the step end in good order, with the best point whole.
func (s *solver) call(name string, out []float64, run func() C.int) {
	if s.broken == nil {
		code := run()
		if code == 0 {
			return
		}
		s.broken = failure{C.OSGA_ERROR_CALLBACK, fmt.Errorf("osga: the callback %s failed with code %d", name, code)}
	}
	spoil(out)
}

func spoil(v []float64) {
	for i := range v {
		v[i] = math.NaN()
	}
}

func address(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }

// callback wraps an osga_callback.
func (s *solver) callback(name string, f C.osga_callback, data uintptr) func([]float64) {
	if f == nil {
		return nil
	}
	return func(v []float64) {
		s.call(name, v, func() C.int { return C.host_call(f, address(v), C.int64_t(len(v)), C.uintptr_t(data)) })
	}
}

// proximal wraps the callbacks of the caller's own penalty.
func (s *solver) proximal(value C.osga_value_callback, step C.osga_step_callback, data uintptr) osga.Proximal {
	result := make([]float64, 1)
	return osga.Proximal{
		Value: func(x []float64) float64 {
			result[0] = math.NaN() // in case the callback leaves it unset
			s.call("penalty.value", result, func() C.int {
				return C.host_call_value(value, address(x), C.int64_t(len(x)), address(result), C.uintptr_t(data))
			})
			return result[0]
		},
		Step: func(x []float64, t float64) {
			s.call("penalty.step", x, func() C.int {
				return C.host_call_step(step, address(x), C.int64_t(len(x)), C.double(t), C.uintptr_t(data))
			})
		},
	}
}
