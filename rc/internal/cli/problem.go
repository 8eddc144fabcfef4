package cli

import (
	"math"
	"os"
	"slices"
	"strings"

	"github.com/osga/osga/osga"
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
	r, err := state.New(x, settings)
	if err != nil {
		return nil, &failure{exitUsage, err}
	}
	return r, nil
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
		if n = int(v); !c.has("x0") {
			return make([]float64, n), nil
		}
	}
	x, err := c.vector("x0", n)
	if len(x) == 1 && n > 1 {
		x = slices.Repeat(x, n)
	}
	return x, err
}

// settings reads the flags that are options of the solver, for n variables.
func (c *invocation) settings(n int) (state.Settings, error) {
	settings := state.Settings{}
	for _, s := range state.Table {
		if !c.has(s.Name) {
			continue
		}
		var err error
		if s.Kind == state.Vector {
			settings[s.Name], err = c.vector(s.Name, n)
		} else {
			settings[s.Name] = make([]float64, 1)
			settings[s.Name][0], err = c.scalar(s)
		}
		if err != nil {
			return nil, err
		}
	}
	return settings, nil
}

func (c *invocation) scalar(s state.Setting) (float64, error) {
	text := c.flags[s.Name]
	switch s.Kind {
	case state.Switch:
		return 1, nil
	case state.Count:
		return c.count(s.Name)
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
func (c *invocation) vector(name string, n int) ([]float64, error) {
	text := c.flags[name]
	inline := &numbers.Parser{}
	inlineErr := inline.Parse([]byte(text))
	isList := inlineErr == nil && inline.Count > 0
	_, statErr := os.Stat(text)

	p, where, err := inline, "the list", error(nil)
	switch {
	case isList && statErr == nil:
		return nil, badFlag(name, "%s is both a number and a file; write [%[1]s] or ./%[1]s", text)
	case isList:
	case statErr != nil && inline.Count > 0 && !strings.Contains(text, "/"):
		return nil, badFlag(name, "%q is neither a file nor a list of numbers: %s", text, strings.TrimPrefix(inlineErr.Error(), "line 1, "))
	case text == "-":
		where = "standard input"
		p, err = numbers.Read(c.stdin)
	default:
		where = text
		p, err = numbers.ReadFile(text)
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
	if n == 0 && !c.has("quiet") && (p.Skipped > 0 || p.Doubt() != nil && !isList) {
		c.note("%s has %s%s", where, wire.Plural(p.Count, "number"), skipped(p)) // nothing else confirms this reading
	}
	return p.Values, nil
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
	}
	return ""
}
