// Package numbers reads lists of numbers as people, spreadsheets and programs in
// many languages write them, and refuses what could be read in two ways.
package numbers

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Limits on input, far above real use.
const (
	MaxCount = 100_000_000 // numbers in a list
	MaxBytes = 1 << 30     // size of a file
	maxWord  = 2000        // characters in a number; %f prints at most 1100
)

// FewestDigits is the precision of C's %g, and the least that is put down to
// rounding: shorter numbers are more likely exact.
const FewestDigits = 6

// Digits returns the number of significant decimal digits needed to print v.
func Digits(v float64) int {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0
	}
	var buf [32]byte
	mantissa := bytes.IndexByte(strconv.AppendFloat(buf[:0], math.Abs(v), 'e', -1, 64), 'e')
	return max(mantissa-1, 1)
}

// Append appends the shortest text that reads back as exactly v.
func Append(dst []byte, v float64) []byte {
	return strconv.AppendFloat(dst, v, 'g', -1, 64)
}

// Number reads one number, in any of the spellings that a list may use.
func Number(word string) (float64, error) {
	if v, ok := number([]byte(word)); ok {
		return v, nil
	}
	return 0, errors.New(whyNot([]byte(word)))
}

// number reads a word as C, Python, Fortran or Java would have printed it. A
// number too large for float64 is infinite.
func number(word []byte) (float64, bool) {
	if len(word) == 0 || len(word) > maxWord || bytes.IndexByte(word, '_') >= 0 {
		return 0, false
	}
	if v, ok := parseFloat(string(word)); ok {
		return v, true
	}
	s := respell.Replace(strings.ToLower(string(word)))
	if v, ok := parseFloat(s); ok {
		return v, true
	}
	sign, body := "", s
	if s[0] == '+' || s[0] == '-' {
		sign, body = s[:1], s[1:]
	}
	switch strings.TrimRight(body, "0") {
	case "nan", "nanq", "nans", "qnan", "snan", "1.#qnan", "1.#snan", "1.#ind":
		return math.NaN(), true
	case "1.#inf":
		return parseFloat(sign + "inf")
	}
	i := strings.IndexAny(body, "dq+-")
	switch {
	case i <= 0 || strings.Trim(body[:i], "0123456789.") != "":
		return 0, false
	case body[i] == 'd' || body[i] == 'q':
		return parseFloat(sign + body[:i] + "e" + body[i+1:])
	}
	// Fortran drops the E from an exponent of three digits or more. Anything else
	// with a sign inside is two numbers that ran together, or a date.
	if exponent := body[i+1:]; strings.Contains(body[:i], ".") && (len(exponent) == 3 || len(exponent) == 4) && exponent[0] != '0' {
		return parseFloat(sign + body[:i] + "e" + body[i:])
	}
	return 0, false
}

var respell = strings.NewReplacer("\u2212", "-", "\u221e", "inf")

func parseFloat(s string) (float64, bool) {
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil || errors.Is(err, strconv.ErrRange)
}

// repeated reads Fortran's count*value. A count past MaxCount is MaxCount+1.
func repeated(word []byte) (v float64, count int, ok bool) {
	before, after, found := bytes.Cut(word, []byte("*"))
	if !found || len(before) == 0 {
		return 0, 0, false
	}
	for _, c := range before {
		if !isDigit(c) {
			return 0, 0, false
		}
		count = min(10*count+int(c-'0'), MaxCount+1)
	}
	v, ok = number(after)
	return v, count, ok && count > 0
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// whyNot says what is wrong with a word that is no number.
func whyNot(word []byte) string {
	q := Quote(word)
	switch {
	case len(word) > maxWord:
		return fmt.Sprintf("%s is not a number: it is over %d characters long", q, maxWord)
	case overflowed(word):
		return q + " is what Fortran prints when a number does not fit its field; use a wider format, such as ES25.17E3"
	case string(word) == "...":
		return q + " stands for numbers that were left out; print them all, in Python with print(*array)"
	case missing(word):
		return q + " marks a missing value; put a number there"
	case commaNumber.Match(word):
		return q + ambiguousComma
	case bytes.ContainsAny(word, "\u00a0\u202f\u2009"):
		return q + " has a space inside; write numbers without thousands separators"
	case runTogether.Match(word):
		return q + " looks like numbers that ran together; put a space between them"
	}
	return q + notNumber
}

const notNumber = " is not a number"

func overflowed(word []byte) bool {
	return string(word) == "*" || bytes.Contains(word, []byte("**")) && len(bytes.Trim(word, "*0123456789.+-eEdD")) == 0
}

// missing reports whether a word is how some language or spreadsheet shows that
// it has no value.
func missing(word []byte) bool {
	switch strings.ToLower(string(word[:min(len(word), 16)])) {
	case "na", "n/a", "<na>", "none", "null", "nil", "missing", "undefined",
		"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!":
		return true
	}
	return false
}

// Quote shows the start of a piece of input safely, for a message.
func Quote(text []byte) string {
	const shown = 80
	if text = bytes.TrimSpace(text); len(text) > shown {
		return strconv.Quote(string(text[:shown])) + "..."
	}
	return strconv.Quote(string(text))
}
