package numbers

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

var inf, nan = math.Inf(1), math.NaN()

func same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(u, v float64) bool {
		return math.Float64bits(u) == math.Float64bits(v) || math.IsNaN(u) && math.IsNaN(v)
	})
}

var accepted = map[string][]float64{
	"f,g1,g2\n1,2,3\n":                       {1, 2, 3},
	"f g1 f g1\n1 2 3 4":                     {1, 2, 3, 4},
	"1.5 -2 3e2":                             {1.5, -2, 300},
	"  1.5\t-2\t\t+3e2  \n":                  {1.5, -2, 300},
	"1.5,-2,3e2":                             {1.5, -2, 300},
	"1.5, -2 ,3e2,\n":                        {1.5, -2, 300},
	"1.5;-2;3e2;;;\n;;;\n":                   {1.5, -2, 300},
	"1.5\r\n-2\r\n\r\n300\r\n\x1a":           {1.5, -2, 300},
	"1.5\r-2\r300":                           {1.5, -2, 300},
	"\ufeff1.5\n\ufeff-2 \u00a0300\u00a0":    {1.5, -2, 300},
	"# start\n1.5 # first\n-2#second\n300":   {1.5, -2, 300},
	"Start point for run 3\n\nx\n1.5\n-2":    {1.5, -2},
	"Exported 2024-05-01 12:00\n-----\n1 2":  {1, 2},
	"sep=;\na;b\n1.5;2":                      {1.5, 2},
	"Temp\xe9rature (\xb0C), case 1\n1\n2":   {1, 2},
	"a,b,,\n1.5,2,,":                         {1.5, 2},
	"x[1],x[2]\n1,2":                         {1, 2},
	"x 1,x 2\n1,2":                           {1, 2},
	"\"x\"\n\"1.5\"\n'2'":                    {1.5, 2},
	`"1","2"`:                                {1, 2},
	"[1, 2]":                                 {1, 2},
	"1,2":                                    {1, 2},
	"5 [1,2]":                                {5, 1, 2},
	"(5.0, [1. 2.])":                         {5, 1, 2},
	"[[1, 2],\n [3, 4]]":                     {1, 2, 3, 4},
	"[\n  1,\n  2\n]":                        {1, 2},
	"[1\n, 2]":                               {1, 2},
	"1.5,2.5\n3,4":                           {1.5, 2.5, 3, 4},
	"[np.float64(1.5), np.float64(nan)]":     {1.5, nan},
	"(2.0, array([1., 2.], dtype=float32))":  {2, 1, 2},
	"1.0D+00 -2.5d-1 1.0Q2 .5 5.":            {1, -0.25, 100, 0.5, 5},
	"1.0-100 -0.25+101 1.0E-100":             {1e-100, -0.25e101, 1e-100},
	"3*0.0, 2*-1.5D0 7":                      {0, 0, 0, -1.5, -1.5, 7},
	"inf -INF +Infinity -iNfInItY \u221e":    {inf, -inf, inf, -inf, inf},
	"NaN nan -nan +NAN -nan(ind) NaNQ":       {nan, nan, nan, nan, nan, nan},
	"1.#INF -1.#INF00 -1.#IND 1.#QNAN0":      {inf, -inf, nan, nan},
	"1e999 1e-999 5e-324 0x1.8p1 -0 007":     {inf, 0, 5e-324, 3, math.Copysign(0, -1), 7},
	"\u22121.5 1e\u22122":                    {-1.5, 0.01},
	"0.1 1.7976931348623157e+308":            {0.1, math.MaxFloat64},
	"0.1" + strings.Repeat("0", 1000) + " 1": {0.1, 1},
}

var refused = map[string]string{
	"g1,g2,f\n1,2,3\n":          "out of order",
	"x1 x10 x2\n1 2 3":          "out of order",
	"1,5 2,5":                   `line 1, column 1: "1,5" is ambiguous`,
	"x\n1\n-2,5\n":              `line 3, column 1: "-2,5" is ambiguous`,
	"1,5;2,5":                   "is ambiguous",
	"1,5, 2,5":                  "is ambiguous",
	"[1,5 2,5]":                 "is ambiguous",
	"1.5 2,5E-03":               "column 5",
	`"1,5"`:                     "is ambiguous",
	"1,05":                      "is ambiguous",
	"1,234.5\n2.0":              "is ambiguous",
	"1.234,5\n2":                "is ambiguous",
	"1\u00a0234.5":              "thousands",
	"1'234.5":                   "not a number",
	"1.0 *****":                 "column 5: \"*****\" is what Fortran prints",
	"*****\n1\n2":               "line 1, column 1",
	"1.0000*******":             "Fortran",
	"1.000-2.000":               "ran together",
	"1.0-10":                    "ran together",
	"1.0001.000":                "ran together",
	"2024-100":                  "ran together",
	"3* 1":                      "not a number",
	"0*1":                       "not a number",
	"1,,2":                      "column 3: a field is empty",
	",5":                        "a field is empty",
	"[1 2 ... 8 9]":             "left out",
	"[1, 2":                     "never closed",
	"1, 2]":                     "closes nothing",
	"1\n2.O\n3":                 `line 2, column 1: "2.O" is not a number`,
	"1.0x\n2\n3":                "line 1",
	"O.5\n2\n3":                 "line 1",
	"1\n2\nTotal\n3":            "line 3",
	"NA\n1\n2":                  "missing value",
	"1\n#N/A\n2":                "line 2, column 1: \"#N/A\" marks a missing value",
	"x = 1 2 3\n4 5 6":          `"x" is not a number`,
	"x = [1,\n2]":               `"x" is not a number`,
	"x0 = 1\n2\n3":              `"x0" is not a number`,
	"a,1.5\nb,2.5":              `"a" is not a number`,
	"about 1.5\n2":              "if this line is a title, start it with #",
	"2024 values\n2":            "if this line is a title, start it with #",
	"1.5\n(2.25)":               "negative number",
	"a\tb\tc\n\t2\t3":           `line 2, column 1: the field under "a" is empty`,
	"a,b,c\n1.5,2,":             `the field under "c" is empty`,
	"1_000":                     "not a number",
	"50%":                       "not a number",
	",0\n0,1.5\n1,2.5":          "a field is empty",
	"i,x\n1,1.5\n2,2.5":         "row numbers",
	"0 7\n1 7\n2 7":             "row numbers",
	"":                          "no numbers",
	"# nothing\n\n":             "no numbers",
	"999999999999999999999*0":   "limit",
	"\x93NUMPY\x01\x00":         "numpy.savetxt",
	"PK\x03\x04\x14\x00":        "workbook",
	"\x00\x00\x00\x00\x00\x00":  "binary",
	"\xff\xfe1\x002":            "not a number",
	strings.Repeat("[", 100):    "nested",
	strings.Repeat("1", 100000): "characters long",
}

func TestAccepted(t *testing.T) {
	for text, want := range accepted {
		if p, err := Read(strings.NewReader(text), 0); err != nil {
			t.Errorf("%q: %v", text, err)
		} else if !same(p.Values, want) {
			t.Errorf("%q: got %v, want %v", text, p.Values, want)
		}
	}
}

func TestRefused(t *testing.T) {
	for text, want := range refused {
		if _, err := Read(strings.NewReader(text), 0); err == nil || !strings.Contains(err.Error(), want) || len(err.Error()) > 300 {
			t.Errorf("%.40q: got error %v, want a short one with %q", text, err, want)
		}
	}
}

func TestEncodings(t *testing.T) {
	const text = "Start \U0001F600\r\n1.5\r\n\u22122\r\n"
	for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
		for _, mark := range []string{"", "\ufeff"} {
			var narrow, wide []byte
			for _, u := range utf16.Encode([]rune(mark + text)) {
				narrow = order.AppendUint16(narrow, u)
			}
			for _, r := range mark + text {
				wide = order.AppendUint32(wide, uint32(r))
			}
			for _, data := range [][]byte{narrow, wide} {
				got, err := io.ReadAll(Decode(iotest.OneByteReader(bytes.NewReader(data))))
				if err != nil || string(got) != mark+text {
					t.Errorf("% x: got %q, %v", data, got, err)
				}
			}
		}
	}
}

func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, separator := range []string{" ", ",", ", ", "\t", "\n", "\r\n", ";"} {
		want := make([]float64, 2000)
		var text []byte
		for i := range want {
			want[i] = math.Float64frombits(rng.Uint64())
			text = append(Append(text, want[i]), separator...)
		}
		var p Parser
		if err := p.Parse(text); err != nil || !same(p.Values, want) {
			t.Errorf("separator %q: the numbers changed; error %v", separator, err)
		}
	}
}

func TestKeepCountsWithoutStoring(t *testing.T) {
	p := Parser{Keep: 3}
	if err := p.Parse([]byte("1 99999999*2")); err != nil || p.Count != MaxCount || !same(p.Values, []float64{1, 2, 2}) {
		t.Errorf("got %d numbers, %v, %v", p.Count, p.Values, err)
	}
}

func TestSizeLimit(t *testing.T) {
	if _, err := ReadText(strings.NewReader("1 2 3"), 4); err == nil || !strings.Contains(err.Error(), "limit of 4 bytes") {
		t.Errorf("a long text: %v", err)
	}
	path := filepath.Join(t.TempDir(), "huge")
	if err := os.WriteFile(path, []byte("1 2 3\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, MaxBytes+1); err != nil {
		t.Skip("cannot make a sparse file:", err)
	}
	if _, err := Open(path); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("a huge file: %v", err)
	}
}

func TestDigits(t *testing.T) {
	for v, want := range map[float64]int{0: 1, -300: 1, 1.5: 2, 0.00123456: 6, math.Pi: 16, inf: 0} {
		if got := Digits(v); got != want {
			t.Errorf("Digits(%v) = %d, want %d", v, got, want)
		}
	}
}

// FuzzParse checks that any bytes give either an error with a place, or numbers
// that survive being written and read again.
func FuzzParse(f *testing.F) {
	for text := range accepted {
		f.Add([]byte(text), true)
	}
	for text := range refused {
		f.Add([]byte(text[:min(len(text), 200)]), false)
	}
	f.Fuzz(func(t *testing.T, data []byte, titles bool) {
		text, err := ReadText(bytes.NewReader(data), 1<<20)
		if err != nil {
			return
		}
		p := Parser{Titles: titles, Keep: 1000}
		if err := p.Parse(text); err != nil {
			if e := err.(*Error); e.Line < 1 || e.Line > len(text) || e.Column < 1 || e.Column > len(text) {
				t.Fatalf("the place is outside the text: %v", err)
			}
			return
		}
		if len(p.Values) != min(p.Count, p.Keep) {
			t.Fatalf("kept %d of %d numbers", len(p.Values), p.Count)
		}
		var clean []byte
		for _, v := range p.Values {
			clean = append(Append(clean, v), ' ')
		}
		var again Parser
		if err := again.Parse(clean); err != nil || !same(again.Values, p.Values) {
			t.Fatalf("%v became %v, %v", p.Values, again.Values, err)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	var text []byte
	for range 100000 {
		text = append(Append(text, rng.NormFloat64()), ' ')
	}
	b.SetBytes(int64(len(text)))
	var p Parser
	for b.Loop() {
		if err := p.Parse(text); err != nil {
			b.Fatal(err)
		}
	}
}

type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e))), nil
}

func TestEndlessInputIsCutShort(t *testing.T) {
	for _, c := range []struct {
		text    string
		want    int
		message string
	}{
		{"1.5\n", 3, "more than 106 numbers, but needs 3"},
		{"1.5,", 3, "more than 106 numbers, but needs 3"},
		{"# a remark\n", 0, "bytes that hold no numbers"},
	} {
		if _, err := Read(endless(c.text), c.want); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%q: got %v", c.text, err)
		}
	}
}
