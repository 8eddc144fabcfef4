package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"strings"
	"time"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/safefile"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// queuePatience is how long a change to a state file waits for the one before it.
const queuePatience = 30 * time.Second

func (c *invocation) initialise() error {
	path := c.flags.Operands[0]
	r, err := c.newRun()
	if err != nil {
		return err
	}
	file, err := safefile.Lock(path, lockPatience)
	if err != nil {
		return err
	}
	defer file.Unlock()
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s exists and is left untouched; to start again, remove it", path)
	}
	return file.Replace(r.Write)
}

func (c *invocation) ask() error {
	path := c.flags.Operands[0]
	switch {
	case (c.flags.Has("binary") || c.flags.Has("template")) && !c.flags.Has("output"):
		return exit.Errorf(exit.Usage, "--binary or --template needs --output, since standard output carries the ID")
	case c.flags.Has("binary") && c.flags.Has("template"):
		return exit.Errorf(exit.Usage, "a template is text, so it cannot go with --binary")
	}
	if err := c.checkOutputs(path); err != nil {
		return err
	}
	r, err := load(path)
	if err != nil {
		return err
	}
	jobs := r.Pending()
	if len(jobs) == 0 {
		return exit.Errorf(exit.Ended, "the run has ended as %v; osga status %s shows the result", r.Result().Status, path)
	}
	if len(c.flags.Operands) > 1 {
		j, pending := r.Find(strings.TrimSpace(c.flags.Operands[1]))
		if jobs = []job.Job{j}; !pending {
			return exit.Errorf(exit.Stale, "%s has no pending request %s; osga ask %[1]s lists those that it has", path, c.flags.Operands[1])
		}
	}
	var buffer []float64
	if c.flags.Has("output") {
		return c.writeRequest(r, r.ID(jobs[0]), r.Request(jobs[0], &buffer))
	}
	for _, j := range jobs {
		if _, err := c.stdout.Write(r.Request(j, &buffer).Append([]byte(r.ID(j)+" "), wire.Line)); err != nil {
			return err
		}
	}
	return nil
}

func (c *invocation) writeRequest(r *state.Run, id string, req wire.Request) error {
	template, err := c.template(r.Settings, r.N)
	if err != nil {
		return err
	}
	if template != nil {
		err = c.writeOutput("output", template.Fill(req))
	} else {
		err = c.writeOutput("output", req.Append(nil, c.fileFormat()))
	}
	if err != nil {
		return err
	}
	return c.print(id + "\n")
}

func (c *invocation) fileFormat() wire.Format {
	if c.flags.Has("binary") {
		return wire.Binary
	}
	return wire.Whole
}

func (c *invocation) tell() error {
	path, id := c.flags.Operands[0], strings.TrimSpace(c.flags.Operands[1])
	number, _, ok := state.ParseID(id)
	switch {
	case !ok:
		return exit.Errorf(exit.Usage, "%q is not an ID; give the first word that osga ask printed, like 7-5d41402a", id)
	case c.flags.Has("binary") && c.flags.Has("after"):
		return exit.Errorf(exit.Usage, "--after is for text, so it cannot go with --binary")
	}
	if err := c.checkOutputs(path); err != nil {
		return err
	}
	// The reply may be a pipe from a job that is still running, so it is read
	// before the lock is taken.
	var longest wire.Shape
	err := withSaved(path, func(saved *state.Saved) error {
		longest = saved.Settings.Longest(saved.N)
		return saved.Settings.Fit(saved.N, c.traffic(longest))
	})
	if err != nil {
		return err
	}
	message, err := c.readReply(longest, "request "+id)
	if err != nil {
		return err
	}

	file, err := safefile.Lock(path, queuePatience)
	if err != nil {
		return err
	}
	defer file.Unlock()
	r, err := load(path)
	if err != nil {
		return err
	}
	j, pending := r.Find(id)
	if !pending && r.Acknowledged(id, message.Data) {
		c.note("this reply to %s is already recorded", id)
		return nil
	} else if !pending {
		return notPending(r, path, id, number)
	}
	decoder := wire.Decoder{Format: c.fileFormat(), After: c.flags.All("after"), Watch: c.watch(c.stderr)}
	reply, err := decoder.Decode(message, j.Op, j.Reply)
	if err != nil {
		return c.badReply(r.Name(j), err)
	}
	done := r.Result().Evaluations
	e, err := r.Answer(j, reply)
	if err != nil {
		return err
	}
	r.Acknowledge(id, message.Data)
	return c.record(file, r, e, done)
}

// notPending explains why a reply is not used.
func notPending(r *state.Run, path, id string, number int) error {
	switch jobs := r.Pending(); {
	case number < r.Number():
		return exit.Errorf(exit.Stale, "request %s is stale: evaluation %d already has its reply, so this one is not used", id, number)
	case len(jobs) == 0:
		return exit.Errorf(exit.Stale, "the run in %s has ended without making request %s, so the reply is not used", path, id)
	case r.Split():
		return exit.Errorf(exit.Stale, "request %s already has its reply, or is from another run, so this one is not used; osga ask %s lists those that are pending", id, path)
	default:
		return exit.Errorf(exit.Stale, "request %s is from another run: %s is waiting for %s, so the reply is not used", id, path, r.ID(jobs[0]))
	}
}

// record saves a run that has just taken in a reply, after the given number of
// evaluations. Unless e is nil, the reply completed another.
func (c *invocation) record(file *safefile.File, r *state.Run, e *job.Evaluation, done int) error {
	res := r.Result()
	if res.Status == osga.BadStart {
		err := r.Retry()
		if err == nil && r.Split() { // the replies that were to blame must be asked for again
			err = file.Replace(r.Write)
		}
		return cmp.Or(err, exit.Errorf(exit.Function, "%w; the request is still pending", res.Err))
	}
	if e != nil {
		history, err := openHistory(c.flags.Value("history"), done)
		if err != nil {
			return err
		}
		defer history.close()
		if err := history.add(e, math.NaN(), res); err != nil {
			return err
		}
	}
	if err := file.Replace(r.Write); err != nil {
		return err
	}
	switch {
	case c.flags.Has("quiet"):
	case r.Split() && res.Status == osga.Running:
		c.note("%s  %s pending", progressText(res), wire.Plural(len(r.Pending()), "job"))
	default:
		c.note("%s  %v", progressText(res), res.Status)
	}
	return nil
}

func (c *invocation) replyName() string {
	if len(c.flags.Operands) < 3 || c.flags.Operands[2] == "-" {
		return ""
	}
	return c.flags.Operands[2]
}

func (c *invocation) readReply(longest wire.Shape, request string) (wire.Message, error) {
	in := c.stdin
	if name := c.replyName(); name != "" {
		f, err := os.Open(name)
		if err != nil {
			return wire.Message{}, &exit.Failure{Code: exit.Usage, Err: err}
		}
		defer f.Close()
		in = f
	}
	m, err := wire.ReadAll(in, c.fileFormat(), longest)
	if err != nil {
		return m, c.badReply(request, err)
	}
	return m, nil
}

func (c *invocation) badReply(request string, err error) error {
	return exit.Errorf(exit.Program, "%s: %s: %w; nothing is recorded", request, cmp.Or(c.replyName(), "standard input"), err)
}

func (c *invocation) status() error {
	path := c.flags.Operands[0]
	if err := c.checkOutputs(path); err != nil {
		return err
	}
	r, err := load(path)
	if err != nil {
		return err
	}
	if err := c.checkPrimalOutput(r); err != nil {
		return err
	}
	o := describe(r, r.Result())
	if o.saved = true; o.cause != nil {
		c.note("%s", state.Reword(o.cause))
	}
	if name := cmp.Or(c.flags.Value("output"), c.flags.Value("primal-output")); name != "" && !job.HasPoint(o.Result) {
		return fmt.Errorf("%s has no best point yet, so %s is not written", path, name)
	}
	return c.report(o)
}

// extend is osga continue.
func (c *invocation) extend() error {
	path := c.flags.Operands[0]
	if len(c.flags.Uses) == 0 {
		return exit.Errorf(exit.Usage, "give a new limit or tolerance, such as --max-evaluations N (see osga continue --help)")
	}
	file, err := safefile.Lock(path, queuePatience)
	if err != nil {
		return err
	}
	defer file.Unlock()
	return withSaved(path, func(saved *state.Saved) error {
		r, err := c.override(saved)
		if err != nil {
			return err
		}
		if err := file.Replace(r.Write); err != nil {
			return &exit.Failure{Code: exit.File, Err: err}
		}
		if status := r.Result().Status; status != osga.Running {
			c.note("even so, the run has ended as %v", status)
		}
		return nil
	})
}
