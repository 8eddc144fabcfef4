// Package osga minimises a convex function, smooth or not, from its values and
// subgradients alone, and proves a bound on the error of what it finds.
//
// It implements A. Neumaier's "OSGA: A fast subgradient algorithm with optimal
// complexity" (2014). [Classic] is the algorithm as published. The [Default] method
// keeps a bundle of cuts, takes quasi-Newton steps where the function looks smooth and
// learns the variables' scales, so it needs far fewer evaluations. Numbers in
// parentheses, such as (15), are the paper's equations.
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
// # Structure
//
// Tell the solver what you know. A [Domain], such as a [Box] or a [Polyhedron], holds
// every request. A [Penalty], such as [L1], is added by the solver and gives exact zeros.
// With [Options.Parts] and [Options.Constraints], [Solver.SupplyAll] reports the terms of a
// sum and convex constraints apart, and [Solver.Primal] recovers the primal solution of
// a Lagrangian dual.
//
// # The result
//
// A run always ends, and [Result.Status] says why. [Converged] means that no feasible
// point within [Result.Radius] of the best one is better by more than [Result.Gap],
// and that this gap meets the tolerance. Unless [Options.Radius] is given, that radius
// is about the distance that the run travelled, and the slope that is left must also be
// small in each variable's own scale. If the domain is bounded or [Options.Mu] is
// known, [Solver.Gap] also gives a bound that assumes no radius at all.
//
// The manual is in the repository's docs folder.
package osga
