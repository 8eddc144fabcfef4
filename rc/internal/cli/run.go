package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/numbers"
	"github.com/osga/osga/rc/internal/program"
	"github.com/osga/osga/rc/internal/safefile"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// lockPatience outlasts a process that has been killed but has not yet gone.
const lockPatience = 2 * time.Second

// A runner is the state of osga run.
type runner struct {
	*invocation
	run     *state.Run
	config  *program.Config
	workers int
	console *console
	history *history

	checkpoint *safefile.File // nil without --checkpoint
	every      time.Duration
	savedAt    time.Time
	unsaved    bool
	saveErr    error // from the last save of a run

	digits int // the most that any value has had
}

func (c *invocation) run() error {
	// Go would drop a warning that came during the start-up. The other signals must
	// still be able to end a wait for input.
	ctx, stop := exit.Interruptible(context.Background(), exit.Warnings)
	defer stop()
	r := &runner{invocation: c}
	limit, err := c.flags.Duration("time-limit")
	if err != nil {
		return err
	}
	deadline := time.Now().Add(limit)
	if err := r.readFlags(); err != nil {
		return err
	}
	path := c.flags.Value("checkpoint")
	if path != "" {
		if r.checkpoint, err = safefile.Lock(path, lockPatience); err != nil {
			return err
		}
		defer r.checkpoint.Unlock()
	}
	if r.run, err = c.startOrResume(path); errors.Is(err, job.ErrInfeasible) && c.flags.Has("json") {
		return errors.Join(err, c.printJSON(ending{Result: job.Refused(err), cause: err}))
	} else if err != nil {
		return err
	}
	if err := errors.Join(c.fit(r.config, r.run.Settings, r.run.N), c.checkPrimalOutput(r.run)); err != nil {
		return err
	}
	if r.workers > 1 && !r.run.Split() {
		c.note("warning: --jobs gains nothing here, since each evaluation is one run of the program; it is for --parts, --constraints and --no-gradient")
	}
	if r.history, err = openHistory(c.flags.Value("history"), r.run.Result().Evaluations); err != nil {
		return err
	}
	defer r.history.close()

	ctx, stop = exit.Interruptible(ctx, exit.Fatal)
	defer stop()
	if limit > 0 {
		ctx, stop = context.WithDeadlineCause(ctx, deadline, exit.Errorf(exit.Early, "the time limit of %v was reached", limit))
		defer stop()
	}
	// Saving at once finds a full or read-only disk before anything is at stake.
	if err := r.save(); err != nil {
		return err
	}
	return r.finish(ctx, r.solve(ctx))
}

func (r *runner) readFlags() (err error) {
	if r.every, err = r.flags.Duration("checkpoint-every"); err != nil {
		return err
	}
	if r.workers, err = r.jobs(); err != nil {
		return err
	}
	if r.config, err = r.program(); err != nil {
		return err
	}
	if !r.flags.Has("checkpoint") && r.every > 0 {
		return exit.Errorf(exit.Usage, "--checkpoint-every needs --checkpoint")
	}
	return r.checkOutputs(r.flags.Value("checkpoint"))
}

// solve answers the run's jobs, and returns what cut that short.
func (r *runner) solve(ctx context.Context) error {
	r.console = r.attach(r.config)
	r.console.show(progressText(r.run.Result()))
	programs, digits := make([]program.Program, r.workers), make([]int, r.workers)
	for i := range programs {
		programs[i].Config = *r.config
	}
	err := r.run.Work(ctx, job.Crew{
		// A program that keeps running may remember its past, so its share must not depend on timing.
		Workers: r.workers, Fixed: r.config.Persistent(), Answered: r.answered,
		Do: func(worker, number int, req wire.Request) ([]float64, error) {
			reply, err := programs[worker].Exchange(ctx, req, strconv.Itoa(number))
			if err == nil {
				digits[worker] = max(digits[worker], numbers.Digits(reply[0]))
			}
			return reply, err
		},
	})
	if r.digits = slices.Max(digits); r.unsaved {
		r.saveErr = r.save()
	}
	closeErrs := make([]error, len(programs))
	var closing sync.WaitGroup
	for i := range programs {
		closing.Add(1)
		go func() {
			defer closing.Done()
			closeErrs[i] = programs[i].Close()
		}()
	}
	closing.Wait()
	r.console.close()
	if closeErr := cmp.Or(closeErrs...); closeErr != nil && ctx.Err() == nil {
		r.note("warning: %v", closeErr)
	}
	return err
}

// finish reports the result of a run that err, unless it is nil, cut short.
func (r *runner) finish(ctx context.Context, err error) error {
	o := describe(r.run, r.run.Stop())
	end := &exit.Failure{Code: exit.Code(o.Status), Err: o.cause}
	if err != nil {
		end = exit.Classify(ctx, err)
	}
	if o.cause, o.saved = end.Err, r.checkpoint != nil && !r.unsaved; o.Status == osga.Stopped {
		o.message = r.howToGoOn(end.Code, o.saved)
	}
	r.advise(o.Status)
	// Report before anything else can fail: the best point may be nowhere else.
	err = errors.Join(r.report(o), r.saveErr)
	if err == nil && o.Status == osga.BadStart {
		if err = r.run.Retry(); err == nil {
			err = r.save()
		}
	}
	if err != nil && end.Err != nil && end.Code != exit.File {
		r.note("%s", state.Reword(end.Err))
	}
	if err != nil || end.Code == exit.OK {
		return err
	}
	return end
}

func (r *runner) howToGoOn(code int, saved bool) string {
	switch {
	case r.run.Runs() == 0 && code == exit.Program:
		return "the program has given no reply; mend the cause, and run it again"
	case r.checkpoint == nil:
		return "the run was cut short; with --checkpoint, a run can be resumed"
	case !saved:
		return "the run was cut short, and could not be saved"
	case code == exit.Program || code == exit.File:
		return "the run was cut short by a fault; once that is mended, it can be resumed from " + r.flags.Value("checkpoint")
	}
	return "the run was cut short; the same command resumes it"
}

// advise points to the causes of trouble that only the command can see or test.
func (r *runner) advise(status osga.Status) {
	if r.run.NoGradient { // the differences allow for rounding, and explain their own end
		return
	}
	// Shorter values are more likely exact than rounded.
	if !r.run.Settings.Has("noise") && 4 <= r.digits && r.digits <= 9 {
		r.note("warning: no value had more than %d significant digits, and the gap does not allow for that; print 17, or state the rounding with --noise", r.digits)
	}
	if status == osga.NotConvex || status == osga.Stalled {
		r.note("osga check tests a program's subgradients")
	}
}

// answered follows each reply.
func (r *runner) answered(e *job.Evaluation, took time.Duration) (err error) {
	res := r.run.Result()
	r.console.show(progressText(res))
	if r.unsaved = r.checkpoint != nil && res.Status != osga.BadStart; res.Status == osga.BadStart {
		return nil // the first request stays pending, for when the cause is mended
	}
	// The row goes first: a resumed run drops the rows that it is about to repeat.
	if e != nil {
		err = r.history.add(e, took.Seconds(), res)
	}
	if err == nil && time.Since(r.savedAt) >= r.every {
		err = r.save()
	}
	if err != nil {
		return &exit.Failure{Code: exit.File, Err: err}
	}
	return nil
}

func (r *runner) save() error {
	if r.checkpoint == nil {
		return nil
	}
	err := r.checkpoint.Replace(r.run.Write)
	r.savedAt, r.unsaved = time.Now(), err != nil
	return err
}
