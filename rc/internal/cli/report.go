package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/numbers"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// An ending is a run's result with all else that a report shows.
type ending struct {
	osga.Result
	message string
	cause   error // what went wrong, if anything
	saved   bool  // a state file holds the result

	runs                               int
	maximize, differences, constrained bool
	rows, constraints                  []float64 // multipliers
	primal                             [][]float64
}

func describe(r *state.Run, res osga.Result) ending {
	o := ending{
		Result: res, message: res.Status.Message(), cause: res.Err, runs: r.Runs(),
		maximize: r.Maximize, differences: r.NoGradient, constrained: r.Shape.Constraints > 0,
	}
	if o.differences && res.Status == osga.Stalled {
		o.message = "finite differences can go no further; use the result if its gap will do"
	}
	if o.differences && res.Status == osga.NotConvex {
		o.message = "the values contradict convexity; check the function's sign, and whether --maximize applies"
	}
	if o.message = o.turn(o.message); o.cause != nil {
		o.cause = errors.New(o.turn(o.cause.Error()))
	}
	if evaluated(res) {
		o.rows, o.constraints = r.Multipliers()
		o.primal = r.Primal()
	}
	return o
}

// turn fits words about a minimisation to the run.
func (o *ending) turn(text string) string {
	if o.maximize {
		return state.Opposite(text)
	}
	return text
}

func (c *invocation) checkPrimalOutput(r *state.Run) error {
	if c.flags.Has("primal-output") && r.Shape.Primal == 0 {
		return exit.Errorf(exit.Usage, "--primal-output needs a run with --primal")
	}
	return nil
}

// report writes the output files and prints a result.
func (c *invocation) report(o ending) error {
	var errs []error
	// write returns where else than in the summary a long list can be found.
	write := func(flag string, lists [][]float64, separator byte) (elsewhere string) {
		if o.saved {
			elsewhere = fmt.Sprintf("osga status with --%s FILE writes them all", flag)
		}
		if !c.flags.Has(flag) || !job.HasPoint(o.Result) || lists == nil {
			return elsewhere
		}
		var text []byte
		for _, list := range lists {
			text = append(join(text, list, separator), '\n')
		}
		if err := c.writeOutput(flag, text); err != nil {
			errs = append(errs, err)
			return elsewhere
		}
		return "all are in " + c.flags.Value(flag)
	}
	x, primal := write("output", [][]float64{o.X}, '\n'), write("primal-output", o.primal, ' ')
	if c.flags.Has("json") {
		return errors.Join(append(errs, c.printJSON(o))...)
	}
	return errors.Join(append(errs, c.print(o.summary(x, primal)))...)
}

func evaluated(res osga.Result) bool { return !math.IsInf(res.F, 0) || res.Status == osga.Unbounded }

func join(text []byte, x []float64, separator byte) []byte {
	for i, v := range x {
		if i > 0 {
			text = append(text, separator)
		}
		text = numbers.Append(text, v)
	}
	return text
}

// summary shortens a long list only if it can say where else to find it.
func (o *ending) summary(xElsewhere, primalElsewhere string) string {
	const shown = 12
	var b strings.Builder
	row := func(name, format string, args ...any) {
		fmt.Fprintf(&b, "%-12s %s\n", name, fmt.Sprintf(format, args...))
	}
	list := func(name string, v []float64, elsewhere string) {
		if len(v) > shown && elsewhere != "" {
			row(name, "%s ... (%d in all; %s)", join(nil, v[:3], ' '), len(v), elsewhere)
		} else if len(v) > 0 {
			row(name, "%s", join(nil, v, ' '))
		}
	}
	row("status", "%v: %s", o.Status, o.message)
	switch {
	case o.differences && o.Subgradients == 0:
		row("evaluations", "%d", o.Evaluations)
	case o.differences:
		row("evaluations", "%d (for %s by finite differences)", o.Evaluations, wire.Plural(o.Subgradients, "gradient"))
	case o.runs != o.Evaluations:
		row("evaluations", "%d (%d with a subgradient), in %s", o.Evaluations, o.Subgradients, wire.Plural(o.runs, "job"))
	default:
		row("evaluations", "%d (%d with a subgradient)", o.Evaluations, o.Subgradients)
	}
	row("iterations", "%d", o.Iterations)
	if evaluated(o.Result) {
		row("f", "%v", o.F)
		if math.IsInf(o.Gap, 1) {
			row("gap", "unknown")
		} else if math.IsInf(o.Radius, 1) {
			row("gap", "%.3g", o.Gap)
		} else {
			row("gap", o.turn("%.3g, if a minimiser is within %.3g of x"), o.Gap, o.Radius)
		}
	} else if !job.HasPoint(o.Result) {
		return b.String()
	}
	if o.constrained {
		row("violation", "%.3g", o.Violation)
	}
	list("x", o.X, xElsewhere)
	elsewhere := ""
	if o.saved {
		elsewhere = "osga status with --json has them all"
	}
	list("multipliers", slices.Concat(o.rows, o.constraints), elsewhere)
	if all := slices.Concat(o.primal...); len(o.primal) == 1 || len(all) > shown && primalElsewhere != "" {
		list("primal", all, primalElsewhere)
	} else {
		for k, part := range o.primal {
			list(fmt.Sprint("primal ", k+1), part, "")
		}
	}
	return b.String()
}

// jsonResult is the object that --json prints. Fields are never removed.
type jsonResult struct {
	Status       string      `json:"status"`
	Message      string      `json:"message"`
	Error        *string     `json:"error"`
	F            *float64    `json:"f"`
	Gap          *float64    `json:"gap"`
	Radius       *float64    `json:"radius"`
	Eta          *float64    `json:"eta"`
	Evaluations  int         `json:"evaluations"`
	Subgradients int         `json:"subgradients"`
	Iterations   int         `json:"iterations"`
	X            []float64   `json:"x"`
	Runs         int         `json:"runs"`
	Violation    *float64    `json:"violation"`
	Multipliers  []float64   `json:"multipliers"`
	Primal       [][]float64 `json:"primal"`
}

func (c *invocation) printJSON(o ending) error {
	j := jsonResult{
		Status: o.Status.String(), Message: cmp.Or(o.message, o.Status.Message()),
		F: orNull(o.F), Gap: orNull(o.Gap), Radius: orNull(o.Radius), Eta: orNull(o.Eta),
		Evaluations: o.Evaluations, Subgradients: o.Subgradients, Iterations: o.Iterations, X: o.X,
		Runs: o.runs, Violation: orNull(o.Violation), Multipliers: slices.Concat(o.rows, o.constraints), Primal: o.primal,
	}
	if o.cause != nil {
		text := state.Reword(o.cause)
		j.Error = &text
	}
	return json.NewEncoder(c.stdout).Encode(j)
}

// orNull stands in for the numbers that JSON lacks.
func orNull(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
