package program

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/osga/osga/rc/internal/numbers"
	"github.com/osga/osga/rc/internal/wire"
)

// A Template is the text of a program's input, with places for the request.
type Template struct {
	places []place
	tail   []byte
}

type place struct {
	before   []byte
	name     string // x, n, part or request
	variable int    // from 1, or 0 for all
	width    int    // 0 for as many characters as it takes
}

var placePattern = regexp.MustCompile(`(?i)^\{\{[\s\x{a0}]*(?:(n|part|request)|x(\d{1,9})?(?::(\d{1,3}))?)[\s\x{a0}]*\}\}`)

// narrowest is the least width that holds any number to two digits.
const narrowest = 9

// ParseTemplate reads a template for n variables, every one of which must have a
// place. So must the part, if the requests name one.
func ParseTemplate(text []byte, n int, parts bool) (*Template, error) {
	// Fortran reads neither a mark of byte order nor a line that no LF ends.
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	if !bytes.Contains(text, []byte("\n")) {
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	if !bytes.HasSuffix(text, []byte("\n")) {
		text = append(slices.Clip(text), '\n')
	}
	t, placed, hasPart, all := new(Template), make([]bool, n+1), false, text
	for {
		at := bytes.Index(text, []byte("{{"))
		if at < 0 {
			break
		}
		for bytes.HasPrefix(text[at+1:], []byte("{{")) {
			at++
		}
		fail := func(format string, args ...any) error {
			line := 1 + bytes.Count(all[:len(all)-len(text)+at], []byte("\n"))
			return fmt.Errorf("line %d: %s", line, fmt.Sprintf(format, args...))
		}
		m := placePattern.FindSubmatch(text[at:])
		if m == nil {
			start, _, _ := bytes.Cut(text[at:], []byte("\n"))
			return nil, fail("%s starts with no place such as {{x1}}, {{x1:20}}, {{x}}, {{n}}, {{part}} or {{request}}", numbers.Quote(start))
		}
		p := place{before: text[:at], name: strings.ToLower(string(m[1]))}
		p.variable, _ = strconv.Atoi(string(m[2]))
		p.width, _ = strconv.Atoi(string(m[3]))
		switch {
		case m[2] != nil && (p.variable < 1 || p.variable > n):
			return nil, fail("there is no %s: the variables are x1 to x%d", m[0], n)
		case m[3] != nil && p.width < narrowest:
			return nil, fail("%s is too narrow: a number needs at least %d columns", m[0], narrowest)
		case p.name == "":
			p.name, placed[p.variable] = "x", true
		}
		hasPart = hasPart || p.name == "part"
		t.places, text = append(t.places, p), text[at+len(m[0]):]
	}
	if i := slices.Index(placed[1:], false); i >= 0 && !placed[0] {
		return nil, fmt.Errorf("it has no place {{x%d}}, so the program would never see that variable", i+1)
	}
	if parts && !hasPart {
		return nil, errors.New("it has no place {{part}}, so the program could not tell which function is wanted; if one run gives them all, use --together")
	}
	t.tail = text
	return t, nil
}

// Fill returns the input for a request.
func (t *Template) Fill(req wire.Request) (text []byte) {
	for _, p := range t.places {
		text = append(text, p.before...)
		switch {
		case p.name == "n":
			text = fmt.Append(text, len(req.X))
		case p.name == "part":
			text = fmt.Append(text, max(req.Part, 1))
		case p.name == "request":
			text = append(text, wire.Word(req.Op)...)
		case p.variable > 0:
			text = append(text, spell(req.X[p.variable-1], p.width)...)
		default:
			for i, v := range req.X {
				if i > 0 && p.width == 0 {
					text = append(text, ' ')
				}
				text = append(text, spell(v, p.width)...)
			}
		}
	}
	return append(text, t.tail...)
}

// spell writes v exactly, or to as many digits as fit a width. There is always a decimal
// point, without which Fortran's formats would insert one and YAML would see a string.
func spell(v float64, width int) string {
	for digits := 18; ; digits-- {
		text := strconv.FormatFloat(v, 'g', digits, 64)
		if digits == 18 {
			text = strconv.FormatFloat(v, 'g', -1, 64)
		}
		if mantissa, _, _ := strings.Cut(text, "e"); !strings.Contains(mantissa, ".") {
			text = mantissa + ".0" + text[len(mantissa):]
		}
		if width == 0 || len(text) <= width || digits == 1 {
			return fmt.Sprintf("%*s", width, text)
		}
	}
}
