package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// newRun starts the run that the flags describe.
func (c *invocation) newRun() (*state.Run, error) {
	x, settings, err := c.reader().Problem()
	if err != nil {
		return nil, err
	}
	if err := settings.Fit(len(x), c.traffic(settings.Longest(len(x)))); err != nil {
		return nil, &exit.Failure{Code: exit.Usage, Err: err}
	}
	r, err := state.New(x, settings)
	if err != nil {
		return nil, refused(err)
	}
	return r, nil
}

// refused gives the exit code for a problem that the solver would not start on.
func refused(err error) error {
	if errors.Is(err, job.ErrInfeasible) {
		return &exit.Failure{Code: exit.Infeasible, Err: err}
	}
	return &exit.Failure{Code: exit.Usage, Err: err}
}

// traffic returns the bytes that requests, replies and the result may take on their way.
func (c *invocation) traffic(reply wire.Shape) float64 {
	each := 128.0 // for a number as text, in a buffer that grows
	if c.flags.Has("binary") || c.flags.Command == "init" {
		each = 48
	}
	jobs, _ := c.jobs()
	return each * float64(jobs) * float64(reply.Functions()) * (1 + float64(reply.N) + float64(reply.Primal))
}

// startOrResume returns the run in the checkpoint, if there is one. Given a start,
// the flags describe the whole problem and the file must match them. Otherwise the
// file describes it, and flags override.
func (c *invocation) startOrResume(path string) (r *state.Run, err error) {
	if path == "" || c.reader().HasStart() {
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
	switch res := r.Result(); {
	case res.Evaluations == 0 && start != nil && !slices.Equal(start, r.Solver.Step().X): // the start has been mended
		return state.New(start, r.Settings)
	case res.Status != osga.Running:
		c.note("the run in %s has already ended; to start again, remove that file", path)
	case !c.flags.Has("quiet") && r.Runs() > 0:
		c.note("resuming %s after %s", path, wire.Plural(res.Evaluations, "evaluation"))
	}
	return r, nil
}

// withSaved opens a state file and passes it to use.
func withSaved(path string, use func(*state.Saved) error) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: %w; create it with osga init or osga run", path, fs.ErrNotExist)
	}
	if err == nil && !info.Mode().IsRegular() {
		return refusal(path, errors.New("it is not a regular file"))
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if info, err = f.Stat(); err != nil { // the path may have been replaced since
		return err
	}
	saved, err := state.Open(f, info.Size())
	if err == nil {
		err = use(saved)
	}
	if already := (*exit.Failure)(nil); err != nil && !errors.As(err, &already) {
		return refusal(path, err)
	}
	return err
}

func refusal(path string, err error) error {
	return exit.Errorf(exit.File, "%s is left untouched and cannot be used: %s", path, state.Reword(err))
}

// load restores the run in a state file with its own settings.
func load(path string) (r *state.Run, err error) {
	err = withSaved(path, func(saved *state.Saved) error {
		r, err = saved.Restore(saved.Settings)
		return err
	})
	return r, err
}

// override restores a saved run with the flags in place of its own settings.
func (c *invocation) override(saved *state.Saved) (*state.Run, error) {
	given, err := c.reader().Settings(saved.N)
	if err != nil {
		return nil, err
	}
	settings := saved.Settings.With(given)
	if err := settings.Fit(saved.N, c.traffic(settings.Longest(saved.N))); err != nil {
		return nil, err
	}
	return saved.Restore(settings)
}
