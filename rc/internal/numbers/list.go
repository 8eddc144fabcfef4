package numbers

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// An Error is a fault at a place in a text. Lines and columns count from 1.
type Error struct {
	Line, Column int
	Reason       string
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Reason)
}

// A Parser reads lists of numbers from one writer. The zero value is ready.
type Parser struct {
	// Titles allows lines of text above the numbers.
	Titles bool
	// Keep, if not zero, is the most numbers to store. The rest are only counted.
	Keep int

	// The rest describes the latest list.

	Values  []float64 // reused by the next Parse
	Count   int       // of the numbers, kept or not
	Rows    int       // lines with numbers
	Skipped int       // title lines
	Heading []byte    // the text up to the last of those

	commas   commas
	brackets []bracket // those still open
	numbered int       // rows of two numbers whose first counts up from 0 or 1
}

type bracket struct {
	text     []byte // of its line
	line, at int
}

// Parse reads the numbers in a UTF-8 text.
func (p *Parser) Parse(text []byte) error {
	*p = Parser{Titles: p.Titles, Keep: p.Keep, Values: p.Values[:0], commas: commas{separate: p.commas.separate}}
	var title *Error  // why the first title line is no list
	var header []byte // the last title line
	for line, all := 1, text; len(text) > 0; line++ {
		var row []byte
		row, text = cutLine(text)
		if p.Titles && p.Count == 0 {
			if why := asTitle(row, line); why != nil {
				if p.Skipped++; title == nil {
					title = why
				}
				header, p.Heading = row, all[:len(all)-len(text)]
				continue
			}
		}
		before := p.Count
		if err := p.row(row, line); err != nil {
			return err
		}
		if p.Count > before && header != nil {
			if err := cmp.Or(emptyCell(header, row, line), misordered(header, line)); err != nil {
				return err
			}
			header = nil
		}
		p.noteRow(before)
	}
	if len(p.brackets) > 0 {
		b := p.brackets[0]
		return &Error{b.line, column(b.text, b.at), fmt.Sprintf("this %q is never closed; is the list cut short, or wrapped?", b.text[b.at])}
	}
	if p.Count == 0 && title != nil {
		return title
	}
	return p.commas.verdict()
}

// Doubt returns an error if the latest list would also have read as a single
// number with a decimal comma, for a caller that could accept either.
func (p *Parser) Doubt() error {
	if p.commas.doubt != nil && !p.commas.separate {
		return p.commas.doubt
	}
	return nil
}

// TrustCommas records that this writer's commas have proved to be separators.
func (p *Parser) TrustCommas() { p.commas.separate = p.commas.separate || p.commas.doubt != nil }

func (p *Parser) noteRow(before int) {
	if p.Count == before {
		return
	}
	if p.Count == before+2 && p.Count == len(p.Values) && (p.Values[0] == 0 || p.Values[0] == 1) && p.Values[before] == p.Values[0]+float64(p.Rows) {
		p.numbered++
	}
	p.Rows++
}

// cutLine ends a line at LF, CRLF or CR.
func cutLine(text []byte) (line, rest []byte) {
	for i, c := range text {
		if c == '\r' && i+1 < len(text) && text[i+1] == '\n' {
			return text[:i], text[i+2:]
		} else if c == '\n' || c == '\r' {
			return text[:i], text[i+1:]
		}
	}
	return text, nil
}

// row reads one line.
func (p *Parser) row(text []byte, line int) error {
	fail := func(at int, reason string) error { return &Error{line, column(text, at), reason} }
	filled := len(p.brackets) > 0 // there is a number since the last comma
	empty := -1                   // where a comma followed no number
	phrase, i := 0, 0
	for i < len(text) && !isComment(text[i:]) {
		c, width := text[i], spaceWidth(text[i:])
		switch {
		case c == ',' || c == ';':
			if !filled && empty < 0 {
				empty = i
			}
			filled = false
		case isOpening(c):
			if len(p.brackets) == maxDepth {
				return fail(i, "the brackets are nested too deeply")
			}
			p.brackets = append(p.brackets, bracket{text, line, i})
		case isClosing(c):
			if len(p.brackets) == 0 {
				return fail(i, fmt.Sprintf("this %q closes nothing", c))
			}
			p.brackets = p.brackets[:len(p.brackets)-1]
		case width == 0 && !isQuote(c):
			word, end := nextWord(text, i)
			if word != nil {
				if empty >= 0 {
					return fail(empty, "a field is empty; put a number there, or remove the separator")
				}
				if inParentheses(text, i, end) {
					return fail(i-1, Quote(text[i-1:end+1])+" may be a spreadsheet's negative number; write a minus sign, or drop the parentheses")
				}
				if reason := p.add(word); reason != "" {
					if p.Titles && p.Rows == 0 && strings.HasSuffix(reason, notNumber) {
						reason += "; if this line is a title, start it with #"
					}
					return fail(i, reason)
				}
				filled = true
			}
			i = end
			continue
		}
		width = max(width, 1)
		if c != ',' {
			p.commas.phrase(text, phrase, i, line)
			phrase = i + width
		}
		i += width
	}
	p.commas.phrase(text, phrase, i, line)
	return nil
}

const maxDepth = 32

// add stores the numbers that a word stands for, or says why it cannot.
func (p *Parser) add(word []byte) (reason string) {
	v, ok := number(word)
	count := 1
	if !ok {
		if v, count, ok = repeated(word); !ok {
			return whyNot(word)
		}
	}
	if p.Count += count; p.Count > MaxCount {
		return fmt.Sprintf("there are more numbers than the limit of %d", MaxCount)
	}
	for ; count > 0 && (p.Keep == 0 || len(p.Values) < p.Keep); count-- {
		p.Values = append(p.Values, v)
	}
	return ""
}

// nextWord returns the word that starts at text[i], and where it ends. The word
// is nil if it is only the wrapping that Python prints around numbers.
func nextWord(text []byte, i int) (word []byte, end int) {
	for end = i + 1; end < len(text); end++ {
		c := text[end]
		if isDigit(c) || c == '.' {
			continue
		}
		if c == ',' || c == ';' || isOpening(c) || isClosing(c) || isQuote(c) && !betweenDigits(text, end, 1) {
			break
		}
		if c == '#' && !bytes.HasSuffix(text[i:end], []byte("1.")) { // Microsoft's C prints 1.#INF
			break
		}
		if w := spaceWidth(text[end:]); w == 1 || w > 1 && !betweenDigits(text, end, w) {
			break
		}
	}
	word = text[i:end]
	if bytes.HasPrefix(word, []byte("dtype=")) {
		return nil, end
	}
	if end < len(text) && text[end] == '(' {
		switch string(word) {
		case "array", "Array", "tensor", "np.array", "np.float64", "np.float32", "np.int64", "np.int32":
			return nil, end
		case "nan", "-nan", "NaN", "-NaN", "NAN", "-NAN": // C may add a payload: nan(ind)
			if k := bytes.IndexByte(text[end:min(end+24, len(text))], ')'); k >= 0 {
				return word, end + k + 1
			}
		}
	}
	return word, end
}

// inParentheses reports whether text[from:to] is an unsigned number that stands
// alone in parentheses, and not as an argument.
func inParentheses(text []byte, from, to int) bool {
	return from > 0 && text[from-1] == '(' && to < len(text) && text[to] == ')' && isDigit(text[from]) &&
		(from == 1 || !isDigit(text[from-2]) && !unicode.IsLetter(rune(text[from-2])) || text[from-2] >= utf8.RuneSelf)
}

// betweenDigits reports whether text[i:i+width] is placed like a thousands separator.
func betweenDigits(text []byte, i, width int) bool {
	rest := text[i+width:]
	return isDigit(text[i-1]) && len(rest) >= 3 && isDigit(rest[0]) && isDigit(rest[1]) && isDigit(rest[2])
}

// isComment reports whether text starts a comment, and not a spreadsheet's #N/A.
func isComment(text []byte) bool {
	if text[0] != '#' {
		return false
	}
	word, _ := nextWord(text, 0)
	return !missing(word)
}

// Blank reports whether a line holds nothing but space and comment.
func Blank(line []byte) bool {
	for len(line) > 0 && !isComment(line) {
		w := spaceWidth(line)
		if w == 0 {
			return false
		}
		line = line[w:]
	}
	return true
}

// spaceWidth returns the length of the space that text starts with, or 0. Marks
// of byte order, zero-width spaces and DOS's end of file count as space.
func spaceWidth(text []byte) int {
	if c := text[0]; c < utf8.RuneSelf {
		if c == ' ' || '\t' <= c && c <= '\r' || c == 0x1a {
			return 1
		}
		return 0
	}
	if r, w := utf8.DecodeRune(text); unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' {
		return w
	}
	return 0
}

func isOpening(c byte) bool { return c == '[' || c == '(' || c == '{' }
func isClosing(c byte) bool { return c == ']' || c == ')' || c == '}' }
func isQuote(c byte) bool   { return c == '"' || c == '\'' }

func column(text []byte, i int) int {
	return utf8.RuneCount(bytes.TrimPrefix(text[:i], []byte("\ufeff"))) + 1
}
