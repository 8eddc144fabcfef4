package cli

import (
	"fmt"
	"io"

	"github.com/osga/osga/rc/internal/cmdline"
	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/program"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// maxJobs keeps a slip of the finger from starting more processes than any machine has.
const maxJobs = 4096

func (c *invocation) jobs() (int, error) {
	if !c.flags.Has("jobs") {
		return 1, nil
	}
	v, err := c.flags.Count("jobs")
	if err == nil && v > maxJobs {
		return 1, cmdline.BadFlag("jobs", "%s is over the limit of %d", c.flags.Value("jobs"), maxJobs)
	}
	return max(int(v), 1), err
}

// program reads the flags that say how to run the program, apart from its template.
func (c *invocation) program() (*program.Config, error) {
	timeout, err := c.flags.Duration("timeout")
	if err != nil {
		return nil, err
	}
	p := &program.Config{
		Args: c.flags.Operands, OneShot: c.flags.Has("one-shot"), Binary: c.flags.Has("binary"), Timeout: timeout,
		InputFile: c.flags.Value("input-file"), OutputFile: c.flags.Value("output-file"), Copy: c.flags.All("copy"), After: c.flags.All("after"),
		WorkDir: c.flags.Value("work-dir"), Keep: c.flags.Has("keep"),
	}
	if (c.flags.Has("work-dir") || c.flags.Has("keep")) && !p.UsesFolders() && !c.flags.Has("template") {
		return nil, exit.Errorf(exit.Usage, "--work-dir and --keep need --input-file, --output-file or --template")
	}
	return p, nil
}

// fit completes a program's configuration for a problem with n variables.
func (c *invocation) fit(p *program.Config, settings state.Settings, n int) (err error) {
	if p.Template, err = c.template(settings, n); err != nil {
		return err
	}
	p.Longest = settings.Longest(n)
	if err := p.Check(); err != nil {
		return &exit.Failure{Code: exit.Usage, Err: err}
	}
	return nil
}

func (c *invocation) template(settings state.Settings, n int) (*program.Template, error) {
	if !c.flags.Has("template") {
		return nil, nil
	}
	text, err := c.reader().Text(cmdline.Use{Name: "template", Value: c.flags.Value("template")})
	if err != nil {
		return nil, err
	}
	t, err := program.ParseTemplate(text, n, settings.ByPart())
	if err != nil {
		return nil, cmdline.BadFlag("template", "%s: %v", c.flags.Value("template"), err)
	}
	return t, nil
}

// watch returns a Watch that writes its notes to w.
func (c *invocation) watch(w io.Writer) *wire.Watch {
	return &wire.Watch{Ignore: c.flags.All("ignore"), Note: func(text string, routine bool) {
		if !routine || !c.flags.Has("quiet") {
			fmt.Fprintln(w, "osga:", text)
		}
	}}
}

// attach sends a program's messages to a new console.
func (c *invocation) attach(p *program.Config) *console {
	console := c.newConsole()
	p.Stderr = program.Shared(console.writer())
	p.Watch = c.watch(p.Stderr)
	return console
}
