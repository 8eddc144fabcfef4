package state

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	goName  = regexp.MustCompile(`\b[A-Z]\w+\.[A-Z]\w*`)
	element = regexp.MustCompile(`(the start|--[a-z1-]+)(?: x)?\[(\d+)\]`)
	row     = regexp.MustCompile(`(?:Polyhedron\.)?Rows\[(\d+)\]`)
	phrases = strings.NewReplacer(
		"Options.Method 0, not 1 (0 is the default)", "--method default, not classic",
		"Options.Method 1, not 0 (0 is the default)", "--method classic, not default",
		"Options.Domain", "the domain",
		"Options.Penalty", "the penalty",
		"the Polyhedron", "the domain",
		"Polyhedron.Lower", "--lower",
		"Polyhedron.Upper", "--upper",
		" Mu ", " --mu ",
	)
	opposites = strings.NewReplacer(
		" falls ", " rises ", "convexity", "concavity", "not convex", "not concave", "-1e300", "1e300",
		"lower the target", "raise the target", "minimiser", "maximiser",
	)
)

// Reword returns the text of an error from the solver in the command's terms: flags
// for Go's names, elements counted from 1, and no prefix.
func Reword(err error) string {
	text := phrases.Replace(strings.TrimPrefix(err.Error(), "osga: "))
	text = row.ReplaceAllStringFunc(text, func(match string) string {
		index, _ := strconv.Atoi(row.FindStringSubmatch(match)[1])
		return fmt.Sprint("row ", index+1)
	})
	text = goName.ReplaceAllStringFunc(text, func(field string) string {
		for _, s := range Table {
			if s.Field == field {
				return "--" + s.Name
			}
		}
		return field
	})
	return element.ReplaceAllStringFunc(text, func(match string) string {
		parts := element.FindStringSubmatch(match)
		index, _ := strconv.Atoi(parts[2])
		return fmt.Sprintf("number %d of %s", index+1, parts[1])
	})
}

// Opposite turns what the solver says of a minimisation into what holds for --maximize.
func Opposite(text string) string { return opposites.Replace(text) }
