package job

import (
	"context"
	"fmt"
	"sync"
)

// Each does the tasks 0 to count-1 on at most the given number of workers, and returns
// the error of the first task that fails. Later tasks are then not begun, but those
// under way are finished, so that neither their work is lost nor the error depends on
// timing. Once ctx has ended no task is begun.
//
// If fixed is set, task i goes to worker i mod workers, and otherwise to any that is free.
// A lone worker is the calling goroutine.
func Each(ctx context.Context, count, workers int, fixed bool, do func(worker, i int) error) error {
	var (
		mu     sync.Mutex
		next   int
		failed = count
		first  error
	)
	take := func(own int) (int, bool) {
		mu.Lock()
		defer mu.Unlock()
		if !fixed {
			own, next = next, next+1
		}
		return own, own < failed
	}
	workers = min(workers, count)
	work := func(worker int) {
		for own := worker; ; own += workers {
			i, ok := take(own)
			if !ok {
				return
			}
			err := Ended(ctx)
			if err == nil {
				err = do(worker, i)
			}
			if err != nil {
				mu.Lock()
				if i < failed {
					failed, first = i, err
				}
				mu.Unlock()
			}
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		others.Add(1)
		go func() {
			defer others.Done()
			work(worker)
		}()
	}
	work(0)
	others.Wait()
	return first
}

// Ended returns nil while ctx lasts, and then an error that matches both ctx.Err and
// the context's cause.
func Ended(ctx context.Context) error {
	err := ctx.Err()
	if cause := context.Cause(ctx); err != nil && cause != err {
		return fmt.Errorf("%w: %w", err, cause)
	}
	return err
}
