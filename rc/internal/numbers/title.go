package numbers

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	rule       = regexp.MustCompile(`^(?:-{3,}|={3,}|_{3,})$`)
	columnName = regexp.MustCompile(`^(?:f|([xg])_?(\d{1,9}))$`)
	// mistyped matches a number with one wrong character in front, such as O.5.
	mistyped = regexp.MustCompile(`^\D\d*\.\d+$`)
)

// asTitle returns nil unless a line is a title or a header. If it is, the result
// says why it is no list of numbers.
//
// Skipping a line of data would silently shift every variable, so a title must
// begin with a word that is nothing like a number, and must not end in a list.
func asTitle(text []byte, line int) *Error {
	var first *Error
	words, trailing := 0, 0 // trailing counts the numbers since the last word
	labelled := false       // those numbers read as a labelled value: "x = 1", "x 1.5"
	for i := 0; i < len(text) && !isComment(text[i:]); {
		c := text[i]
		if w := spaceWidth(text[i:]); w > 0 || c == ',' || c == ';' || isOpening(c) || isClosing(c) || isQuote(c) {
			i += max(w, 1)
			continue
		}
		word, end := nextWord(text, i)
		if word != nil {
			_, isNumber := number(word)
			if first == nil {
				if isNumber || !startsTitle(word) {
					return nil
				}
				first = &Error{line, column(text, i), whyNot(word)}
			}
			if isNumber {
				trailing++
				labelled = labelled || words == 1 && bytes.IndexByte(word, '.') >= 0
			} else {
				words, trailing, labelled = words+1, 0, bytes.HasSuffix(word, []byte("="))
			}
		}
		i = end
	}
	if trailing > 0 && labelled || trailing > 1 && trailing >= words {
		return nil
	}
	return first
}

// emptyCell returns an error if a row has no value under one of the header's
// names. Spare tabs and trailing commas are otherwise harmless.
func emptyCell(header, row []byte, line int) error {
	const widest = 1 << 20
	for _, separator := range [][]byte{{'\t'}, {','}, {';'}} {
		if k := bytes.Count(header, separator); k == 0 || k > widest || k != bytes.Count(row, separator) {
			continue
		}
		names, at := bytes.Split(header, separator), 0
		for i, cell := range bytes.Split(row, separator) {
			if Blank(cell) && !Blank(names[i]) {
				return &Error{line, column(row, at), "the field under " + Quote(names[i]) + " is empty; put a number there"}
			}
			at += len(cell) + 1
		}
	}
	return nil
}

// misordered returns an error for a header such as "x2,x1" or "g1,g2,f". Numbers are read
// by position, so those under it would go to the wrong places.
func misordered(header []byte, line int) error {
	var letter []byte
	var places []int
	for name := range bytes.FieldsFuncSeq(bytes.ToLower(header), func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(`,;"`, c) }) {
		m := columnName.FindSubmatch(name)
		if m == nil || m[1] != nil && letter != nil && !bytes.Equal(m[1], letter) {
			return nil
		}
		place := -1
		if m[1] != nil {
			letter = m[1]
			place, _ = strconv.Atoi(string(m[2]))
		}
		places = append(places, place)
	}
	if slices.IsSorted(places) {
		return nil
	}
	if slices.Sort(places); len(slices.Compact(places)) < len(places) { // several functions in a row
		return nil
	}
	return &Error{line, 1, "the header " + Quote(header) + " is out of order, and numbers are read by position; put any value first, and then the variables in order"}
}

func startsTitle(word []byte) bool {
	if rule.Match(word) {
		return true
	}
	r, _ := utf8.DecodeRune(word)
	numeric := unicode.IsDigit(r) || bytes.ContainsRune([]byte("+-.*\u2212\u2013"), r)
	return !numeric && !unicode.IsControl(r) && !missing(word) && !mistyped.Match(word)
}
