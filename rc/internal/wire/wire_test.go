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
	if got := string(AppendText(AppendText(nil, osga.NeedFG, x), osga.NeedF, x)); got != "fg 0.1 -2e-300\nf 0.1 -2e-300\n" {
		t.Errorf("text: %q", got)
	}
	const want = "0200000000000000" + "0100000000000000" + "000000000000f83f"
	if got := hex.EncodeToString(AppendBinary(nil, osga.NeedFG, []float64{1.5})); got != want {
		t.Errorf("binary: %s", got)
	}
}

// converse reads one reply for each of the requests, and lists what comes of them.
func converse(format Format, n int, requests string, output ...string) string {
	var parts []io.Reader
	for _, part := range output {
		parts = append(parts, strings.NewReader(part))
	}
	r, d := NewReader(io.MultiReader(parts...), format, n), Decoder{Format: format}
	var results []string
	for _, word := range strings.Fields(requests) {
		var f float64
		var g []float64
		if word == "fg" {
			g = make([]float64, n)
		}
		m, err := r.Next()
		if err == nil {
			f, err = d.Decode(m, n, g)
		}
		if err != nil {
			return err.Error()
		}
		results = append(results, fmt.Sprint(f, g))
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
