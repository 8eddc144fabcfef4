package numbers

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// Decode returns r's text as UTF-8. It knows UTF-16 and UTF-32 by their marks of
// byte order or their zero bytes, and passes anything else through. It never
// waits for more than a line holds, so r may be a pipe.
func Decode(r io.Reader) io.Reader {
	return &decoder{in: bufio.NewReader(r)}
}

type decoder struct {
	in      *bufio.Reader
	width   int // of a code unit; 0 until known
	order   binary.ByteOrder
	pending bytes.Buffer
}

func (d *decoder) sniff() {
	d.width, d.order = 1, binary.LittleEndian
	b, _ := d.in.Peek(2)
	if len(b) < 2 {
		return
	}
	switch {
	case b[0] == 0xff && b[1] == 0xfe, b[0] != 0 && b[1] == 0:
		d.width = 2
		if b, _ = d.in.Peek(4); len(b) == 4 && b[2] == 0 && b[3] == 0 {
			d.width = 4
		}
	case b[0] == 0xfe && b[1] == 0xff, b[0] == 0 && b[1] != 0:
		d.width, d.order = 2, binary.BigEndian
	case b[0] == 0 && b[1] == 0:
		if b, _ = d.in.Peek(4); len(b) == 4 && b[3] != 0 {
			d.width, d.order = 4, binary.BigEndian
		}
	}
}

func (d *decoder) Read(p []byte) (int, error) {
	if d.width == 0 {
		d.sniff()
	}
	if d.width == 1 {
		return d.in.Read(p)
	}
	for d.pending.Len() == 0 || d.pending.Len() < len(p) && d.in.Buffered() >= d.width {
		r, err := d.unit()
		if err == nil && d.width == 2 && utf16.IsSurrogate(r) {
			low, _ := d.unit()
			r = utf16.DecodeRune(r, low)
		}
		if err == io.ErrUnexpectedEOF { // half a character must not pass for the end
			r = utf8.RuneError
		} else if err != nil {
			return 0, err
		}
		d.pending.WriteRune(r)
	}
	return d.pending.Read(p)
}

func (d *decoder) unit() (rune, error) {
	b, err := d.in.Peek(d.width)
	defer d.in.Discard(len(b))
	switch {
	case err == io.EOF && len(b) > 0:
		return 0, io.ErrUnexpectedEOF
	case err != nil:
		return 0, err
	case d.width == 2:
		return rune(d.order.Uint16(b)), nil
	}
	return rune(d.order.Uint32(b)), nil
}
