//go:build darwin || dragonfly || freebsd || linux || netbsd || openbsd

package safefile

import (
	"os"
	"syscall"
)

// tryLock takes a lock that the kernel releases however the process ends.
func tryLock(path string) (unlock func(), err error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	switch err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err {
	case nil:
	case syscall.EWOULDBLOCK, syscall.EINTR:
		f.Close()
		return nil, ErrBusy
	default: // cluster file systems may be mounted without flock
		f.Close()
		os.Remove(path)
		return lockByCreation(path + ".d")
	}
	// The last holder may have removed the file after it was opened here.
	held, _ := f.Stat()
	if named, err := os.Stat(path); err != nil || !os.SameFile(held, named) {
		f.Close()
		return nil, ErrBusy
	}
	return func() {
		os.Remove(path)
		f.Close()
	}, nil
}
