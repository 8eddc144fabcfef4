// Package cmdline holds the osga command's flags and their help, and reads a command line.
package cmdline

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/osga/osga/rc/internal/numbers"
)

// A Line is a command line that has been sorted into flags and operands.
type Line struct {
	Command  string
	Uses     []Use // of all the flags, in order
	Operands []string
	// Help is the command's help if that was asked for. The rest is then incomplete.
	Help string

	command *command
	last    map[string]string // each flag's last value
}

// A Use is one appearance of a flag.
type Use struct{ Name, Value string }

// Parse reads the arguments of the named command.
func Parse(name string, args []string) (*Line, error) {
	var names []string
	for _, command := range commands {
		if names = append(names, command.name); command.name != name {
			continue
		}
		l := &Line{Command: name, command: command, last: map[string]string{}}
		if err := l.parse(args); err != nil {
			return nil, fmt.Errorf("%w (see osga %s --help)", err, name)
		}
		return l, nil
	}
	return nil, fmt.Errorf("%q is not a command; the first argument must be one of %s (see osga --help)", name, strings.Join(names, ", "))
}

// single lists the flags whose repetition would lose a piece of the problem. The other
// flags for constraints combine.
var single = []string{"ball", "center", "l1-ball", "simplex", "l1", "groups", "group-weights", "parts", "constraints", "primal", "template", "input-file", "output-file"}

// parse sorts the arguments into flags and operands. Flags may stand anywhere
// before a program's name, with one dash or two; the last use of each counts,
// unless it describes the problem.
func (l *Line) parse(args []string) error {
	for len(args) > 0 {
		arg := args[0]
		isFlag := len(arg) > 1 && arg[0] == '-'
		if arg == "--" {
			l.Operands = append(l.Operands, args[1:]...)
			break
		}
		if !isFlag && l.command.max < 0 {
			if err := l.strayWord(args); err != nil {
				return err
			}
			l.Operands = args
			break
		}
		if args = args[1:]; !isFlag {
			l.Operands = append(l.Operands, arg)
			continue
		}
		name, value, attached := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
		f, known := l.command.flag(name)
		switch {
		case name == "help" || name == "h":
			l.Help = l.command.help()
			return nil
		case !known:
			return l.unknownFlag(name)
		case f.argument == "" && attached:
			return fmt.Errorf("%v takes no value", f)
		case f.argument != "" && !attached && len(args) > 0 && !strings.HasPrefix(args[0], "--"):
			value, args = args[0], args[1:]
		}
		if f.argument != "" && value == "" {
			return fmt.Errorf("%v needs a value: %[1]v %s", f, f.argument)
		}
		if old, again := l.last[name]; again && old != value && slices.Contains(single, name) {
			return fmt.Errorf("%v is given twice, as %s and as %s, but a problem can have only one", f, old, value)
		}
		l.last[name], l.Uses = value, append(l.Uses, Use{name, value})
	}
	switch k, cmd := len(l.Operands), l.command; {
	case k == 0 && cmd.max < 0:
		return errors.New("name the program to run, after --")
	case k < cmd.min || cmd.max >= 0 && k > cmd.max:
		return fmt.Errorf("usage: osga %s %s", cmd.name, cmd.usage)
	}
	return nil
}

// strayWord catches what would otherwise be taken for the program's name, such as
// the second number in "--lower 0 1 -- prog".
func (l *Line) strayWord(args []string) error {
	if _, err := numbers.Number(strings.Trim(args[0], "[],")); err == nil {
		return fmt.Errorf("%q belongs to no flag; write a list as one argument, like 1,2,3", args[0])
	}
	for _, arg := range args[1:] {
		if _, ours := l.command.flag(strings.TrimPrefix(arg, "--")); arg == "--" || ours && strings.HasPrefix(arg, "--") {
			return fmt.Errorf("it is unclear whose %s is; put osga's flags first, then --, then the program", arg)
		}
	}
	return nil
}

func (l *Line) unknownFlag(name string) error {
	var similar []string
	for _, f := range l.command.allFlags() {
		a, b := strings.ReplaceAll(f.name, "-", ""), strings.ToLower(strings.NewReplacer("-", "", "_", "").Replace(name))
		if len(a) > 2 && len(b) > 2 && (strings.Contains(a, b) || a[:min(4, len(a))] == b[:min(4, len(b))]) {
			similar = append(similar, f.String())
		}
	}
	if len(similar) == 0 {
		return fmt.Errorf("%s has no flag %s", l.command.name, dashed(name))
	}
	return fmt.Errorf("%s has no flag %s; did you mean %s?", l.command.name, dashed(name), strings.Join(similar, " or "))
}
