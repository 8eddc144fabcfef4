package numbers

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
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
}

func (t *textBuffer) Write(p []byte) (int, error) {
	if int64(len(t.data))+int64(len(p)) > t.limit {
		return 0, tooLong(t.limit)
	}
	t.data = append(t.data, p...)
	if bytes.IndexByte(p, 0) < 0 {
		return len(p), nil
	}
	switch {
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

// ReadFile reads a file of numbers, which may have a title. Its errors do not
// repeat the path.
func ReadFile(path string) (*Parser, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, errors.New("it is a directory")
	} else if err == nil && info.Size() > MaxBytes {
		return nil, tooLong(MaxBytes)
	}
	return Read(f)
}

// Read is ReadFile for a file that is already open.
func Read(r io.Reader) (*Parser, error) {
	text, err := ReadText(r, MaxBytes)
	if err != nil {
		return nil, err
	}
	p := &Parser{Titles: true}
	switch err := p.Parse(text); {
	case err != nil:
		return nil, err
	case p.Count == 0:
		return nil, errors.New("it holds no numbers")
	case p.numbered == p.Rows && (p.Rows > 2 || p.Rows == 2 && p.Skipped > 0):
		return nil, errors.New("its first column looks like row numbers; remove that column, or else put one number on each line")
	}
	return p, nil
}
