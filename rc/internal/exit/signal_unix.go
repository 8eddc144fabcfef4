//go:build unix

package exit

import (
	"os/signal"
	"syscall"
)

// Warnings lists the signals that schedulers send before they end a job.
var Warnings = []Interruption{
	{syscall.SIGUSR1, int(syscall.SIGUSR1), "stopped by SIGUSR1"},
	{syscall.SIGUSR2, int(syscall.SIGUSR2), "stopped by SIGUSR2"},
	{syscall.SIGXCPU, int(syscall.SIGXCPU), "stopped by SIGXCPU: the limit on processor time was reached"},
}

func hangup() []Interruption {
	if signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		return nil
	}
	return []Interruption{{syscall.SIGHUP, 1, "hung up"}}
}
