package cmdline

import (
	"os"
	"regexp"
	"slices"
	"testing"
)

func TestManualHasEveryFlag(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/command.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range commands {
		for _, f := range c.allFlags() {
			if !regexp.MustCompile("`" + f.String() + "[` ]").Match(manual) {
				t.Errorf("the manual lacks %v", f)
			}
		}
	}
}

func parsed(t *testing.T, args ...string) *Line {
	t.Helper()
	l, err := Parse("run", append(args, "--", "prog", "--json"))
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestRepeatedFlagsAreAllKept(t *testing.T) {
	l := parsed(t, "--lower", "-1", "-quiet", "--lower=2")
	if !slices.Equal(l.All("lower"), []string{"-1", "2"}) || l.Value("lower") != "2" || !l.Has("quiet") || l.Has("json") || !slices.Equal(l.Operands, []string{"prog", "--json"}) {
		t.Errorf("got %+v", l)
	}
}

func TestDurations(t *testing.T) {
	for text, want := range map[string]float64{"90": 90, "0.25": 0.25, "1.5s": 1.5, "2h30m": 9000, "12:00:01": 43201, "2-01:01:00": 176460} {
		if d, err := parsed(t, "--timeout", text).Duration("timeout"); err != nil || d.Seconds() != want {
			t.Errorf("%s: got %v, %v", text, d, err)
		}
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]float64{"4096": 4096, "1e6": 1e6, "2k": 2048, "500M": 500 << 20, "1.5 GiB": 3 << 29} {
		if v, err := parsed(t, "--memory-bytes", text).Bytes("memory-bytes"); err != nil || v != want {
			t.Errorf("%s: got %v, %v", text, v, err)
		}
	}
}
