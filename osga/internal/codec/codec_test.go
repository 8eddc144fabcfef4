package codec

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"reflect"
	"slices"
	"testing"
)

type record struct {
	word   uint64
	x      float64
	count  int
	truth  bool
	vector []float64
}

func (r *record) fields(c *Codec) {
	c.Word(&r.word)
	c.Floats(&r.x)
	c.Counts(&r.count)
	c.Bools(&r.truth)
	c.Vector(r.vector)
	c.Checksum()
}

func written(t *testing.T, r record) []byte {
	var b bytes.Buffer
	c := Writer(&b)
	if r.fields(c); c.Err() != nil || c.Bytes() != int64(b.Len()) {
		t.Fatalf("reports %d of %d bytes: %v", c.Bytes(), b.Len(), c.Err())
	}
	return b.Bytes()
}

func TestLayoutIsLittleEndianWordsAndTheirCRC(t *testing.T) {
	var want []byte
	for _, word := range []uint64{7, 0xc004000000000000, 3, 1, 0x3ff0000000000000} {
		want = binary.LittleEndian.AppendUint64(want, word)
	}
	want = binary.LittleEndian.AppendUint64(want, uint64(crc32.Checksum(want, crc32.MakeTable(crc32.Castagnoli))))
	if got := written(t, record{7, -2.5, 3, true, []float64{1}}); !bytes.Equal(got, want) {
		t.Errorf("got  %x\nwant %x", got, want)
	}
}

func TestOneListWritesReadsAndCounts(t *testing.T) {
	for _, n := range []int{0, bufferLen/8 - 5, bufferLen/8 - 4, bufferLen / 8, 3*bufferLen/8 + 1} {
		want := record{math.MaxUint64, math.Inf(-1), math.MaxInt, true, make([]float64, n)}
		for i := range want.vector {
			want.vector[i] = float64(i) / 3
		}
		data := written(t, want)
		var count Codec
		want.fields(&count)
		got, stream := record{vector: make([]float64, n)}, bytes.NewBuffer(append(data, "more"...))
		c := Reader(stream)
		if got.fields(c); c.Err() != nil || !reflect.DeepEqual(got, want) || stream.String() != "more" || 8*count.Words() != int64(len(data)) {
			t.Errorf("n = %d: %v, with %d bytes left and %d words counted of %d bytes", n, c.Err(), stream.Len(), count.Words(), len(data))
		}
	}
}

func TestBrokenStreamsAreToldApart(t *testing.T) {
	data := written(t, record{vector: []float64{1, 2}})
	flipped := slices.Clone(data)
	flipped[35] ^= 4
	for want, data := range map[error][]byte{
		ErrCutShort: data[:len(data)-1],
		ErrDamaged:  flipped,
		ErrNonsense: written(t, record{count: -1, vector: []float64{1, 2}}),
	} {
		r, c := record{count: 5, vector: make([]float64, 2)}, Reader(bytes.NewReader(data))
		if r.fields(c); c.Err() != want || r.count < 0 {
			t.Errorf("got %v and the count %d, want %v", c.Err(), r.count, want)
		}
	}
}

func TestVerifyReadsAheadAndGoesBack(t *testing.T) {
	data := written(t, record{word: 9, x: 4})
	c, word, x := Reader(bytes.NewReader(data)), uint64(0), 0.0
	c.Word(&word)
	err := c.Verify(3)
	if c.Floats(&x); err != nil || x != 4 {
		t.Errorf("read %v after %v", x, err)
	}
	data[20]++
	if err := Reader(bytes.NewReader(data)).Verify(4); err != ErrDamaged {
		t.Errorf("damage gives %v", err)
	}
	if err := Reader(bytes.NewBuffer(data)).Verify(4); err != nil {
		t.Errorf("a stream that cannot seek gives %v", err)
	}
}

type shortWriter struct{}

func (shortWriter) Write(b []byte) (int, error) { return len(b) / 2, nil }

func TestShortWriteIsAnError(t *testing.T) {
	c := Writer(shortWriter{})
	if new(record).fields(c); c.Err() != io.ErrShortWrite {
		t.Errorf("got %v", c.Err())
	}
}

func TestDigestSeesWhereVectorsEnd(t *testing.T) {
	if Digest([]float64{1}, nil) == Digest(nil, []float64{1}) {
		t.Error("a lower bound has the digest of an upper one")
	}
}
