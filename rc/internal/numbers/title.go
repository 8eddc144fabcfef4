package numbers

import (
	"bytes"
	"regexp"
	"unicode"
	"unicode/utf8"
)

var (
	rule = regexp.MustCompile(`^(?:-{3,}|={3,}|_{3,})$`)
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
	assigned := false       // those numbers follow "="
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
			} else {
				words, trailing, assigned = words+1, 0, bytes.HasSuffix(word, []byte("="))
			}
		}
		i = end
	}
	if trailing > 0 && assigned || trailing > 1 && trailing >= words {
		return nil
	}
	return first
}

func startsTitle(word []byte) bool {
	if rule.Match(word) {
		return true
	}
	r, _ := utf8.DecodeRune(word)
	numeric := unicode.IsDigit(r) || bytes.ContainsRune([]byte("+-.*\u2212\u2013"), r)
	return !numeric && !unicode.IsControl(r) && !missing(word) && !mistyped.Match(word)
}
