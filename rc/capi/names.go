package main

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// snake turns RelTol into rel_tol: every name in C is the Go name so changed.
func snake(name string) string {
	var b strings.Builder
	for i, r := range name {
		if i > 0 && unicode.IsUpper(r) {
			b.WriteByte('_')
		}
		b.WriteRune(unicode.ToLower(r))
	}
	return b.String()
}

var calls = []string{"Init", "Step", "SupplyAll", "Supply", "Multipliers", "Offer", "Continue", "WarmStart", "ReadFrom", "WriteTo", "WorkLen"}

var goName = regexp.MustCompile(`\b(?:(Options|Box|Ball|L1Ball|Simplex|Halfspace|Hyperplane|Projection|Polyhedron|L1|GroupNorm|Proximal)\.([A-Z]\w*)` +
	`|` + strings.Join(calls, "|") + `|Rows|Groups|Weights|Index|Sense|AtMost|EqualTo|AtLeast|Center|Normal|Mu|Threads|Options|maxEvaluations|maxIterations)\b`)

// inCTerms rewords a message of the solver with the names that C callers know.
func inCTerms(message string) string {
	return goName.ReplaceAllStringFunc(message, func(name string) string {
		owner, field, qualified := strings.Cut(name, ".")
		switch {
		case name == "Options.Preconditioner":
			return "option diagonal"
		case qualified && owner == "Options":
			return "option " + snake(field)
		case name == "Polyhedron.Rows":
			return "rows"
		case owner == "L1" || owner == "GroupNorm" || owner == "Proximal":
			return "penalty." + snake(field)
		case name == "AtMost" || name == "EqualTo" || name == "AtLeast":
			return "OSGA_" + strings.ToUpper(snake(name))
		case qualified:
			return "domain." + snake(field)
		case name == "Init":
			return "osga_new"
		case slices.Contains(calls, name):
			return "osga_" + snake(name)
		}
		return snake(name)
	})
}
