package osga

import (
	"errors"
	"fmt"
	"io"
)

// A checkpoint is a header, the lasting part, the passing part and a checksum, as
// docs/checkpoints.md describes. The layout of the first two never changes within a
// format version, and every later release must read every version.
const (
	magic         = 0x0a1a0a0d4147534f // "OSGA\r\n\x1a\n"
	formatVersion = 1
	// passingRevision must grow whenever the passing part's layout or meaning changes,
	// and so whenever the default sizes do. A release skips any other revision.
	passingRevision = 2
)

// An identity lists the options that shape a run's state, as the caller gave them.
type identity [14]float64

var identityNames = [len(identity{})]string{"Domain", "Domain", "Method", "Memory", "Mu", "Radius", "Noise",
	"Preconditioner", "Prox", "Q0", "Lambda", "AlphaMax", "Kappa", "KappaPrime"}

func (s *engine) identify(o *Options) identity {
	return identity{float64(s.shape), s.size, float64(s.opt.Method), float64(o.Memory), o.Mu, o.Radius, o.Noise,
		flag(o.Preconditioner != nil) + flag(s.prox.operator != nil), flag(o.Prox != nil), o.Q0, o.Lambda, o.AlphaMax, o.Kappa, o.KappaPrime}
}

type header struct {
	magic, version, n uint64
	identity          identity
	single, spread    bool   // SingleEvaluation, and whether there is an AllReduce
	domain, diagonal  uint64 // checksums of the options' vectors
	lasting           uint64 // in words, as is passing
	revision, passing uint64
	// With the best value, these tell whether processes saved at the same moment.
	evaluations uint64
	f           float64
}

func (h *header) fields(c *codec) {
	c.word(&h.n)
	c.vector(h.identity[:])
	c.bools(&h.single, &h.spread)
	for _, v := range []*uint64{&h.domain, &h.diagonal, &h.lasting, &h.revision, &h.passing, &h.evaluations} {
		c.word(v)
	}
	c.floats(&h.f)
	c.checksum()
}

func digestOf(vectors ...[]float64) uint64 {
	c := writing(io.Discard)
	for _, v := range vectors {
		length := uint64(len(v))
		c.word(&length)
		c.vector(v)
	}
	c.flush()
	return uint64(c.crc)
}

func (s *engine) header() header {
	diagonal := s.prox.diag
	if s.memory.scaling.diag != nil {
		diagonal = s.memory.scaling.given
	}
	var lasting, passing codec
	s.lasting(&lasting)
	s.passing(&passing)
	return header{magic, formatVersion, uint64(len(s.x)), s.given, s.opt.SingleEvaluation, s.Distributed(),
		digestOf(s.lower, s.upper, s.vector), digestOf(diagonal),
		uint64(lasting.words), passingRevision, uint64(passing.words), uint64(s.evaluations), s.f}
}

func (s *engine) save(w io.Writer) (int64, error) {
	if s.method == nil {
		return 0, errNotInitialised
	}
	h, c := s.header(), writing(w)
	c.word(&h.magic)
	c.word(&h.version)
	h.fields(c)
	s.lasting(c)
	s.passing(c)
	if c.checksum(); c.err != nil {
		return c.bytes, fmt.Errorf("osga: writing the checkpoint: %w", c.err)
	}
	return c.bytes, nil
}

func (s *engine) load(r io.Reader) (int64, error) {
	if s.method == nil {
		return 0, errNotInitialised
	}
	c := reading(r)
	h, err := s.readHeader(c)
	if err == nil {
		err = verify(*c, h)
	}
	if err = s.agree(err); err != nil {
		return c.bytes, err
	}
	if !s.same(float64(h.evaluations), h.f, float64(h.revision)) {
		return c.bytes, errors.New("osga: the processes' checkpoints were saved at different requests")
	}

	end := c.words + int64(h.lasting)
	if s.lasting(c); c.words != end {
		c.fail(errNonsense)
	}
	if h.revision == passingRevision {
		s.passing(c)
	} else {
		c.skip(int64(h.passing))
	}
	if c.words != end+int64(h.passing) {
		c.fail(errNonsense)
	}
	if c.checksum(); s.agree(c.err) != nil {
		s.method, s.answered, s.err = nil, false, firstError(c.err, errOtherProcess)
		return c.bytes, s.err
	}
	s.asked, s.faulty = false, false
	if h.revision != passingRevision {
		s.migrate()
	}
	if s.status != Running && !s.final {
		s.reopen()
	} else if s.status == Running && !s.answered {
		s.decide()
	}
	return c.bytes, nil
}

// readHeader reads the header, and checks that it is of this problem.
func (s *engine) readHeader(c *codec) (h header, err error) {
	if c.word(&h.magic); c.err == nil && h.magic != magic {
		return h, errors.New("osga: this is not a checkpoint: it does not begin as one")
	}
	if c.word(&h.version); c.err == nil && h.version != formatVersion {
		return h, fmt.Errorf("osga: the checkpoint has format version %d, and this release reads only up to %d: it is from a newer release, or damaged", h.version, formatVersion)
	}
	if h.fields(c); c.err != nil {
		return h, c.err
	}
	mine := s.header()
	switch {
	case h.lasting > 1<<56 || h.passing > 1<<56:
		return h, errNonsense
	case h.n != mine.n:
		return h, fmt.Errorf("osga: the checkpoint is for another size: %d variables, not %d", h.n, mine.n)
	case h.identity[0] != mine.identity[0]:
		return h, fmt.Errorf("osga: the checkpoint is for another domain: %v, not %v", shape(h.identity[0]), s.shape)
	case h.identity[1] != mine.identity[1] || h.domain != mine.domain:
		return h, fmt.Errorf("osga: the checkpoint is for another domain: a %v with other numbers", s.shape)
	case h.diagonal != mine.diagonal:
		return h, errors.New("osga: the checkpoint is for another Options.Preconditioner")
	case h.single != mine.single:
		return h, fmt.Errorf("osga: the checkpoint has Options.SingleEvaluation %v", h.single)
	case h.spread != mine.spread:
		return h, errors.New("osga: only one of the checkpoint and this solver has an Options.AllReduce")
	}
	for i, v := range h.identity {
		if v != mine.identity[i] {
			return h, fmt.Errorf("osga: the checkpoint has Options.%s %v, not %v (0 is the default)", identityNames[i], v, mine.identity[i])
		}
	}
	return h, nil
}

// verify checks the rest of the checkpoint and goes back, if the stream can seek.
func verify(c codec, h header) error {
	seeker, ok := c.r.(io.Seeker)
	if !ok {
		return nil
	}
	here, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil { // such as a pipe
		return nil
	}
	c.skip(int64(h.lasting + h.passing))
	if c.checksum(); c.err != nil {
		return c.err
	}
	_, err = seeker.Seek(here, io.SeekStart)
	return err
}
