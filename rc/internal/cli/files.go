package cli

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/osga/osga/rc/internal/cmdline"
	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/safefile"
	"github.com/osga/osga/rc/internal/state"
)

// checkOutputs refuses, before any work is done, the outputs that could not be
// written or that would destroy another file of the run.
func (c *invocation) checkOutputs(statePath string) error {
	taken := append(c.flags.All("rows"), statePath, c.flags.Value("template"))
	for _, name := range []string{"history", "output", "primal-output"} {
		path := c.flags.Value(name)
		switch {
		case slices.ContainsFunc(taken, func(other string) bool { return sameFile(path, other) }):
			return exit.Errorf(exit.Usage, "%s is named for two purposes; give each its own file", path)
		case path == "-":
			return cmdline.BadFlag(name, "standard output is taken; name a file")
		}
		if taken = append(taken, path); name == "history" || path == "" || isStream(path) {
			continue
		}
		if state.IsFile(path) {
			return cmdline.BadFlag(name, "%s is a state file, and would be lost", path)
		}
		f, err := safefile.Lock(path, lockPatience)
		if err != nil {
			return err
		}
		f.Unlock()
	}
	return nil
}

func sameFile(a, b string) bool {
	if a == "" || b == "" || isStream(a) {
		return false
	}
	infoA, _ := os.Stat(a)
	infoB, _ := os.Stat(b)
	absA, _ := filepath.Abs(a)
	absB, _ := filepath.Abs(b)
	return absA == absB || os.SameFile(infoA, infoB)
}

// isStream reports whether a path is a device, a pipe or one of the process's own
// descriptors, which can be written to but not replaced.
func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir() &&
		(!info.Mode().IsRegular() || path == "/dev/stdout" || path == "/dev/stderr" || filepath.Dir(path) == "/dev/fd")
}

// writeOutput writes the file that a flag names.
func (c *invocation) writeOutput(flag string, data []byte) error {
	write := func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
	path := c.flags.Value(flag)
	if path == "/dev/stdout" {
		return write(c.stdout)
	}
	if !isStream(path) {
		return safefile.Write(path, write)
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return errors.Join(write(f), f.Close())
}
