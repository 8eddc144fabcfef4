package main

// #include "host.h"
import "C"

import (
	"errors"
	"math"
	"slices"
	"unsafe"

	"github.com/osga/osga/osga"
)

var (
	errMovedG = failure{C.OSGA_ERROR_INTERNAL, errors.New("osga: g has moved since the solver was made, or is never set; " +
		"in Fortran, assigning to an allocatable array can move it, so write g(:) = in place of g =")}
	errMovedX = failure{C.OSGA_ERROR_INTERNAL, errors.New("osga: x has moved since the solver was made; " +
		"in Fortran, assigning to an allocatable array can move it, so write x(:) = in place of x =")}
)

// longestMarked is the longest g that is marked. A longer one is unmapped when it is freed.
const longestMarked = 1 << 22

// A moveCheck serves the option check_g: it notices that the caller's x or g is no longer
// where the solver has it. It has two signs to go by.
//
// An array that looks like a freed block has moved, but not every freed block shows it.
//
// A g that a reply leaves untouched may have moved, or may hold a constant gradient. So
// that is taken for the cause only if the run then finds the subgradients to be wrong. To
// tell, each element has its last bit flipped during a run's first request.
type moveCheck struct {
	x, g  []float64 // nil without the option
	saved []float64 // g before it was marked

	probed, marked, untouched bool
}

// watch begins the checks, on arrays that are known to be in place.
func (m *moveCheck) watch(x, g []float64) {
	m.x, m.g = x, g
	if freed(g) { // a trace of the memory's earlier use
		g[0] = 0
	}
}

// restart has the next request marked, as the first of a run.
func (m *moveCheck) restart() {
	m.unmark()
	m.probed, m.untouched = false, false
}

// beforeWriting is called before the solver writes to x.
func (m *moveCheck) beforeWriting() error {
	if m.x != nil && freed(m.x) {
		return errMovedX
	}
	return nil
}

// asked is called with each request.
func (m *moveCheck) asked(op osga.Op) error {
	switch {
	case op != osga.NeedFG || m.g == nil || m.probed:
	case freed(m.g):
		return errMovedG
	case len(m.g) <= longestMarked:
		m.probed, m.marked, m.saved = true, true, append(m.saved[:0], m.g...)
		for i, e := range m.saved {
			m.g[i] = math.Float64frombits(mark(e))
		}
	}
	return nil
}

func mark(e float64) uint64 { return math.Float64bits(e) ^ 1 }

// answered is called with each reply. One with a value that is not finite need not set g.
func (m *moveCheck) answered(values []float64) error {
	if m.g != nil && freed(m.g) {
		m.marked = false
		return errMovedG
	}
	if !m.marked {
		return nil
	}
	switch unset := m.unmark(); {
	case unset == len(m.g):
		m.untouched = !slices.ContainsFunc(values, func(f float64) bool { return math.IsNaN(f) || math.IsInf(f, 0) })
	case unset == len(m.g)-1 && endsInSize(m.g):
		return errMovedG
	}
	return nil
}

// unmark restores the elements that the caller has not set, and counts them.
func (m *moveCheck) unmark() (unset int) {
	if !m.marked {
		return 0
	}
	m.marked = false
	for i, e := range m.saved {
		if math.Float64bits(m.g[i]) == mark(e) {
			m.g[i] = e
			unset++
		}
	}
	return unset
}

// ended is called when a run has ended.
func (m *moveCheck) ended(status osga.Status) error {
	if m.untouched && (status == osga.NotConvex || status == osga.BadStart) {
		return errMovedG
	}
	return nil
}

// freed reports whether an array looks as glibc leaves a freed block: unmapped, linked, or
// starting with two addresses. As doubles, addresses are subnormal numbers of a narrow range.
func freed(v []float64) (freed bool) {
	defer func() { freed = recover() != nil || freed }()
	isAddress := func(e float64) bool {
		word := math.Float64bits(e)
		return word>>44 > 0 && word>>48 == 0 && word%16 == 0
	}
	return linked(v) || len(v) > 1 && isAddress(v[0]) && isAddress(v[1])
}

// endsInSize reports whether an array ends as one does that glibc has merged with a free
// block before it: in the size of the two.
func endsInSize(v []float64) bool {
	word := math.Float64bits(v[len(v)-1])
	return word > 8*uint64(len(v)) && word>>40 == 0 && word%16 == 0
}

// linked reports whether an array starts as a block on a free list does: with a nearby
// address, or with one or NULL as glibc disguises them.
func linked(v []float64) bool {
	const near = 1 << 24
	at := uint64(uintptr(unsafe.Pointer(&v[0])))
	word := math.Float64bits(v[0])
	plain := word ^ at>>12
	return at > near && (word-at+near < 2*near || plain-at+near < 2*near || plain == 0)
}
