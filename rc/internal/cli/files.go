package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/osga/osga/rc/internal/safefile"
	"github.com/osga/osga/rc/internal/state"
)

// withSaved opens a state file and passes it to use.
func withSaved(path string, use func(*state.Saved) error) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: %w; create it with osga init or osga run", path, fs.ErrNotExist)
	}
	if err == nil && !info.Mode().IsRegular() {
		return refusal(path, errors.New("it is not a regular file"))
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if info, err = f.Stat(); err != nil { // the path may have been replaced since
		return err
	}
	saved, err := state.Open(f, info.Size())
	if err == nil {
		err = use(saved)
	}
	if already := (*failure)(nil); err != nil && !errors.As(err, &already) {
		return refusal(path, err)
	}
	return err
}

func refusal(path string, err error) error {
	return fail(exitFile, "%s is left untouched and cannot be used: %s", path, state.Reword(err))
}

// load restores the run in a state file with its own settings.
func load(path string) (r *state.Run, err error) {
	err = withSaved(path, func(saved *state.Saved) error {
		r, err = saved.Restore(saved.Settings)
		return err
	})
	return r, err
}

// override restores a saved run with the flags in place of its own settings.
func (c *invocation) override(saved *state.Saved) (*state.Run, error) {
	given, err := c.settings(saved.N)
	if err != nil {
		return nil, err
	}
	settings := saved.Settings.With(given)
	if err := settings.Fit(saved.N, c.traffic(settings.Longest(saved.N))); err != nil {
		return nil, err
	}
	return saved.Restore(settings)
}

// checkOutputs refuses, before any work is done, the outputs that could not be
// written or that would destroy another file of the run.
func (c *invocation) checkOutputs(statePath string) error {
	taken := append(c.all("rows"), statePath, c.flags["template"])
	for _, name := range []string{"history", "output", "primal-output"} {
		path := c.flags[name]
		switch {
		case slices.ContainsFunc(taken, func(other string) bool { return sameFile(path, other) }):
			return fail(exitUsage, "%s is named for two purposes; give each its own file", path)
		case path == "-":
			return badFlag(name, "standard output is taken; name a file")
		}
		if taken = append(taken, path); name == "history" || path == "" || isStream(path) {
			continue
		}
		if state.IsFile(path) {
			return badFlag(name, "%s is a state file, and would be lost", path)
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
	path := c.flags[flag]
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
