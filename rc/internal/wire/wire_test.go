package wire

import (
	"encoding/hex"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
)

func TestRequests(t *testing.T) {
	x := []float64{0.1, -2e-300}
	got := string(Request{Op: osga.NeedF, Part: 12, X: x}.Append(Request{Op: osga.NeedFG, X: x}.Append(nil, Line), Whole))
	if got != "fg 0.1 -2e-300\nf 12 0.1 -2e-300\n" {
		t.Errorf("text: %q", got)
	}
	const want = "0200000000000000" + "0100000000000000" + "000000000000f83f"
	if got := hex.EncodeToString(Request{Op: osga.NeedFG, X: []float64{1.5}}.Append(nil, Binary)); got != want {
		t.Errorf("binary: %s", got)
	}
}

// converse reads one reply for each of the requests, and lists what comes of them.
func converse(format Format, n int, requests string, output ...string) string {
	var parts []io.Reader
	for _, part := range output {
		parts = append(parts, strings.NewReader(part))
	}
	shape := Shape{N: n, Parts: 1}
	r, d := NewReader(io.MultiReader(parts...), format, shape), Decoder{Format: format}
	var results []string
	for _, word := range strings.Fields(requests) {
		var reply []float64
		op := map[string]osga.Op{"f": osga.NeedF, "fg": osga.NeedFG}[word]
		m, err := r.Next()
		if err == nil {
			reply, err = d.Decode(m, op, shape)
		}
		if err != nil {
			return err.Error()
		}
		results = append(results, fmt.Sprint(reply[0], reply[1:]))
	}
	return strings.Join(results, "; ")
}

func TestReplies(t *testing.T) {
	frame := func(words string) string {
		data, _ := hex.DecodeString(strings.ReplaceAll(words, " ", ""))
		return string(data)
	}
	for _, c := range []struct{ got, want string }{
		{converse(Line, 2, "fg f f", "1 2 3\n", "4\r\n", "5 6 7\n"), "1 [2 3]; 4 []; 5 []"},
		{converse(Line, 2, "fg", "\n# working\n1 2 3\n\n# done\n"), "1 [2 3]"},
		{converse(Line, 1, "fg", "\xff\xfe1\x00 \x002\x00\r\x00\n\x00"), "1 [2]"},
		{converse(Line, 2, "fg fg", "nan\n", "Inf\n"), "NaN [NaN NaN]; +Inf [NaN NaN]"},
		{converse(Line, 1, "fg f", "1,5\n", "2,5\n"), "1 [5]; 2 []"},
		{converse(Line, 1, "fg f", "1 5\n", "2,5\n"), `bad reply "2,5": column 1: "2,5" is ambiguous`},
		{converse(Line, 3, "fg", "1,5 2,5\n"), `bad reply "1,5 2,5": column 1: "1,5" is ambiguous`},
		{converse(Line, 2, "fg", "1\n2\n3\n"), `bad reply "1": it has 1 number, but needs 3 (the value and the subgradient of 2 variables), all on one line`},
		{converse(Line, 2, "f", "1 2\n"), `bad reply "1 2": it has 2 numbers, but needs 1 (the value) or 3`},
		{converse(Line, 2, "fg", "Welcome\n1 2 3\n"), `bad reply "Welcome": column 1: "Welcome" is not a number`},
		{converse(Line, 2, "fg", "1 2 3\n4 5 6\n"), `the program printed "4 5 6" beyond its one reply`},
		{converse(Line, 2, "fg", "1 2 3.14"), "EOF"},
		{converse(Line, 2, "fg", strings.Repeat("1 ", 9<<20)), `bad reply "` + strings.Repeat("1 ", 40) + `"...: it is longer than the limit`},
		{converse(Whole, 2, "fg", "Results\n1\n2\n", " 3"), "1 [2 3]"},
		{converse(Whole, 2, "fg", "1\n2\n***\n"), `bad reply "1\n2\n***": line 3, column 1`},
		{converse(Binary, 1, "fg f", frame("0200000000000000 000000000000f83f 0000000000000040"), frame("0100000000000000 000000000000f03f")), "1.5 [2]; 1 []"},
		{converse(Binary, 1, "fg", frame("0100000000000000 000000000000f83f")), "bad reply: it has 1 number, but needs 2"},
		{converse(Binary, 1, "fg", frame("0300000000000000")), "bad reply: its count is 3"},
		{converse(Binary, 1, "fg", frame("0200000000000000 0000")), "EOF"},
		{converse(Binary, 1, "fg", "1.5 2.25\n"), `bad reply "1.5 2.25": a binary reply must start with its count`},
	} {
		if !strings.HasPrefix(c.got, c.want) {
			t.Errorf("got  %s\nwant %s", c.got, c.want)
		}
	}
}

// report decodes a whole reply for one variable, and adds the notes that it caused.
func report(text string, op osga.Op, after ...string) string {
	notes := ""
	watch := &Watch{Ignore: []string{"(retrying)"}, Note: func(text string, _ bool) { notes += "; " + text }}
	d := Decoder{Format: Whole, After: after, Watch: watch}
	reply, err := d.Decode(Message{Data: []byte(text)}, op, Shape{N: 1, Parts: 1})
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(reply, notes)
}

func TestSkippedTextIsSeen(t *testing.T) {
	for _, line := range []string{
		"ERROR: solver diverged", "Error in mesh generation", "ERROR", "[ERROR] no licence", "ValueError: bad mesh", "FATAL no memory", "Run FAILED",
		"Newton did not converge", "No convergence after 50 steps", "converged: false", "Job aborted.", "Traceback (most recent call last):",
		"12:00 ERROR negative density", "The solver crashed", "Solution blew up",
	} {
		for _, got := range []string{report(line+"\n0 0\n", osga.NeedFG), report("f = 0\n"+line, osga.NeedF, "f"), report("0\n"+line, osga.NeedF)} {
			if !strings.HasPrefix(got, "the program reports a failure") || !strings.Contains(got, line) {
				t.Errorf("%s: got %s", line, got)
			}
		}
	}
	for line, want := range map[string]string{
		"Mean squared error":       "warning: the program says",
		"error,slope":              "warning: the program says",
		"WARNING: coarse mesh":     "warning: the program says",
		"# ERROR: solver diverged": "warning: the program says",
		"Calcul interrompu":        `title "Calcul interrompu"`,
		"STOP: negative density":   "warning: the program says",
		"ERROR norm after 3 steps": "warning: the program says",
		"KL divergence":            "warning: the program says",
		"step failed (retrying)":   "",
		"0 steps failed":           "",
		"rms error: 1.5e-3 K":      "",
		"# just a remark":          "",
	} {
		got := report(line+"\nf = 7\n", osga.NeedF, "f =")
		if want != "" {
			got = report(line+"\n7\n", osga.NeedF)
		}
		if !strings.HasPrefix(got, "[7]") || !strings.Contains(got, want) || want == "" && got != "[7]" {
			t.Errorf("%s: got %s", line, got)
		}
	}
}

func TestCommentsOfAProgramThatKeepsRunning(t *testing.T) {
	shape, notes := Shape{N: 1, Parts: 1}, 0
	r := NewReader(io.MultiReader(strings.NewReader("# step 1 failed\n1 2\n"), strings.NewReader("# step 2 failed\n3 4\n"),
		strings.NewReader(strings.Repeat("#"+strings.Repeat("-", 999)+"\n", 17000))), Line, shape)
	d := Decoder{Watch: &Watch{Note: func(string, bool) { notes++ }}}
	for range 2 {
		m, _ := r.Next()
		if _, err := d.Decode(m, osga.NeedFG, shape); err != nil || notes != 1 {
			t.Errorf("got %v and %d warnings", err, notes)
		}
	}
	if _, err := r.Next(); err == nil || !strings.Contains(err.Error(), "bytes of comments") {
		t.Errorf("endless comments gave %v", err)
	}
}

func TestLabels(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{report("cost = 9\r\nsubcost = 3\r\ncost = 1.5D0 kg\r\n4 steps", osga.NeedF, "cost"), "[1.5]"},
		{report("Total   cost ....: -2 (kg)\n", osga.NeedF, "Total cost"), "[-2]"},
		{report("slope:\n\n 3\n\n 4\ncost\n 1\n 5 steps\n", osga.NeedFG, "cost", "slope:"), "[1 3]"},
		{report(`{"cost": 1.5, "slope": [2.5], "n": 3}`, osga.NeedFG, "cost", "slope"), "[1.5 2.5]"},
		{report(`{"cost": 1.5}`, osga.NeedF, "cost", "slope"), "[1.5]"},
		{report("cost = NaN", osga.NeedFG, "cost", "slope"), "[NaN NaN]"},
		{report("cost = 1", osga.NeedFG, "cost", "slope"), `bad reply: the label "slope" is not in it`},
		{report("cost = unknown\n5", osga.NeedF, "cost"), `bad reply: the label "cost" is followed by "unknown"`},
		{report("cost = 1,5 kg", osga.NeedF, "cost"), `bad reply: after the label "cost": "1,5" is ambiguous`},
		{report("cost = *****", osga.NeedF, "cost"), `bad reply: after the label "cost": "*****" is what Fortran prints`},
	} {
		if !strings.HasPrefix(c.got, c.want) {
			t.Errorf("got  %s\nwant %s", c.got, c.want)
		}
	}
}
