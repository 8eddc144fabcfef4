package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/numbers"
	"github.com/osga/osga/rc/internal/state"
)

// report writes --output and prints a result. The cause is what went wrong, if
// anything, and saved says whether a state file holds the best point.
func (c *invocation) report(res osga.Result, cause error, saved bool) error {
	var outputErr error
	elsewhere := ""
	if saved {
		elsewhere = "osga status with --output FILE writes them all"
	}
	if c.has("output") && evaluated(res) {
		if outputErr = c.writeOutput(append(join(res.X, '\n'), '\n')); outputErr == nil {
			elsewhere = "all are in " + c.flags["output"]
		}
	}
	if c.has("json") {
		return errors.Join(json.NewEncoder(c.stdout).Encode(newJSONResult(res, cause)), outputErr)
	}
	return errors.Join(c.print(summary(res, elsewhere)), outputErr)
}

func evaluated(res osga.Result) bool { return res.F < math.Inf(1) }

func join(x []float64, separator byte) (text []byte) {
	for i, v := range x {
		if i > 0 {
			text = append(text, separator)
		}
		text = numbers.Append(text, v)
	}
	return text
}

// summary shortens a long x only if it can say where else to find it.
func summary(res osga.Result, elsewhere string) string {
	const shown = 12
	var b strings.Builder
	row := func(name, format string, args ...any) {
		fmt.Fprintf(&b, "%-12s %s\n", name, fmt.Sprintf(format, args...))
	}
	row("status", "%v: %s", res.Status, message(res.Status))
	row("evaluations", "%d (%d with a subgradient)", res.Evaluations, res.Subgradients)
	row("iterations", "%d", res.Iterations)
	if !evaluated(res) {
		return b.String()
	}
	row("f", "%v", res.F)
	if math.IsInf(res.Gap, 1) {
		row("gap", "unknown")
	} else if math.IsInf(res.Radius, 1) {
		row("gap", "%.3g", res.Gap)
	} else {
		row("gap", "%.3g, if a minimiser is within %.3g of x", res.Gap, res.Radius)
	}
	if len(res.X) > shown && elsewhere != "" {
		row("x", "%s ... (%d in all; %s)", join(res.X[:3], ' '), len(res.X), elsewhere)
	} else {
		row("x", "%s", join(res.X, ' '))
	}
	return b.String()
}

func message(status osga.Status) string {
	if status == osga.Stopped {
		return "the run was cut short; if it has a checkpoint, the same command resumes it"
	}
	return status.Message()
}

// jsonResult is the object that --json prints. Fields are never removed.
type jsonResult struct {
	Status       string    `json:"status"`
	Message      string    `json:"message"`
	Error        *string   `json:"error"`
	F            *float64  `json:"f"`
	Gap          *float64  `json:"gap"`
	Radius       *float64  `json:"radius"`
	Eta          *float64  `json:"eta"`
	Evaluations  int       `json:"evaluations"`
	Subgradients int       `json:"subgradients"`
	Iterations   int       `json:"iterations"`
	X            []float64 `json:"x"`
}

func newJSONResult(res osga.Result, cause error) jsonResult {
	j := jsonResult{
		Status: res.Status.String(), Message: message(res.Status),
		F: orNull(res.F), Gap: orNull(res.Gap), Radius: orNull(res.Radius), Eta: orNull(res.Eta),
		Evaluations: res.Evaluations, Subgradients: res.Subgradients, Iterations: res.Iterations, X: res.X,
	}
	if cause != nil {
		text := state.Reword(cause)
		j.Error = &text
	}
	return j
}

// orNull stands in for the numbers that JSON lacks.
func orNull(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
