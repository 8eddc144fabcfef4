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

// A Request asks a program about a point.
type Request struct {
	Op osga.Op
	// Part is the number of the part or constraint that is wanted, from 1, or else 0.
	Part  int
	X     []float64
	Reply Shape
}

// Append appends the request as one line, or as a frame if the format is Binary.
func (r Request) Append(dst []byte, format Format) []byte {
	if format == Binary {
		return r.appendFrame(dst)
	}
	dst = append(slices.Grow(dst, 32+25*len(r.X)), Word(r.Op)...)
	if r.Part > 0 {
		dst = fmt.Append(append(dst, ' '), r.Part)
	}
	for _, v := range r.X {
		dst = numbers.Append(append(dst, ' '), v)
	}
	return append(dst, '\n')
}

func (r Request) appendFrame(dst []byte) []byte {
	dst = slices.Grow(dst, 24+8*len(r.X))
	dst = binary.LittleEndian.AppendUint64(dst, uint64(r.Op))
	if r.Part > 0 {
		dst = binary.LittleEndian.AppendUint64(dst, uint64(r.Part))
	}
	dst = binary.LittleEndian.AppendUint64(dst, uint64(len(r.X)))
	for _, v := range r.X {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}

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
	// Comments holds the first few comment lines before it that speak of trouble.
	Comments []byte
}

// A Reader splits a program's output into messages.
type Reader struct {
	format Format
	shape  Shape
	limit  int64 // on the bytes of a reply, with the comments before it
	raw    io.Reader
	in     *bufio.Reader
}

// NewReader returns a Reader of replies no longer than the given shape.
func NewReader(r io.Reader, format Format, shape Shape) *Reader {
	rd := &Reader{format: format, shape: shape, limit: numbers.TextLimit(shape.Len()), raw: r}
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
	text, err := numbers.ReadText(r.raw, r.limit)
	if err != nil {
		return Message{}, fmt.Errorf("bad reply %s: %w", numbers.Quote(text), err)
	}
	return Message{Data: text}, nil
}

func (r *Reader) line() (Message, error) {
	var line, comments []byte
	var skipped int64
	for {
		part, err := r.in.ReadSlice('\n')
		line = append(line, part...)
		switch {
		case int64(len(line)) > r.limit:
			return Message{}, fmt.Errorf("bad reply %s: it is longer than the limit of %d bytes", numbers.Quote(line), r.limit)
		case err == bufio.ErrBufferFull:
		case err != nil:
			return Message{Data: line}, err
		case numbers.Blank(line):
			if skipped += int64(len(line)); skipped > r.limit {
				return Message{}, fmt.Errorf("the program printed over %d bytes of comments and blank lines, such as %s, and no reply", r.limit, numbers.Quote(line))
			}
			if len(comments) < 1<<12 && troubling(line) {
				comments = append(comments, line...)
			}
			line = line[:0]
		default:
			return Message{Data: line, Extra: r.furtherLine(), Comments: comments}, nil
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
	if count == 0 || count > uint64(r.shape.Len()) {
		if count > math.MaxUint32 {
			head, _ = r.in.Peek(r.in.Buffered())
			return Message{}, fmt.Errorf("bad reply %s: a binary reply must start with its count, 1 or %d, as a little-endian 64-bit integer", numbers.Quote(head), r.shape.Len())
		}
		return Message{}, fmt.Errorf("bad reply: its count is %d, but must be 1 or %d (%v)", count, r.shape.Len(), r.shape)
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

// ReadAll reads a file that holds one reply, in the format Whole or Binary.
func ReadAll(r io.Reader, format Format, shape Shape) (Message, error) {
	replies := NewReader(r, format, shape)
	m, err := replies.Next()
	switch {
	case err == io.EOF:
		err = errors.New("the reply is cut short")
	case err == nil && format == Binary:
		if rest, end := replies.Next(); end != io.EOF || len(rest.Data) > 0 {
			err = errors.New("the reply goes on past its frame")
		}
	case err == nil && len(bytes.TrimSpace(m.Data)) == 0:
		err = errors.New("the reply is empty; if the function is undefined there, reply nan")
	}
	return m, err
}
