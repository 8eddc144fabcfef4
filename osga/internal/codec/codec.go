// Package codec moves a checkpoint's 8-byte little-endian words between variables and a
// stream. One list of fields serves to write, to read and to count, so the three agree.
package codec

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"

	"github.com/osga/osga/osga/internal/num"
)

// A Codec writes or reads words through a small buffer. The zero Codec only counts
// them. After an error it moves nothing more.
type Codec struct {
	w     io.Writer
	r     io.Reader
	buf   []byte // when writing, the bytes not yet written
	words int64
	bytes int64
	crc   uint32
	err   error
}

const bufferLen = 32 << 10

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// The ways in which a checkpoint can be broken.
var (
	ErrCutShort = errors.New("osga: the checkpoint is cut short")
	ErrDamaged  = errors.New("osga: the checkpoint is damaged: its checksum does not match")
	ErrNonsense = errors.New("osga: the checkpoint is damaged: it holds a number that no run could")
)

// Writer returns a Codec that writes to w. Checksum flushes it.
func Writer(w io.Writer) *Codec { return &Codec{w: w, buf: make([]byte, 0, bufferLen)} }

// Reader returns a Codec that reads from r, and never further than it is asked to.
func Reader(r io.Reader) *Codec { return &Codec{r: r, buf: make([]byte, bufferLen)} }

// Reading reports whether c overwrites the variables that it is shown.
func (c *Codec) Reading() bool { return c.r != nil }

// Words returns how many words have been listed so far.
func (c *Codec) Words() int64 { return c.words }

// Bytes returns how many bytes have been moved to or from the stream.
func (c *Codec) Bytes() int64 { return c.bytes }

// Err returns the first error.
func (c *Codec) Err() error { return c.err }

// Require fails with ErrNonsense unless ok.
func (c *Codec) Require(ok bool) {
	if !ok && c.err == nil {
		c.err = ErrNonsense
	}
}

func (c *Codec) flush() {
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
func (c *Codec) fill(words int64) []byte {
	b := c.buf[:8*min(words, bufferLen/8)]
	n, err := io.ReadFull(c.r, b)
	if c.bytes += int64(n); err == io.EOF || err == io.ErrUnexpectedEOF {
		err = ErrCutShort
	}
	if c.crc, c.err = crc32.Update(c.crc, castagnoli, b), err; err != nil {
		return nil
	}
	return b
}

// Word moves one word.
func (c *Codec) Word(v *uint64) {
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

// Vector moves the elements of v, without its length.
func (c *Codec) Vector(v []float64) {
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

// Skip reads past the given number of words.
func (c *Codec) Skip(words int64) {
	for c.words += words; words > 0 && c.err == nil; {
		words -= int64(len(c.fill(words)) / 8)
	}
}

// Floats moves each of the numbers.
func (c *Codec) Floats(list ...*float64) {
	for _, v := range list {
		bits := math.Float64bits(*v)
		c.Word(&bits)
		*v = math.Float64frombits(bits)
	}
}

// Within moves an integer, and refuses to read one outside its range.
func Within[T ~int](c *Codec, v *T, least, most T) {
	bits := uint64(int64(*v))
	if c.Word(&bits); c.r == nil {
		return
	}
	if c.Require(int64(bits) >= int64(least) && int64(bits) <= int64(most)); c.err == nil {
		*v = T(int64(bits))
	}
}

// Counts moves integers that are not negative.
func (c *Codec) Counts(list ...*int) {
	for _, v := range list {
		Within(c, v, 0, math.MaxInt)
	}
}

// Bools moves truth values as 0 and 1.
func (c *Codec) Bools(list ...*bool) {
	for _, v := range list {
		n := int(num.Flag(*v))
		Within(c, &n, 0, 1)
		*v = n == 1
	}
}

// Checksum moves the CRC of all that came before, and checks it when reading.
func (c *Codec) Checksum() {
	if c.w != nil {
		c.flush()
	}
	want := uint64(c.crc)
	got := want
	if c.Word(&got); got != want && c.err == nil {
		c.err = ErrDamaged
	}
	if c.w != nil {
		c.flush()
	}
}

// Verify reads ahead over the given number of words and their checksum, and goes back.
// It finds nothing wrong with a stream that cannot seek.
func (c *Codec) Verify(words int64) error {
	seeker, ok := c.r.(io.Seeker)
	if !ok {
		return nil
	}
	here, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil { // such as a pipe
		return nil
	}
	ahead := *c
	ahead.Skip(words)
	if ahead.Checksum(); ahead.err != nil {
		return ahead.err
	}
	_, err = seeker.Seek(here, io.SeekStart)
	return err
}

// Digest returns the CRC of the vectors, each after its length.
func Digest(vectors ...[]float64) uint64 { return uint64(Digester(vectors...).Sum()) }

// Digester begins a Digest, to which more can be listed before Sum.
func Digester(vectors ...[]float64) *Codec {
	c := Writer(io.Discard)
	for _, v := range vectors {
		length := uint64(len(v))
		c.Word(&length)
		c.Vector(v)
	}
	return c
}

// Indices adds v, after its length, to a digest.
func (c *Codec) Indices(v []int) {
	word := uint64(len(v))
	c.Word(&word)
	for _, j := range v {
		word = uint64(j)
		c.Word(&word)
	}
}

// Sum returns the CRC of all that a Digester has been given.
func (c *Codec) Sum() uint32 {
	c.flush()
	return c.crc
}
