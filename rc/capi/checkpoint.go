package main

// #include "host.h"
import "C"

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"unsafe"

	"github.com/osga/osga/rc"
)

func errCheckpoint(format string, args ...any) error {
	return failure{C.OSGA_ERROR_CHECKPOINT, fmt.Errorf(format, args...)}
}

// restore is ReadFrom, after which the request must be asked for again.
func (s *solver) restore(r io.Reader) (int64, error) {
	s.moves.restart() // ReadFrom may write to g
	n, err := s.ReadFrom(r)
	if err == nil {
		s.forget()
	}
	return n, err
}

//export goSave
func goSave(handle C.uintptr_t, path *C.char) C.int {
	return use(handle, func(s *solver) error {
		if path == nil {
			return errNull("path")
		}
		if err := rc.Save(C.GoString(path), &s.Solver); err != nil {
			return errCheckpoint("%w", err)
		}
		return nil
	})
}

// goLoad is rc.Load, but for several ranks: they must all find their files before
// any starts to read, and only the lack of every file means a first run.
//
//export goLoad
func goLoad(handle C.uintptr_t, path *C.char) C.int {
	return use(handle, func(s *solver) error {
		name := C.GoString(path)
		file, err := os.Open(name)
		if err == nil {
			defer file.Close()
		}
		unreadable, present := s.tally(err != nil), s.tally(!errors.Is(err, fs.ErrNotExist))
		switch {
		case path == nil:
			return errNull("path")
		case present == 0:
			return failure{C.OSGA_ERROR_NO_FILE, fmt.Errorf("osga: %w", err)}
		case err != nil:
			return errCheckpoint("osga: %w", err)
		case unreadable > 0:
			return errCheckpoint("osga: another rank cannot open its checkpoint")
		}
		if _, err := s.restore(file); err != nil {
			return errCheckpoint("%s (file %s)", inCTerms(err.Error()), name)
		}
		return nil
	})
}

// A filler writes into the caller's buffer, and drops what does not fit.
type filler struct {
	next unsafe.Pointer
	room uint64
}

func (w *filler) Write(p []byte) (int, error) {
	if n := min(uint64(len(p)), w.room); n > 0 {
		copy(unsafe.Slice((*byte)(w.next), n), p)
		w.next, w.room = unsafe.Add(w.next, n), w.room-n
	}
	return len(p), nil
}

//export goWriteTo
func goWriteTo(handle C.uintptr_t, buffer unsafe.Pointer, size C.size_t) C.int64_t {
	return count(handle, func(s *solver) (int64, error) {
		w := io.Discard
		if buffer != nil {
			w = &filler{buffer, uint64(size)}
		}
		n, err := s.WriteTo(w)
		switch {
		case err != nil:
			return 0, errCheckpoint("%s", inCTerms(err.Error()))
		case buffer != nil && uint64(n) > uint64(size):
			return 0, errCheckpoint("osga: the checkpoint needs %d bytes, and the buffer has %d", n, size)
		}
		return n, nil
	})
}

//export goReadFrom
func goReadFrom(handle C.uintptr_t, buffer unsafe.Pointer, size C.size_t) C.int64_t {
	return count(handle, func(s *solver) (int64, error) {
		var data []byte
		if buffer != nil {
			data = unsafe.Slice((*byte)(buffer), min(size, math.MaxInt))
		}
		// ReadFrom refuses an empty reader itself, on every rank.
		n, err := s.restore(bytes.NewReader(data))
		switch {
		case buffer == nil:
			return 0, errNull("buffer")
		case err != nil:
			return 0, errCheckpoint("%s", inCTerms(err.Error()))
		}
		return n, nil
	})
}
