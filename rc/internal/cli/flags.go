package cli

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/osga/osga/rc/internal/numbers"
)

var errHelp = errors.New("help was asked for")

// single lists the flags whose repetition would lose a piece of the problem. The other
// flags for constraints combine.
var single = []string{"ball", "center", "l1-ball", "simplex", "l1", "groups", "group-weights", "parts", "constraints", "primal", "template", "input-file", "output-file"}

// parse sorts the arguments into flags and operands. Flags may stand anywhere
// before a program's name, with one dash or two; the last use of each counts,
// unless it describes the problem.
func (c *invocation) parse(args []string) error {
	c.flags = map[string]string{}
	for len(args) > 0 {
		arg := args[0]
		isFlag := len(arg) > 1 && arg[0] == '-'
		if arg == "--" {
			c.operands = append(c.operands, args[1:]...)
			break
		}
		if !isFlag && c.command.max < 0 {
			if err := c.strayWord(args); err != nil {
				return err
			}
			c.operands = args
			break
		}
		if args = args[1:]; !isFlag {
			c.operands = append(c.operands, arg)
			continue
		}
		name, value, attached := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
		f, known := c.command.flag(name)
		switch {
		case name == "help" || name == "h":
			return errHelp
		case !known:
			return c.unknownFlag(name)
		case f.argument == "" && attached:
			return fmt.Errorf("%v takes no value", f)
		case f.argument != "" && !attached && len(args) > 0 && !strings.HasPrefix(args[0], "--"):
			value, args = args[0], args[1:]
		}
		if f.argument != "" && value == "" {
			return fmt.Errorf("%v needs a value: %[1]v %s", f, f.argument)
		}
		if old, again := c.flags[name]; again && old != value && slices.Contains(single, name) {
			return fmt.Errorf("%v is given twice, as %s and as %s, but a problem can have only one", f, old, value)
		}
		c.flags[name], c.uses = value, append(c.uses, use{name, value})
	}
	switch k, cmd := len(c.operands), c.command; {
	case k == 0 && cmd.max < 0:
		return errors.New("name the program to run, after --")
	case k < cmd.min || cmd.max >= 0 && k > cmd.max:
		return fmt.Errorf("usage: osga %s %s", cmd.name, cmd.usage)
	}
	return nil
}

// strayWord catches what would otherwise be taken for the program's name, such as
// the second number in "--lower 0 1 -- prog".
func (c *invocation) strayWord(args []string) error {
	if _, err := numbers.Number(strings.Trim(args[0], "[],")); err == nil {
		return fmt.Errorf("%q belongs to no flag; write a list as one argument, like 1,2,3", args[0])
	}
	for _, arg := range args[1:] {
		if _, ours := c.command.flag(strings.TrimPrefix(arg, "--")); arg == "--" || ours && strings.HasPrefix(arg, "--") {
			return fmt.Errorf("it is unclear whose %s is; put osga's flags first, then --, then the program", arg)
		}
	}
	return nil
}

func (c *invocation) unknownFlag(name string) error {
	var similar []string
	for _, f := range c.command.allFlags() {
		a, b := strings.ReplaceAll(f.name, "-", ""), strings.ToLower(strings.NewReplacer("-", "", "_", "").Replace(name))
		if len(a) > 2 && len(b) > 2 && (strings.Contains(a, b) || a[:min(4, len(a))] == b[:min(4, len(b))]) {
			similar = append(similar, f.String())
		}
	}
	if len(similar) == 0 {
		return fmt.Errorf("%s has no flag %s", c.command.name, dashed(name))
	}
	return fmt.Errorf("%s has no flag %s; did you mean %s?", c.command.name, dashed(name), strings.Join(similar, " or "))
}

func (c *invocation) has(name string) bool {
	_, ok := c.flags[name]
	return ok
}

// all returns every value of a flag that may be repeated.
func (c *invocation) all(name string) (values []string) {
	for _, u := range c.uses {
		if u.name == name {
			values = append(values, u.value)
		}
	}
	return values
}

func badFlag(name, format string, args ...any) error {
	return fail(exitUsage, "%s: %s", dashed(name), fmt.Sprintf(format, args...))
}

// number reads a flag's value as one finite number.
func (c *invocation) number(name string) (float64, error) { return use{name, c.flags[name]}.number() }

func (u use) number() (float64, error) {
	v, err := numbers.Number(strings.TrimSpace(u.value))
	if err != nil {
		return 0, badFlag(u.name, "%v", err)
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, badFlag(u.name, "%s is not finite", u.value)
	}
	return v, nil
}

// count reads a flag's value as a positive whole number.
func (c *invocation) count(name string) (float64, error) {
	v, err := c.number(name)
	if err == nil && (v < 1 || v != math.Floor(v)) {
		return 0, badFlag(name, "%s is not a whole number of at least 1", c.flags[name])
	}
	return v, err
}

var size = regexp.MustCompile(`(?i)^\s*([\d.e+]+)\s*(?:([kmgt])i?)?b?\s*$`)

// bytes reads a flag's value as a size, such as 4096, 500M or 1.5GB.
func (c *invocation) bytes(name string) (float64, error) {
	if m := size.FindStringSubmatch(c.flags[name]); m != nil {
		v, err := numbers.Number(m[1])
		if m[2] != "" {
			v = math.Ldexp(v, 10+10*strings.Index("kmgt", strings.ToLower(m[2])))
		}
		if err == nil && v >= 1 && v < 1e18 {
			return math.Floor(v), nil
		}
	}
	return 0, badFlag(name, "%q is not a size, like 4096, 500M or 2G", c.flags[name])
}

var clock = regexp.MustCompile(`^(?:(\d{1,4})-)?(\d{1,6}):([0-5]\d):([0-5]\d)$`)

// duration reads a flag's value as seconds, as in Go (2h30m), or as a batch queue
// writes it ([days-]hours:minutes:seconds). It is 0 if the flag is absent.
func (c *invocation) duration(name string) (time.Duration, error) {
	text, given := c.flags[name]
	if !given {
		return 0, nil
	}
	seconds := math.NaN()
	if v, err := numbers.Number(text); err == nil {
		seconds = v
	} else if d, err := time.ParseDuration(text); err == nil {
		seconds = d.Seconds()
	} else if m := clock.FindStringSubmatch(text); m != nil {
		seconds = 0
		for i, unit := range []float64{86400, 3600, 60, 1} {
			part, _ := strconv.Atoi(m[i+1])
			seconds += unit * float64(part)
		}
	}
	if !(seconds > 0) {
		return 0, badFlag(name, "%q is not a positive time, like 90, 1.5s, 2h30m or 12:00:00", text)
	}
	const century = 100 * 365 * 86400
	return max(time.Duration(math.Round(min(seconds, century)*1e9)), 1), nil
}
