package rows

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/osga/osga/osga"
)

// term matches a sign, a number and a variable, any of which may be missing.
var term = regexp.MustCompile(`(?i)^\s*([-+]?)\s*(-?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?)?\s*(?:(\*?)\s*x_?(\d{1,9}))?\s*`)

// formula reads a row such as "budget: 2 x1 - x7 >= 3*x2 + 1".
func (r *reader) formula(line string) (row osga.Row, err error) {
	if name, rest, named := strings.Cut(line, ":"); named && !relation.MatchString(name) {
		line = rest
	}
	found := relation.FindAllStringIndex(line, -1)
	if len(found) != 1 {
		return row, fmt.Errorf("%s must have one sense, <=, = or >=, but has %d; write a range as two rows, and start a remark with #", quote(line), len(found))
	}
	from, to := found[0][0], found[0][1]
	if row.Sense = senses[line[from:to]]; row.Sense == 0 {
		return row, fmt.Errorf("%s is not a sense; write <=, = or >=", quote(line[from:to]))
	}
	sum := map[int]float64{}
	for i, side := range []string{line[:from], line[to:]} {
		// A spreadsheet may hold the two sides and the sense in cells of their own.
		if err := r.side(strings.Trim(side, " \t,;\"'"), float64(1-2*i), sum, &row.Bound); err != nil {
			return row, err
		}
	}
	return row, fill(&row, sum)
}

// side adds the terms of one side, times its sign, to the coefficients and the bound.
func (r *reader) side(text string, sign float64, sum map[int]float64, bound *float64) error {
	if text == "" {
		return errors.New("one side of the sense is empty")
	}
	for first := true; text != ""; first = false {
		m := term.FindStringSubmatch(text)
		if m[1] == "" && !first || m[2] == "" && (m[3] != "" || m[4] == "") {
			return fmt.Errorf("cannot read %s: a side is a sum of terms such as 2.5, x1 or 0.5 x2, with decimal points, and a name ends in a colon", quote(text))
		}
		v, err := 1.0, error(nil)
		if m[2] != "" {
			if v, err = finite(m[2]); err != nil {
				return err
			}
		}
		if v *= sign; m[1] == "-" {
			v = -v
		}
		if text = text[len(m[0]):]; m[4] == "" {
			*bound -= v
			continue
		}
		j, err := r.index(m[4])
		if err != nil {
			return err
		}
		sum[j] += v
	}
	return nil
}

// fill gives a row the coefficients that are not zero.
func fill(row *osga.Row, sum map[int]float64) error {
	row.Index = []int{}
	for _, j := range slices.Sorted(maps.Keys(sum)) {
		if math.IsInf(sum[j], 0) || math.IsInf(row.Bound, 0) {
			return errors.New("its terms add up to infinity")
		} else if sum[j] != 0 {
			row.Index, row.Value = append(row.Index, j), append(row.Value, sum[j])
		}
	}
	return nil
}
