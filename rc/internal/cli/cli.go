// Package cli is the osga command: what each of its modes does and prints.
package cli

import (
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/osga/osga/rc/internal/cmdline"
	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/problem"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/version"
)

// An invocation is one use of the command.
type invocation struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	flags          *cmdline.Line
}

// Main runs the command with the given arguments and returns its exit code.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	c := &invocation{stdin: stdin, stdout: stdout, stderr: stderr}
	err := c.dispatch(args)
	if err == nil {
		return exit.OK
	}
	f := &exit.Failure{Code: exit.File, Err: err}
	if errors.As(err, &f); f.Err != nil {
		c.note("%s", state.Reword(f.Err))
	}
	return f.Code
}

func (c *invocation) note(format string, args ...any) {
	fmt.Fprintf(c.stderr, "osga: "+format+"\n", args...)
}

func (c *invocation) dispatch(args []string) error {
	if len(args) == 0 {
		io.WriteString(c.stderr, cmdline.Overview())
		return &exit.Failure{Code: exit.Usage}
	}
	name, args := args[0], args[1:]
	switch name {
	case "--version", "-version", "version":
		return c.print(fmt.Sprintf("osga %s %s %s/%s\n", version.Number, runtime.Version(), runtime.GOOS, runtime.GOARCH))
	case "--help", "-help", "-h", "help":
		if len(args) == 0 {
			return c.print(cmdline.Overview())
		}
		name, args = args[0], []string{"--help"}
	}
	var err error
	if c.flags, err = cmdline.Parse(name, args); err != nil {
		return &exit.Failure{Code: exit.Usage, Err: err}
	} else if c.flags.Help != "" {
		return c.print(c.flags.Help)
	}
	return actions[name](c)
}

var actions = map[string]func(*invocation) error{
	"run": (*invocation).run, "check": (*invocation).check, "init": (*invocation).initialise, "ask": (*invocation).ask,
	"tell": (*invocation).tell, "status": (*invocation).status, "continue": (*invocation).extend,
}

// reader returns the reader of the problem that the flags describe.
func (c *invocation) reader() *problem.Reader {
	return &problem.Reader{Flags: c.flags, Stdin: c.stdin, Note: c.note}
}

func (c *invocation) print(text string) error {
	_, err := io.WriteString(c.stdout, text)
	return err
}
