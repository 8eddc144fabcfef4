//go:build !linux

package memory

import "math"

func limit() (bytes float64, source string) { return math.MaxInt, "the address space" }
