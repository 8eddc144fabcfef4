//go:build !linux

package state

import "math"

// memory returns the most bytes that this process could ever have.
func memory() float64 { return math.MaxInt }
