package main

// #include "host.h"
import "C"

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"unsafe"

	"github.com/osga/osga/osga"
)

// maxLen is the length of the longest array of doubles that can be addressed.
const maxLen = math.MaxInt / 8

// vector views the caller's array as a slice, and NULL as nil.
func vector(p *C.double, n int) []float64 {
	if p == nil {
		return nil
	}
	return unsafe.Slice((*float64)(p), n)
}

// saturate converts a limit to an int, which may have only 32 bits.
func saturate(limit C.int64_t) int {
	return int(max(math.MinInt, min(limit, math.MaxInt)))
}

// options converts the options for n variables. AllReduce is set even when
// there is an error, for the other ranks must hear of it.
func (s *solver) options(size C.int64_t, o *C.osga_options) (osga.Options, error) {
	opt := osga.Options{
		Method:           osga.Method(o.method),
		Memory:           int(o.memory),
		Mu:               float64(o.mu),
		Radius:           float64(o.radius),
		RelTol:           float64(o.rel_tol),
		AbsTol:           float64(o.abs_tol),
		EtaTol:           float64(o.eta_tol),
		Target:           float64(o.target),
		HasTarget:        o.has_target != 0,
		MaxEvaluations:   saturate(o.max_evaluations),
		MaxIterations:    saturate(o.max_iterations),
		Noise:            float64(o.noise),
		Q0:               float64(o.q0),
		Lambda:           float64(o.lambda),
		AlphaMax:         float64(o.alpha_max),
		Kappa:            float64(o.kappa),
		KappaPrime:       float64(o.kappa_prime),
		SingleEvaluation: o.single_evaluation != 0,
		Threads:          saturate(o.threads),
		MemoryBytes:      saturate(o.memory_bytes),
		Parts:            saturate(o.parts),
		Constraints:      saturate(o.constraints),
		ConstraintTol:    float64(o.constraint_tol),
		Primal:           saturate(o.primal),
		AllReduce:        s.agreeing(s.callback("all_reduce", o.all_reduce, uintptr(o.all_reduce_data))),
	}
	if o.index_base != 0 && o.index_base != 1 {
		return opt, fmt.Errorf("osga: option index_base is %d; it must be 0 or 1", o.index_base)
	}
	s.base = int(o.index_base)
	if size < 1 {
		return opt, fmt.Errorf("osga: n is %d; there must be at least one variable", size)
	}
	if size > maxLen {
		return opt, errTooLarge(size)
	}
	if o.diagonal != nil {
		opt.Preconditioner = osga.Diagonal(vector(o.diagonal, int(size)))
	}
	var err error
	if opt.Domain, err = s.domain(int(size), o); err == nil {
		opt.Penalty, err = s.penalty(int(size), &o.penalty)
	}
	return opt, err
}

func errTooLarge(n C.int64_t) error {
	return fmt.Errorf("osga: n is %d; the workspace would be too large to address", n)
}

// A shape gives the lengths of the caller's arrays.
type shape struct {
	n           int
	values      int // one for each part and each constraint
	primal      int // for all the parts together
	multipliers int
}

// shapeOf needs options that WorkLen has accepted.
func shapeOf(n int, opt osga.Options, rows int) shape {
	parts := max(opt.Parts, 1)
	return shape{n: n, values: parts + opt.Constraints, primal: parts * opt.Primal, multipliers: rows + opt.Constraints}
}

// A member is a field of a struct whose kind says which fields count.
type member struct {
	name string
	set  bool
}

// only refuses any member that is set but not read. Ignoring the bounds of a caller
// who forgot the kind would solve the wrong problem without a word.
func only(owner string, members []member, read ...string) error {
	for _, m := range members {
		if m.set && !slices.Contains(read, m.name) {
			return fmt.Errorf("osga: %s.%s is set, but %[1]s.kind is not a kind that reads it", owner, m.name)
		}
	}
	return nil
}

// list views an array of the caller's that comes with a count.
func list[T any](p *T, count C.int64_t, name, countName string) ([]T, error) {
	var element T
	switch {
	case count < 0 || uint64(count) > math.MaxInt/uint64(unsafe.Sizeof(element)):
		return nil, fmt.Errorf("osga: %s is %d, which no array can have", countName, count)
	case count == 0:
		return []T{}, nil
	case p == nil:
		return nil, fmt.Errorf("osga: %s is NULL, but %s is %d", name, countName, count)
	}
	return unsafe.Slice(p, count), nil
}

// indices gives the variables of a row or a group as the solver counts them, in place if it can.
func (s *solver) indices(n int, index *C.int64_t, count C.int64_t, owner string) ([]int, error) {
	given, err := list(index, count, owner+".index", owner+".count")
	for k, i := range given {
		if first := C.int64_t(s.base); i < first || i-first >= C.int64_t(n) {
			return nil, fmt.Errorf("osga: %s.index[%d] is %d; it must be from %d to %d", owner, k, i, first, n-1+s.base)
		}
	}
	if len(given) > 0 && s.base == 0 && strconv.IntSize == 64 {
		return unsafe.Slice((*int)(unsafe.Pointer(index)), count), nil
	}
	converted := make([]int, len(given))
	for k, i := range given {
		converted[k] = int(i) - s.base
	}
	return converted, err
}
