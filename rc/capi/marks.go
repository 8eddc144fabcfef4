package main

// #include "host.h"
import "C"

import (
	"errors"
	"math"
	"slices"
	"unsafe"
)

var (
	errMovedG = failure{C.OSGA_ERROR_INTERNAL, errors.New("osga: g has moved since the solver was made, or not all of it " +
		"was set; in Fortran, assigning to an allocatable array can move it, so write g(:) = ...")}
	errMovedX = failure{C.OSGA_ERROR_INTERNAL, errors.New("osga: x has moved since the solver was made; " +
		"in Fortran, assigning to an allocatable array can move it, so write x(:) = ...")}
)

// mark is a quiet NaN that no arithmetic gives.
const mark = 0x7ff8_6f73_6761_0001

// marks serves the option check_g. It puts a mark in a few elements of g with each
// request, which the caller's subgradient must overwrite.
type marks struct {
	wanted bool
	g      []float64 // while it holds marks
}

// place marks g, unless the request is only being repeated.
func (m *marks) place(g []float64) {
	if !m.wanted || m.g != nil {
		return
	}
	m.g = g
	for i := len(g) - 1; i >= 0; i -= stride(g) {
		g[i] = math.Float64frombits(mark)
	}
}

func stride(g []float64) int { return len(g)/8 + 1 }

// moved reports whether the caller has failed to fill g. It need not if a value is not finite.
func (m *marks) moved(values ...float64) (moved bool) {
	if m.g == nil || slices.ContainsFunc(values, func(f float64) bool { return math.IsNaN(f) || math.IsInf(f, 0) }) {
		return false
	}
	defer func() { moved = recover() != nil || moved }() // a long array is unmapped when freed
	for i := len(m.g) - 1; i >= 0; i -= stride(m.g) {
		if math.Float64bits(m.g[i]) == mark {
			return true
		}
	}
	return linked(m.g)
}

// freed reports whether x, which can hold no marks, looks as glibc leaves a freed block:
// unmapped, linked, or starting with two addresses.
func freed(x []float64) (freed bool) {
	defer func() { freed = recover() != nil || freed }()
	isAddress := func(e float64) bool {
		word := math.Float64bits(e)
		return word>>44 > 0 && word>>48 == 0 && word%16 == 0
	}
	return linked(x) || len(x) > 1 && isAddress(x[0]) && isAddress(x[1])
}

// linked reports whether g starts as a block on a free list does, which wipes out all the
// marks of a short array: with a nearby address, or with one or NULL as glibc disguises them.
// As doubles these are subnormal numbers of a very narrow range.
func linked(g []float64) bool {
	const near = 1 << 24
	at := uint64(uintptr(unsafe.Pointer(&g[0])))
	word := math.Float64bits(g[0])
	plain := word ^ at>>12
	return at > near && (word-at+near < 2*near || plain-at+near < 2*near || plain == 0)
}
