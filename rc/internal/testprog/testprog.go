// Package testprog lets a test binary stand in for an oracle program, sound or
// faulty. It shares no code with the protocol that it is used to test.
package testprog

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// F is the function that the program computes: the sum over i = 1..n of
// |x_i - i| + (x_i - i)²/2, plus 1. Its minimum is 1, at x_i = i.
func F(x, g []float64) float64 {
	f := 1.0
	for i, v := range x {
		d := v - float64(i+1)
		f += math.Abs(d) + d*d/2
		if g != nil {
			g[i] = math.Copysign(1, d) + d
		}
	}
	return f
}

// Chain is Nesterov's worst quadratic. From zero, each gradient reveals only one
// more variable, so no method can finish in fewer than n evaluations.
func Chain(x, g []float64) float64 {
	if g == nil {
		g = make([]float64, len(x))
	}
	f, left := 0.0, 1.0
	for i, v := range x {
		f += (v - left) * (v - left) / 2
		if g[i] = v - left; i > 0 {
			g[i-1] -= v - left
		}
		left = v
	}
	return f
}

// Smooth is the sum over i = 1..n of cosh(x_i - i), which is least at x_i = i.
func Smooth(x []float64) (f float64) {
	for i, v := range x {
		f += math.Cosh(v - float64(i+1))
	}
	return f
}

// Part returns the reply for function k, from 1. Part k is the greatest of y·(x_k - k) for
// y from -k to k, and reports that y if asked to. Function n + 1 is the constraint Σx ≤ 0.
func Part(k int, x []float64, primal bool) []float64 {
	reply := make([]float64, 1+len(x))
	if k > len(x) {
		for i, v := range x {
			reply[0], reply[1+i] = reply[0]+v, 1
		}
		return reply
	}
	d := x[k-1] - float64(k)
	y := math.Copysign(float64(k), d)
	if reply[0], reply[k] = y*d, y; primal {
		reply = append(reply, y)
	}
	return reply
}

var runnable = sync.OnceValue(func() error { return exec.Command(Self(), "as-oracle").Run() })

// Self returns the path of the test binary.
func Self() string {
	path, _ := os.Executable()
	return path
}

// Args returns the command line of an oracle with the given traits:
//
//	binary     uses binary frames
//	chain      computes a function that takes n evaluations, in place of F
//	column     prints one number a line, under a title
//	negated    computes minus the function
//	parts      takes requests for the parts and the constraint of Part
//	primal     adds a part's primal report
//	smooth     computes Smooth, and gives only its value
//	together   gives all the parts and the constraint in one reply
//	rounded    rounds the value to six digits
//	unflushed  flushes only when it exits
//	wrong      doubles the second element of the subgradient
//	sleep=D    takes that long over each request
//	log=FILE   appends a line to FILE that identifies each request
//	pid=FILE   writes its process ID to FILE
//	FAULT=K    misbehaves at request K; see fault
//
// The test is skipped where the binary cannot start itself, as under an emulator.
func Args(t testing.TB, traits ...string) []string {
	if err := runnable(); err != nil {
		t.Skip("the test binary cannot run itself:", err)
	}
	return append([]string{Self(), "as-oracle"}, traits...)
}

// Main serves as the oracle and exits, if the binary was started by way of Args.
func Main() {
	if len(os.Args) < 2 || os.Args[1] != "as-oracle" {
		// Under the race detector, each child would otherwise linger for a second.
		os.Setenv("GORACE", os.Getenv("GORACE")+" atexit_sleep_ms=0")
		return
	}
	p := program{traits: map[string]string{}, in: bufio.NewReader(os.Stdin), out: bufio.NewWriter(os.Stdout)}
	for _, trait := range os.Args[2:] {
		name, value, _ := strings.Cut(trait, "=")
		p.traits[name] = value
	}
	if p.has("pid") {
		os.WriteFile(p.traits["pid"], []byte(strconv.Itoa(os.Getpid())), 0o666)
	}
	for k := 1; p.serve(k); k++ {
	}
	p.out.Flush()
	os.Exit(0)
}

type program struct {
	traits map[string]string
	in     *bufio.Reader
	out    *bufio.Writer
}

func (p *program) has(trait string) bool {
	_, ok := p.traits[trait]
	return ok
}

func (p *program) serve(k int) bool {
	x, wantG := p.read()
	if x == nil {
		return false
	}
	if p.has("log") {
		record(p.traits["log"], x, wantG)
	}
	delay, _ := time.ParseDuration(p.traits["sleep"])
	time.Sleep(delay)
	reply := make([]float64, len(x)+1)
	if reply[0] = F(x, reply[1:]); p.has("chain") {
		reply[0] = Chain(x, reply[1:])
	}
	switch {
	case p.has("parts"):
		reply, wantG = Part(int(x[0]), x[1:], p.has("primal")), true
	case p.has("smooth") && p.has("together"):
		reply, wantG = []float64{Smooth(x), Part(len(x)+1, x, false)[0]}, true
	case p.has("smooth"):
		reply, wantG = []float64{Smooth(x)}, true
	case p.has("together"):
		reply, wantG = nil, true
		for k := range len(x) + 1 {
			reply = append(reply, Part(k+1, x, p.has("primal"))...)
		}
	}
	for i := 0; p.has("negated") && i < len(reply); i++ {
		reply[i] = -reply[i]
	}
	if p.has("wrong") {
		reply[2] *= 2
	}
	if p.has("rounded") {
		reply[0], _ = strconv.ParseFloat(fmt.Sprintf("%.6g", reply[0]), 64)
	}
	if !wantG {
		reply = reply[:1]
	}
	for name, at := range p.traits {
		if at == strconv.Itoa(k) {
			reply = p.fault(name, reply)
		}
	}
	p.write(reply)
	if !p.has("unflushed") {
		p.out.Flush()
	}
	return true
}

// record appends a request's digest to a file, as a line of 32 bytes. A kill can
// cut a write where it crosses a page, which lines of this length never do.
func record(path string, x []float64, wantG bool) {
	digest := sha256.Sum256(fmt.Append(nil, wantG, x))
	log, _ := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	fmt.Fprintf(log, "%.31s\n", hex.EncodeToString(digest[:]))
	log.Close()
}

func (p *program) fault(name string, reply []float64) []float64 {
	switch name {
	case "crash":
		fmt.Fprintln(os.Stderr, "simulated crash")
		os.Exit(3)
	case "quit":
		os.Exit(0)
	case "cut":
		fmt.Print("1 2 3.14")
		os.Exit(3)
	case "fail":
		p.write(reply)
		p.out.Flush()
		os.Exit(3)
	case "mute":
		os.Stdout.Close()
		time.Sleep(time.Minute)
	case "deaf":
		os.Stdin.Close()
		p.write(reply)
		p.out.Flush()
		time.Sleep(time.Minute)
	case "hang":
		time.Sleep(time.Minute)
	case "rubbish":
		fmt.Fprintln(p.out, "mesh is tangled")
	case "twice":
		p.write(reply)
	case "long":
		return make([]float64, 9)
	case "nan":
		return []float64{math.NaN()}
	}
	return reply
}

func (p *program) read() (x []float64, wantG bool) {
	if p.has("binary") {
		var head [2]int64
		if binary.Read(p.in, binary.LittleEndian, &head) != nil {
			return nil, false
		}
		if p.has("parts") {
			x = append(x, float64(head[1]))
			binary.Read(p.in, binary.LittleEndian, &head[1])
		}
		point := make([]float64, head[1])
		binary.Read(p.in, binary.LittleEndian, point)
		return append(x, point...), head[0] == 2
	}
	line, err := p.in.ReadString('\n')
	if err == io.EOF {
		return nil, false
	}
	words := strings.Fields(line)
	for _, word := range words[1:] {
		v, _ := strconv.ParseFloat(word, 64)
		x = append(x, v)
	}
	return x, words[0] == "fg"
}

func (p *program) write(reply []float64) {
	switch text := strings.Trim(fmt.Sprint(reply), "[]"); {
	case p.has("binary"):
		binary.Write(p.out, binary.LittleEndian, int64(len(reply)))
		binary.Write(p.out, binary.LittleEndian, reply)
	case p.has("column"):
		fmt.Fprint(p.out, "Results\n", strings.ReplaceAll(text, " ", "\n"))
	default:
		fmt.Fprintln(p.out, text)
	}
}
