//go:build darwin || dragonfly || freebsd || linux || netbsd || openbsd

package safefile

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestLocksExcludeWhereFlockFails(t *testing.T) {
	defer func() { flock = syscall.Flock }()
	ways := []func(int, int) error{syscall.Flock, func(int, int) error { return syscall.ENOLCK }}
	path := filepath.Join(t.TempDir(), "lock")
	for i, holder := range ways {
		flock = holder
		unlock, err := tryLock(path)
		must(t, err)
		for k, rival := range append(ways, ways...) {
			flock = rival
			if _, err := tryLock(path); !errors.Is(err, ErrBusy) {
				t.Errorf("holder %d, rival %d: got %v", i, k, err)
			}
		}
		unlock()
		if _, err := os.Stat(path); err == nil {
			t.Errorf("holder %d left its lock", i)
		}
	}
}
