package osga

import "strconv"

// Status says why a run ended. The numbers never change.
type Status int

const (
	// Running means that the run has not ended.
	Running Status = 0
	// Converged means that the gap met the tolerance: no feasible point within
	// Result.Radius of the best point is better by more than Result.Gap. The best
	// point meets the constraints, and a few last evaluations have tested the subgradient.
	Converged Status = 1
	// TargetReached means that a value was at most Options.Target.
	TargetReached Status = 2
	// EtaReached means that the error factor was at most Options.EtaTol.
	EtaReached Status = 3
	// EvaluationLimit means that Options.MaxEvaluations was used up.
	EvaluationLimit Status = 4
	// IterationLimit means that Options.MaxIterations was used up.
	IterationLimit Status = 5
	// Stopped means that the caller called Stop.
	Stopped Status = 6
	// Stalled means that neither the value nor the gap improves any more. The value may
	// be right and only its proof missing; Result.Advice or Err gives the cause if it is known.
	Stalled Status = 7
	// Unbounded means that the function falls without limit.
	Unbounded Status = 8
	// NotConvex means that the replies contradict convexity or Options.Mu. The run
	// went on while the value fell, but proves nothing.
	NotConvex Status = 9
	// BadStart means that the reply at the start was not finite.
	BadStart Status = 10
	// Invalid means that the solver was used wrongly, as Result.Err explains.
	Invalid Status = 11
	// Infeasible means that no point meets the constraints, as Result.Err explains.
	Infeasible Status = 12
)

var statuses = [...]struct{ name, advice string }{
	Running:         {"Running", "the run has not ended; answer its next request"},
	Converged:       {"Converged", "the gap meets the tolerance; use the result, or lower the tolerance for more digits"},
	TargetReached:   {"TargetReached", "a value reached the target; use the result, or lower the target"},
	EtaReached:      {"EtaReached", "the error factor eta meets its tolerance; use the result, or lower that tolerance"},
	EvaluationLimit: {"EvaluationLimit", "the evaluation limit was reached; continue with a higher one if the gap is too large"},
	IterationLimit:  {"IterationLimit", "the iteration limit was reached; continue with a higher one if the gap is too large"},
	Stopped:         {"Stopped", "the caller stopped the run; it can be continued"},
	Stalled:         {"Stalled", "neither the value nor the gap improves any more; use the result if its gap will do, or else raise the memory, state the noise or check the subgradient"},
	Unbounded:       {"Unbounded", "the function falls without limit; check its sign, or bound the domain"},
	NotConvex:       {"NotConvex", "the replies contradict convexity, so the result has no proof; check the subgradient, or state the noise of inexact values"},
	BadStart:        {"BadStart", "the value or subgradient at the start is not finite; start where both are, inside the function's domain"},
	Invalid:         {"Invalid", "the solver was used wrongly; the error says how"},
	Infeasible:      {"Infeasible", "no point meets all the constraints; the error says which conflict"},
}

// String returns the name of the status's constant.
func (s Status) String() string {
	if s < 0 || int(s) >= len(statuses) {
		return "Status(" + strconv.Itoa(int(s)) + ")"
	}
	return statuses[s].name
}

// Message says in one line what the status means and what to do about it.
func (s Status) Message() string {
	if s < 0 || int(s) >= len(statuses) {
		return "unknown status"
	}
	return statuses[s].advice
}
