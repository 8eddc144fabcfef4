package numbers

import (
	"bytes"
	"regexp"
)

const ambiguousComma = " is ambiguous: if it is one number, write it with a decimal point and no thousands separator; if it is several, put a space after each comma"

var (
	// commaNumber matches one number with a decimal comma or thousands commas.
	commaNumber = regexp.MustCompile(`^(?:[-+]|\x{2212})?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+),\d+(?:[eEdD][-+]?\d+)?|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?)$`)
	// paddedComma matches a comma before digits that no list would start a number with.
	paddedComma = regexp.MustCompile(`\d,0\d`)
	runTogether = regexp.MustCompile(`^[-+]?[\d.]+(?:[eEdD][-+]?\d+)?(?:[-+][\d.]+(?:[eEdD][-+]?\d+)?)+$|^[-+]?\d*\.\d+\.[\d.]*$`)
)

// commas gathers the evidence on whether commas between digits separate numbers
// or lie within them. It looks at phrases: stretches between spaces, semicolons,
// quotes and brackets.
//
// "1,2" alone is a list, and so is "[1,2]". But "1,5 2,5" has two kinds of
// separator, unless its commas are decimal. It is refused, except where another
// phrase, such as "0.5,1.5", has shown that this writer's commas separate.
type commas struct {
	separate bool   // a phrase has shown it
	phrases  int    // how many there were
	doubt    *Error // about the first that could be one number
	certain  bool   // that one can only be one number
}

// phrase notes text[from:to].
func (c *commas) phrase(text []byte, from, to, line int) {
	phrase := bytes.Trim(text[from:to], ",")
	if len(phrase) == 0 {
		return
	}
	c.phrases++
	if c.certain || bytes.IndexByte(phrase, ',') < 0 {
		return
	}
	var before, after byte
	if from > 0 && to < len(text) {
		before, after = text[from-1], text[to]
	}
	if isOpening(before) && isClosing(after) || len(phrase) > maxWord || !commaNumber.Match(phrase) {
		c.separate = true
		return
	}
	c.certain = isQuote(before) && isQuote(after) && len(phrase) == to-from || paddedComma.Match(phrase)
	if c.doubt == nil || c.certain {
		c.doubt = &Error{line, column(text, from), Quote(phrase) + ambiguousComma}
	}
}

func (c *commas) verdict() error {
	if c.doubt != nil && (c.certain || c.phrases > 1 && !c.separate) {
		return c.doubt
	}
	return nil
}
