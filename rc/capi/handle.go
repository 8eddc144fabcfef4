package main

// #cgo CFLAGS: -Wall -Wextra -Wno-unused-parameter
// #cgo purego CFLAGS: -DOSGA_PORTABLE
// #cgo LDFLAGS: -lm
// #include <stdlib.h>
// #include "host.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/osga/osga/osga"
)

// A solver is what a handle stands for.
type solver struct {
	osga.Solver
	shape
	rows      polyhedronRows
	allReduce func([]float64)
	// request is what osga_step last returned, until it is answered or out of date.
	request osga.Request
	moves   moveCheck
	value   [1]float64 // what osga_supply passes on
	// base is the number of the first element of an array.
	base int
	// held is set during a call, and for good once the solver is freed.
	held atomic.Bool
	// broken is the panic or failed callback after which the run cannot go on.
	broken error
	// err is the text that the latest osga_result points to.
	err *C.char
}

// Handles are serial numbers, not addresses, so a freed one is never mistaken
// for a later solver.
var (
	solvers    sync.Map // from C.uintptr_t to *solver
	lastHandle atomic.Uintptr
)

func register(s *solver) C.uintptr_t {
	for {
		// Spread out, so that a small integer is not a handle by accident. The
		// factor is odd: the series repeats only when the counter wraps.
		handle := C.uintptr_t(lastHandle.Add(1) * 0x9e3779b1)
		if handle == 0 {
			continue
		}
		if _, taken := solvers.LoadOrStore(handle, s); !taken {
			return handle
		}
	}
}

// A failure is an error with its code, already in the caller's terms.
type failure struct {
	code C.int
	error
}

var (
	errHandle = failure{C.OSGA_ERROR_HANDLE, errors.New("osga: the solver was never made, or has been freed")}
	errBusy   = failure{C.OSGA_ERROR_BUSY, errors.New("osga: the solver is in use, by another thread or by the call that this callback serves")}
)

func errNull(name string) error { return errors.New("osga: " + name + " is NULL") }

// report leaves a failure for osga_error_message and returns its code, or 0 for nil.
func report(err error) C.int {
	if err == nil {
		return 0
	}
	f := err.(failure)
	message := C.CString(f.Error())
	defer C.free(unsafe.Pointer(message))
	return C.host_fail(f.code, message)
}

// guard runs f, and turns a panic or a memory fault into an error that breaks s.
func (s *solver) guard(f func(*solver) error) (err error) {
	// While locked, Go makes no thread from this one, whose cores the new one would inherit.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			s.broken = panicError(p)
			err = s.broken
		}
	}()
	return s.reword(f(s))
}

// reword makes a failure of any error, in the caller's terms.
func (s *solver) reword(err error) error {
	if _, done := err.(failure); done || err == nil {
		return err
	}
	return failure{C.OSGA_ERROR_ARGUMENT, errors.New(s.words(err))}
}

// words gives a message of the solver with the names and numbers that the caller knows.
func (s *solver) words(err error) string { return renumber(inCTerms(err.Error()), s.base) }

func panicError(p any) failure {
	if fault, ok := p.(interface{ Addr() uintptr }); ok {
		return failure{C.OSGA_ERROR_INTERNAL, fmt.Errorf("osga: memory fault at %#x: an array is too short, read-only or freed", fault.Addr())}
	}
	return failure{C.OSGA_ERROR_INTERNAL, fmt.Errorf("osga: internal error: %v", p)}
}

// breaks makes an error the end of s, unless something else already is, and reports whether s is broken.
func (s *solver) breaks(err error) bool {
	s.broken = cmp.Or(s.broken, err)
	return s.broken != nil
}

// hold returns the solver of a handle, for this call alone.
func hold(handle C.uintptr_t) (*solver, error) {
	found, ok := solvers.Load(handle)
	if !ok {
		return nil, errHandle
	}
	s := found.(*solver)
	if !s.held.CompareAndSwap(false, true) {
		return nil, errBusy
	}
	return s, nil
}

// inspect runs f on the solver of a handle, even a broken one.
func inspect(handle C.uintptr_t, f func(*solver) error) C.int {
	s, err := hold(handle)
	if err == nil {
		err = s.guard(f)
		s.held.Store(false)
	}
	return report(err)
}

// use runs f on the solver of a handle, unless it is broken.
func use(handle C.uintptr_t, f func(*solver) error) C.int {
	return inspect(handle, func(s *solver) error {
		if s.broken != nil {
			return s.broken
		}
		err := f(s)
		return cmp.Or(s.broken, err)
	})
}

// count is use for a call whose result is a number that is not negative.
func count(handle C.uintptr_t, f func(*solver) (int64, error)) C.int64_t {
	var n int64
	code := use(handle, func(s *solver) (err error) {
		n, err = f(s)
		return err
	})
	if code != 0 {
		return C.int64_t(code)
	}
	return C.int64_t(n)
}

//export goFree
func goFree(handle C.uintptr_t) C.int {
	s, err := hold(handle)
	if err == nil {
		solvers.Delete(handle)
		C.free(unsafe.Pointer(s.err))
	}
	return report(err)
}
