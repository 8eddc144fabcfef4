package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"strings"
	"time"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/safefile"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// queuePatience is how long a change to a state file waits for the one before it.
const queuePatience = 30 * time.Second

func (c *invocation) initialise() error {
	path := c.operands[0]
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
	path := c.operands[0]
	if c.has("binary") && !c.has("output") {
		return fail(exitUsage, "--binary needs --output, since standard output carries the ID")
	}
	if err := c.checkOutputs(path); err != nil {
		return err
	}
	r, err := load(path)
	if err != nil {
		return err
	}
	req := r.Solver.Step()
	if req.Op == osga.Done {
		return fail(exitEnded, "the run has ended as %v; osga status %s shows the result", r.Solver.Result().Status, path)
	}
	encode := wire.AppendText
	if c.has("binary") {
		encode = wire.AppendBinary
	}
	request := encode(nil, req.Op, req.X)
	if !c.has("output") {
		return c.print(r.ID() + " " + string(request))
	}
	if err := c.writeOutput(request); err != nil {
		return err
	}
	return c.print(r.ID() + "\n")
}

func (c *invocation) tell() error {
	path, id := c.operands[0], strings.TrimSpace(c.operands[1])
	number, ok := state.Number(id)
	if !ok {
		return fail(exitUsage, "%q is not an ID; give the first word that osga ask printed, like 7-5d41402a", id)
	}
	if err := c.checkOutputs(path); err != nil {
		return err
	}
	// The reply may be a pipe from a job that is still running, so it is read
	// before the lock is taken.
	var n int
	if err := withSaved(path, func(saved *state.Saved) error { n = saved.N; return nil }); err != nil {
		return err
	}
	decoder := wire.Decoder{Format: wire.Whole}
	if c.has("binary") {
		decoder.Format = wire.Binary
	}
	reply, err := c.readReply(decoder.Format, n)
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
	done, receipt := r.Solver.Result().Evaluations, state.Receipt(id, reply.Data)
	switch pending := r.ID(); {
	case id == pending:
	case number == done && receipt == r.Receipt:
		c.note("this reply to %s is already recorded", id)
		return nil
	case number <= done:
		return fail(exitStale, "request %s is stale: evaluation %d already has its reply, so this one is not used", id, number)
	case pending == "":
		return fail(exitStale, "the run in %s has ended without making request %s, so the reply is not used", path, id)
	default:
		return fail(exitStale, "request %s is from another run: %s is waiting for %s, so the reply is not used", id, path, pending)
	}

	req := r.Solver.Step()
	f, err := decoder.Decode(reply, r.N, req.G)
	if err != nil {
		return c.badReply(number, err)
	}
	if err := r.Solver.Supply(f); err != nil {
		return err
	}
	r.Solver.Step()
	r.Receipt = receipt
	return c.record(file, r, evaluation{req.Op, f, math.NaN()})
}

// record saves a run that has just taken in an evaluation.
func (c *invocation) record(file *safefile.File, r *state.Run, e evaluation) error {
	res := r.Solver.Result()
	if res.Status == osga.BadStart {
		return fail(exitFunction, "%w; the request is still pending", res.Err)
	}
	history, err := openHistory(c.flags["history"], res.Evaluations-1)
	if err != nil {
		return err
	}
	defer history.close()
	if err := history.add(e, res); err != nil {
		return err
	}
	if err := file.Replace(r.Write); err != nil {
		return err
	}
	if !c.has("quiet") {
		c.note("%s  %v", progressText(res), res.Status)
	}
	return nil
}

func (c *invocation) replyName() string {
	if len(c.operands) < 3 || c.operands[2] == "-" {
		return ""
	}
	return c.operands[2]
}

func (c *invocation) readReply(format wire.Format, n int) (wire.Message, error) {
	in := c.stdin
	if name := c.replyName(); name != "" {
		f, err := os.Open(name)
		if err != nil {
			return wire.Message{}, &failure{exitUsage, err}
		}
		defer f.Close()
		in = f
	}
	number, _ := state.Number(strings.TrimSpace(c.operands[1]))
	replies := wire.NewReader(in, format, n)
	m, err := replies.Next()
	if err == io.EOF {
		err = errors.New("the reply is cut short")
	} else if err == nil && format == wire.Binary {
		if rest, end := replies.Next(); end != io.EOF || len(rest.Data) > 0 {
			err = errors.New("the reply goes on past its frame")
		}
	} else if err == nil && len(bytes.TrimSpace(m.Data)) == 0 {
		err = errors.New("the reply is empty; if the function is undefined there, reply nan")
	}
	if err != nil {
		return m, c.badReply(number, err)
	}
	return m, nil
}

func (c *invocation) badReply(number int, err error) error {
	return fail(exitProgram, "evaluation %d: %s: %w; nothing is recorded", number, cmp.Or(c.replyName(), "standard input"), err)
}

func (c *invocation) status() error {
	path := c.operands[0]
	if err := c.checkOutputs(path); err != nil {
		return err
	}
	r, err := load(path)
	if err != nil {
		return err
	}
	res := r.Solver.Result()
	if res.Err != nil {
		c.note("%s", state.Reword(res.Err))
	}
	if c.has("output") && !evaluated(res) {
		return fmt.Errorf("%s has no best point yet, so %s is not written", path, c.flags["output"])
	}
	return c.report(res, res.Err, true)
}

// extend is osga continue.
func (c *invocation) extend() error {
	path := c.operands[0]
	if len(c.flags) == 0 {
		return fail(exitUsage, "give a new limit or tolerance, such as --max-evaluations N (see osga continue --help)")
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
			return &failure{exitFile, err}
		}
		if status := r.Solver.Result().Status; status != osga.Running {
			c.note("even so, the run has ended as %v", status)
		}
		return nil
	})
}
