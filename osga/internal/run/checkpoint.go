package run

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
)

// A checkpoint is a header, the lasting part, the revisable part and a checksum, as
// docs/checkpoints.md describes.

// revision must grow whenever the fields of the revisable part or their meaning change.
// A change of sizes needs no new revision, because that part begins with its own.
const revision = 11

// Save writes a checkpoint, and changes nothing.
func (r *Run) Save(w io.Writer) (int64, error) {
	if r.method == nil {
		return 0, errNotInitialised
	}
	h := r.header()
	var lasting, revisable codec.Codec
	r.lasting(&lasting, h.version)
	r.sameSizes(&revisable)
	r.revisable(&revisable)
	h.lasting, h.revisable = uint64(lasting.Words()), uint64(revisable.Words())

	c := codec.Writer(w)
	h.write(c)
	r.lasting(c, h.version)
	r.sameSizes(c)
	r.revisable(c)
	if c.Checksum(); c.Err() != nil {
		return c.Bytes(), fmt.Errorf("osga: writing the checkpoint: %w", c.Err())
	}
	return c.Bytes(), nil
}

// Load reads a checkpoint of this or an earlier release.
func (r *Run) Load(from io.Reader) (int64, error) {
	if r.method == nil {
		return 0, errNotInitialised
	}
	var h header
	c := codec.Reader(from)
	err := h.read(c)
	if err == nil {
		err = h.match(r.header())
	}
	if err == nil {
		err = c.Verify(int64(h.lasting + h.revisable))
	}
	if err = r.agree(err); err != nil {
		return c.Bytes(), err
	}
	if !r.same(float64(h.evaluations), h.f, float64(h.revision)) {
		return c.Bytes(), errors.New("osga: the processes' checkpoints were saved at different requests")
	}

	whole := r.readParts(c, &h)
	if r.agree(c.Err()) != nil {
		r.method, r.Answered, r.err = nil, false, check.First(c.Err(), errOtherProcess)
		return c.Bytes(), r.err
	}
	r.asked, r.Faulty, r.Violation = false, false, r.Terms.Violation(r.Terms.Best)
	if r.rankReply(); r.Answered && r.pending() == search.NeedFG {
		r.combine(r.Reply)
	}
	if r.anywhere(!whole) {
		r.migrate()
	}
	if r.status != Running && !r.final {
		r.reopen()
	} else if r.status == Running && !r.Answered {
		r.decide()
	}
	return c.Bytes(), nil
}

// readParts reads all that follows the header. It reports whether the revisable part was
// of this revision and these sizes, and has skipped it if not.
func (r *Run) readParts(c *codec.Codec, h *header) (whole bool) {
	end := c.Words() + int64(h.lasting)
	r.lasting(c, h.version)
	c.Require(c.Words() == end)
	end += int64(h.revisable)
	if whole = h.revision == revision && r.sameSizes(c); whole {
		r.revisable(c)
	} else {
		c.Skip(max(end-c.Words(), 0))
	}
	c.Require(c.Words() == end)
	c.Checksum()
	return whole
}

// lasting lists the part of a checkpoint that every later release must understand, in the
// layout of the given format version.
func (r *Run) lasting(c *codec.Codec, version uint64) {
	ending := max(slices.Index(endings[:], r.err), 0)
	codec.Within(c, &r.status, Running, Infeasible)
	codec.Within(c, &ending, 0, len(endings)-1)
	codec.Within(c, &r.phase, starting, verifying)
	codec.Within(c, &r.Op, search.Done, search.NeedFG)
	c.Require(r.phase != adopting || !r.cfg.Classic)
	r.err = endings[ending]
	c.Bools(&r.final, &r.Exhausted, &r.Answered)
	c.Counts(&r.Evaluations, &r.subgradients, &r.Iterations)
	c.Floats(&r.F, &r.F0, &r.Reply, &r.Unit, &r.Eta, &r.Prox.Q0)
	r.Test.Lasting(c)
	r.Accuracy.Fields(c)
	if version == 1 {
		r.Terms.Values[0], r.Terms.Best[0] = r.Reply, r.F
	} else {
		c.Bools(&r.Infeasible)
		r.Terms.Fields(c)
	}

	c.Vector(r.Best)
	c.Vector(r.Start)
	if r.status == Running {
		c.Vector(r.X)
	} else if c.Reading() {
		copy(r.X, r.Best)
	}
	if r.status != Running || r.checking() {
		c.Vector(r.Parked)
	}
	if r.Answered && r.pending() == search.NeedFG {
		c.Vector(r.Terms.G)
		c.Vector(r.Terms.Reports)
	}
	if r.phase != starting {
		r.method.Lasting(c, version)
	}
}

// sameSizes lists the sizes that begin the revisable part: how many follow, the length of
// the workspace and the method's own. It stops at the first that is not this run's, and
// reports whether there was none.
func (r *Run) sameSizes(c *codec.Codec) bool {
	sizes := []int{r.workLen}
	if !r.cfg.Classic {
		sizes = append(sizes, r.memory.Sizes()...)
	}
	for _, mine := range slices.Insert(sizes, 0, len(sizes)) {
		saved := uint64(mine)
		if c.Word(&saved); saved != uint64(mine) {
			return false
		}
	}
	return true
}

// revisable lists the rest of the state, with which a run goes on bit for bit.
func (r *Run) revisable(c *codec.Codec) {
	r.Test.Revisable(c)
	r.Backoff.Fields(c)
	r.RowFields(c)
	r.Variation.Fields(c)
	r.verification.fields(c)
	r.unproven.fields(c)
	c.Bools(&r.guard.changed)
	if !r.cfg.Classic {
		r.memory.Revisable(c, r.phase != starting, r.phase == stepping || r.checking())
	}
}

// migrate makes do without the revisable part. Classic needs none. The default method
// keeps its cuts, has the pending request answered, and begins again at the best point.
func (r *Run) migrate() {
	if r.Variation.Reset(&r.Sweeper); !r.cfg.Classic {
		r.memory.Forget()
	}
	r.Test.Migrate()
	r.Backoff = search.Backoff{}
	r.verification = verification{passed: r.status == Converged || r.status == EtaReached}
	r.unproven = unproven{first: r.F, round: math.Inf(1), mark: r.F, marked: r.Evaluations, stride: r.F, strode: r.Evaluations}
	if r.cfg.Classic {
		if r.phase == verifying { // its reply can still be taken as a probe's
			r.phase = probing
		}
		return
	}
	if r.phase != starting {
		r.memory.UseScale()
	}
	if r.checking() { // the probes are dropped: the contradiction will show again
		if r.Op = r.pending(); r.status != Running {
			r.Copy(r.Parked, r.Best)
		}
		r.Accuracy.DropDoubt()
		r.phase = adopting
	}
	if r.phase == stepping {
		r.phase = adopting
	}
}

// adopt takes a reply in the phases that follow migrate, or that begins an unproven round.
func (r *Run) adopt(f float64) {
	g := r.Scaled(r.Scratch, r.G)
	usable := r.pending() == search.NeedFG && r.Usable(f, r.Dot(g, g))
	if t := r.Terms; t.Constraints > 0 {
		usable = r.pending() == search.NeedFG && !t.Failed() && r.FiniteTerms(num.Finite(f))
	}
	r.Improve(r.X, f)
	switch {
	case r.phase == rebasing && usable:
		r.Backoff, r.Exhausted = search.Backoff{}, false
		if r.cfg.Classic || r.Accuracy.Withdrawn() {
			r.method.Begin()
		} else {
			r.memory.Rebase()
		}
		r.phase = stepping
		return
	case r.phase == rebasing:
		r.Backoff.Shorten()
	case usable && r.Terms.Functions() == 1:
		r.method.Offered(r.X, f, r.G)
	}
	r.phase = rebasing
	r.Copy(r.X, r.Best)
}
