package cli

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/wire"
)

const historyHeader = "evaluation,request,f,best,gap,radius,seconds"

// A history is the CSV file of evaluations. A nil one keeps nothing.
type history struct{ file *os.File }

// openHistory opens a history for the evaluations after the given number, and
// drops any rows beyond that.
func openHistory(path string, done int) (*history, error) {
	if path == "" {
		return nil, nil
	}
	stream, mode := isStream(path), os.O_RDWR|os.O_CREATE
	if stream {
		mode = os.O_WRONLY | os.O_APPEND
	}
	f, err := os.OpenFile(path, mode, 0o666)
	if err != nil {
		return nil, err
	}
	var keep int64
	if !stream {
		keep, err = cutHistory(f, done)
	}
	if err == nil && keep == 0 {
		_, err = fmt.Fprintln(f, historyHeader)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return &history{f}, nil
}

// cutHistory ends the file after the last whole row whose number is at most done,
// and returns its new size.
func cutHistory(f *os.File, done int) (keep int64, err error) {
	in := bufio.NewReader(f)
	for {
		line, err := in.ReadSlice('\n')
		if err != nil && err != io.EOF && err != bufio.ErrBufferFull {
			return 0, err
		}
		text := strings.TrimPrefix(strings.TrimRight(string(line), "\r\n"), "\ufeff")
		if keep == 0 && text != historyHeader && !(err == io.EOF && strings.HasPrefix(historyHeader, text)) {
			return 0, fmt.Errorf("--history: %s exists and is not a history, so it is left untouched; name another file", f.Name())
		}
		first, _, _ := strings.Cut(text, ",")
		if number, _ := strconv.Atoi(first); err != nil || number > done {
			break
		}
		keep += int64(len(line))
	}
	if err := f.Truncate(keep); err != nil {
		return 0, err
	}
	return f.Seek(keep, io.SeekStart)
}

// add adds a row. The time is NaN if it is unknown.
func (h *history) add(e *job.Evaluation, took float64, res osga.Result) error {
	if h == nil {
		return nil
	}
	seconds := ""
	if !math.IsNaN(took) {
		seconds = strconv.FormatFloat(took, 'f', 6, 64)
	}
	row := fmt.Sprintf("%d,%s,%v,%v,%v,%v,%s\n", res.Evaluations, wire.Word(e.Op), e.F, res.F, res.Gap, res.Radius, seconds)
	_, err := h.file.WriteString(strings.ReplaceAll(row, "+Inf", "Inf"))
	return err
}

func (h *history) close() {
	if h != nil {
		h.file.Close()
	}
}
