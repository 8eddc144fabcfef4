package cli

import (
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/memory"
	"github.com/osga/osga/rc/internal/numbers"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

func (c *invocation) hasStart() bool { return c.has("x0") || c.has("n") }

// problem reads the start and the settings from the flags.
func (c *invocation) problem() ([]float64, state.Settings, error) {
	x, err := c.start()
	if err != nil {
		return nil, nil, err
	}
	settings, err := c.settings(len(x))
	return x, settings, err
}

// newRun starts the run that the flags describe.
func (c *invocation) newRun() (*state.Run, error) {
	x, settings, err := c.problem()
	if err != nil {
		return nil, err
	}
	if err := settings.Fit(len(x), c.traffic(settings.Longest(len(x)))); err != nil {
		return nil, &failure{exitUsage, err}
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
		return &failure{exitInfeasible, err}
	}
	return &failure{exitUsage, err}
}

// traffic returns the bytes that requests, replies and the result may take on their way.
func (c *invocation) traffic(reply wire.Shape) float64 {
	each := 128.0 // for a number as text, in a buffer that grows
	if c.has("binary") || c.command.name == "init" {
		each = 48
	}
	jobs, _ := c.jobs()
	return each * float64(jobs) * float64(reply.Functions()) * (1 + float64(reply.N) + float64(reply.Primal))
}

func (c *invocation) start() ([]float64, error) {
	if !c.hasStart() {
		return nil, fail(exitUsage, "give the start with --x0 FILE, or the number of variables with -n N")
	}
	n := 0
	if c.has("n") {
		v, err := c.count("n")
		if err != nil {
			return nil, err
		}
		if v > numbers.MaxCount {
			return nil, badFlag("n", "%s is over the limit of %d variables", c.flags["n"], numbers.MaxCount)
		}
		if err := memory.Check(32 * v); err != nil {
			return nil, badFlag("n", "a run with %s variables %v", c.flags["n"], err)
		}
		if n = int(v); !c.has("x0") {
			return make([]float64, n), nil
		}
	}
	x, err := c.vector(use{"x0", c.flags["x0"]}, n)
	if len(x) == 1 && n > 1 {
		x = slices.Repeat(x, n)
	}
	return x, err
}

// settings reads the flags that are options of the solver, for n variables.
func (c *invocation) settings(n int) (state.Settings, error) {
	settings := state.Settings{}
	for _, s := range state.Table {
		var err error
		switch last := (use{s.Name, c.flags[s.Name]}); {
		case !c.has(s.Name) || slices.Contains(linearFlags, s.Name):
		case s.Name == "lower" || s.Name == "upper":
			settings[s.Name], err = c.bounds(s.Name, n)
		case s.Kind == state.Vector:
			settings[s.Name], err = c.vector(last, n)
		case s.Kind == state.List:
			settings[s.Name], err = c.vector(last, 0)
		default:
			settings[s.Name] = make([]float64, 1)
			settings[s.Name][0], err = c.scalar(s)
		}
		if err != nil {
			return nil, err
		}
	}
	return settings, c.linear(settings, n)
}

func (c *invocation) scalar(s state.Setting) (float64, error) {
	text := c.flags[s.Name]
	switch s.Kind {
	case state.Switch:
		return 1, nil
	case state.Count:
		v, err := c.count(s.Name)
		if v > numbers.MaxCount && slices.Contains(single, s.Name) {
			return 0, badFlag(s.Name, "%s is over the limit of %d", text, numbers.MaxCount)
		}
		return v, err
	case state.Bytes:
		return c.bytes(s.Name)
	case state.Method:
		method, ok := map[string]osga.Method{"default": osga.Default, "classic": osga.Classic}[strings.ToLower(text)]
		if !ok {
			return 0, badFlag(s.Name, "%q is neither default nor classic", text)
		}
		return float64(method), nil
	}
	v, err := c.number(s.Name)
	switch {
	case err != nil:
		return 0, err
	case s.Kind == state.Positive && v <= 0:
		return 0, badFlag(s.Name, "it must be above 0, however slightly, but is %s", text)
	case s.Kind == state.Nonnegative && v < 0:
		return 0, badFlag(s.Name, "it must be at least 0, but is %s", text)
	}
	return v, nil
}

// vector reads a flag that names a file of n numbers or holds them itself, in
// which case one will do for all. If n is 0, any count is right.
func (c *invocation) vector(u use, n int) ([]float64, error) {
	name, text := u.name, u.value
	inline := &numbers.Parser{Keep: 1} // at first only count, since 9999999*0 is short
	inlineErr := inline.Parse([]byte(text))
	isList := inlineErr == nil && inline.Count > 0
	_, statErr := os.Stat(text)

	p, where, err := inline, "the list", error(nil)
	switch {
	case isList && statErr == nil:
		return nil, badFlag(name, "%s is both a number and a file; write [%[1]s] or ./%[1]s", text)
	case isList:
		if err = memory.Check(32 * float64(inline.Count)); err == nil {
			inline.Keep = n
			err = inline.Parse([]byte(text))
		}
	case statErr != nil && inline.Count > 0 && !strings.Contains(text, "/"):
		return nil, badFlag(name, "%q is neither a file nor a list of numbers: %s", text, strings.TrimPrefix(inlineErr.Error(), "line 1, "))
	default:
		where, err = c.input(text, func(r io.Reader) (err error) {
			p, err = numbers.Read(r, n)
			return err
		})
	}
	if err != nil {
		return nil, badFlag(name, "%s: %v", where, err)
	}
	if n > 0 && p.Count != n && !(isList && p.Count == 1) {
		return nil, badFlag(name, "%s has %s, but the problem has %s%s", where, wire.Plural(p.Count, "number"), wire.Plural(n, "variable"), skipped(p))
	}
	for i, v := range p.Values {
		if reason := unfit(name, v); reason != "" {
			return nil, badFlag(name, "number %d in %s is %v, but %s", i+1, where, v, reason)
		}
	}
	for _, title := range numbers.Lines(p.Heading) {
		if new(wire.Watch).Line(title) != nil {
			c.note("warning: %s says %s", where, numbers.Quote(title))
			break
		}
	}
	if n == 0 && !c.has("quiet") && (p.Skipped > 0 || p.Doubt() != nil && !isList) {
		c.note("%s has %s%s", where, wire.Plural(p.Count, "number"), skipped(p)) // nothing else confirms this reading
	}
	return p.Values, nil
}

// input passes the named file, or for "-" standard input, to read. It returns a name for messages.
func (c *invocation) input(path string, read func(io.Reader) error) (where string, err error) {
	if path == "-" {
		return "standard input", read(c.stdin)
	}
	f, err := numbers.Open(path)
	if err != nil {
		return path, err
	}
	defer f.Close()
	return path, read(f)
}

// text returns the text of the file that a flag names.
func (c *invocation) text(u use) (text []byte, err error) {
	where, err := c.input(u.value, func(r io.Reader) (err error) {
		text, err = numbers.ReadText(r, numbers.FileLimit()/4)
		return err
	})
	if err != nil {
		return nil, badFlag(u.name, "%s: %v", where, err)
	}
	return text, nil
}

func skipped(p *numbers.Parser) string {
	if p.Skipped == 0 {
		return ""
	}
	return " (after " + wire.Plural(p.Skipped, "title line") + ")"
}

// unfit says why v cannot be an element of the named vector.
func unfit(name string, v float64) string {
	switch {
	case name == "lower" && !(v < math.Inf(1)):
		return "a lower bound must be finite or -inf"
	case name == "upper" && !(v > math.Inf(-1)):
		return "an upper bound must be finite or inf"
	case name != "lower" && name != "upper" && (math.IsNaN(v) || math.IsInf(v, 0)):
		return "it must be finite"
	case name == "diagonal" && v <= 0:
		return "it must be above 0"
	case (name == "l1" || name == "group-weights") && v < 0:
		return "a weight must be at least 0"
	}
	return ""
}
