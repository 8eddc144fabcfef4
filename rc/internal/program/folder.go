package program

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/osga/osga/rc/internal/child"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/numbers"
	"github.com/osga/osga/rc/internal/wire"
)

// logName is the file in an evaluation's folder that gets the standard output.
const logName = "osga-stdout.txt"

// Check returns an error for a Config that cannot work.
func (c *Config) Check() error {
	switch {
	case len(c.Args) == 0:
		return errors.New("no program is named in Program.Args")
	case c.Timeout < 0:
		return fmt.Errorf("the timeout %v is negative", c.Timeout)
	case c.Binary && (c.Template != nil || len(c.After) > 0):
		return errors.New("a template and labels are for text, so they cannot go with binary frames")
	case c.InputFile != "" && filepath.Clean(c.InputFile) == filepath.Clean(c.OutputFile):
		return fmt.Errorf("%s is both the input and the output file, so the input could pass for a reply", c.InputFile)
	}
	for _, name := range []string{c.InputFile, c.OutputFile} {
		if name != "" && !filepath.IsLocal(name) {
			return fmt.Errorf("%s is not a name within the folder that each evaluation has to itself", name)
		}
	}
	for _, name := range c.Copy {
		if _, err := os.Stat(c.resolve(name)); err != nil {
			return fmt.Errorf("cannot copy %s: %w", name, errors.Unwrap(err))
		}
		if rel, _ := filepath.Rel(c.resolve(name), c.resolve(c.WorkDir)); filepath.IsLocal(rel) {
			return fmt.Errorf("cannot copy %s: the evaluations' folders are within it", name)
		}
	}
	return nil
}

// resolve makes absolute a path that is relative to the working directory.
func (c *Config) resolve(path string) string {
	if !filepath.IsAbs(path) {
		path = filepath.Join(c.Dir, path)
	}
	path, _ = filepath.Abs(path)
	return path
}

// folderArgs returns the arguments with those that name a file made absolute, so that
// they still do from within a folder. The folder's own files keep their names.
func (c *Config) folderArgs(dir string) []string {
	args := slices.Clone(c.Args)
	for i, arg := range args {
		info, err := os.Stat(c.resolve(arg))
		isFile := err == nil && info.Mode().IsRegular()
		_, err = os.Stat(filepath.Join(dir, arg))
		own := filepath.IsLocal(arg) && (err == nil || filepath.Clean(arg) == filepath.Clean(c.OutputFile))
		if i == 0 && filepath.Base(arg) != arg || i > 0 && isFile && !own {
			args[i] = c.resolve(arg)
		}
	}
	return args
}

// inFolder runs one evaluation in a new folder, which is kept if the program fails.
func (p *Program) inFolder(ctx context.Context, req wire.Request, name string) ([]float64, error) {
	parent := cmp.Or(p.WorkDir, p.Dir, ".")
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(parent, "osga-"+name+"-")
	if err != nil {
		return nil, err
	}
	stdin, err := p.prepare(dir, req)
	if err != nil {
		os.RemoveAll(dir)
		return nil, err
	}
	m, err := p.runIn(ctx, dir, stdin)
	if err == nil && p.OutputFile != "" {
		m, err = p.readOutput(dir)
	}
	var reply []float64
	if err == nil {
		if reply, err = p.decoder.Decode(m, req.Op, req.Reply); err != nil && p.OutputFile != "" {
			err = fmt.Errorf("%s: %w", p.OutputFile, err)
		}
	}
	if err != nil && ctx.Err() == nil && !errors.Is(err, child.ErrStart) {
		return nil, fmt.Errorf("%w; its files are kept in %s", err, filepath.Clean(dir))
	}
	if !p.Keep {
		os.RemoveAll(dir)
	}
	return reply, err
}

// prepare fills a folder, and returns what the program is to read on standard input.
func (p *Program) prepare(dir string, req wire.Request) (stdin []byte, err error) {
	for _, name := range p.Copy {
		if err := copyInto(dir, p.resolve(name)); err != nil {
			return nil, fmt.Errorf("cannot copy %s: %w", name, err)
		}
	}
	if p.OutputFile != "" {
		output := filepath.Join(dir, p.OutputFile)
		os.Remove(output) // a copied folder may hold an old one
		if err := os.MkdirAll(filepath.Dir(output), 0o777); err != nil {
			return nil, err
		}
	}
	var input []byte
	if p.Template == nil {
		input = req.Append(nil, p.format())
	} else {
		input = p.Template.Fill(req)
	}
	if p.InputFile == "" {
		return input, nil
	}
	path := filepath.Join(dir, p.InputFile)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	os.Remove(path) // a copied link would lead the input out of the folder
	return nil, os.WriteFile(path, input, 0o666)
}

func copyInto(dir, source string) error {
	target := filepath.Join(dir, filepath.Base(source))
	in, err := os.Open(source)
	if err != nil {
		return err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return err
	} else if info.IsDir() {
		return os.CopyFS(target, os.DirFS(source))
	}
	out, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}

// runIn runs the program to its end. Without an output file, the message is what it printed.
func (p *Program) runIn(ctx context.Context, dir string, stdin []byte) (m wire.Message, err error) {
	log, err := os.Create(filepath.Join(dir, logName))
	if err != nil {
		return m, err
	}
	defer log.Close()
	proc, err := child.Start(p.folderArgs(dir), dir, p.Stderr, &p.guard)
	if err != nil {
		return m, err
	}
	defer func() {
		if err == nil {
			proc.Release()
			return
		}
		if proc.Signalled() {
			err = signalled{err}
		}
		proc.Kill()
	}()
	go func() {
		proc.In.Write(stdin) // a program that needs none of it is not at fault
		proc.In.Close()
	}()
	read := make(chan message, 1)
	go func(config Config) {
		m, err := config.readStdout(newOutput(proc), log)
		read <- message{m, err}
	}(p.Config)

	var timeout <-chan time.Time
	if p.Timeout > 0 {
		timeout = time.After(p.Timeout)
	}
	var printed message
	for exited := proc.Exited; read != nil || exited != nil; {
		select {
		case printed = <-read:
			if read = nil; printed.err != nil && !proc.Wait(child.Grace) {
				return m, printed.err
			}
		case <-exited:
			exited = nil
		case <-timeout:
			return m, fmt.Errorf("timeout: the program did not finish within %v", p.Timeout)
		case <-ctx.Done():
			return m, job.Ended(ctx)
		}
	}
	if proc.Failed() {
		return m, fmt.Errorf("the program %s", proc.Fate())
	}
	return printed.Message, printed.err
}

// readStdout copies the program's standard output to the log, and takes it as the
// reply or else looks in it for reports of failure.
func (c *Config) readStdout(out io.Reader, log io.Writer) (wire.Message, error) {
	if c.OutputFile == "" {
		return wire.ReadAll(io.TeeReader(out, log), c.format(), c.Longest)
	}
	var failure error
	in := bufio.NewReader(io.TeeReader(io.LimitReader(out, numbers.MaxBytes), log))
	for size := 0; ; {
		line, err := in.ReadSlice('\n')
		if size += len(line); failure == nil {
			failure = c.Watch.Line(bytes.TrimSpace(line))
		}
		switch {
		case size >= numbers.MaxBytes:
			return wire.Message{}, fmt.Errorf("the program printed over %d bytes", numbers.MaxBytes)
		case err == io.EOF:
			return wire.Message{}, failure
		case err != nil && err != bufio.ErrBufferFull:
			return wire.Message{}, err
		}
	}
}

func (p *Program) readOutput(dir string) (wire.Message, error) {
	path := filepath.Join(dir, p.OutputFile)
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return wire.Message{}, fmt.Errorf("the program wrote no %s in the folder that it ran in", p.OutputFile)
	} else if err == nil && !info.Mode().IsRegular() {
		return wire.Message{}, fmt.Errorf("%s is not a regular file", p.OutputFile)
	}
	f, err := os.Open(path)
	if err != nil {
		return wire.Message{}, err
	}
	defer f.Close()
	m, err := wire.ReadAll(f, p.format(), p.Longest)
	if err != nil {
		return m, fmt.Errorf("%s: %w", p.OutputFile, err)
	}
	return m, nil
}
