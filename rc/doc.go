// Package rc answers the requests of an [osga.Solver], for callers who would
// rather hand over a function or a program than write the loop.
//
// [Minimize] solves a problem in one call, and [Run] does the same for a solver
// that already exists. Both take an [Oracle]: a Go function, or the Evaluate
// method of a [Program], which talks to a child process written in any language.
// A [Sum] does the same for parts and constraints, on several workers, and
// [MinimizeSmooth] for a smooth function with no gradient. [CheckGradient] tests an
// oracle before a costly run. [Save] and [Load] keep a run in a file that survives a crash.
//
// The osga command, in rc/cmd/osga, offers the same without any Go.
package rc
