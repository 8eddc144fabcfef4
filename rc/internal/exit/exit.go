// Package exit says how the osga command ends: its exit codes, the errors that carry
// them, and the signals that make it save and stop.
package exit

import (
	"fmt"

	"github.com/osga/osga/osga"
)

// Exit codes. They never change.
const (
	OK         = 0
	File       = 1   // a state or output file cannot be used
	Usage      = 2   // the command line or an input file is wrong
	Early      = 3   // the run ended short of its tolerance
	Function   = 4   // the function or its subgradient is at fault
	Program    = 5   // the program failed, or its reply is unreadable
	Ended      = 6   // ask has no request to give
	Stale      = 7   // tell got a reply to another request than the pending one
	Infeasible = 8   // no point meets the constraints
	Signal     = 128 // plus the number of the signal
)

// Code returns the exit code for a run that ended with a status.
func Code(status osga.Status) int {
	switch status {
	case osga.Converged, osga.TargetReached, osga.EtaReached:
		return OK
	case osga.Unbounded, osga.NotConvex, osga.BadStart, osga.Invalid:
		return Function
	case osga.Infeasible:
		return Infeasible
	}
	return Early
}

// A Failure is an error with its exit code. If Err is nil, all has been said.
type Failure struct {
	Code int
	Err  error
}

func (f *Failure) Error() string { return fmt.Sprint(f.Err) }
func (f *Failure) Unwrap() error { return f.Err }

// Errorf returns a Failure.
func Errorf(code int, format string, args ...any) error {
	return &Failure{code, fmt.Errorf(format, args...)}
}
