package numbers

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/osga/osga/rc/internal/memory"
)

// ReadText returns all of r's text as UTF-8. It gives up at once on binary data,
// and past limit bytes. With an error it returns the text so far.
func ReadText(r io.Reader, limit int64) ([]byte, error) {
	text := textBuffer{limit: limit}
	_, err := io.Copy(&text, Decode(r))
	return text.data, err
}

type textBuffer struct {
	data  []byte
	limit int64
	// check, if not nil, sees all the text and its latest part, and may end the reading.
	check func(text, part []byte) error
}

func (t *textBuffer) Write(p []byte) (int, error) {
	if int64(len(t.data))+int64(len(p)) > t.limit {
		return 0, tooLong(t.limit)
	}
	t.data = append(t.data, p...)
	switch binary := bytes.IndexByte(p, 0) >= 0; {
	case !binary && t.check != nil:
		return len(p), t.check(t.data, p)
	case !binary:
		return len(p), nil
	case bytes.HasPrefix(t.data, []byte("\x93NUMPY")):
		return 0, errors.New("it is in NumPy's binary format; write it with numpy.savetxt")
	case bytes.HasPrefix(t.data, []byte("PK\x03\x04")):
		return 0, errors.New("it is a workbook or a zip archive; save the numbers as CSV or text")
	}
	return 0, errors.New("it is binary data, not text")
}

func tooLong(limit int64) error {
	return fmt.Errorf("it is longer than the limit of %d bytes", limit)
}

// TextLimit returns the longest text that is accepted for a list of count numbers.
func TextLimit(count int) int64 { return min(16<<20+128*int64(count), math.MaxInt/2) }

// FileLimit returns the size of the longest file that can be read. A text takes
// several times its size while its buffer grows.
func FileLimit() int64 { return int64(min(MaxBytes, memory.Available()/8)) }

// Open opens an input file. Its errors do not repeat the path.
func Open(path string) (*os.File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	info, err := f.Stat()
	switch {
	case err == nil && info.IsDir():
		err = errors.New("it is a directory")
	case err == nil && info.Size() > FileLimit():
		err = tooLong(FileLimit())
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Read reads a file of numbers, which may have a title. If want is not zero, it
// gives up as soon as the file is far longer than that many numbers.
func Read(r io.Reader, want int) (*Parser, error) {
	text := textBuffer{limit: FileLimit()}
	p := &Parser{Titles: true, Keep: int(min(MaxCount, memory.Available()/64))}
	tooMany := fmt.Errorf("it has more than %d numbers, which is the most that can be held", p.Keep)
	if want > 0 {
		// A near miss is read to its end, so that the caller can give the count.
		text.limit, p.Keep = min(text.limit, TextLimit(want)), min(p.Keep, 2*want+100)
		tooMany = fmt.Errorf("it has more than %d numbers, but needs %d", p.Keep, want)
	}
	text.check = stopAfter(p.Keep, tooMany)
	if _, err := io.Copy(&text, Decode(r)); err != nil {
		return nil, err
	}
	switch err := p.Parse(text.data); {
	case err != nil:
		return nil, err
	case p.Count > p.Keep:
		return nil, tooMany
	case p.Count == 0:
		return nil, errors.New("it holds no numbers")
	case p.numbered == p.Rows && (p.Rows > 2 || p.Rows == 2 && p.Skipped > 0):
		return nil, errors.New("its first column looks like row numbers; remove that column, or else put one number on each line")
	}
	return p, nil
}

// stopAfter returns a check that fails once a growing text has more than most numbers,
// or is far too long for those that it has. It counts words, and parses only if there are enough of those.
func stopAfter(most int, tooMany error) func(text, part []byte) error {
	words, due, inWord, inComment := 0, most, false, false
	return func(text, part []byte) error {
		for _, c := range part {
			was := inWord
			inComment = c == '#' || inComment && c != '\n' && c != '\r'
			if inWord = !inComment && c > ' ' && c != ',' && c != ';'; inWord && !was {
				words++
			}
		}
		if int64(len(text)) > TextLimit(4*words) {
			return fmt.Errorf("it has over %d bytes that hold no numbers", TextLimit(0))
		}
		if words <= due {
			return nil
		}
		due = 2 * words
		p := Parser{Titles: true, Keep: 1}
		if p.Parse(text); p.Count > most { // the text may end within a number, which is no fault
			return tooMany
		}
		return nil
	}
}
