// Package terms holds a reply function by function: a value and a subgradient for each part
// of the objective and for each constraint, and each part's primal report. It gathers the
// parts into the groups that the method models, and ranks points that may break constraints.
package terms

import (
	"math"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// Counts says what a reply consists of. There is at least one part.
type Counts struct {
	Parts, Constraints, Primal int
	// Tolerance is how far above zero a constraint may be at a feasible point.
	Tolerance float64
}

// Functions returns how many values a reply has.
func (c Counts) Functions() int { return c.Parts + c.Constraints }

// A Reply is the latest reply, with the values at the best point to compare it with.
type Reply struct {
	Counts
	// Groups is how many sums of consecutive parts the method models.
	Groups int
	// G is the caller's: a subgradient for each function. Reports has Primal numbers for each part.
	G, Reports []float64
	// Values and Best have a value for each group and then for each constraint, at the
	// latest request and at the best point.
	Values, Best []float64
	// Prices weigh the constraints' excesses against the objective, and Multipliers their
	// subgradients against its own. The method sets both.
	Prices, Multipliers []float64

	sweeper *sweep.Sweeper
	rows    sweep.Rows
	coef    []float64 // scratch
}

// Lay takes the memory.
func (r *Reply) Lay(a *arena.Arena, c Counts, groups int) {
	*r = Reply{Counts: c, Groups: groups}
	r.Values, r.Best = a.Small(groups+c.Constraints), a.Small(groups+c.Constraints)
	r.Prices, r.Multipliers, r.coef = a.Small(c.Constraints), a.Small(c.Constraints), a.Small(c.Functions())
	r.Reports = a.Take(c.Parts, c.Primal)
	clear(r.Reports)
}

// Attach gives the reply the caller's subgradients, for n variables.
func (r *Reply) Attach(w *sweep.Sweeper, g []float64, n int) {
	r.sweeper, r.G, r.rows = w, g, sweep.Rows{Data: g, N: n, Stride: n}
}

// Reset forgets the values and the multipliers.
func (r *Reply) Reset() {
	for _, v := range [...][]float64{r.Values, r.Best, r.Prices, r.Multipliers} {
		clear(v)
	}
}

// Fields lists the state for a checkpoint.
func (r *Reply) Fields(c *codec.Codec) {
	for _, v := range [...][]float64{r.Values, r.Best, r.Prices, r.Multipliers} {
		c.Vector(v)
	}
}

// Members returns the parts of a group: from first up to end.
func (r *Reply) Members(group int) (first, end int) {
	return int(int64(group) * int64(r.Parts) / int64(r.Groups)), int(int64(group+1) * int64(r.Parts) / int64(r.Groups))
}

// Take takes this process's shares of the values, and returns the sum of the parts. A
// constraint that is not finite fails the whole evaluation, as does one that is not valid.
func (r *Reply) Take(values []float64, valid bool) float64 {
	for group := range r.Groups {
		first, end := r.Members(group)
		r.Values[group] = num.Sum(values[first:end])
	}
	copy(r.Values[r.Groups:], values[r.Parts:])
	if !valid {
		r.Values[len(r.Values)-1] = math.NaN()
	}
	r.sweeper.Reduce(r.Values)
	if r.Failed() {
		return math.NaN()
	}
	return num.Sum(r.Values[:r.Groups])
}

// Failed reports whether a constraint has no finite value.
func (r *Reply) Failed() bool { return !num.Finite(num.Sum(r.Values[r.Groups:])) }

// Violation returns the greatest excess of a constraint among the values, which are laid
// out as Values.
func (r *Reply) Violation(values []float64) (most float64) {
	for _, c := range values[r.Groups:] {
		most = max(most, c)
	}
	return most
}

// Excess returns the sum of the constraints' excesses among the values, each times its weight.
func (r *Reply) Excess(values, weights []float64) (total float64) {
	for j, c := range values[r.Groups:] {
		total += weights[j] * max(c, 0)
	}
	return total
}

// Beats reports whether the latest point, where the objective is f, is better than the best,
// where it is best. Feasible points come first, by their objective plus their priced excess,
// and the others by their violation.
func (r *Reply) Beats(f, best float64) bool {
	if r.Constraints == 0 {
		return f < best
	}
	mine, other := r.Violation(r.Values), r.Violation(r.Best)
	switch feasible := mine <= r.Tolerance && num.Finite(f); {
	case r.Failed():
		return false
	case feasible != (other <= r.Tolerance && num.Finite(best)):
		return feasible
	case feasible:
		return f+r.Excess(r.Values, r.Prices) < best+r.Excess(r.Best, r.Prices)
	}
	return mine < other
}

// Subgradient sets dst to factor times the subgradient of a group, or of constraint k - Groups.
func (r *Reply) Subgradient(dst []float64, k int, factor float64) {
	first, end := r.Parts+k-r.Groups, r.Parts+k-r.Groups+1
	if k < r.Groups {
		first, end = r.Members(k)
	}
	coef := r.coef[:end-first]
	for j := range coef {
		coef[j] = factor
	}
	r.sweeper.Combine(dst, r.rows.Every(first, 1), coef)
}

// Lagrangian sets dst to the sum of the parts' subgradients, if the objective is defined, and
// of each constraint's times its multiplier.
func (r *Reply) Lagrangian(dst []float64, defined bool) {
	for j := range r.Parts {
		r.coef[j] = num.Flag(defined)
	}
	copy(r.coef[r.Parts:], r.Multipliers)
	r.sweeper.Combine(dst, r.rows, r.coef)
}

// Report returns the primal reports of a group's parts.
func (r *Reply) Report(group int) []float64 {
	first, end := r.Members(group)
	return r.Reports[first*r.Primal : end*r.Primal]
}
