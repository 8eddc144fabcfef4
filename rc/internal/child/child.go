// Package child runs a program with pipes to its input and output, and ends it
// together with whatever it has started.
package child

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"
)

// Grace is how long a program gets to exit by itself before it is made to.
const Grace = 2 * time.Second

// A Process is a running program. Its owner must call Kill or Release.
type Process struct {
	In, Out *os.File
	// Exited is closed once the program has exited.
	Exited chan struct{}

	cmd   *exec.Cmd
	guard *Guard
}

// Start runs a program in dir, without a shell. The guard watches it until its release.
func Start(args []string, dir string, stderr io.Writer, guard *Guard) (*Process, error) {
	guard.watch(0) // so that it is ready before the program can start anything
	childIn, in, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childIn.Close()
	out, childOut, err := os.Pipe()
	if err != nil {
		in.Close()
		return nil, err
	}
	defer childOut.Close()

	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = dir, childIn, childOut, stderr
	cmd.WaitDelay = Grace / 4 // a grandchild may keep stderr open
	cmd.SysProcAttr = attributes()
	p := &Process{In: in, Out: out, Exited: make(chan struct{}), cmd: cmd, guard: guard}
	started := make(chan error)
	go func() {
		// Linux sends the parent's death signal when the starting thread ends, so
		// that thread has to outlive the program.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			cmd.Wait()
			close(p.Exited)
		}
	}()
	if err := <-started; err != nil {
		p.Release()
		return nil, startError(args[0], err)
	}
	guard.watch(cmd.Process.Pid)
	return p, nil
}

// ErrStart is matched by the error for a program that cannot be started.
var ErrStart = errors.New("cannot start")

func startError(name string, err error) error {
	_, statErr := os.Stat(name)
	exists := statErr == nil
	hint := ""
	switch {
	case errors.Is(err, exec.ErrNotFound) && exists, errors.Is(err, exec.ErrDot):
		hint = fmt.Sprintf("; write ./%s for the one in this directory", name)
	case errors.Is(err, exec.ErrNotFound) && strings.Contains(name, " "):
		hint = "; no shell is used, so give the program and each argument as separate words"
	case errors.Is(err, fs.ErrPermission):
		hint = "; make it executable, or put its interpreter in front"
	case errors.Is(err, fs.ErrNotExist) && exists:
		hint = "; its #! line names a missing interpreter, or ends in CRLF"
	case exists && strings.Contains(err.Error(), "exec format"):
		hint = "; give it a #! line, or put its interpreter in front"
	}
	return fmt.Errorf("%w %q: %w%s", ErrStart, name, cmp.Or(errors.Unwrap(err), err), hint)
}

// Wait waits at most d for the program to exit, and reports whether it has.
func (p *Process) Wait(d time.Duration) bool {
	select {
	case <-p.Exited:
		return true
	case <-time.After(d):
		return false
	}
}

// Failed reports whether a program that has exited did so with a fault.
func (p *Process) Failed() bool { return !p.cmd.ProcessState.Success() }

// Signalled reports whether the program has ended on a signal, or with the status
// that a shell gives after one.
func (p *Process) Signalled() bool {
	select {
	case <-p.Exited:
		return p.cmd.ProcessState.ExitCode() < 0 || p.cmd.ProcessState.ExitCode() > 128
	default:
		return false
	}
}

// Fate says how a program that has exited did so.
func (p *Process) Fate() string {
	state := p.cmd.ProcessState
	if state != nil && state.Exited() {
		return fmt.Sprintf("exited with status %d", state.ExitCode())
	}
	return fmt.Sprintf("was killed (%v)", state)
}

// Kill ends the program and its descendants, politely at first.
func (p *Process) Kill() {
	terminate(p.cmd.Process)
	p.In.Close()
	deadline := time.Now().Add(Grace)
	p.Wait(Grace)
	for survivors(p.cmd.Process) && time.Now().Before(deadline) {
		time.Sleep(10 * time.Millisecond)
	}
	kill(p.cmd.Process)
	p.Wait(Grace) // not for ever: a process stuck in the kernel ignores even this
	p.Release()
}

// Release closes the pipes, and leaves alone whatever is still running.
func (p *Process) Release() {
	p.guard.watch(0)
	p.In.Close()
	p.Out.Close()
}
