package program

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/osga/osga/rc/internal/child"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/numbers"
	"github.com/osga/osga/rc/internal/wire"
)

// A session is one life of a program. Its output is read all the time, and its
// input written by another goroutine, so that no length of line can leave both
// sides waiting on a full pipe.
type session struct {
	*child.Process
	shape    wire.Shape
	messages chan message
	released chan struct{}
	answered bool
}

type message struct {
	wire.Message
	err error
}

func newSession(proc *child.Process, format wire.Format, shape wire.Shape) *session {
	s := &session{Process: proc, shape: shape, messages: make(chan message), released: make(chan struct{})}
	out := newOutput(proc)
	go func() {
		r := wire.NewReader(out, format, shape)
		for {
			m, err := r.Next()
			select {
			case s.messages <- message{m, err}:
			case <-s.released:
				return
			}
			if format == wire.Whole {
				return
			}
		}
	}()
	return s
}

// output reads a program's output. That ends soon after the program does, even
// if something it left in the background keeps the pipe open.
type output struct {
	*child.Process
	ended bool
}

func newOutput(proc *child.Process) *output {
	go func() {
		<-proc.Exited
		proc.Out.SetReadDeadline(time.Now().Add(child.Grace))
	}()
	return &output{Process: proc}
}

func (o *output) Read(p []byte) (int, error) {
	if o.ended {
		return 0, io.EOF
	}
	select {
	case <-o.Exited:
		o.Out.SetReadDeadline(time.Now().Add(child.Grace))
	default:
	}
	n, err := o.Out.Read(p)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		o.ended, err = true, io.EOF
	}
	return n, err
}

func (s *session) release() {
	s.Release()
	close(s.released)
}

// await waits at most d for a message.
func (s *session) await(d time.Duration) (m message, timely bool) {
	select {
	case m = <-s.messages:
		return m, true
	case <-time.After(d):
		return m, false
	}
}

// exchange sends p.request and waits for a sound reply.
func (p *Program) exchange(ctx context.Context, req wire.Request) (reply []float64, err error) {
	s, oneShot := p.session, !p.Persistent()
	if s.answered {
		select {
		case m := <-s.messages:
			if m.err == nil {
				return nil, wire.Unasked(m.Data)
			}
			return nil, p.broken(m)
		default:
		}
	}
	sent := make(chan error, 1)
	go func(request []byte, last bool) {
		_, err := s.In.Write(request)
		if last {
			s.In.Close()
		}
		sent <- err
	}(p.request, oneShot)

	var timeout, late, deaf <-chan time.Time
	if p.Timeout > 0 {
		timeout = time.After(p.Timeout)
	}
	if !oneShot && !p.hinted {
		late = time.After(hintTime)
	}
	// Wait for the reply, for the request to be gone and, in one-shot mode, for the
	// exit status. Each channel becomes nil once it has been heard from.
	messages, exited, replied := s.messages, s.Exited, false
	for messages != nil || sent != nil || oneShot && exited != nil {
		select {
		case m := <-messages:
			if replied { // all that may follow a one-shot frame is the end
				if m.err != io.EOF || len(m.Data) > 0 {
					return nil, errors.New("the program printed more than its one reply; send other output to standard error")
				}
				messages = nil
				continue
			}
			if m.err != nil {
				return nil, p.broken(m)
			}
			if reply, err = p.decoder.Decode(m.Message, req.Op, req.Reply); err != nil {
				if oneShot && s.Wait(child.Grace) && s.Failed() {
					err = fmt.Errorf("the program %s%s", s.Fate(), p.after(m))
				}
				return nil, err
			}
			if replied, late = true, nil; !(oneShot && p.Binary) {
				messages = nil
			}
		case err := <-sent:
			if sent = nil; err != nil && !oneShot {
				deaf = time.After(2 * child.Grace) // if it has crashed, that is the better message
			}
		case <-exited:
			exited, late = nil, nil
			s.In.Close() // a descendant may hold the pipe without reading it
		case <-deaf:
			return nil, errors.New("the program closed its input")
		case <-late:
			p.hinted = true
			fmt.Fprintf(p.Stderr, "osga: still waiting for the first reply. If the program is only slow, all is well. Otherwise: %s.\n", p.flushAdvice())
		case <-timeout:
			return nil, p.timedOut(replied, sent == nil)
		case <-ctx.Done():
			return nil, job.Ended(ctx)
		}
	}
	if oneShot && s.Failed() {
		return nil, fmt.Errorf("the program %s after its reply", s.Fate())
	}
	s.answered = true
	return reply, nil
}

// hintTime is the wait for a first reply that prompts flushAdvice.
const hintTime = 3 * time.Second

func (p *Program) flushAdvice() string {
	const mawk = "run mawk with -W interactive, or it waits for more input"
	if name := filepath.Base(p.Args[0]); name == "awk" || name == "mawk" {
		return mawk + "; any other awk needs fflush() after each reply"
	}
	return "end each reply with a newline and flush it (Python: print(..., flush=True); Fortran: flush(6); C: fflush(stdout)); " +
		mawk + "; use one-shot mode (--one-shot) if the program reads its input to the end"
}

// broken explains why the output ended or could not be split into replies.
func (p *Program) broken(m message) error {
	s := p.session
	switch {
	case m.err != io.EOF:
		return m.err
	case !s.Wait(child.Grace):
		return fmt.Errorf("the program closed its output%s", p.after(m))
	case s.answered && !s.Failed() && len(m.Data) == 0:
		return fmt.Errorf("the program %s without replying; it must answer requests until its input ends, or else be run in one-shot mode (--one-shot)", s.Fate())
	}
	return fmt.Errorf("the program %s%s", s.Fate(), p.after(m))
}

// after describes what a program printed before it failed.
func (p *Program) after(m message) string {
	switch {
	case len(m.Data) == 0:
		return " without replying"
	case p.Binary:
		return " in the middle of a reply"
	case !p.Persistent():
		return " after printing " + numbers.Quote(m.Data)
	}
	return " after the unfinished line " + numbers.Quote(m.Data)
}

// timedOut explains a timeout. A reply that appears as soon as the input is
// closed was most likely sitting in the program's buffer.
func (p *Program) timedOut(replied, sent bool) error {
	s := p.session
	switch {
	case !sent:
		return fmt.Errorf("timeout: the program did not read the request within %v", p.Timeout)
	case replied:
		return fmt.Errorf("timeout: the program replied, but did not exit within %v", p.Timeout)
	case !p.Persistent():
		return fmt.Errorf("timeout: the program did not finish within %v", p.Timeout)
	}
	if s.answered { // so it does flush
		return fmt.Errorf("timeout: no reply within %v", p.Timeout)
	}
	s.In.Close()
	if m, timely := s.await(child.Grace / 8); timely && len(m.Data) > 0 {
		return fmt.Errorf("timeout: no reply within %v, but %s came once the program's input was closed; %s", p.Timeout, numbers.Quote(m.Data), p.flushAdvice())
	}
	return fmt.Errorf("timeout: no reply within %v; if the program is not just slow, %s", p.Timeout, p.flushAdvice())
}

// Shared returns a writer for standard error that several programs and their hints
// may use at once. The default is os.Stderr.
func Shared(w io.Writer) io.Writer {
	switch w.(type) {
	case nil:
		return os.Stderr
	case *os.File:
		return w
	}
	return &lockedWriter{w: w}
}

type lockedWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (l *lockedWriter) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.w.Write(p)
}
