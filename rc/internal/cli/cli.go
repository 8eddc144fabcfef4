// Package cli is the osga command: its flags, its modes and what it prints.
package cli

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/version"
)

// Exit codes. They never change.
const (
	exitOK         = 0
	exitFile       = 1 // a state or output file cannot be used
	exitUsage      = 2 // the command line or an input file is wrong
	exitEarly      = 3 // the run ended short of its tolerance
	exitFunction   = 4 // the function or its subgradient is at fault
	exitProgram    = 5 // the program failed, or its reply is unreadable
	exitEnded      = 6 // ask has no request to give
	exitStale      = 7 // tell got a reply to another request than the pending one
	exitInfeasible = 8 // no point meets the constraints
	exitSignal     = 128
)

func exitCode(status osga.Status) int {
	switch status {
	case osga.Converged, osga.TargetReached, osga.EtaReached:
		return exitOK
	case osga.Unbounded, osga.NotConvex, osga.BadStart, osga.Invalid:
		return exitFunction
	case osga.Infeasible:
		return exitInfeasible
	}
	return exitEarly
}

// A failure is an error with its exit code. If err is nil, all has been said.
type failure struct {
	code int
	err  error
}

func (f *failure) Error() string { return fmt.Sprint(f.err) }
func (f *failure) Unwrap() error { return f.err }

func fail(code int, format string, args ...any) error {
	return &failure{code, fmt.Errorf(format, args...)}
}

// An invocation is one use of the command.
type invocation struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	command        *command
	flags          map[string]string // the last value of each
	uses           []use             // all of them, in order
	operands       []string
}

type use struct{ name, value string }

// Main runs the command with the given arguments and returns its exit code.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	c := &invocation{stdin: stdin, stdout: stdout, stderr: stderr}
	err := c.dispatch(args)
	if err == nil {
		return exitOK
	}
	f := &failure{exitFile, err}
	if errors.As(err, &f); f.err != nil {
		c.note("%s", state.Reword(f.err))
	}
	return f.code
}

func (c *invocation) note(format string, args ...any) {
	fmt.Fprintf(c.stderr, "osga: "+format+"\n", args...)
}

func (c *invocation) dispatch(args []string) error {
	if len(args) == 0 {
		io.WriteString(c.stderr, overview())
		return &failure{code: exitUsage}
	}
	name, args := args[0], args[1:]
	switch name {
	case "--version", "-version", "version":
		return c.print(fmt.Sprintf("osga %s %s %s/%s\n", version.Number, runtime.Version(), runtime.GOOS, runtime.GOARCH))
	case "--help", "-help", "-h", "help":
		if len(args) == 0 {
			return c.print(overview())
		}
		name, args = args[0], []string{"--help"}
	}
	i := slices.IndexFunc(commands, func(c *command) bool { return c.name == name })
	if i < 0 {
		var names []string
		for _, c := range commands {
			names = append(names, c.name)
		}
		return fail(exitUsage, "%q is not a command; the first argument must be one of %s (see osga --help)", name, strings.Join(names, ", "))
	}
	c.command = commands[i]
	switch err := c.parse(args); {
	case err == errHelp:
		return c.print(c.command.help())
	case err != nil:
		return fail(exitUsage, "%w (see osga %s --help)", err, name)
	}
	return c.command.run(c)
}

func (c *invocation) print(text string) error {
	_, err := io.WriteString(c.stdout, text)
	return err
}
