// Package wire encodes the requests that go to an oracle program and decodes its
// replies, as text or in binary frames. docs/command.md specifies both.
package wire

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/numbers"
)

// Word returns the word that starts a text request.
func Word(op osga.Op) string {
	if op == osga.NeedFG {
		return "fg"
	}
	return "f"
}

// AppendText appends a request as one line.
func AppendText(dst []byte, op osga.Op, x []float64) []byte {
	dst = append(dst, Word(op)...)
	for _, v := range x {
		dst = numbers.Append(append(dst, ' '), v)
	}
	return append(dst, '\n')
}

// AppendBinary appends a request as a frame.
func AppendBinary(dst []byte, op osga.Op, x []float64) []byte {
	dst = slices.Grow(dst, 16+8*len(x))
	dst = binary.LittleEndian.AppendUint64(dst, uint64(op))
	dst = binary.LittleEndian.AppendUint64(dst, uint64(len(x)))
	for _, v := range x {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}

// MaxReply returns the longest text that is accepted as a reply for n variables.
func MaxReply(n int) int64 { return min(16<<20+128*int64(n), math.MaxInt/2) }

// A Format is a way to delimit and spell replies.
type Format int

const (
	Line   Format = iota // one line of text
	Whole                // all the text there is, in any layout
	Binary               // one frame
)

// A Message is one reply, not yet decoded.
type Message struct {
	Data []byte
	// Extra is the start of further output that came with it, unasked.
	Extra []byte
}

// A Reader splits a program's output into messages.
type Reader struct {
	format Format
	n      int
	raw    io.Reader
	in     *bufio.Reader
}

// NewReader returns a Reader of replies for n variables.
func NewReader(r io.Reader, format Format, n int) *Reader {
	rd := &Reader{format: format, n: n, raw: r}
	switch format {
	case Line:
		rd.in = bufio.NewReaderSize(numbers.Decode(r), 64<<10)
	case Binary:
		rd.in = bufio.NewReader(r)
	}
	return rd
}

// Next waits for a message. If the output ends before one is complete, it
// returns io.EOF and whatever there was of it.
func (r *Reader) Next() (Message, error) {
	switch r.format {
	case Line:
		return r.line()
	case Binary:
		return r.frame()
	}
	text, err := numbers.ReadText(r.raw, MaxReply(r.n))
	if err != nil {
		return Message{}, fmt.Errorf("bad reply %s: %w", numbers.Quote(text), err)
	}
	return Message{Data: text}, nil
}

func (r *Reader) line() (Message, error) {
	var line []byte
	for {
		part, err := r.in.ReadSlice('\n')
		line = append(line, part...)
		switch {
		case int64(len(line)) > MaxReply(r.n):
			return Message{}, fmt.Errorf("bad reply %s: it is longer than the limit of %d bytes", numbers.Quote(line), MaxReply(r.n))
		case err == bufio.ErrBufferFull:
		case err != nil:
			return Message{Data: line}, err
		case numbers.Blank(line):
			line = line[:0]
		default:
			return Message{Data: line, Extra: r.furtherLine()}, nil
		}
	}
}

// furtherLine returns the first complete line in the buffer that is not blank.
func (r *Reader) furtherLine() []byte {
	buffered, _ := r.in.Peek(r.in.Buffered())
	for line := range bytes.Lines(buffered) {
		if line[len(line)-1] == '\n' && !numbers.Blank(line) {
			return bytes.Clone(line)
		}
	}
	return nil
}

func (r *Reader) frame() (Message, error) {
	head, err := r.in.Peek(8)
	if err != nil {
		return Message{Data: bytes.Clone(head)}, err
	}
	count := binary.LittleEndian.Uint64(head)
	if count != 1 && count != uint64(r.n)+1 {
		if count > math.MaxUint32 {
			head, _ = r.in.Peek(r.in.Buffered())
			return Message{}, fmt.Errorf("bad reply %s: a binary reply must start with its count, 1 or %d, as a little-endian 64-bit integer", numbers.Quote(head), r.n+1)
		}
		return Message{}, fmt.Errorf("bad reply: its count is %d, but must be 1 or %d (the value and %s)", count, r.n+1, elements(r.n))
	}
	r.in.Discard(8)
	data := make([]byte, 8*count)
	if k, err := io.ReadFull(r.in, data); err != nil {
		if errors.Is(err, io.ErrUnexpectedEOF) {
			err = io.EOF
		}
		return Message{Data: data[:k]}, err
	}
	extra, _ := r.in.Peek(r.in.Buffered())
	return Message{Data: data, Extra: bytes.Clone(extra)}, nil
}
