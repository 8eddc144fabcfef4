package rc

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/program"
	"github.com/osga/osga/rc/internal/wire"
)

// A Program is an oracle that runs as a child process. Set its fields, pass its
// Evaluate method as the [Oracle], and call Close at the end.
//
// The program reads a request from its standard input, as the line "fg x1 ... xn"
// or "f x1 ... xn". It prints one line with the value and, at least after "fg",
// the subgradient, and then flushes its output. docs/command.md has the details.
//
// A Program serves one goroutine at a time.
type Program struct {
	// Args holds the program's name and then its arguments. No shell is used.
	Args []string
	// Dir is its working directory, by default the caller's.
	Dir string
	// OneShot starts the program anew for each evaluation, closes its input after
	// the request, and takes all its output as the reply, in any line layout.
	OneShot bool
	// Binary uses binary frames in place of lines of text.
	Binary bool
	// Timeout limits each evaluation. By default there is no limit.
	Timeout time.Duration
	// Stderr gets the program's standard error, warnings about skipped text, and a hint
	// if the first reply is so late that it may not have been flushed. The default is os.Stderr.
	Stderr io.Writer

	// InputFile and OutputFile are for a program that works on files. If either is set, or
	// Template or Copy, it runs once for each evaluation in a new folder within Dir, which
	// is kept only if it fails. It finds the request in InputFile, or else on its standard
	// input, and leaves the reply in OutputFile, or else on its standard output.
	InputFile, OutputFile string
	// Template is the text of the input, with places such as {{x1}} for the variables.
	Template string
	// Copy names files and folders to copy into each evaluation's folder.
	Copy []string
	// After takes the reply from a report: the numbers that follow each of these labels.
	// It implies OneShot.
	After []string
	// Ignore lists texts that make a line of output harmless. Otherwise a skipped line
	// that reports a failure, such as "ERROR: solver diverged", is an error.
	Ignore []string

	running program.Program
	watch   wire.Watch
}

// Evaluate is an [Oracle]. It starts the program if it is not running.
//
// If the program exits, hangs past the timeout, closes a pipe or replies with
// anything but the right count of numbers, the error gives the cause and the
// offending text. After any error, and when ctx ends, the program is killed with
// all that it started (on Windows, only itself); another call starts it again.
func (p *Program) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	if g != nil && len(g) != len(x) {
		return 0, fmt.Errorf("g has %d elements, but x has %d", len(g), len(x))
	}
	req := wire.Request{Op: osga.NeedF, X: x, Reply: wire.Shape{N: len(x), Parts: 1}}
	if g != nil {
		req.Op = osga.NeedFG
	}
	if err := p.configure(req.Reply); err != nil {
		return 0, err
	}
	reply, err := p.running.Exchange(ctx, req, "run")
	if err != nil {
		return 0, err
	}
	copy(g, reply[1:])
	return reply[0], nil
}

// configure passes on the fields, which may have changed since the last call.
func (p *Program) configure(shape wire.Shape) (err error) {
	c := program.Config{
		Args: p.Args, Dir: p.Dir, OneShot: p.OneShot, Binary: p.Binary, Timeout: p.Timeout, Stderr: p.running.Stderr,
		InputFile: p.InputFile, OutputFile: p.OutputFile, Copy: p.Copy, After: p.After, Watch: &p.watch, Longest: shape,
	}
	if !p.running.Started() {
		c.Stderr = program.Shared(p.Stderr)
	}
	p.watch.Ignore, p.watch.Note = p.Ignore, func(text string, routine bool) {
		if !routine {
			fmt.Fprintln(c.Stderr, "osga:", text)
		}
	}
	if p.Template != "" {
		if c.Template, err = program.ParseTemplate([]byte(p.Template), shape.N, false); err != nil {
			return fmt.Errorf("the template: %w", err)
		}
	}
	p.running.Config = c
	return c.Check()
}

// Close closes the program's input, which tells it to exit, and kills it if it
// has not done so within five seconds. The error reports a program that had to be
// killed, failed, or printed more than it was asked for.
func (p *Program) Close() error { return p.running.Close() }
