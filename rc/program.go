package rc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/child"
	"github.com/osga/osga/rc/internal/wire"
)

// A Program is an oracle that runs as a child process. Set its fields, pass its
// Evaluate method as the [Oracle], and call Close at the end.
//
// The program reads a request from its standard input, as the line "fg x1 ... xn"
// or "f x1 ... xn". It prints one line with the value and, at least after "fg",
// the subgradient, and then flushes its output. docs/command.md has the details.
//
// A Program serves one goroutine at a time.
type Program struct {
	// Args holds the program's name and then its arguments. No shell is used.
	Args []string
	// Dir is its working directory, by default the caller's.
	Dir string
	// OneShot starts the program anew for each evaluation, closes its input after
	// the request, and takes all its output as the reply, in any line layout.
	OneShot bool
	// Binary uses binary frames in place of lines of text.
	Binary bool
	// Timeout limits each evaluation. By default there is no limit.
	Timeout time.Duration
	// Stderr gets the program's standard error, and a hint if a reply is so late
	// that it may not have been flushed. The default is os.Stderr.
	Stderr io.Writer

	session *session
	decoder wire.Decoder
	request []byte
	slowest time.Duration // of the evaluations so far
	hinted  bool
}

// Evaluate is an [Oracle]. It starts the program if it is not running.
//
// If the program exits, hangs past the timeout, closes a pipe or replies with
// anything but the right count of numbers, the error gives the cause and the
// offending text. After any error, and when ctx ends, the program is killed with
// all that it started (on Windows, only itself); another call starts it again.
func (p *Program) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	switch {
	case len(p.Args) == 0:
		return 0, errors.New("no program is named in Program.Args")
	case p.Timeout < 0:
		return 0, fmt.Errorf("the timeout %v is negative", p.Timeout)
	case g != nil && len(g) != len(x):
		return 0, fmt.Errorf("g has %d elements, but x has %d", len(g), len(x))
	case ctx.Err() != nil:
		p.abort()
		return 0, ended(ctx)
	}
	if p.session != nil && p.session.n != len(x) {
		if err := p.Close(); err != nil {
			return 0, err
		}
	}
	if p.session == nil {
		if err := p.start(len(x)); err != nil {
			return 0, err
		}
	}
	op, encode := osga.NeedF, wire.AppendText
	if g != nil {
		op = osga.NeedFG
	}
	if p.Binary {
		encode = wire.AppendBinary
	}
	p.request = encode(p.request[:0], op, x)

	began := time.Now()
	f, err := p.exchange(ctx, g)
	if err != nil {
		p.abort()
		return 0, err
	}
	p.slowest = max(p.slowest, time.Since(began), 1)
	if p.OneShot {
		p.session.release()
		p.session = nil
	}
	return f, nil
}

// Close closes the program's input, which tells it to exit, and kills it if it
// has not done so within five seconds. The error reports a program that had to be
// killed, failed, or printed more than it was asked for.
func (p *Program) Close() error {
	s := p.session
	if s == nil {
		return nil
	}
	defer p.abort()
	s.In.Close()
	m, timely := s.await(closeTime)
	switch {
	case timely && m.err == nil:
		return wire.Unasked(m.Data)
	case !timely && !s.Wait(time.Millisecond), !s.Wait(closeTime):
		return errors.New("the program did not exit at the end of its input, and was killed")
	case s.Failed():
		return fmt.Errorf("at the end of its input, the program %s", s.Fate())
	}
	return nil
}

const closeTime = 5 * time.Second

func (p *Program) start(n int) error {
	switch {
	case p.Binary:
		p.decoder.Format = wire.Binary
	case p.OneShot:
		p.decoder.Format = wire.Whole
	default:
		p.decoder.Format = wire.Line
	}
	// The hint and the program's own messages may come at the same time.
	stderr := p.Stderr
	if stderr == nil {
		stderr = os.Stderr
	} else if _, ok := stderr.(*os.File); !ok {
		stderr = &lockedWriter{w: stderr}
	}
	proc, err := child.Start(p.Args, p.Dir, stderr)
	if err != nil {
		return err
	}
	p.session = newSession(proc, p.decoder.Format, n, stderr)
	return nil
}

func (p *Program) abort() {
	if s := p.session; s != nil {
		s.Kill()
		s.release()
		p.session, p.request = nil, nil // a blocked write may still hold the buffer
	}
}
