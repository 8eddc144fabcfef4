// Package state keeps a run of the osga command in a file: the options, followed
// by the solver's checkpoint. docs/state-file.md specifies the format.
package state

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"strconv"
	"strings"

	"github.com/osga/osga/osga"
)

// A Run is a solver with all that is needed to rebuild it.
type Run struct {
	N        int
	Settings Settings
	// Receipt identifies the latest reply that was told, or is 0.
	Receipt uint64
	Solver  *osga.Solver
}

// New starts a run from x, which becomes the solver's own.
func New(x []float64, settings Settings) (*Run, error) {
	opt, err := settings.Options(len(x))
	if err != nil {
		return nil, err
	}
	// Go cannot recover from a failed allocation.
	need := 8 * (float64(osga.WorkLen(len(x), opt)) + 2*float64(len(x)))
	if have := memory(); need > have {
		return nil, fmt.Errorf("%d variables need %.1f GB of memory, but there is only %.1f GB; lower --memory, or use --method classic", len(x), need/1e9, have/1e9)
	}
	s, err := osga.New(x, opt)
	if err != nil {
		return nil, err
	}
	s.Step()
	return &Run{N: len(x), Settings: settings, Solver: s}, nil
}

// ID names the pending request: its number, and a hash of what it asks, which
// tells it from the requests of other runs. It is empty once the run has ended.
func (r *Run) ID() string {
	req := r.Solver.Step()
	if req.Op == osga.Done {
		return ""
	}
	h := fnv.New32a()
	buf := []byte{byte(req.Op)}
	h.Write(buf)
	for _, v := range req.X {
		buf = binary.LittleEndian.AppendUint64(buf[:0], math.Float64bits(v))
		h.Write(buf)
	}
	return fmt.Sprintf("%d-%08x", r.Solver.Result().Evaluations+1, h.Sum32())
}

// Number returns the number of the evaluation that an ID names.
func Number(id string) (number int, ok bool) {
	before, after, _ := strings.Cut(id, "-")
	number, err := strconv.Atoi(before)
	_, hexErr := strconv.ParseUint(after, 16, 32)
	return number, err == nil && hexErr == nil && number > 0 && len(after) == 8
}

// Receipt identifies a reply to a request.
func Receipt(id string, reply []byte) uint64 {
	h := fnv.New64a()
	h.Write([]byte(id))
	h.Write(reply)
	return h.Sum64()
}
