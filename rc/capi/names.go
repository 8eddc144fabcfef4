package main

import (
	"regexp"
	"slices"
	"strconv"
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
	`|` + strings.Join(calls, "|") + `|Rows|Groups|Weights|Index|Value|Bound|Sense|AtMost|EqualTo|AtLeast|Center|Normal|Mu|Threads|Options|maxEvaluations|maxIterations)\b`)

var groupEntry = regexp.MustCompile(`(Groups\[\d+\])\[`)

// inCTerms rewords a message of the solver with the names that C callers know.
func inCTerms(message string) string {
	message = groupEntry.ReplaceAllString(message, "$1.index[")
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

var (
	indexed = regexp.MustCompile(`\[\d+\]|\b(?:row|group|part|constraint|variable|entry)s? \d+(?:(?:,| and|, and) \d+\b(?: more)?)*`)
	index   = regexp.MustCompile(`\d+(?: more)?`)
)

// renumber makes the indices in a message count from base.
func renumber(message string, base int) string {
	return indexed.ReplaceAllStringFunc(message, func(phrase string) string {
		return index.ReplaceAllStringFunc(phrase, func(digits string) string {
			if i, err := strconv.Atoi(digits); err == nil {
				return strconv.Itoa(i + base)
			}
			return digits
		})
	})
}
