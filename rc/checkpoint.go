package rc

import (
	"fmt"
	"io"
	"os"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/safefile"
	"github.com/osga/osga/rc/internal/state"
)

// Save writes a checkpoint of the solver to a file, as [osga.Solver.WriteTo]
// does. It replaces the file atomically and syncs it, so that after a crash at
// any moment the file holds either the previous checkpoint or this one.
func Save(path string, s *osga.Solver) error {
	if s == nil {
		return errNoSolver
	}
	err := safefile.Write(path, func(w io.Writer) error {
		_, err := s.WriteTo(w)
		return err
	})
	if err != nil {
		return fmt.Errorf("osga: %w", err)
	}
	return nil
}

// Load restores the run that [Save] wrote, into a solver initialised with the
// same size and options, as [osga.Solver.ReadFrom] does. A checkpoint that is
// refused leaves the solver as it was.
//
// If there is no such file the error matches [os.ErrNotExist], and the run can
// start afresh. After any other error, keep the file: do not save over it.
func Load(path string, s *osga.Solver) error {
	if s == nil {
		return errNoSolver
	}
	f, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("osga: %w", err)
	}
	defer f.Close()
	if state.IsFile(path) {
		return fmt.Errorf("osga: %s is a state file of the osga command, and only that command can continue it", path)
	}
	if _, err := s.ReadFrom(f); err != nil {
		return fmt.Errorf("%w (file %s)", err, path)
	}
	return nil
}
