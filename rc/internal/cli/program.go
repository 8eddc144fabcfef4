package cli

import (
	"fmt"
	"io"

	"github.com/osga/osga/rc/internal/program"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// maxJobs keeps a slip of the finger from starting more processes than any machine has.
const maxJobs = 4096

func (c *invocation) jobs() (int, error) {
	if !c.has("jobs") {
		return 1, nil
	}
	v, err := c.count("jobs")
	if err == nil && v > maxJobs {
		return 1, badFlag("jobs", "%s is over the limit of %d", c.flags["jobs"], maxJobs)
	}
	return max(int(v), 1), err
}

// program reads the flags that say how to run the program, apart from its template.
func (c *invocation) program() (*program.Config, error) {
	timeout, err := c.duration("timeout")
	if err != nil {
		return nil, err
	}
	p := &program.Config{
		Args: c.operands, OneShot: c.has("one-shot"), Binary: c.has("binary"), Timeout: timeout,
		InputFile: c.flags["input-file"], OutputFile: c.flags["output-file"], Copy: c.all("copy"), After: c.all("after"),
		WorkDir: c.flags["work-dir"], Keep: c.has("keep"),
	}
	if (c.has("work-dir") || c.has("keep")) && !p.UsesFolders() && !c.has("template") {
		return nil, fail(exitUsage, "--work-dir and --keep need --input-file, --output-file or --template")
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
		return &failure{exitUsage, err}
	}
	return nil
}

func (c *invocation) template(settings state.Settings, n int) (*program.Template, error) {
	if !c.has("template") {
		return nil, nil
	}
	text, err := c.text(use{"template", c.flags["template"]})
	if err != nil {
		return nil, err
	}
	t, err := program.ParseTemplate(text, n, settings.ByPart())
	if err != nil {
		return nil, badFlag("template", "%s: %v", c.flags["template"], err)
	}
	return t, nil
}

// watch returns a Watch that writes its notes to w.
func (c *invocation) watch(w io.Writer) *wire.Watch {
	return &wire.Watch{Ignore: c.all("ignore"), Note: func(text string, routine bool) {
		if !routine || !c.has("quiet") {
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
