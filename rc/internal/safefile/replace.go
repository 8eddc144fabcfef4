// Package safefile replaces files so that a crash leaves the old contents or the
// new, and locks them against other writers.
package safefile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

// A File is a path that this process alone may replace, until Unlock.
type File struct {
	name   string // as the user gave it
	path   string // with links followed
	unlock func()
}

// ErrBusy is matched by the error for a file that another process has locked.
var ErrBusy = errors.New("another process is using it")

// Lock locks a path, which need not exist yet, waiting for at most patience.
// Readers need no lock, since they only ever see whole files.
func Lock(name string, patience time.Duration) (*File, error) {
	f := &File{name: name, path: follow(name)}
	if info, err := os.Stat(f.path); err == nil && !info.Mode().IsRegular() || name == "" {
		return nil, fmt.Errorf("cannot write %q: it is not a regular file", name)
	}
	deadline := time.Now().Add(patience)
	for {
		var err error
		if f.unlock, err = tryLock(f.path + ".osga-lock"); err == nil {
			return f, nil
		}
		if !errors.Is(err, ErrBusy) || time.Now().After(deadline) {
			return nil, f.explain(err)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// follow resolves symbolic links, dangling ones too, so that the file is
// replaced and not the link.
func follow(path string) string {
	for range 40 {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			dir, _ := filepath.Split(path)
			target = dir + target // not Join, which would cancel ".." against a link
		}
		path = target
	}
	return path
}

// Unlock releases the lock.
func (f *File) Unlock() { f.unlock() }

// Replace gives the file the contents that write produces. When it returns nil
// they are on the disk; otherwise the file is whole, with the old ones or the new.
func (f *File) Replace(write func(io.Writer) error) error {
	// The lock makes a fixed name safe, so that crashes leave at most one behind.
	temp := f.path + ".osga-new"
	err := f.fill(temp, write)
	if err == nil {
		err = rename(temp, f.path)
	}
	if err != nil {
		os.Remove(temp)
		return f.explain(err)
	}
	// The rename is durable once the directory is. Not every system can sync one.
	parent, _ := filepath.Split(f.path)
	err = syncDir(parent + ".")
	if err == nil || runtime.GOOS == "windows" || errors.Is(err, errors.ErrUnsupported) ||
		errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.EBADF) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return fmt.Errorf("%w, on syncing its folder, so a power cut may bring back the old contents", f.explain(err))
}

// syncDir is a variable so that tests can make it fail.
var syncDir = func(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}

func (f *File) fill(temp string, write func(io.Writer) error) error {
	os.Remove(temp)
	out, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer out.Close()
	if old, err := os.Stat(f.path); err == nil {
		out.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	w := bufio.NewWriterSize(out, 64<<10)
	if err := write(w); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	if err := out.Sync(); err != nil {
		return err
	}
	return out.Close()
}

// rename outwaits the readers and virus scanners that block it on Windows.
func rename(from, to string) error {
	err := os.Rename(from, to)
	for try := 0; err != nil && runtime.GOOS == "windows" && try < 100; try++ {
		time.Sleep(50 * time.Millisecond)
		err = os.Rename(from, to)
	}
	return err
}

// explain names the user's file in an error, and not the ones beside it.
func (f *File) explain(err error) error {
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.name, err)
}

// Write locks a file, replaces it and unlocks it.
func Write(name string, write func(io.Writer) error) error {
	f, err := Lock(name, time.Minute)
	if err != nil {
		return err
	}
	defer f.Unlock()
	return f.Replace(write)
}
