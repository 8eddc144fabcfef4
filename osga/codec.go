package osga

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
)

// A codec moves 8-byte little-endian words between variables and a stream. One list
// of fields therefore serves to write, to read and, with no stream, to count. After
// an error it does nothing more.
type codec struct {
	w     io.Writer
	r     io.Reader
	buf   []byte // when writing, the bytes not yet written
	words int64  // visited so far
	bytes int64  // moved so far
	crc   uint32
	err   error
}

const codecBuffer = 32 << 10

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)

	errCutShort = errors.New("osga: the checkpoint is cut short")
	errDamaged  = errors.New("osga: the checkpoint is damaged: its checksum does not match")
	errNonsense = errors.New("osga: the checkpoint is damaged: it holds a number that no run could")
)

func writing(w io.Writer) *codec { return &codec{w: w, buf: make([]byte, 0, codecBuffer)} }
func reading(r io.Reader) *codec { return &codec{r: r, buf: make([]byte, codecBuffer)} }

func (c *codec) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *codec) flush() {
	if c.err == nil {
		n, err := c.w.Write(c.buf)
		if c.bytes += int64(n); err == nil && n < len(c.buf) {
			err = io.ErrShortWrite
		}
		c.crc, c.err = crc32.Update(c.crc, castagnoli, c.buf), err
	}
	c.buf = c.buf[:0]
}

// fill reads up to a buffer's worth of the given number of words.
func (c *codec) fill(words int64) []byte {
	b := c.buf[:8*min(words, codecBuffer/8)]
	n, err := io.ReadFull(c.r, b)
	if c.bytes += int64(n); err == io.EOF || err == io.ErrUnexpectedEOF {
		err = errCutShort
	}
	if c.crc, c.err = crc32.Update(c.crc, castagnoli, b), err; err != nil {
		return nil
	}
	return b
}

func (c *codec) word(v *uint64) {
	switch c.words++; {
	case c.err != nil:
	case c.w != nil:
		if c.buf = binary.LittleEndian.AppendUint64(c.buf, *v); len(c.buf) == cap(c.buf) {
			c.flush()
		}
	case c.r != nil:
		if b := c.fill(1); b != nil {
			*v = binary.LittleEndian.Uint64(b)
		}
	}
}

func (c *codec) vector(v []float64) {
	c.words += int64(len(v))
	for len(v) > 0 && c.err == nil && c.w != nil {
		k := min(len(v), (cap(c.buf)-len(c.buf))/8)
		for _, e := range v[:k] {
			c.buf = binary.LittleEndian.AppendUint64(c.buf, math.Float64bits(e))
		}
		if v = v[k:]; len(c.buf) == cap(c.buf) {
			c.flush()
		}
	}
	for len(v) > 0 && c.err == nil && c.r != nil {
		for b := c.fill(int64(len(v))); len(b) > 0; b, v = b[8:], v[1:] {
			v[0] = math.Float64frombits(binary.LittleEndian.Uint64(b))
		}
	}
}

// skip reads past the given number of words.
func (c *codec) skip(words int64) {
	for c.words += words; words > 0 && c.err == nil; {
		words -= int64(len(c.fill(words)) / 8)
	}
}

func (c *codec) floats(list ...*float64) {
	for _, v := range list {
		bits := math.Float64bits(*v)
		c.word(&bits)
		*v = math.Float64frombits(bits)
	}
}

// within moves an integer, and refuses to read one outside its range.
func within[T ~int](c *codec, v *T, least, most int) {
	bits := uint64(int64(*v))
	if c.word(&bits); c.r == nil || c.err != nil {
		return
	}
	if int64(bits) < int64(least) || int64(bits) > int64(most) {
		c.fail(errNonsense)
		return
	}
	*v = T(int64(bits))
}

func (c *codec) counts(list ...*int) {
	for _, v := range list {
		within(c, v, 0, math.MaxInt)
	}
}

func (c *codec) bools(list ...*bool) {
	for _, v := range list {
		n := int(flag(*v))
		within(c, &n, 0, 1)
		*v = n == 1
	}
}

// checksum moves the CRC of all that came before, and checks it when reading.
func (c *codec) checksum() {
	if c.w != nil {
		c.flush()
	}
	want := uint64(c.crc)
	got := want
	if c.word(&got); got != want {
		c.fail(errDamaged)
	}
	if c.w != nil {
		c.flush()
	}
}
