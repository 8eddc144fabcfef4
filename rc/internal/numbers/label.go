package numbers

import (
	"bytes"
	"fmt"
	"iter"
	"regexp"
	"strings"
)

// Lines yields the lines of a text, which end in LF, CRLF or CR, with their numbers.
func Lines(text []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for number, rest := 1, text; len(rest) > 0; number++ {
			var line []byte
			if line, rest = cutLine(rest); !yield(number, line) {
				return
			}
		}
	}
}

// After returns the list of numbers that follows the last occurrence of a label in a
// report. The list ends at a word, such as a unit, and at a line that is blank or has
// any word in it.
func After(text []byte, label string) ([]byte, error) {
	found := labelPattern(label).FindAllSubmatchIndex(text, -1)
	if found == nil {
		return nil, fmt.Errorf("the label %q is not in it", label)
	}
	var list []byte
	for number, line := range Lines(text[found[len(found)-1][3]:]) {
		if number == 1 {
			line = labelEnd.ReplaceAll(line, nil)
		}
		if !bytes.Contains(line, []byte("{")) { // the end of a JSON object
			line, _, _ = bytes.Cut(line, []byte("}"))
		}
		end := firstWord(line)
		if Blank(line) && len(list) == 0 {
			continue
		}
		if Blank(line) || end < len(line) && len(list) > 0 {
			break
		}
		if Blank(line[:end]) {
			return nil, fmt.Errorf("the label %q is followed by %s, and not by a number", label, Quote(line))
		}
		if list = append(append(list, bytes.TrimRight(line[:end], " \t([")...), '\n'); end < len(line) {
			break
		}
	}
	if len(list) == 0 {
		return nil, fmt.Errorf("no number follows the label %q", label)
	}
	return list, nil
}

// labelEnd matches what may stand between a label and its numbers.
var labelEnd = regexp.MustCompile(`^["']?\s*(?:\.{2,}\s*)?[:=,;]?`)

// labelPattern matches a label as whole words, with any amount of space between them.
func labelPattern(label string) *regexp.Regexp {
	label = strings.ToValidUTF8(strings.TrimSpace(label), "\ufffd")
	pattern := "(" + strings.Join(strings.Fields(regexp.QuoteMeta(label)), `[ \t\x{a0}]+`) + ")"
	if letter := regexp.MustCompile(`^\w`); label != "" {
		if letter.MatchString(label) {
			pattern = `\b` + pattern
		}
		if letter.MatchString(label[len(label)-1:]) {
			pattern += `\b`
		}
	}
	return regexp.MustCompile(pattern)
}

// firstWord returns where a line's first word starts, or its length. What is like a
// damaged number is no word, and is left for the parser to refuse.
func firstWord(line []byte) int {
	for i := 0; i < len(line) && !isComment(line[i:]); {
		if c, w := line[i], spaceWidth(line[i:]); w > 0 || c == ',' || c == ';' || isOpening(c) || isClosing(c) || isQuote(c) {
			i += max(w, 1)
			continue
		}
		word, end := nextWord(line, i)
		if _, ok := number(word); word != nil && !ok && startsTitle(word) {
			return i
		}
		i = end
	}
	return len(line)
}
