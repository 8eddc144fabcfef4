package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// lockByCreation is the lock for systems that have no better one. It does not
// vanish with a process that is killed.
func lockByCreation(path string) (unlock func(), err error) {
	err = os.Mkdir(path, 0o777)
	if errors.Is(err, fs.ErrExist) {
		return nil, busyUnless(path)
	}
	return func() { os.Remove(path) }, err
}

// busyUnless is the error for a lock that a killed process may have left behind.
func busyUnless(path string) error {
	return fmt.Errorf("%w (if none is, remove %s)", ErrBusy, path)
}
