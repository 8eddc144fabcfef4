// Package sweep runs passes over the variables. Every sum over them goes through
// Sweeper.Run, which is where threads and the all-reduce attach.
package sweep

import (
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/osga/osga/osga/internal/kernel"
)

const (
	// Block is the most elements that a pass's body gets at once: few enough to
	// stay in cache between kernels, and to give the scheduler its turn.
	Block = 2048
	// MaxSegments bounds the number of threads that can share a pass.
	MaxSegments = 64
	// segmentLen is the least work that pays for waking a thread.
	segmentLen = 32 * Block
)

// Segments returns into how many parts n variables are cut. Each part is summed
// alone and the parts are added in order, so the bits depend on n but not on the
// number of threads.
func Segments(n int) int { return min(max(n/segmentLen, 1), MaxSegments) }

// Scratch returns the length of scratch that sums of the given width need.
func Scratch(n, width int) int {
	if Segments(n) == 1 {
		return 0
	}
	return Segments(n) * padded(width)
}

// padded keeps the sums of different threads on different cache lines.
func padded(width int) int { return (width + 15) &^ 7 }

// A Pass is a loop over the variables and its operands. The Body takes its
// operands from here rather than from a closure, which would be allocated. Its first
// line gives them their names, and the rest uses only those.
type Pass struct {
	// Body handles the elements from lo up to hi, and adds to sums.
	Body func(p *Pass, lo, hi int, sums []float64)
	V    [8][]float64
	C    [4]float64
	Rows Rows
	// Owner is for a body that needs more than the fields above.
	Owner any
}

// A Sweeper runs passes over vectors of one length. It must not be copied.
type Sweeper struct {
	n, segments, threads int
	allReduce            func([]float64)
	scratch              []float64

	pass, before Pass
	width        int
	backward     bool
	next         atomic.Int32
	group        sync.WaitGroup
	helper       func()
	few          [8]float64

	panicOnFault bool // the caller's setting, which goroutines do not inherit
	panicked     atomic.Bool
	panicValue   any
}

// Init prepares w for n variables. The scratch must suit the widest sum.
func (w *Sweeper) Init(n, threads int, allReduce func([]float64), scratch []float64) {
	w.n, w.segments, w.allReduce, w.scratch = n, Segments(n), allReduce, scratch
	w.threads = min(threads, w.segments)
	if w.threads > 1 && w.helper == nil {
		w.helper = func() {
			defer w.group.Done()
			debug.SetPanicOnFault(w.panicOnFault)
			w.workAndRecover()
		}
	}
}

// Distributed reports whether other processes hold more of the variables.
func (w *Sweeper) Distributed() bool { return w.allReduce != nil }

// Small returns the algebra for short vectors, on which all processes must agree.
func (w *Sweeper) Small() kernel.Small { return kernel.Small{Portable: w.Distributed()} }

// Turn says that the caller has just gone through the vectors from start to end.
// Passes take the segments in alternate orders, so that each begins with what is still
// in the cache. The sums do not depend on that order.
func (w *Sweeper) Turn() { w.backward = true }

// Each runs a pass that sums nothing.
func (w *Sweeper) Each(p Pass) { w.RunLocal(p, nil) }

// Later is Each, but leaves the pass to run block by block just before the next one,
// which then finds its data in the cache. Until then, only passes may touch its vectors.
func (w *Sweeper) Later(p Pass) { w.before = p }

// Flush runs the pass that Later has left, if any.
func (w *Sweeper) Flush() {
	if p := w.before; p.Body != nil {
		w.before.Body = nil
		w.Each(p)
	}
}

// Sum runs a pass that has at most eight sums, and returns them.
func (w *Sweeper) Sum(width int, p Pass) [8]float64 {
	w.Run(p, w.few[:width])
	return w.few
}

// Total returns the sums of at most eight numbers over all processes.
func (w *Sweeper) Total(v ...float64) [8]float64 {
	w.Reduce(w.few[:copy(w.few[:], v)])
	return w.few
}

// Run runs a pass and leaves its sums, over all processes, in sums.
func (w *Sweeper) Run(p Pass, sums []float64) {
	w.RunLocal(p, sums)
	w.Reduce(sums)
}

// Reduce replaces v with its sum over all processes.
func (w *Sweeper) Reduce(v []float64) {
	if w.allReduce != nil && len(v) > 0 {
		w.allReduce(v)
	}
}

// RunLocal is Run without the other processes.
func (w *Sweeper) RunLocal(p Pass, sums []float64) {
	w.pass, w.width = p, len(sums)
	defer func() { w.before.Body = nil }()
	clear(sums)
	if w.segments == 1 {
		w.blocks(0, w.n, sums)
		return
	}
	w.next.Store(0)
	if w.threads > 1 {
		w.share()
	} else {
		w.work()
	}
	w.backward = !w.backward
	for k := range w.segments {
		for j, v := range w.partial(k) {
			sums[j] += v
		}
	}
}

// share runs the pass on all threads. If it panics on any, the caller panics with the
// same value, once no thread can touch the vectors any more.
func (w *Sweeper) share() {
	w.panicOnFault = debug.SetPanicOnFault(false)
	debug.SetPanicOnFault(w.panicOnFault)
	// Starting goroutines afresh allocates nothing once the runtime has spare
	// ones, and leaves none to be closed.
	for range w.threads - 1 {
		w.group.Add(1)
		go w.helper()
	}
	w.workAndRecover()
	w.group.Wait()
	if w.panicked.Swap(false) {
		panic(w.panicValue)
	}
}

// workAndRecover is work that keeps the first panic for share.
func (w *Sweeper) workAndRecover() {
	defer func() {
		if p := recover(); p != nil && !w.panicked.Swap(true) {
			w.panicValue = p
		}
	}()
	w.work()
}

// work takes segments until none is left.
func (w *Sweeper) work() {
	size := (w.n/w.segments + Block) / Block * Block
	for k := int(w.next.Add(1)) - 1; k < w.segments; k = int(w.next.Add(1)) - 1 {
		if w.backward {
			k = w.segments - 1 - k
		}
		sums := w.partial(k)
		clear(sums)
		w.blocks(k*size, min((k+1)*size, w.n), sums)
	}
}

func (w *Sweeper) partial(segment int) []float64 {
	return w.scratch[segment*padded(w.width):][:w.width]
}

func (w *Sweeper) blocks(from, to int, sums []float64) {
	for lo := from; lo < to; lo += Block {
		hi := min(lo+Block, to)
		if w.before.Body != nil {
			w.before.Body(&w.before, lo, hi, nil)
		}
		w.pass.Body(&w.pass, lo, hi, sums)
	}
}
