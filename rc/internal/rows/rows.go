// Package rows reads linear constraints, as a person types them or a spreadsheet saves them.
package rows

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/numbers"
	"github.com/osga/osga/rc/internal/wire"
)

var senses = map[string]osga.Sense{
	"<=": osga.AtMost, "=<": osga.AtMost, "<": osga.AtMost, "≤": osga.AtMost, "⩽": osga.AtMost, "l": osga.AtMost, "le": osga.AtMost,
	">=": osga.AtLeast, "=>": osga.AtLeast, ">": osga.AtLeast, "≥": osga.AtLeast, "⩾": osga.AtLeast, "g": osga.AtLeast, "ge": osga.AtLeast,
	"=": osga.EqualTo, "==": osga.EqualTo, "e": osga.EqualTo, "eq": osga.EqualTo,
}

var (
	relation = regexp.MustCompile(`[<>=≤≥⩽⩾]+`)
	variable = regexp.MustCompile(`(?i)^x_?(\d{1,9})$`)
	// algebra matches a line in which a variable is joined to something by an operator.
	algebra = regexp.MustCompile(`(?i)x_?\d+\s*[-+<>=≤≥⩽⩾]|[-+*]\s*[\d.]*\s*x_?\d`)
	tidy    = strings.NewReplacer("\ufeff", "", "\u200b", "", "\x1a", "", "\u00a0", " ", "\u202f", " ", "\u2212", "-")
)

// A reader holds what the lines so far say about the next.
type reader struct {
	n       int
	rows    []osga.Row
	columns []int    // the variable of each column of coefficients, if a header names them
	header  []string // the last line above the rows
}

// Parse reads rows for n variables from a UTF-8 text. Each line is a formula, such as
// "x1 + 2 x3 <= 5", or the cells of a table: a name if wanted, a coefficient for each
// variable, the sense and the bound. Titles and a header may stand above the rows.
func Parse(text []byte, n int) ([]osga.Row, error) {
	r := reader{n: n}
	for number, line := range numbers.Lines(text) {
		if err := r.line(tidy.Replace(string(line))); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if len(r.rows) == 0 {
		return nil, errors.New("it holds no rows, such as x1 + 2 x2 <= 3")
	}
	return r.rows, nil
}

func (r *reader) line(line string) (err error) {
	line = uncommented(line)
	cells := split(line)
	filled := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
	var row osga.Row
	switch {
	case len(filled) == 0 || len(r.rows) == 0 && strings.HasPrefix(strings.TrimLeft(line, `"`), "sep="):
		return nil
	case algebra.MatchString(line):
		row, err = r.formula(strings.Trim(line, " \t,;\""))
	case len(r.rows) == 0 && isTitle(line, filled):
		return r.title(cells)
	default:
		row, err = r.table(cells)
	}
	if err == nil {
		r.rows = append(r.rows, row)
	}
	return err
}

// uncommented cuts a line at a #, unless that starts a spreadsheet's error such as #N/A,
// or lies within a name such as "tank #2".
func uncommented(line string) string {
	for at, c := range line {
		before := strings.TrimLeft(line[:at], " \t\"")
		if c == '#' && numbers.Blank([]byte(line[at:])) && (before == "" || relation.MatchString(before) || !relation.MatchString(line[at:])) {
			return line[:at]
		}
	}
	return line
}

// split cuts a line into cells, at the first kind of separator that it has outside quotes.
func split(line string) (cells []string) {
	cut := func(isSeparator func(rune) bool) {
		quoted, from := false, 0
		cells = cells[:0]
		for at, c := range line {
			if quoted = quoted != (c == '"'); !quoted && isSeparator(c) {
				cells, from = append(cells, line[from:at]), at+len(string(c))
			}
		}
		cells = append(cells, line[from:])
		for i, cell := range cells {
			cells[i] = strings.Trim(cell, " \t\"'")
		}
	}
	for _, separator := range ";\t," {
		if cut(func(c rune) bool { return c == separator }); len(cells) > 1 && (separator != '\t' || !spaced(cells)) {
			// A person may leave out the separators around the sense: 1, 2 <= 3.
			if last := cells[len(cells)-1]; relation.MatchString(last) {
				cells = append(cells[:len(cells)-1], strings.Fields(relation.ReplaceAllString(last, " $0 "))...)
			}
			return cells
		}
	}
	line = relation.ReplaceAllString(line, " $0 ")
	cut(unicode.IsSpace)
	return slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
}

// spaced reports whether cells that were cut at tabs hold several numbers each.
func spaced(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool {
		words := strings.Fields(strings.ReplaceAll(cell, ", ", " "))
		return len(words) > 1 && isNumber(words[0]) && isNumber(words[1])
	})
}

func isNumber(cell string) bool {
	_, err := numbers.Number(cell)
	return err == nil
}

// isTitle reports whether a line cannot be a row, not even one that lacks its sense.
func isTitle(line string, filled []string) bool {
	count := 0
	for _, cell := range filled {
		if isNumber(cell) {
			count++
		}
	}
	if relation.MatchString(line) { // a header may list the senses
		return count == 0 && len(filled) > 2 && strings.ContainsAny(line, ",;\t")
	}
	return count == 0 || count == 1 && len(filled) > 2 && !isNumber(filled[0])
}

// title notes a line above the rows. A header whose names are x1, x2 and so on may
// give them in any order, and leave some out.
func (r *reader) title(cells []string) error {
	r.header, r.columns = cells, nil
	named := 0
	for i, cell := range cells {
		m := variable.FindStringSubmatch(cell)
		if m == nil {
			continue
		}
		j, err := r.index(m[1])
		if err == nil && slices.Contains(r.columns, j) {
			err = fmt.Errorf("two columns are named %s", cell)
		} else if err == nil && len(r.columns) > 0 && named != i-1 {
			err = errors.New("the variables' columns must stand together, before the sense and the bound")
		}
		if err != nil {
			return err
		}
		r.columns, named = append(r.columns, j), i
	}
	return nil
}

func (r *reader) index(digits string) (int, error) {
	j, _ := strconv.Atoi(digits)
	if j < 1 || j > r.n {
		return 0, fmt.Errorf("there is no x%s: the variables are x1 to x%d", digits, r.n)
	}
	return j - 1, nil
}

func (r *reader) table(cells []string) (row osga.Row, err error) {
	for cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	at := len(cells) - 1
	for ; at > 0 && row.Sense == 0; at-- {
		row.Sense = senses[strings.ToLower(cells[at])]
	}
	coefficients, rest := cells[:at+1], cells[min(at+2, len(cells)):]
	switch {
	case row.Sense == 0:
		return row, fmt.Errorf("%s has no sense: a row ends in <=, = or >=, and then its bound; start a title or a remark with #", quote(strings.Join(cells, " ")))
	case len(rest) != 1:
		return row, fmt.Errorf("the sense must be followed by one number, the bound, but is followed by %s", wire.Plural(len(rest), "cell"))
	}
	if row.Bound, err = finite(rest[0]); err != nil {
		return row, fmt.Errorf("the bound: %w", err)
	}
	want := r.n
	if r.columns != nil {
		want = len(r.columns)
	}
	// A number is a row's name only under a header that shows it to be no coefficient.
	headed := r.columns != nil && len(r.header) >= len(cells) && !variable.MatchString(r.header[0])
	for len(coefficients) > want && (headed || !isNumber(coefficients[0])) {
		coefficients = coefficients[1:]
	}
	if len(coefficients) != want {
		return row, fmt.Errorf("it has %s before its sense, but needs a coefficient for each of %s; decimal commas are not read, and an empty cell is 0", wire.Plural(len(coefficients), "cell"), wire.Plural(want, "variable"))
	}
	sum := map[int]float64{}
	for j, cell := range coefficients {
		if r.columns != nil {
			j = r.columns[j]
		}
		if cell != "" {
			if sum[j], err = finite(cell); err != nil {
				return row, fmt.Errorf("the coefficient of x%d: %w", j+1, err)
			}
		}
	}
	return row, fill(&row, sum)
}

func finite(cell string) (float64, error) {
	v, err := numbers.Number(cell)
	if err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
		err = fmt.Errorf("%s is not finite", quote(cell))
	}
	return v, err
}

func quote(text string) string { return numbers.Quote([]byte(text)) }
