//go:build !unix

package exit

// Warnings is empty here, where schedulers send none.
var Warnings []Interruption

func hangup() []Interruption { return nil }
