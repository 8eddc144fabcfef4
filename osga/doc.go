// Package osga minimises a convex function, smooth or not, from its values and
// subgradients alone, and proves a bound on the error of what it finds.
//
// It implements A. Neumaier's "OSGA: A fast subgradient algorithm with optimal
// complexity" (2014). [Classic] is the algorithm as published. The [Default] method
// adds a memory of cuts, restarts and quasi-Newton steps, and needs far fewer
// evaluations. Numbers in parentheses, such as (15), are the paper's equations.
//
// # The loop
//
// The solver never calls the function. [Solver.Step] asks for a value, with or
// without a subgradient, and [Solver.Supply] answers, so the loop is the caller's
// own; see the example. Package rc runs it for a callback or a child process.
//
// After [New] or [Solver.Init] nothing is allocated, except by the checkpoint
// methods and for errors. The package prints nothing and has no global state, so
// separate solvers may run at once.
//
// # The result
//
// A run always ends, and [Result.Status] says why. [Converged] means that no feasible
// point within [Result.Radius] of the best one is better by more than [Result.Gap],
// and that this gap meets the tolerance. Unless [Options.Radius] is given, that radius
// is the distance that the run travelled. If the domain is bounded or [Options.Mu] is
// known, [Solver.Gap] also gives a bound that assumes no radius at all.
//
// The manual is in the repository's docs folder.
package osga
