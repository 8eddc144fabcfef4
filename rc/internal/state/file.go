package state

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/osga/osga/rc/internal/memory"
)

// magic starts every state file.
const magic = "OSGASTAT"

// version is the latest format. A run that needs nothing from it is written as version 1.
const version = 2

// These records of version 2 are stored like settings, and hold the run's progress.
const (
	answersRecord     = ".answers"
	differencesRecord = ".differences"
	receiptsRecord    = ".receipts"
)

// records returns what follows the preamble, and the version that this needs.
func (r *Run) records() (records Settings, needs uint32) {
	answers, differences := r.Save()
	records = r.Settings.With(Settings{answersRecord: answers, differencesRecord: differences, receiptsRecord: r.earlier})
	maps.DeleteFunc(records, func(_ string, values []float64) bool { return len(values) == 0 })
	if r.Settings.polyhedral() || slices.ContainsFunc(version2, func(s Setting) bool { return records.Has(s.Name) }) {
		return records, 2
	}
	return records, 1
}

var le = binary.LittleEndian

// A preamble is the fixed part at the start of the file.
type preamble struct {
	Magic    [8]byte
	Version  uint32
	Settings uint32 // how many follow
	N        uint64
	Receipt  uint64
}

// A label comes before the values of each setting.
type label struct {
	Name  [24]byte // padded with zeros
	Count uint64
}

// Write writes the run as a state file.
func (r *Run) Write(w io.Writer) error {
	records, needs := r.records()
	sum := crc32.NewIEEE()
	out := bufio.NewWriter(io.MultiWriter(w, sum)) // keeps the first error for Flush
	binary.Write(out, le, preamble{[8]byte([]byte(magic)), needs, uint32(len(records)), uint64(r.N), r.Receipt})
	for _, name := range slices.Sorted(maps.Keys(records)) {
		l := label{Count: uint64(len(records[name]))}
		copy(l.Name[:], name)
		binary.Write(out, le, l)
		for part := range slices.Chunk(records[name], 4096) {
			binary.Write(out, le, part)
		}
	}
	if err := out.Flush(); err != nil {
		return err
	}
	if err := binary.Write(w, le, sum.Sum32()); err != nil {
		return err
	}
	_, err := r.Solver.WriteTo(w)
	return err
}

// A Saved is a state file whose header has been read and verified.
type Saved struct {
	N          int
	Settings   Settings
	progress   Settings
	receipt    uint64
	checkpoint *io.SectionReader
}

var (
	errShort   = errors.New("it is cut short or damaged")
	errDamaged = errors.New("it is damaged: its header does not match its checksum")
)

// Open reads the header of a state file of the given size.
func Open(file io.ReaderAt, size int64) (*Saved, error) {
	sum := crc32.NewIEEE()
	whole := io.NewSectionReader(file, 0, size)
	in := io.TeeReader(whole, sum)
	read := func(v any) error {
		err := binary.Read(in, le, v)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return errShort
		}
		return err
	}
	if err := identify(whole); err != nil {
		return nil, err
	}
	var p preamble
	if err := read(&p); err != nil {
		return nil, err
	}
	if p.Version > version {
		return nil, fmt.Errorf("it has format version %d, and this osga reads only up to version %d; use a newer release", p.Version, version)
	}
	settings := Settings{}
	for range p.Settings {
		var l label
		if err := read(&l); err != nil {
			return nil, err
		}
		if l.Count > uint64(size)/8 || l.Count > math.MaxInt32 {
			return nil, errShort
		}
		if l.Count > 1<<16 {
			if err := memory.Check(8 * float64(l.Count)); err != nil {
				return nil, fmt.Errorf("it %w", err)
			}
		}
		values := make([]float64, l.Count)
		for part := range slices.Chunk(values, 4096) {
			if err := read(part); err != nil {
				return nil, err
			}
		}
		settings[strings.TrimRight(string(l.Name[:]), "\x00")] = values
	}
	want, got := sum.Sum32(), uint32(0)
	if err := read(&got); err != nil {
		return nil, err
	}
	if got != want {
		return nil, errDamaged
	}
	// A checkpoint holds at least the best point.
	if p.N == 0 || p.N > uint64(size)/8 || p.N > math.MaxInt32 {
		return nil, errShort
	}
	progress := Settings{}
	for _, name := range []string{answersRecord, differencesRecord, receiptsRecord} {
		progress[name] = settings[name]
		delete(settings, name)
	}
	for name := range settings {
		if _, ok := Lookup(name); !ok {
			return nil, fmt.Errorf("it uses the option %q, which this osga lacks; use a newer release", name)
		}
	}
	offset, _ := whole.Seek(0, io.SeekCurrent)
	return &Saved{int(p.N), settings, progress, p.Receipt, io.NewSectionReader(file, offset, size-offset)}, nil
}

// IsFile reports whether a path names a state file, whole or not.
func IsFile(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	start := make([]byte, len(magic))
	io.ReadFull(f, start)
	return string(start) == magic
}

func identify(file io.ReaderAt) error {
	buf := make([]byte, len(magic))
	k, err := file.ReadAt(buf, 0)
	switch start := string(buf[:k]); {
	case err != nil && err != io.EOF:
		return err
	case k == 0:
		return errors.New("it is empty")
	case strings.HasPrefix(magic, start):
		return nil
	case strings.HasPrefix(start, "OSGA"):
		return errors.New("it is damaged, or else a library's checkpoint, which lacks the options that the command needs")
	}
	return errors.New("it is not a state file of the osga command")
}

// Restore rebuilds the run under the given settings, which may differ from the
// saved ones as far as osga.Solver.ReadFrom allows.
func (s *Saved) Restore(settings Settings) (*Run, error) {
	if err := settings.Fit(s.N, 0); err != nil {
		return nil, err
	}
	r, err := New(make([]float64, s.N), settings)
	if err != nil {
		return nil, err
	}
	return r, s.RestoreInto(r)
}

// RestoreInto is Restore for a run that exists, and keeps its settings.
func (s *Saved) RestoreInto(r *Run) error {
	if r.N != s.N {
		return fmt.Errorf("it is for another size: it has %d variables, not %d", s.N, r.N)
	}
	if slices.ContainsFunc(defining, func(name string) bool { return !slices.Equal(s.Settings[name], r.Settings[name]) }) {
		return fmt.Errorf("it is for another problem: the flags differ from the saved ones in %s", s.Settings.differences(r.Settings))
	}
	size := s.checkpoint.Size()
	read, err := r.Solver.ReadFrom(io.NewSectionReader(s.checkpoint, 0, size))
	if err != nil {
		if differ := s.Settings.differences(r.Settings); differ != "" {
			return fmt.Errorf("%w; the flags differ from the saved ones in %s", err, differ)
		}
		return err
	}
	if read != size {
		return errors.New("it is damaged: it goes on past its end")
	}
	r.Receipt, r.earlier = s.receipt, s.progress[receiptsRecord]
	return r.Load(s.progress[answersRecord], s.progress[differencesRecord])
}
