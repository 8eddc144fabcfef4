//go:build darwin || dragonfly || freebsd || linux || netbsd || openbsd

package safefile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
	"time"
)

// flock is a variable so that tests can make it fail.
var flock = syscall.Flock

// markTime is how long the creator of a lock file gets to mark it.
const markTime = 50 * time.Millisecond

// tryLock takes a lock that the kernel releases however the process ends.
//
// On a network file system flock may fail, for some processes and not for others.
// Such a process holds the lock only if it created the file, and writes to the file
// to tell those for which flock works. Only a holder ever removes the file.
func tryLock(path string) (unlock func(), err error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	created := err == nil
	if errors.Is(err, fs.ErrExist) {
		if f, err = os.OpenFile(path, os.O_RDWR, 0); errors.Is(err, fs.ErrNotExist) {
			return nil, busyUnless(path)
		}
	}
	if err != nil {
		return nil, err
	}
	if err := acquire(f, created); err != nil {
		f.Close()
		return nil, err
	}
	unlock = func() {
		if stillNamed(f) {
			os.Remove(path)
		}
		f.Close()
	}
	if _, err := os.Stat(path + ".d"); err == nil { // the first release's lock where flock fails
		unlock()
		return nil, busyUnless(path + ".d")
	}
	return unlock, nil
}

func acquire(f *os.File, created bool) error {
	switch err := flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); {
	case err == syscall.EWOULDBLOCK || err == syscall.EINTR:
		return ErrBusy
	case err != nil && !created:
		return busyUnless(f.Name())
	case err != nil:
		_, err := f.WriteString("held without flock\n")
		if err = errors.Join(err, f.Sync()); err != nil {
			os.Remove(f.Name())
		}
		return err
	case !created:
		time.Sleep(markTime)
		if mark, _ := os.ReadFile(f.Name()); len(mark) > 0 {
			return busyUnless(f.Name())
		}
	}
	if !stillNamed(f) { // the last holder removed the file after it was opened here
		return ErrBusy
	}
	return nil
}

func stillNamed(f *os.File) bool {
	held, _ := f.Stat()
	named, err := os.Stat(f.Name())
	return err == nil && os.SameFile(held, named)
}
