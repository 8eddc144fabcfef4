// Package state keeps a run of the osga command in a file: the options and the replies
// so far, followed by the solver's checkpoint. docs/command.md specifies the format.
package state

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/memory"
)

// A Run is a solver and its jobs, with all that is needed to rebuild them.
type Run struct {
	*job.Run
	N        int
	Settings Settings
	// Receipt identifies the latest reply that was told, or is 0.
	Receipt uint64
	// earlier holds the upper 52 bits of the receipts before it, if requests have several jobs.
	earlier []float64
}

// Fit returns an error unless there is memory for a run with n variables, and for
// the given number of bytes more.
func (s Settings) Fit(n int, extra float64) error {
	// Making the options takes a vector for each of several settings.
	err := memory.Check(8 * float64(n) * float64(2+len(s.given("lower", "upper", "center", "halfspace", "hyperplane", "simplex", "simplex", "diagonal", "l1", "groups"))))
	if err == nil {
		opt, _ := s.Options(n)
		err = memory.Check(8*job.Words(n, opt, s.mode()) + extra)
	}
	if err != nil {
		return fmt.Errorf("a run with %d variables %w; --memory-bytes or --method classic would lower that, and so may --binary or fewer --jobs", n, err)
	}
	return nil
}

// New starts a run from x, which becomes the solver's own.
func New(x []float64, settings Settings) (*Run, error) {
	if err := settings.Fit(len(x), 0); err != nil {
		return nil, err
	}
	opt, err := settings.Options(len(x))
	if err != nil {
		return nil, err
	}
	run, err := job.New(x, opt, settings.mode())
	if err != nil {
		return nil, err
	}
	return &Run{Run: run, N: len(x), Settings: settings}, nil
}

// Split reports whether a request of the solver may have several jobs.
func (r *Run) Split() bool { return !r.Together || r.NoGradient }

// ID names a pending job: the number of its evaluation, that of its part or variable
// if it has one, and a hash of what it asks, which tells it from those of other runs.
func (r *Run) ID(j job.Job) string {
	req := r.Request(j, new([]float64))
	h := fnv.New32a()
	buf := []byte{byte(req.Op)}
	h.Write(buf)
	for _, v := range req.X {
		buf = binary.LittleEndian.AppendUint64(buf[:0], math.Float64bits(v))
		h.Write(buf)
	}
	if j.Index <= 0 {
		return fmt.Sprintf("%d-%08x", r.Number(), h.Sum32())
	}
	return fmt.Sprintf("%d.%d-%08x", r.Number(), j.Index, h.Sum32())
}

var idPattern = regexp.MustCompile(`^0*([1-9]\d{0,17})(?:\.([1-9]\d{0,8}))?-[[:xdigit:]]{8}$`)

// ParseID returns the two numbers in an ID. The second is 0 if there is only one.
func ParseID(id string) (evaluation, index int, ok bool) {
	m := idPattern.FindStringSubmatch(id)
	if m == nil {
		return 0, 0, false
	}
	evaluation, _ = strconv.Atoi(m[1])
	index, _ = strconv.Atoi(m[2])
	return evaluation, index, true
}

// Find returns the pending job that an ID names.
func (r *Run) Find(id string) (job.Job, bool) {
	_, index, _ := ParseID(id)
	for _, j := range r.Pending() {
		if max(j.Index, 0) == index && r.ID(j) == id {
			return j, true
		}
	}
	return job.Job{}, false
}

func receipt(id string, reply []byte) uint64 {
	h := fnv.New64a()
	h.Write([]byte(id))
	h.Write(reply)
	return h.Sum64()
}

// Acknowledge notes that a reply has been told. It keeps the receipts of about two
// evaluations, so that any of their jobs may tell its reply again.
func (r *Run) Acknowledge(id string, reply []byte) {
	if keep := 2 * r.Shape.Functions(); r.Split() {
		if r.NoGradient {
			keep = 8*r.N + 32
		}
		r.earlier = append(r.earlier[max(len(r.earlier)-keep, 0):], float64(r.Receipt>>12))
	}
	r.Receipt = receipt(id, reply)
}

// Acknowledged reports whether this very reply has lately been told.
func (r *Run) Acknowledged(id string, reply []byte) bool {
	hash := receipt(id, reply)
	return hash == r.Receipt || slices.Contains(r.earlier, float64(hash>>12))
}
