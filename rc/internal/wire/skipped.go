package wire

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"sync"

	"github.com/osga/osga/rc/internal/numbers"
)

// trouble lists, in lower case, what any line that may report a problem has in it.
var trouble = bytes.Split([]byte("error,erreur,fehler,fail,fatal,warn,diverg,abort,traceback,exception,panic, fault,"+
	"not converge,no converge,nonconverge,non-converge,unconverge,n't converge,invalid,illegal,cannot,can't,could not,"+
	"unable,singular,infeasible,overflow,out of memory,timed out,timeout,crash,blew up,killed,abnormal,denied,not found,no such,stop:"), []byte(","))

func troubling(line []byte) bool {
	if len(line) < len("fail") {
		return false
	}
	line = bytes.ToLower(line)
	return slices.ContainsFunc(trouble, func(word []byte) bool { return bytes.Contains(line, word) }) ||
		bytes.Contains(line, []byte("converged")) && failure.Match(line)
}

var (
	// failure matches the lines that surely report one, once what is harmless has been removed.
	failure = regexp.MustCompile(`^\W*ERROR\W*$|\bERROR\s+[A-Z]?[a-z]{2}[^=\d]*$|(?i:(error|exception)\s*[:!]|\[error\]|^\W*error\s+(in|at|on|while|during|reading|opening|termination|-|#?\d+\b[^.])|\*\s*error|` +
		`\b(fatal|fail(ed|s)?|diverg(ed|es|ing)|abort(ed|ing)?|crashed|blew up|traceback|segmentation fault|out of memory)\b|\b(panic|failure)\s*([:!.]|$)|` +
		`\b(not|no|non|un|didn't)[ -]?converge|converged\W+(false|no|f)\b)`)
	// harmless matches a measured error, and a count of no failures.
	harmless = regexp.MustCompile(`(?i)error\s*:\s*[-+]?(\d*\.\d|\de)|\b(0|no|without)\s+(\w+\s+)?(fatal|fail\w*|diverged)|` +
		`(error|fail\w*|diverged|aborted)( \w+)?\s*[:=]\s*(0|none|false|no|f)\s*($|[,;])`)
	digits = regexp.MustCompile(`[-+]?[\d.]+`)
)

// A Watch looks at the text that is skipped in replies, so that no report of a
// failure passes unseen. Several goroutines may share one.
type Watch struct {
	// Ignore lists texts that make a line harmless.
	Ignore []string
	// Note is told each kind of skipped line once. The titles of the first reply are routine.
	Note func(text string, routine bool)

	mu      sync.Mutex
	replied bool
	shown   [2][]string // other lines, and troubling ones
}

// mostShown limits the kinds of line that are shown.
const mostShown = 10

// Line checks a line that is skipped. It returns an error if the line reports a
// failure; a comment only ever gets a warning.
func (w *Watch) Line(line []byte) error {
	if !troubling(line) || w.ignores(line) {
		return nil
	}
	rest := harmless.ReplaceAll(bytes.TrimSpace(line), nil)
	if !numbers.Blank(line) && failure.Match(rest) {
		return fmt.Errorf("the program reports a failure: %s (if such lines are harmless, name them with --ignore)", numbers.Quote(line))
	}
	if troubling(rest) {
		w.show(line, 1)
	}
	return nil
}

// text checks the skipped lines of a text: all of them, or else only its comments.
func (w *Watch) text(text []byte, all bool) error {
	if !all && bytes.IndexByte(text, '#') < 0 {
		return nil
	}
	for _, line := range numbers.Lines(text) {
		if at := bytes.IndexByte(line, '#'); !all {
			if at < 0 {
				continue
			}
			line = line[at:]
		}
		if err := w.Line(line); err != nil {
			return err
		}
	}
	return nil
}

// titles checks the lines above a reply's numbers, and shows them whatever they say,
// since no list of words knows every way to report a failure.
func (w *Watch) titles(heading []byte) error {
	for _, line := range numbers.Lines(heading) {
		if err := w.Line(line); err != nil {
			return err
		}
		if !numbers.Blank(line) && !troubling(line) && !w.ignores(line) {
			w.show(line, 0)
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.replied = true
	return nil
}

func (w *Watch) ignores(line []byte) bool {
	return slices.ContainsFunc(w.Ignore, func(text string) bool { return bytes.Contains(line, []byte(text)) })
}

func (w *Watch) show(line []byte, level int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.Note == nil || len(w.shown[level]) == mostShown {
		return
	}
	kind := string(bytes.Join(bytes.Fields(digits.ReplaceAll(line[:min(len(line), 200)], nil)), nil))
	if slices.Contains(w.shown[level], kind) {
		return
	}
	w.shown[level] = append(w.shown[level], kind)
	if level == 0 && !w.replied {
		w.Note("skipped the reply's title "+numbers.Quote(line), true)
	} else {
		w.Note("warning: the program says "+numbers.Quote(line), false)
	}
}
