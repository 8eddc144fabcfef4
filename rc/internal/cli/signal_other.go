//go:build !unix

package cli

var warnings []interruption

func hangup() []interruption { return nil }
