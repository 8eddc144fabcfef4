//go:build unix

package cli

import (
	"os"
	"os/signal"
	"syscall"
)

func notifyHangup(signals chan<- os.Signal) {
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
}
