package sweep

import (
	"math"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"
)

func TestEveryElementIsVisitedOnceWithTheSameBitsOnAnyThreads(t *testing.T) {
	for _, n := range []int{1, Block, Block + 1, 2*segmentLen - 1, 2 * segmentLen, 5*segmentLen + 3} {
		var first float64
		for _, threads := range []int{0, 2, 7} {
			var w Sweeper
			w.Init(n, threads, nil, make([]float64, Scratch(n, 2)))
			visits := make([]float64, n)
			sums := w.Sum(2, Pass{V: V{visits}, Body: func(p *Pass, lo, hi int, sums []float64) {
				for i := lo; i < hi; i++ {
					p.V[0][i]++
					sums[0] += math.Sqrt(float64(i))
				}
				sums[1] += float64((hi - lo - 1) / Block) // not zero for too long a block
			}})
			if threads == 0 {
				first = sums[0]
			}
			if sums[0] != first || sums[1] != 0 {
				t.Errorf("n = %d, %d threads: the sums are %v, want %v and 0", n, threads, sums[:2], first)
			}
			for i, v := range visits {
				if v != 1 {
					t.Fatalf("n = %d, %d threads: element %d had %v visits", n, threads, i, v)
				}
			}
		}
	}
}

func TestPanicOnAnyThreadReachesTheCaller(t *testing.T) {
	const n = 2 * segmentLen
	var w Sweeper
	w.Init(n, 2, nil, make([]float64, Scratch(n, 1)))
	for _, setting := range []bool{true, false} {
		var both sync.WaitGroup
		var inherited atomic.Int32
		both.Add(2)
		func() {
			defer debug.SetPanicOnFault(debug.SetPanicOnFault(setting))
			defer func() {
				if p := recover(); p != "in the pass" || inherited.Load() != 2 {
					t.Errorf("recovered %v, and %d threads had PanicOnFault %v", p, inherited.Load(), setting)
				}
			}()
			w.Each(Pass{Body: func(*Pass, int, int, []float64) {
				both.Done()
				both.Wait() // so that each thread takes one segment
				if debug.SetPanicOnFault(setting) == setting {
					inherited.Add(1)
				}
				panic("in the pass")
			}})
		}()
	}
	count := Pass{Body: func(_ *Pass, lo, hi int, sums []float64) { sums[0] += float64(hi - lo) }}
	if got := w.Sum(1, count)[0]; got != n {
		t.Errorf("the next pass counted %v elements, want %d", got, n)
	}
}
