package cli

import (
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/osga/osga/osga"
)

// A console keeps a live line at the foot of a terminal, and lets other output
// scroll above it. Anywhere else it shows nothing.
type console struct {
	out   io.Writer
	live  bool
	began time.Time

	mu      sync.Mutex
	text    string
	width   int  // of the line that is on the screen
	midLine bool // other output has not ended its line
	closed  bool
}

const refresh = 200 * time.Millisecond

func (c *invocation) newConsole() *console {
	t := &console{out: c.stderr, began: time.Now()}
	if f, ok := c.stderr.(*os.File); ok && !c.flags.Has("quiet") && os.Getenv("TERM") != "dumb" {
		info, err := f.Stat()
		t.live = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	if t.live {
		go func() {
			for time.Sleep(refresh); t.draw(); {
				time.Sleep(refresh)
			}
		}()
	}
	return t
}

// writer returns where other output should go.
func (t *console) writer() io.Writer {
	if t.live {
		return t
	}
	return t.out
}

func (t *console) show(text string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = text
}

// draw refreshes the line, and reports whether the console is still open.
func (t *console) draw() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.closed && !t.midLine {
		t.put(fmt.Sprintf("%s  %v", t.text, time.Since(t.began).Truncate(time.Second)))
	}
	return !t.closed
}

// put replaces the line, and leaves the cursor at its start.
func (t *console) put(line string) {
	if runtime.GOOS == "windows" { // where a console may know no escape codes
		fmt.Fprintf(t.out, "\r%s%s\r", line, strings.Repeat(" ", max(t.width-len(line), 0)))
	} else { // wrapping is off meanwhile, or a narrow window would scroll
		fmt.Fprintf(t.out, "\r\x1b[K\x1b[?7l%s\x1b[?7h\r", line)
	}
	t.width = len(line)
}

func (t *console) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.width > 0 {
		t.put("")
	}
	if len(p) > 0 {
		t.midLine = p[len(p)-1] != '\n'
	}
	return t.out.Write(p)
}

func (t *console) close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.width > 0 {
		t.put("")
	}
	if t.midLine {
		fmt.Fprintln(t.out)
	}
	t.closed, t.midLine = true, false
}

func progressText(res osga.Result) string {
	text := fmt.Sprintf("evaluations %d", res.Evaluations)
	if evaluated(res) {
		text += fmt.Sprintf("  f %.10g", res.F)
	}
	if res.Violation > 0 {
		text += fmt.Sprintf("  violation %.2g", res.Violation)
	}
	if !math.IsInf(res.Gap, 1) {
		text += fmt.Sprintf("  gap %.2g within %.2g", res.Gap, res.Radius)
	}
	return text
}
