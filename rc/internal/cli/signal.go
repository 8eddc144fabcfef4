package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// interruptible returns a context that ends on Ctrl-C, SIGTERM or a hangup, with a
// failure as its cause. Further signals are absorbed, since tools often send two.
func interruptible() (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	notifyHangup(signals)
	go func() {
		select {
		case s := <-signals:
			switch s {
			case os.Interrupt:
				cancel(fail(exitSignal+2, "interrupted"))
			case syscall.SIGTERM:
				cancel(fail(exitSignal+15, "terminated"))
			default:
				cancel(fail(exitSignal+1, "hung up"))
			}
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		cancel(nil)
	}
}
