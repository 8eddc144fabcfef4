package cli

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"time"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
	"github.com/osga/osga/rc/internal/numbers"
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
	program *rc.Program
	console *console
	history *history

	checkpoint *safefile.File // nil without --checkpoint
	every      time.Duration
	savedAt    time.Time
	unsaved    bool

	latest evaluation
	digits int // the most that any value has had
}

func (c *invocation) run() error {
	r := &runner{invocation: c}
	var limit time.Duration
	var err error
	if limit, err = c.duration("time-limit"); err != nil {
		return err
	}
	deadline := time.Now().Add(limit)
	if r.every, err = c.duration("checkpoint-every"); err != nil {
		return err
	}
	if r.program, err = c.program(); err != nil {
		return err
	}
	path := c.flags["checkpoint"]
	if path == "" && r.every > 0 {
		return fail(exitUsage, "--checkpoint-every needs --checkpoint")
	}
	if err := c.checkOutputs(path); err != nil {
		return err
	}
	if path != "" {
		if r.checkpoint, err = safefile.Lock(path, lockPatience); err != nil {
			return err
		}
		defer r.checkpoint.Unlock()
	}
	if r.run, err = c.startOrResume(path); err != nil {
		return err
	}
	if r.history, err = openHistory(c.flags["history"], r.run.Solver.Result().Evaluations); err != nil {
		return err
	}
	defer r.history.close()

	ctx, stop := interruptible()
	defer stop()
	if limit > 0 {
		ctx, stop = context.WithDeadlineCause(ctx, deadline, fail(exitEarly, "the time limit of %v was reached", limit))
		defer stop()
	}
	// Saving at once finds a full or read-only disk before anything is at stake.
	if err := r.save(); err != nil {
		return err
	}
	return r.solve(ctx)
}

func (c *invocation) program() (*rc.Program, error) {
	timeout, err := c.duration("timeout")
	return &rc.Program{Args: c.operands, OneShot: c.has("one-shot"), Binary: c.has("binary"), Timeout: timeout}, err
}

// startOrResume returns the run in the checkpoint, if there is one. Given a start,
// the flags describe the whole problem and the file must match them. Otherwise the
// file describes it, and flags override.
func (c *invocation) startOrResume(path string) (r *state.Run, err error) {
	if path == "" || c.hasStart() {
		if r, err = c.newRun(); err != nil || path == "" {
			return r, err
		}
	}
	var start []float64
	err = withSaved(path, func(saved *state.Saved) error {
		if r == nil {
			r, err = c.override(saved)
			return err
		}
		start = append(start, r.Solver.Step().X...)
		return saved.RestoreInto(r)
	})
	switch {
	case errors.Is(err, fs.ErrNotExist) && r != nil:
		return r, nil
	case errors.Is(err, fs.ErrNotExist):
		return c.newRun()
	case err != nil:
		return nil, err
	}
	switch res := r.Solver.Result(); {
	case res.Evaluations == 0 && start != nil: // nothing to keep, and the start may have been mended
		return state.New(start, r.Settings)
	case res.Status != osga.Running:
		c.note("the run in %s has already ended; to start again, remove that file", path)
	case !c.has("quiet"):
		c.note("resuming %s after %s", path, wire.Plural(res.Evaluations, "evaluation"))
	}
	return r, nil
}

func (r *runner) solve(ctx context.Context) error {
	r.console = r.newConsole()
	r.program.Stderr = r.console.writer()
	r.console.show(progressText(r.run.Solver.Result()))
	res, err := rc.Run(ctx, r.run.Solver, r.evaluate, r.progress)
	var saveErr error
	if r.unsaved {
		saveErr = r.save()
	}
	closeErr := r.program.Close()
	r.console.close()
	if closeErr != nil && ctx.Err() == nil {
		r.note("warning: %v", closeErr)
	}

	end := &failure{exitCode(res.Status), err}
	if err != nil && err != res.Err {
		end = classify(ctx, err)
	}
	r.advise(res.Status)
	// Report before anything else can fail: the best point may be nowhere else.
	if err := errors.Join(r.report(res, end.err, r.checkpoint != nil && !r.unsaved), saveErr); err != nil {
		if end.err != nil && end.code != exitFile {
			r.note("%s", state.Reword(end.err))
		}
		return err
	}
	if end.code == exitOK {
		return nil
	}
	return end
}

// advise points to the causes of trouble that only the command can see or test.
func (r *runner) advise(status osga.Status) {
	// Shorter values are more likely exact than rounded.
	if _, stated := r.run.Settings["noise"]; !stated && 4 <= r.digits && r.digits <= 9 {
		r.note("warning: no value had more than %d significant digits, and the gap does not allow for that; print 17, or state the rounding with --noise", r.digits)
	}
	if status == osga.NotConvex || status == osga.Stalled {
		r.note("osga check tests a program's subgradients")
	}
}

// classify gives the exit code for an error that cut a run or a check short. A
// signal may reach the program too, and is then the cause of its failure.
func classify(ctx context.Context, err error) *failure {
	f := &failure{exitProgram, err}
	if !errors.As(context.Cause(ctx), &f) {
		errors.As(err, &f)
	}
	return f
}

func (r *runner) evaluate(ctx context.Context, x, g []float64) (float64, error) {
	began := time.Now()
	f, err := r.program.Evaluate(ctx, x, g)
	r.latest = evaluation{op: osga.NeedF, f: f, seconds: time.Since(began).Seconds()}
	if g != nil {
		r.latest.op = osga.NeedFG
	}
	if err == nil && !math.IsInf(f, 0) {
		r.digits = max(r.digits, numbers.Digits(f))
	}
	return f, err
}

func (r *runner) progress(res osga.Result) error {
	r.console.show(progressText(res))
	if res.Status == osga.BadStart {
		return nil // leave the first request pending, for when the cause is mended
	}
	r.unsaved = r.checkpoint != nil
	// The row goes first: a resumed run drops the rows that it is about to repeat.
	err := r.history.add(r.latest, res)
	if err == nil && time.Since(r.savedAt) >= r.every {
		err = r.save()
	}
	if err != nil {
		return &failure{exitFile, err}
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
