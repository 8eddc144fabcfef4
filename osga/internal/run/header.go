package run

import (
	"errors"
	"fmt"

	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
)

const (
	magic = 0x0a1a0a0d4147534f // "OSGA\r\n\x1a\n"
	// formatVersion is the one written. The layout of the header and of the lasting part
	// never changes within a version, and every version from 1 up is read: a field that a
	// later one adds is listed under a test of header.version.
	formatVersion = 2
)

// An identity lists the options that shape a run's state, as the caller gave them.
type identity [14]float64

var identityNames = [len(identity{})]string{"Domain", "Domain", "Method", "Memory", "Mu", "Radius", "Noise",
	"Preconditioner", "Prox", "Q0", "Lambda", "AlphaMax", "Kappa", "KappaPrime"}

func (c *Config) identity() identity {
	kind, size, _ := c.Domain.Identity()
	rule := c.GivenRule
	return identity{float64(kind), size, num.Flag(c.Classic), float64(c.Memory), c.Mu, c.Radius, c.Noise,
		num.Flag(c.GivenMetric) + num.Flag(c.Metric.Operator != nil), num.Flag(c.Custom != nil), c.Q0,
		rule.Lambda, rule.AlphaMax, rule.Kappa, rule.KappaPrime}
}

// A header says which problem a checkpoint is of, and how long its parts are.
type header struct {
	magic, version, n   uint64
	identity            identity
	single, spread      bool   // SingleEvaluation, and whether there is an AllReduce
	domain, diagonal    uint64 // checksums of the options' vectors; the penalty's is domain's upper half
	lasting             uint64 // in words, as is revisable
	revision, revisable uint64
	// From version 2: the numbers of parts, of their groups, of constraints and of primal reports.
	counts [4]uint64
	// With the best value, these tell whether processes saved at the same moment.
	evaluations uint64
	f           float64
}

// fields lists all that follows the version.
func (h *header) fields(c *codec.Codec) {
	c.Word(&h.n)
	c.Vector(h.identity[:])
	c.Bools(&h.single, &h.spread)
	for _, v := range []*uint64{&h.domain, &h.diagonal, &h.lasting, &h.revision, &h.revisable, &h.evaluations} {
		c.Word(v)
	}
	c.Floats(&h.f)
	if h.version == 1 {
		h.counts = [...]uint64{1, 1, 0, 0}
	}
	for i := 0; i < len(h.counts) && h.version > 1; i++ {
		c.Word(&h.counts[i])
	}
	c.Checksum()
}

// header returns that of the run, without the lengths.
func (r *Run) header() header {
	set, penalty := r.Digests()
	return header{magic: magic, version: formatVersion, n: uint64(len(r.X)), identity: r.cfg.identity(),
		single: r.cfg.SingleEvaluation, spread: r.Distributed(),
		domain: uint64(penalty)<<32 | uint64(set), diagonal: codec.Digest(r.cfg.Metric.Diag),
		counts:   [...]uint64{uint64(r.Terms.Parts), uint64(r.Terms.Groups), uint64(r.Terms.Constraints), uint64(r.Terms.Primal)},
		revision: revision, evaluations: uint64(r.Evaluations), f: r.F}
}

func (h *header) write(c *codec.Codec) {
	c.Word(&h.magic)
	c.Word(&h.version)
	h.fields(c)
}

func (h *header) read(c *codec.Codec) error {
	if c.Word(&h.magic); c.Err() == nil && h.magic != magic {
		return errors.New("osga: this is not a checkpoint: it does not begin as one")
	}
	if c.Word(&h.version); c.Err() == nil && (h.version < 1 || h.version > formatVersion) {
		return fmt.Errorf("osga: the checkpoint has format version %d, and this release reads only up to %d: it is from a newer release, or damaged", h.version, formatVersion)
	}
	h.fields(c)
	c.Require(h.lasting <= 1<<56 && h.revisable <= 1<<56)
	return c.Err()
}

// match checks that h is of the same problem as mine.
func (h *header) match(mine header) error {
	kind := geometry.Kind(mine.identity[0])
	switch {
	case h.n != mine.n:
		return fmt.Errorf("osga: the checkpoint is for another size: %d variables, not %d", h.n, mine.n)
	case h.identity[0] != mine.identity[0]:
		return fmt.Errorf("osga: the checkpoint is for another domain: %v, not %v", geometry.Kind(h.identity[0]), kind)
	case h.domain>>32 != mine.domain>>32:
		return errors.New("osga: the checkpoint is for another Options.Penalty, or one with other numbers")
	case h.identity[1] != mine.identity[1] || h.domain != mine.domain:
		return fmt.Errorf("osga: the checkpoint is for another domain: a %v with other numbers", kind)
	case h.diagonal != mine.diagonal:
		return errors.New("osga: the checkpoint is for another Options.Preconditioner")
	case h.single != mine.single:
		return fmt.Errorf("osga: the checkpoint has Options.SingleEvaluation %v", h.single)
	case h.spread != mine.spread:
		return errors.New("osga: only one of the checkpoint and this solver has an Options.AllReduce")
	}
	for i, v := range h.identity {
		if v != mine.identity[i] {
			return fmt.Errorf("osga: the checkpoint has Options.%s %v, not %v (0 is the default)", identityNames[i], v, mine.identity[i])
		}
	}
	for i, name := range [...]string{"Options.Parts", "groups of parts:", "Options.Constraints", "Options.Primal"} {
		if h.counts[i] != mine.counts[i] {
			return fmt.Errorf("osga: the checkpoint has %s %d, not %d", name, h.counts[i], mine.counts[i])
		}
	}
	return nil
}
