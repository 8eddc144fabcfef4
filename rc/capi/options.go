package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"slices"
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

// callback wraps a C callback. Its first failure breaks s, and from then on the
// solver gets NaN: that lets the step end in good order, with the best point whole.
func (s *solver) callback(name string, f C.osga_callback, data uintptr) func([]float64) {
	if f == nil {
		return nil
	}
	return func(v []float64) {
		if s.broken == nil {
			code := C.host_call(f, (*C.double)(unsafe.SliceData(v)), C.int64_t(len(v)), C.uintptr_t(data))
			if code == 0 {
				return
			}
			s.broken = failure{C.OSGA_ERROR_CALLBACK, fmt.Errorf("osga: the callback %s failed with code %d", name, code)}
		}
		for i := range v {
			v[i] = math.NaN()
		}
	}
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
		AllReduce:        s.callback("all_reduce", o.all_reduce, uintptr(o.all_reduce_data)),
	}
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
	opt.Domain, err = s.domain(int(size), &o.domain)
	return opt, err
}

func errTooLarge(n C.int64_t) error {
	return fmt.Errorf("osga: n is %d; the workspace would be too large to address", n)
}

func (s *solver) domain(n int, d *C.osga_domain) (osga.Domain, error) {
	switch d.kind {
	case C.OSGA_FREE_SPACE:
		return nil, only(d)
	case C.OSGA_BOX:
		return osga.Box{Lower: vector(d.lower, n), Upper: vector(d.upper, n)}, only(d, "lower", "upper")
	case C.OSGA_BALL:
		return osga.Ball{Center: vector(d.center, n), Radius: float64(d.radius)}, only(d, "center", "radius")
	case C.OSGA_L1_BALL:
		return osga.L1Ball{Radius: float64(d.radius)}, only(d, "radius")
	case C.OSGA_SIMPLEX:
		return osga.Simplex{Sum: float64(d.sum)}, only(d, "sum")
	case C.OSGA_HALFSPACE:
		return osga.Halfspace{Normal: vector(d.normal, n), Offset: float64(d.offset)}, only(d, "normal", "offset")
	case C.OSGA_HYPERPLANE:
		return osga.Hyperplane{Normal: vector(d.normal, n), Offset: float64(d.offset)}, only(d, "normal", "offset")
	case C.OSGA_PROJECTION:
		project := s.callback("project", d.project, uintptr(d.project_data))
		return osga.Projection{Project: project, Diameter: float64(d.diameter)}, only(d, "project", "diameter")
	}
	return nil, fmt.Errorf("osga: domain.kind is %d, which is no kind of domain", d.kind)
}

// only refuses any other field that is set. Ignoring the bounds of a caller who
// forgot the kind would solve the wrong problem without a word.
func only(d *C.osga_domain, fields ...string) error {
	for _, field := range []struct {
		name string
		set  bool
	}{
		{"lower", d.lower != nil},
		{"upper", d.upper != nil},
		{"center", d.center != nil},
		{"normal", d.normal != nil},
		{"radius", d.radius != 0},
		{"sum", d.sum != 0},
		{"offset", d.offset != 0},
		{"diameter", d.diameter != 0},
		{"project", d.project != nil},
	} {
		if field.set && !slices.Contains(fields, field.name) {
			return errors.New("osga: domain." + field.name + " is set, but domain.kind is not a kind that reads it")
		}
	}
	return nil
}
