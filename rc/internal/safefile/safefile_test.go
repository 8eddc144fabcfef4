package safefile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, path, want string, files int) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("the file holds %q, %v; want %q", got, err, want)
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != files {
		t.Errorf("the directory holds %v", entries)
	}
}

func TestFailedWriteKeepsOldContents(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	must(t, Write(path, text("old")))
	full := errors.New("disk full")
	err := Write(path, func(w io.Writer) error {
		w.Write(make([]byte, 1<<20))
		return full
	})
	if !errors.Is(err, full) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
	expect(t, path, "old", 1)
}

func TestLeftoversOfACrashAreCleared(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	must(t, os.WriteFile(path+".osga-new", []byte("half a file"), 0o666))
	must(t, os.WriteFile(path+".osga-lock", nil, 0o666))
	must(t, Write(path, text("new")))
	expect(t, path, "new", 1)
}

func TestLinkAndModeSurvive(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and file modes")
	}
	dir := t.TempDir()
	link, target := filepath.Join(dir, "link"), filepath.Join(dir, "target")
	must(t, os.Symlink("target", link))
	must(t, Write(link, text("one")))
	must(t, os.Chmod(target, 0o600))
	must(t, Write(link, text("two")))
	expect(t, target, "two", 2)
	if info, _ := os.Stat(target); info.Mode().Perm() != 0o600 {
		t.Errorf("the mode became %v", info.Mode())
	}
}

func TestDirectoryIsRefused(t *testing.T) {
	if err := Write(t.TempDir(), text("")); err == nil || !strings.Contains(err.Error(), "not a regular file") {
		t.Errorf("got %v", err)
	}
}

func TestLocksExclude(t *testing.T) {
	for name, lock := range map[string]func(string) (func(), error){"system": tryLock, "creation": lockByCreation} {
		path := filepath.Join(t.TempDir(), name)
		for range 2 {
			unlock, err := lock(path)
			must(t, err)
			if _, err := lock(path); !errors.Is(err, ErrBusy) {
				t.Errorf("%s: a second lock gave %v", name, err)
			}
			unlock()
		}
	}
}

func TestNoUpdateIsLost(t *testing.T) {
	path := filepath.Join(t.TempDir(), "count")
	var wg sync.WaitGroup
	for range 20 {
		wg.Add(1)
		go func() {
			defer wg.Done()
			err := Write(path, func(w io.Writer) error {
				old, _ := os.ReadFile(path)
				count, _ := strconv.Atoi(string(old))
				return text(strconv.Itoa(count + 1))(w)
			})
			if err != nil {
				t.Error(err)
			}
		}()
	}
	wg.Wait()
	expect(t, path, "20", 1)
}

func TestFailedSyncOfTheFolderIsReported(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("folders cannot be synced")
	}
	defer func(real func(string) error) { syncDir = real }(syncDir)
	path := filepath.Join(t.TempDir(), "a")
	for errno, fails := range map[syscall.Errno]bool{syscall.EIO: true, syscall.ENOSPC: true, syscall.EINVAL: false, syscall.ENOTSUP: false} {
		syncDir = func(dir string) error { return &os.PathError{Op: "sync", Path: dir, Err: errno} }
		if err := Write(path, text("new")); errors.Is(err, errno) != fails || !fails && err != nil {
			t.Errorf("%v: got %v", errno, err)
		}
	}
}
