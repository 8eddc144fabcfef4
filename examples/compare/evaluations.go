package main

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/osga/osga/examples/internal/problems"
)

// A result is the price of solving a problem, in cost and in plain requests.
type result struct {
	taken, solved  bool
	cost, requests float64
}

// unsolved is the price of a problem that was not solved within the budget.
const unsolved = 2 * problems.Budget

func newResult(t trace) result {
	if p, ok := t.reach(problems.Accuracy); ok {
		return result{true, true, p.cost(), float64(p.requests)}
	}
	return result{t != nil, false, unsolved, unsolved}
}

func (r result) String() string {
	switch {
	case !r.taken:
		return "n/a"
	case !r.solved:
		return "-"
	}
	return fmt.Sprintf("%.0f", r.cost)
}

type row struct {
	problems.Entry
	results [len(names)]result
}

func evaluations(w io.Writer, f field, entries []problems.Entry) error {
	var rows []row
	for _, e := range entries {
		traces, err := f.race(newJob(e.Build(seed), problems.Accuracy, problems.Budget))
		if err != nil {
			return fmt.Errorf("%s: %w", e.Name, err)
		}
		r := row{Entry: e}
		for i, t := range traces {
			r.results[i] = newResult(t)
		}
		rows = append(rows, r)
	}
	fmt.Fprintf(w, "\nEvaluations to error %g. A value alone counts half.\n", problems.Accuracy)
	fmt.Fprintf(w, "-: ended first, or not within %d; n/a: it cannot take the domain; *: fewer than Default.\n\n", problems.Budget)
	listProblems(w, rows)
	summarise(w, rows)
	return nil
}

func (r row) peerWins() bool { return r.results[byPeer].cost < r.results[byDefault].cost }

// listProblems prints the rows in two columns.
func listProblems(w io.Writer, rows []row) {
	const format = "%-22s%8v%8v%9v%-1s"
	cell := func(i int) string {
		if i >= len(rows) {
			return ""
		}
		r, mark := rows[i], ""
		if r.peerWins() {
			mark = "*"
		}
		return fmt.Sprintf(format, r.Name, r.results[byDefault], r.results[byClassic], r.results[byPeer], mark)
	}
	line := func(left, right string) { fmt.Fprintln(w, strings.TrimRight(left+"   "+right, " ")) }
	head := fmt.Sprintf(format, "problem", names[byDefault], names[byClassic], names[byPeer], "")
	line(head, head)
	half := (len(rows) + 1) / 2
	for i := range half {
		line(cell(i), cell(half+i))
	}
}

func summarise(w io.Writer, rows []row) {
	const format = "%-12s%9s%9s%10s  |%9s%9s%13s%14s\n"
	fmt.Fprintf(w, "\n%-12s%28s  |%45s\n", "", "solved", "evaluations over L-BFGS-B's")
	fmt.Fprintf(w, format, "kind", names[byDefault], names[byClassic], names[byPeer], names[byDefault], names[byClassic], "both solve", "values whole")
	for _, kind := range []problems.Kind{problems.Smooth, problems.Nonsmooth, problems.Constrained, "all"} {
		var group []row
		for _, r := range rows {
			if r.Kind == kind || kind == "all" {
				group = append(group, r)
			}
		}
		if len(group) == 0 {
			continue
		}
		fmt.Fprintf(w, format, kind, solved(group, byDefault), solved(group, byClassic), solved(group, byPeer),
			meanRatio(group, byDefault, func(a, b result) (float64, bool) { return a.cost / b.cost, true }),
			meanRatio(group, byClassic, func(a, b result) (float64, bool) { return a.cost / b.cost, true }),
			meanRatio(group, byDefault, func(a, b result) (float64, bool) { return a.cost / b.cost, a.solved && b.solved }),
			meanRatio(group, byDefault, func(a, b result) (float64, bool) { return a.requests / b.requests, true }))
	}
	fmt.Fprintf(w, `
The ratios are geometric means over the problems that L-BFGS-B can take, where an unsolved one
counts %d. The last two are Default's again: over the problems that both solve, and with a
value alone counted as a whole evaluation.

L-BFGS-B needs fewer than Default on:`, unsolved)
	var wins []string
	for _, r := range rows {
		if r.peerWins() {
			wins = append(wins, r.Name)
		}
	}
	if wins == nil {
		wins = []string{"none"}
	}
	for i, name := range wins {
		if i%4 == 0 {
			fmt.Fprint(w, "\n ")
		}
		fmt.Fprint(w, " ", name)
	}
	fmt.Fprintln(w)
}

func solved(rows []row, by int) string {
	count, taken := 0, 0
	for _, r := range rows {
		if r.results[by].taken {
			taken++
		}
		if r.results[by].solved {
			count++
		}
	}
	return fmt.Sprintf("%d/%d", count, taken)
}

// meanRatio is the geometric mean of those ratios to the peer that count.
func meanRatio(rows []row, by int, ratio func(ours, peers result) (float64, bool)) string {
	sum, count := 0.0, 0.0
	for _, r := range rows {
		if v, counts := ratio(r.results[by], r.results[byPeer]); counts && r.results[byPeer].taken {
			sum, count = sum+math.Log(v), count+1
		}
	}
	if count == 0 {
		return "n/a"
	}
	return fmt.Sprintf("%.2f", math.Exp(sum/count))
}
