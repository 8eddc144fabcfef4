// Package program gets replies from an oracle that is a child process: one that keeps
// running, one that runs once for each request, or one that works on files.
package program

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/osga/osga/rc/internal/child"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/wire"
)

// A Config says how to run a program. Most fields are those of rc.Program.
type Config struct {
	Args            []string
	Dir             string
	OneShot, Binary bool
	Timeout         time.Duration
	// Stderr must be safe for concurrent use; see Shared.
	Stderr io.Writer

	InputFile, OutputFile string
	Template              *Template
	Copy, After           []string
	// WorkDir is where the evaluations' folders are made, by default Dir.
	WorkDir string
	// Keep keeps the folders of sound evaluations too.
	Keep bool

	Watch *wire.Watch
	// Longest is the shape of the longest reply to any request.
	Longest wire.Shape
}

// UsesFolders reports whether each evaluation has a folder of its own.
func (c *Config) UsesFolders() bool {
	return c.InputFile != "" || c.OutputFile != "" || c.Template != nil || len(c.Copy) > 0
}

// Persistent reports whether one process answers many requests.
func (c *Config) Persistent() bool { return !c.OneShot && !c.UsesFolders() && len(c.After) == 0 }

func (c *Config) format() wire.Format {
	switch {
	case c.Binary:
		return wire.Binary
	case c.Persistent():
		return wire.Line
	}
	return wire.Whole
}

// A Program serves one goroutine at a time.
type Program struct {
	Config

	session *session
	guard   child.Guard
	decoder wire.Decoder
	request []byte
	hinted  bool // or there has been a reply, which shows that the program flushes
}

// Started reports whether a process is waiting for the next request.
func (p *Program) Started() bool { return p.session != nil }

// ErrSignalled is matched by the error for a program that a signal ended.
var ErrSignalled = errors.New("a signal ended the program")

type signalled struct{ error }

func (s signalled) Unwrap() []error { return []error{s.error, ErrSignalled} }

// Exchange returns the reply to a request, as wire.Decoder.Decode does. The name goes
// into that of the evaluation's folder. After an error the program has been killed.
func (p *Program) Exchange(ctx context.Context, req wire.Request, name string) ([]float64, error) {
	if ctx.Err() != nil {
		p.abort()
		return nil, job.Ended(ctx)
	}
	if p.session != nil && p.session.shape != p.Longest {
		if err := p.Close(); err != nil {
			return nil, err
		}
	}
	p.decoder.Format, p.decoder.After, p.decoder.Watch = p.format(), p.After, p.Watch
	if p.UsesFolders() {
		return p.inFolder(ctx, req, name)
	}
	if p.session == nil {
		proc, err := child.Start(p.Args, p.Dir, p.Stderr, &p.guard)
		if err != nil {
			return nil, err
		}
		p.session = newSession(proc, p.format(), p.Longest)
	}
	p.request = req.Append(p.request[:0], p.format())
	reply, err := p.exchange(ctx, req)
	if err != nil {
		if p.session.Signalled() {
			err = signalled{err}
		}
		p.abort()
		return nil, err
	}
	if p.hinted = true; !p.Persistent() {
		p.session.release()
		p.session = nil
	}
	return reply, nil
}

// Close ends the program, as rc.Program.Close describes.
func (p *Program) Close() error {
	defer p.guard.Close()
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

func (p *Program) abort() {
	if s := p.session; s != nil {
		s.Kill()
		s.release()
		p.session, p.request = nil, nil // a blocked write may still hold the buffer
	}
}
