// Package problem turns the osga command's flags, and the files that they name, into a
// start and the settings of a run.
package problem

import (
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/cmdline"
	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/memory"
	"github.com/osga/osga/rc/internal/numbers"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// A Reader reads a problem. Its errors carry their exit code.
type Reader struct {
	Flags *cmdline.Line
	Stdin io.Reader
	// Note tells the user of a reading that is in doubt.
	Note func(format string, args ...any)
}

// HasStart reports whether the flags give a start.
func (in *Reader) HasStart() bool { return in.Flags.Has("x0") || in.Flags.Has("n") }

// Problem reads the start and the settings from the flags.
func (in *Reader) Problem() ([]float64, state.Settings, error) {
	x, err := in.start()
	if err != nil {
		return nil, nil, err
	}
	settings, err := in.Settings(len(x))
	return x, settings, err
}

func (in *Reader) start() ([]float64, error) {
	if !in.HasStart() {
		return nil, exit.Errorf(exit.Usage, "give the start with --x0 FILE, or the number of variables with -n N")
	}
	n := 0
	if in.Flags.Has("n") {
		v, err := in.Flags.Count("n")
		if err != nil {
			return nil, err
		}
		if v > numbers.MaxCount {
			return nil, cmdline.BadFlag("n", "%s is over the limit of %d variables", in.Flags.Value("n"), numbers.MaxCount)
		}
		if err := memory.Check(32 * v); err != nil {
			return nil, cmdline.BadFlag("n", "a run with %s variables %v", in.Flags.Value("n"), err)
		}
		if n = int(v); !in.Flags.Has("x0") {
			return make([]float64, n), nil
		}
	}
	x, err := in.vector(cmdline.Use{Name: "x0", Value: in.Flags.Value("x0")}, n)
	if len(x) == 1 && n > 1 {
		x = slices.Repeat(x, n)
	}
	return x, err
}

// Settings reads the flags that are options of the solver, for n variables.
func (in *Reader) Settings(n int) (state.Settings, error) {
	settings := state.Settings{}
	for _, s := range state.Table {
		var err error
		switch last := (cmdline.Use{Name: s.Name, Value: in.Flags.Value(s.Name)}); {
		case !in.Flags.Has(s.Name) || slices.Contains(linearFlags, s.Name):
		case s.Name == "lower" || s.Name == "upper":
			settings[s.Name], err = in.bounds(s.Name, n)
		case s.Kind == state.Vector:
			settings[s.Name], err = in.vector(last, n)
		case s.Kind == state.List:
			settings[s.Name], err = in.vector(last, 0)
		default:
			settings[s.Name] = make([]float64, 1)
			settings[s.Name][0], err = in.scalar(s)
		}
		if err != nil {
			return nil, err
		}
	}
	return settings, in.linear(settings, n)
}

func (in *Reader) scalar(s state.Setting) (float64, error) {
	text := in.Flags.Value(s.Name)
	switch s.Kind {
	case state.Switch:
		return 1, nil
	case state.Count:
		v, err := in.Flags.Count(s.Name)
		if v > numbers.MaxCount && slices.Contains([]string{"parts", "constraints", "primal"}, s.Name) {
			return 0, cmdline.BadFlag(s.Name, "%s is over the limit of %d", text, numbers.MaxCount)
		}
		return v, err
	case state.Bytes:
		return in.Flags.Bytes(s.Name)
	case state.Method:
		method, ok := map[string]osga.Method{"default": osga.Default, "classic": osga.Classic}[strings.ToLower(text)]
		if !ok {
			return 0, cmdline.BadFlag(s.Name, "%q is neither default nor classic", text)
		}
		return float64(method), nil
	}
	v, err := in.Flags.Number(s.Name)
	switch {
	case err != nil:
		return 0, err
	case s.Kind == state.Positive && v <= 0:
		return 0, cmdline.BadFlag(s.Name, "it must be above 0, however slightly, but is %s", text)
	case s.Kind == state.Nonnegative && v < 0:
		return 0, cmdline.BadFlag(s.Name, "it must be at least 0, but is %s", text)
	}
	return v, nil
}

// vector reads a flag that names a file of n numbers or holds them itself, in
// which case one will do for all. If n is 0, any count is right.
func (in *Reader) vector(u cmdline.Use, n int) ([]float64, error) {
	name, text := u.Name, u.Value
	inline := &numbers.Parser{Keep: 1} // at first only count, since 9999999*0 is short
	inlineErr := inline.Parse([]byte(text))
	isList := inlineErr == nil && inline.Count > 0
	_, statErr := os.Stat(text)

	p, where, err := inline, "the list", error(nil)
	switch {
	case isList && statErr == nil:
		return nil, cmdline.BadFlag(name, "%s is both a number and a file; write [%[1]s] or ./%[1]s", text)
	case isList:
		if err = memory.Check(32 * float64(inline.Count)); err == nil {
			inline.Keep = n
			err = inline.Parse([]byte(text))
		}
	case statErr != nil && inline.Count > 0 && !strings.Contains(text, "/"):
		return nil, cmdline.BadFlag(name, "%q is neither a file nor a list of numbers: %s", text, strings.TrimPrefix(inlineErr.Error(), "line 1, "))
	default:
		where, err = in.input(text, func(r io.Reader) (err error) {
			p, err = numbers.Read(r, n)
			return err
		})
	}
	if err != nil {
		return nil, cmdline.BadFlag(name, "%s: %v", where, err)
	}
	if n > 0 && p.Count != n && !(isList && p.Count == 1) {
		return nil, cmdline.BadFlag(name, "%s has %s, but the problem has %s%s", where, wire.Plural(p.Count, "number"), wire.Plural(n, "variable"), skipped(p))
	}
	for i, v := range p.Values {
		if reason := unfit(name, v); reason != "" {
			return nil, cmdline.BadFlag(name, "number %d in %s is %v, but %s", i+1, where, v, reason)
		}
	}
	for _, title := range numbers.Lines(p.Heading) {
		if new(wire.Watch).Line(title) != nil {
			in.Note("warning: %s says %s", where, numbers.Quote(title))
			break
		}
	}
	if n == 0 && !in.Flags.Has("quiet") && (p.Skipped > 0 || p.Doubt() != nil && !isList) {
		in.Note("%s has %s%s", where, wire.Plural(p.Count, "number"), skipped(p)) // nothing else confirms this reading
	}
	return p.Values, nil
}

// input passes the named file, or for "-" standard input, to read. It returns a name for messages.
func (in *Reader) input(path string, read func(io.Reader) error) (where string, err error) {
	if path == "-" {
		return "standard input", read(in.Stdin)
	}
	f, err := numbers.Open(path)
	if err != nil {
		return path, err
	}
	defer f.Close()
	return path, read(f)
}

// Text returns the text of the file that a flag names.
func (in *Reader) Text(u cmdline.Use) (text []byte, err error) {
	where, err := in.input(u.Value, func(r io.Reader) (err error) {
		text, err = numbers.ReadText(r, numbers.FileLimit()/4)
		return err
	})
	if err != nil {
		return nil, cmdline.BadFlag(u.Name, "%s: %v", where, err)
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
