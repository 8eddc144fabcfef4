package job

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/osga/osga/rc/internal/wire"
)

// A Crew does a run's jobs.
type Crew struct {
	// Workers and Fixed are as for Each.
	Workers int
	Fixed   bool
	// Do returns the reply to a request of the evaluation with the given number. Each worker
	// makes one call at a time, and its reply need last only until the next.
	Do func(worker, number int, req wire.Request) ([]float64, error)
	// Answered is called, by one worker at a time, once the run has taken in a reply.
	// Unless e is nil, that completed an evaluation, which took the given time.
	Answered func(e *Evaluation, took time.Duration) error
}

// Work answers the run's jobs until it ends, one fails or ctx ends.
func (r *Run) Work(ctx context.Context, c Crew) error {
	var (
		mu      sync.Mutex
		buffers = map[int]*[]float64{}
		began   = time.Now()
	)
	for jobs := r.Pending(); len(jobs) > 0; jobs = r.Pending() {
		// Only the last answer to these jobs moves the solver on.
		err := Each(ctx, len(jobs), c.Workers, c.Fixed, func(worker, i int) error {
			mu.Lock()
			if buffers[worker] == nil {
				buffers[worker] = new([]float64)
			}
			req, number, name := r.Request(jobs[i], buffers[worker]), r.Number(), r.Name(jobs[i])
			mu.Unlock()
			reply, err := c.Do(worker, number, req)
			if err != nil {
				return fmt.Errorf("osga: %s: %w", name, err)
			}
			mu.Lock()
			defer mu.Unlock()
			took := time.Since(began)
			e, err := r.Answer(jobs[i], reply)
			if err == nil {
				err = c.Answered(e, took)
			}
			if e != nil {
				began = time.Now()
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
