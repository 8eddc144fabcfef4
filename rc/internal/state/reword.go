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
	row     = regexp.MustCompile(`(?:Polyhedron\.)?Rows\[(\d+)\](?:(\.Value|\.Bound)(?:\[\d+\])?)?`)
	penalty = regexp.MustCompile(`an? (L1|GroupNorm) penalty works in .*`)
	phrases = strings.NewReplacer(
		"Options.Method 0, not 1 (0 is the default)", "--method default, not classic",
		"Options.Method 1, not 0 (0 is the default)", "--method classic, not default",
		"Options.Domain", "the domain",
		"Options.Penalty", "the penalty",
		"the Polyhedron", "the domain",
		"Polyhedron.Lower", "--lower",
		"Polyhedron.Upper", "--upper",
		" Mu ", " --mu ",
		"Classic or Options.Prox", "--method classic",
		"Classic and Options.Prox keep", "--method classic keeps",
		"Result.Violation", "the violation",
		"negate both the value and the subgradient", "give --maximize",
		"when maximising negate both it and the value", "to maximise give --maximize",
	)
	opposites = strings.NewReplacer(
		" falls ", " rises ", "convexity", "concavity", "not convex", "not concave", "be convex", "be concave", "-1e300", "1e300",
		"lower the target", "raise the target", "minimiser", "maximiser",
		"looks concave, so to maximise it negate both the value and the subgradient", "looks convex, so leave out --maximize",
		"against the subgradient lowers", "along the subgradient raises",
		"when maximising negate both it and the value", "with --maximize negate neither it nor the value",
		"NaN or +Inf", "not finite",
	)
	rowParts     = map[string]string{".Value": "a coefficient of ", ".Bound": "the bound of "}
	penaltyScope = map[string]string{
		"L1":        "--l1 goes with bounds and linear constraints, and not with a ball",
		"GroupNorm": "--groups goes with bounds, and with no other domain",
	}
)

// Reword returns the text of an error from the solver in the command's terms: flags
// for Go's names, elements counted from 1, and no prefix.
func Reword(err error) string {
	text := phrases.Replace(strings.TrimPrefix(err.Error(), "osga: "))
	text = row.ReplaceAllStringFunc(text, func(match string) string {
		parts := row.FindStringSubmatch(match)
		index, _ := strconv.Atoi(parts[1])
		return fmt.Sprint(rowParts[parts[2]], "row ", index+1)
	})
	text = penalty.ReplaceAllStringFunc(text, func(match string) string {
		return penaltyScope[penalty.FindStringSubmatch(match)[1]] + "; a program can report the domain as constraints (--constraints)"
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
