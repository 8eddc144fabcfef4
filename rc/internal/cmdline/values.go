package cmdline

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/numbers"
)

// Value returns the last value of a flag, or "" if it has none.
func (l *Line) Value(name string) string { return l.last[name] }

// Has reports whether a flag was given.
func (l *Line) Has(name string) bool {
	_, ok := l.last[name]
	return ok
}

// All returns every value of a flag that may be repeated.
func (l *Line) All(name string) (values []string) {
	for _, u := range l.Uses {
		if u.Name == name {
			values = append(values, u.Value)
		}
	}
	return values
}

// BadFlag returns the error for a flag whose value is wrong.
func BadFlag(name, format string, args ...any) error {
	return exit.Errorf(exit.Usage, "%s: %s", dashed(name), fmt.Sprintf(format, args...))
}

// Number reads a flag's value as one finite number.
func (l *Line) Number(name string) (float64, error) { return Use{name, l.last[name]}.Number() }

// Number reads the value as one finite number.
func (u Use) Number() (float64, error) {
	v, err := numbers.Number(strings.TrimSpace(u.Value))
	if err != nil {
		return 0, BadFlag(u.Name, "%v", err)
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, BadFlag(u.Name, "%s is not finite", u.Value)
	}
	return v, nil
}

// Count reads a flag's value as a positive whole number.
func (l *Line) Count(name string) (float64, error) {
	v, err := l.Number(name)
	if err == nil && (v < 1 || v != math.Floor(v)) {
		return 0, BadFlag(name, "%s is not a whole number of at least 1", l.last[name])
	}
	return v, err
}

var size = regexp.MustCompile(`(?i)^\s*([\d.e+]+)\s*(?:([kmgt])i?)?b?\s*$`)

// Bytes reads a flag's value as a size, such as 4096, 500M or 1.5GB.
func (l *Line) Bytes(name string) (float64, error) {
	if m := size.FindStringSubmatch(l.last[name]); m != nil {
		v, err := numbers.Number(m[1])
		if m[2] != "" {
			v = math.Ldexp(v, 10+10*strings.Index("kmgt", strings.ToLower(m[2])))
		}
		if err == nil && v >= 1 && v < 1e18 {
			return math.Floor(v), nil
		}
	}
	return 0, BadFlag(name, "%q is not a size, like 4096, 500M or 2G", l.last[name])
}

var clock = regexp.MustCompile(`^(?:(\d{1,4})-)?(\d{1,6}):([0-5]\d):([0-5]\d)$`)

// Duration reads a flag's value as seconds, as in Go (2h30m), or as a batch queue
// writes it ([days-]hours:minutes:seconds). It is 0 if the flag is absent.
func (l *Line) Duration(name string) (time.Duration, error) {
	text, given := l.last[name]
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
		return 0, BadFlag(name, "%q is not a positive time, like 90, 1.5s, 2h30m or 12:00:00", text)
	}
	const century = 100 * 365 * 86400
	return max(time.Duration(math.Round(min(seconds, century)*1e9)), 1), nil
}
