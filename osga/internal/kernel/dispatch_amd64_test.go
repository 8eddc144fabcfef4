//go:build !purego

package kernel

import "testing"

func TestProcessorWithoutAVX2(t *testing.T) {
	defer func(was bool) { useVector = was }(useVector)
	useVector = false
	matchPlainLoops(t)
}
