package osga

import "strconv"

// Op says what the solver needs next. The numbers never change.
type Op int

const (
	// Done means that the run has ended, and Result says why.
	Done Op = 0
	// NeedF asks for the value at X.
	NeedF Op = 1
	// NeedFG asks for the value at X, and for a subgradient there in G.
	NeedFG Op = 2
)

// String returns the name of the operation's constant.
func (op Op) String() string {
	switch op {
	case Done:
		return "Done"
	case NeedF:
		return "NeedF"
	case NeedFG:
		return "NeedFG"
	}
	return "Op(" + strconv.Itoa(int(op)) + ")"
}

// A Request is what Step asks of the caller.
type Request struct {
	Op Op
	// X is the caller's own x: a finite point of the domain, to be read only.
	// At Done it holds the best point.
	X []float64
	// G is the caller's own g for NeedFG, and nil otherwise. The caller must set
	// every element: len(X) of them for each part, and then for each constraint.
	G []float64
	// Primal takes Options.Primal numbers for each part with NeedFG, and is nil otherwise.
	Primal []float64
}

// A Result describes a run, ended or not.
type Result struct {
	// X is the best point: a read-only view, valid until the solver's next call. With
	// Options.Constraints it is feasible once any point has been; see Violation.
	X []float64
	// F is the whole objective at X, the parts plus the penalty, or +Inf before the
	// first finite reply.
	F float64

	// Gap bounds the error of F, provided that a minimiser lies within Radius of
	// X. At Done it is Solver.Gap(Radius). Before that, both are as the latest
	// stopping test left them, and Gap is +Inf until there has been one.
	Gap, Radius float64
	// Violation is the greatest value of a constraint at X, or zero if none is positive.
	Violation float64
	// Eta is the paper's error factor; see Solver.Bound. The default method derives it
	// from its latest stopping test, as twice the gap over the squared radius, in the
	// metric that it has learnt.
	Eta float64

	// Evaluations counts the requests answered, and Subgradients those of them
	// that were NeedFG. Iterations counts the steps completed.
	Evaluations, Subgradients, Iterations int

	Status Status
	// Err gives the details of Unbounded, NotConvex, BadStart, Invalid and Infeasible,
	// and of Stalled if evaluations failed or no point met the constraints. Otherwise it
	// is nil. X and F may be of use even with an Err.
	Err error
	// Advice says why a Stalled run without an Err has no proof, if that is known.
	Advice string
}
