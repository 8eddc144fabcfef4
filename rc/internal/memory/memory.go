// Package memory tells beforehand whether an allocation would fail, since Go cannot
// recover from one that does.
package memory

import "fmt"

// Available returns the most bytes that this process could still allocate.
func Available() float64 {
	bytes, _ := limit()
	return bytes
}

// Check returns an error if the given number of bytes cannot be had. Its text
// follows a subject such as "the run".
func Check(need float64) error {
	if have, source := limit(); need > have {
		return fmt.Errorf("needs %.3g GB of memory, but %s leaves only %.3g GB", need/1e9, source, have/1e9)
	}
	return nil
}
