package main

import (
	"bufio"
	"bytes"
	"cmp"
	_ "embed"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/osga/osga/osga"
)

//go:embed peer/lbfgsb.c
var peerSource string

// A peer is the path of the compiled peer/lbfgsb.c, which describes its protocol.
type peer string

// A missingError names a tool that the user must install.
type missingError string

func (e missingError) Error() string { return string(e) }

// buildPeer compiles the peer in dir, with the compiler and flags of $CC and $LDFLAGS.
func buildPeer(dir string) (peer, error) {
	cc := strings.Fields(cmp.Or(strings.TrimSpace(os.Getenv("CC")), "cc"))
	if _, err := exec.LookPath(cc[0]); err != nil {
		return "", missingError(fmt.Sprintf("the C compiler %q was not found; install one (Debian: apt-get install gcc) or name it in CC", cc[0]))
	}
	path := filepath.Join(dir, "lbfgsb")
	compile := func(args ...string) ([]byte, error) {
		cmd := exec.Command(cc[0], slices.Concat(cc[1:], args)...)
		cmd.Stdin = strings.NewReader(peerSource)
		return cmd.CombinedOutput()
	}
	if out, err := compile("-std=c99", "-O2", "-c", "-o", path+".o", "-x", "c", "-"); err != nil {
		return "", fmt.Errorf("%s could not compile peer/lbfgsb.c: %w\n%s", cc[0], err, out)
	}
	if out, err := compile(slices.Concat([]string{"-o", path, path + ".o"}, strings.Fields(os.Getenv("LDFLAGS")), []string{"-llbfgsb"})...); err != nil {
		return "", missingError(fmt.Sprintf("L-BFGS-B 3.0 could not be linked; install it (Debian: apt-get install liblbfgsb-dev libopenblas0) or say where it is in LDFLAGS\n%s", bytes.TrimSpace(out)))
	}
	return peer(path), nil
}

func (p peer) command(args ...string) *exec.Cmd {
	cmd := exec.Command(string(p), args...)
	cmd.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
	return cmd
}

// blas describes the BLAS under L-BFGS-B, on which its speed depends.
func (p peer) blas() (string, error) {
	out, err := p.command("blas").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("L-BFGS-B does not start: %w\n%s", err, out)
	}
	return cmp.Or(strings.TrimSpace(string(out)), "a BLAS other than OpenBLAS, which may slow it"), nil
}

// solve is the solver function of L-BFGS-B.
func (p peer) solve(j job) (trace, error) {
	box, ok := j.Domain.(osga.Box)
	if !ok && j.Domain != nil {
		return nil, nil
	}
	cmd := p.command()
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	in, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	t, err := converse(&pipe{in: in, out: bufio.NewReader(out)}, j, box)
	in.Close()
	io.Copy(io.Discard, out) // its last request, which goes unanswered
	if err := cmp.Or(cmd.Wait(), err); err != nil {
		return nil, fmt.Errorf("L-BFGS-B failed: %w\n%s", err, &complaints)
	}
	return t, nil
}

// converse sends the job to a running peer, and answers it until either is done.
func converse(p *pipe, j job, box osga.Box) (t trace, err error) {
	n := len(j.Start)
	side := func(bounds []float64, open int) []float64 {
		if bounds == nil {
			return slices.Repeat([]float64{math.Inf(open)}, n)
		}
		return bounds
	}
	count := 0
	if j.weights != nil {
		count = j.subgradients
	}
	p.send([]float64{float64(n), float64(count)}, j.Start, side(box.Lower, -1), side(box.Upper, 1), j.weights)

	x, g, scalar := make([]float64, n), make([]float64, n), make([]float64, 1)
	for !j.finished(t) && p.receive(scalar) {
		next := t.last().after(osga.NeedFG)
		next.solver = time.Duration(scalar[0] * float64(time.Second))
		if j.weights != nil && p.receive(scalar) {
			next.record(j, scalar[0])
		} else if p.receive(x) {
			scalar[0] = next.evaluate(j, x, g)
			p.send(scalar, g)
		}
		t = append(t, next)
	}
	if p.err == io.EOF && len(t) > 0 {
		return t, nil // it can make no more progress
	}
	return t, p.err
}

// A pipe carries vectors to and from the peer, and keeps its first error.
type pipe struct {
	in     io.Writer
	out    io.Reader
	buffer []byte
	err    error
}

func (p *pipe) send(vectors ...[]float64) {
	p.buffer = p.buffer[:0]
	for _, vector := range vectors {
		for _, v := range vector {
			p.buffer = binary.NativeEndian.AppendUint64(p.buffer, math.Float64bits(v))
		}
	}
	if p.err == nil {
		_, p.err = p.in.Write(p.buffer)
	}
}

func (p *pipe) receive(vector []float64) bool {
	p.buffer = slices.Grow(p.buffer[:0], 8*len(vector))[:8*len(vector)]
	if p.err == nil {
		_, p.err = io.ReadFull(p.out, p.buffer)
	}
	for i := range vector {
		vector[i] = math.Float64frombits(binary.NativeEndian.Uint64(p.buffer[8*i:]))
	}
	return p.err == nil
}
