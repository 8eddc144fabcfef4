// Package arena divides the caller's workspace among the solver's parts. Each part has
// one Lay function, which serves both to count what it needs and to take it.
package arena

import (
	"unsafe"

	"github.com/osga/osga/osga/internal/sweep"
)

// An Arena hands out pieces of a workspace that do not overlap. With no workspace it
// only counts them, and every piece is nil.
type Arena struct {
	Free    []float64 // what is left of the workspace
	N       int       // the number of variables
	Used    int64     // how many elements it has handed out
	Vectors int       // how many pieces came from Vector
	// DomainRows counts the domain's linear rows, once that is laid out.
	DomainRows int
}

// Take returns count·length elements, which may hold anything.
func (a *Arena) Take(count, length int) []float64 {
	return a.Take64(int64(count) * int64(length))
}

// Take64 is Take for a size that, while it only counts, may be beyond an int.
func (a *Arena) Take64(size int64) []float64 {
	a.Used += size
	if a.Free == nil {
		return nil
	}
	piece := a.Free[:size:size]
	a.Free = a.Free[size:]
	return piece
}

// Vector returns an element for each variable. It may hold anything.
func (a *Arena) Vector() []float64 {
	a.Vectors++
	return a.Take(1, a.N)
}

// Small returns a piece that starts as zeros.
func (a *Arena) Small(length int) []float64 {
	piece := a.Take(1, length)
	clear(piece)
	return piece
}

// Rows returns count vectors as a matrix. It may hold anything.
func (a *Arena) Rows(count int) sweep.Rows {
	// Long rows get a little padding, so that they fall in different cache sets.
	stride := a.N
	if stride >= 256 {
		stride = stride&^15 + 24
	}
	return sweep.Rows{Data: a.Take(count, stride), N: a.N, Stride: stride}
}

// Matrix returns a square matrix that starts as zeros if it is small, and else may hold
// anything: clearing it would touch memory that most runs never use.
func (a *Arena) Matrix(length int) []float64 {
	if length > 1<<14 {
		return a.Take(1, length)
	}
	return a.Small(length)
}

// Ints returns integers that start as zeros.
func (a *Arena) Ints(length int) []int32 { return Structs[int32](a, length) }

// Structs returns zero values of a type that holds only numbers.
func Structs[T any](a *Arena, length int) []T {
	var zero T
	piece := a.Small((length*int(unsafe.Sizeof(zero)) + 7) / 8)
	if len(piece) == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&piece[0])), length)
}
