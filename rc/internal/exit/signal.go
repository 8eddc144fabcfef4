package exit

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/osga/osga/rc/internal/program"
)

// An Interruption is a signal that makes a run save and stop.
type Interruption struct {
	signal os.Signal
	number int
	text   string
}

// Fatal lists the signals that would otherwise end the process.
var Fatal = append([]Interruption{{os.Interrupt, 2, "interrupted"}, {syscall.SIGTERM, 15, "terminated"}}, hangup()...)

// Interruptible returns a context that ends on one of the signals, with a Failure as its
// cause. Further signals are absorbed, since tools often send two.
func Interruptible(parent context.Context, causes []Interruption) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 1)
	for _, cause := range causes {
		signal.Notify(signals, cause.signal)
	}
	go func() {
		select {
		case s := <-signals:
			for _, cause := range causes {
				if cause.signal == s {
					cancel(Errorf(Signal+cause.number, "%s", cause.text))
				}
			}
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		cancel(nil)
	}
}

// Classify gives the exit code for an error that cut a run or a check short. A scheduler
// signals all of a job's processes, in no fixed order, so a program's failure may be the
// first news of a signal that is on its way here.
func Classify(ctx context.Context, err error) *Failure {
	f := &Failure{Program, err}
	if !errors.As(err, &f) {
		patience := 100 * time.Millisecond
		if errors.Is(err, program.ErrSignalled) {
			patience = time.Second
		}
		select {
		case <-ctx.Done():
		case <-time.After(patience):
		}
	}
	errors.As(context.Cause(ctx), &f)
	return f
}
