// Package check tests the caller's numbers. Each error names the culprit and the rule,
// and a test that passes allocates nothing.
package check

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/osga/osga/osga/internal/num"
)

// First returns the first error that is not nil.
func First(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// Overlap reports whether two slices share memory.
func Overlap(a, b []float64) bool {
	return len(a) > 0 && len(b) > 0 &&
		uintptr(unsafe.Pointer(&a[0])) <= uintptr(unsafe.Pointer(&b[len(b)-1])) &&
		uintptr(unsafe.Pointer(&b[0])) <= uintptr(unsafe.Pointer(&a[len(a)-1]))
}

// Size checks that v has an element for each of the n variables.
func Size(name string, v []float64, n int) error {
	if len(v) == n {
		return nil
	}
	return fmt.Errorf("osga: %s has length %d, but x has length %d", name, len(v), n)
}

// Point checks that v has n elements, none beyond num.Farthest.
func Point(name string, v []float64, n int) error {
	if err := Size(name, v, n); err != nil {
		return err
	}
	for i, e := range v {
		if !(math.Abs(e) <= num.Farthest) {
			return fmt.Errorf("osga: %s[%d] is %v; it must be finite, and at most %v in size", name, i, e, num.Farthest)
		}
	}
	return nil
}

func require(ok bool, name string, v float64, rule string) error {
	if ok {
		return nil
	}
	return fmt.Errorf("osga: %s is %v; it must be %s", name, v, rule)
}

// Finite checks that v is neither infinite nor NaN.
func Finite(name string, v float64) error { return require(num.Finite(v), name, v, "finite") }

// Nonnegative checks that v is finite and not negative.
func Nonnegative(name string, v float64) error {
	return require(num.Finite(v) && v >= 0, name, v, "finite and not negative")
}

// Fraction checks that v lies strictly between 0 and 1.
func Fraction(name string, v float64) error {
	return require(v > 0 && v < 1, name, v, "strictly between 0 and 1")
}

// Length checks that v is a positive distance whose square is in range.
func Length(name string, v float64) error {
	return require(v >= 1/num.Farthest && v <= num.Farthest, name, v, "positive, from 1e-100 to 1e100")
}
