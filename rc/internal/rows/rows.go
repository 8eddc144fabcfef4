// Package rows reads linear constraints, as a person types them or a spreadsheet saves them.
package rows

import (
	"errors"
	"fmt"
	"maps"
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
	relation  = regexp.MustCompile(`[<>=≤≥⩽⩾]+`)
	variable  = regexp.MustCompile(`(?i)^x_?(\d{1,9})$`)
	boundName = regexp.MustCompile(`(?i)^(bound|rhs|right.hand.side|limit|offset)$`)
	idName    = regexp.MustCompile(`(?i)^(|id|no\.?|nr\.?|number|index|row|name|constraint|label)$`)
	// algebra matches a line in which a variable is joined to something by an operator.
	algebra = regexp.MustCompile(`(?i)x_?\d+\s*[-+<>=≤≥⩽⩾]|[-+*]\s*[\d.]*\s*x_?\d`)
	tidy    = strings.NewReplacer("\ufeff", "", "\u200b", "", "\x1a", "", "\u00a0", " ", "\u202f", " ", "\u2212", "-")
)

// A reader holds what the lines so far say about the next.
type reader struct {
	n       int
	rows    []osga.Row
	header  []string    // the last line above the rows, if it names variables
	columns map[int]int // the variable of each column that it names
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

// cut cuts a line into cells at the separators outside quotes.
func cut(line string, isSeparator func(rune) bool) (cells []string) {
	quoted, from := false, 0
	for at, c := range line {
		if quoted = quoted != (c == '"'); !quoted && isSeparator(c) {
			cells, from = append(cells, line[from:at]), at+len(string(c))
		}
	}
	cells = append(cells, line[from:])
	for i, cell := range cells {
		cells[i] = strings.Trim(cell, " \t\"'")
	}
	return cells
}

// split cuts a line into cells. Of the separators that it has, the one that sets off a
// sense counts, and otherwise the commonest.
func split(line string) (cells []string) {
	for _, separator := range ";\t," {
		some := cut(line, func(c rune) bool { return c == separator })
		if separator == '\t' && spaced(some) {
			continue
		}
		if len(some) > 1 && slices.ContainsFunc(some, isSense) {
			return some
		} else if len(some) > len(cells) {
			cells = some
		}
	}
	if len(cells) == 1 {
		return slices.DeleteFunc(cut(relation.ReplaceAllString(line, " $0 "), unicode.IsSpace), func(cell string) bool { return cell == "" })
	}
	// A person may leave out the separators around the sense: 1, 2 <= 3.
	if last := cells[len(cells)-1]; relation.MatchString(last) {
		cells = append(cells[:len(cells)-1], strings.Fields(relation.ReplaceAllString(last, " $0 "))...)
	}
	return cells
}

func isSense(cell string) bool { return senses[strings.ToLower(cell)] != 0 }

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

// isTitle reports whether a line cannot be a row, not even one that lacks its sense or
// has been cut at the wrong separator.
func isTitle(line string, filled []string) bool {
	count := func(words []string) int {
		return len(slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !isNumber(word) }))
	}
	cells, pieces := count(filled), count(strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune(",;\t\"", c) }))
	if relation.MatchString(line) { // a header may list the senses
		return cells+pieces == 0 && len(filled) > 2 && strings.ContainsAny(line, ",;\t")
	}
	return pieces < 2 && (cells == 0 || cells == 1 && len(filled) > 2 && !isNumber(filled[0]))
}

// title notes a line above the rows. A header that names variables as x1, x2 and so on
// may have its columns in any order, and leave variables out.
func (r *reader) title(cells []string) error {
	r.header, r.columns = nil, map[int]int{}
	for i, cell := range cells {
		m := variable.FindStringSubmatch(cell)
		if m == nil {
			continue
		}
		j, err := r.index(m[1])
		if err != nil {
			return err
		} else if slices.Contains(slices.Collect(maps.Values(r.columns)), j) {
			return fmt.Errorf("two columns are named %s", cell)
		}
		r.header, r.columns[i] = cells, j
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
	at := len(cells) - 1
	for ; at >= 0 && !isSense(cells[at]); at-- {
	}
	if at < 0 {
		return row, fmt.Errorf("%s has no sense: a row needs <=, = or >=, and then its bound; start a title or a remark with #", quote(strings.Join(cells, " ")))
	}
	row.Sense = senses[strings.ToLower(cells[at])]
	locate := r.byPosition
	if r.header != nil {
		locate = r.byHeader
	}
	coefficients, bound, err := locate(cells, at)
	if err != nil {
		return row, err
	}
	if row.Bound, err = finite(bound); err != nil {
		return row, fmt.Errorf("the bound: %w", err)
	}
	sum := map[int]float64{}
	for _, j := range slices.Sorted(maps.Keys(coefficients)) {
		if cell := coefficients[j]; cell != "" {
			if sum[j], err = finite(cell); err != nil {
				return row, fmt.Errorf("the coefficient of x%d: %w", j+1, err)
			}
		}
	}
	return row, fill(&row, sum)
}

var errNoBound = errors.New("the sense must be followed by one number, the bound")

// byPosition finds each variable's cell before the sense, which is at the given cell, and
// the bound after it. Words may come first, as a name, and last, as a remark.
func (r *reader) byPosition(cells []string, sense int) (coefficients map[int]string, bound string, err error) {
	before, after := cells[:sense], slices.DeleteFunc(slices.Clone(cells[sense+1:]), func(cell string) bool { return cell == "" })
	if len(after) == 0 || slices.ContainsFunc(after[1:], isNumber) {
		return nil, "", errNoBound
	}
	for len(before) > r.n && !isNumber(before[0]) {
		before = before[1:]
	}
	if len(before) != r.n {
		return nil, "", fmt.Errorf("it has %s before its sense, but needs a coefficient for each of %s; decimal commas are not read, and an empty cell is 0",
			wire.Plural(len(before), "cell"), wire.Plural(r.n, "variable"))
	}
	return maps.Collect(slices.All(before)), after[0], nil
}

// byHeader is byPosition under a header. Beside the variables, the bound and a row's number in
// the first column, no cell may hold a number, which might be a misnamed coefficient.
func (r *reader) byHeader(cells []string, sense int) (coefficients map[int]string, bound string, err error) {
	coefficients, at := map[int]string{}, slices.IndexFunc(r.header, boundName.MatchString)
	if at < 0 {
		at = sense + 1
	}
	if _, taken := r.columns[at]; taken || at >= len(cells) || cells[at] == "" {
		return nil, "", errNoBound
	}
	for i, cell := range cells {
		if j, named := r.columns[i]; named {
			coefficients[j] = cell
		} else if i != at && isNumber(cell) && (i > 0 || !idName.MatchString(r.header[0])) {
			return nil, "", fmt.Errorf("the number %s in column %d is under neither a variable's name, such as x1, nor the bound's; decimal commas are not read", cell, i+1)
		}
	}
	return coefficients, cells[at], nil
}

func finite(cell string) (float64, error) {
	v, err := numbers.Number(cell)
	if err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
		err = fmt.Errorf("%s is not finite", quote(cell))
	}
	return v, err
}

func quote(text string) string { return numbers.Quote([]byte(text)) }
