package state

import (
	"math"
	"syscall"
)

// memory returns the most bytes that this process could ever have.
func memory() float64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return math.MaxInt
	}
	return min((float64(info.Totalram)+float64(info.Totalswap))*float64(info.Unit), math.MaxInt)
}
