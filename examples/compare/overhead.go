package main

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/osga/osga/examples/internal/problems"
	"github.com/osga/osga/osga"
)

// The timed subgradients come after enough others to fill each solver's memory.
const warmUp, timed = 40, 20

// bowl is Σ w·(x - 1)²/2 with weights from 1 to 1e6. The box keeps every fourth
// variable from its minimum.
func bowl(n int, boxed bool) job {
	w := make([]float64, n)
	for i := range w {
		w[i] = math.Pow(1e6, float64(i)/float64(n-1))
	}
	p := problems.Problem{Start: make([]float64, n), Solution: slices.Repeat([]float64{1}, n)}
	p.Oracle = func(x, g []float64) (f float64) {
		for i, v := range x {
			g[i] = w[i] * (v - 1)
			f += g[i] * (v - 1) / 2
		}
		return f
	}
	if boxed {
		box := osga.Box{Lower: slices.Repeat([]float64{-2}, n), Upper: slices.Repeat([]float64{2}, n)}
		for i := 0; i < n; i += 4 {
			box.Upper[i], p.Solution[i] = 0.5, 0.5
		}
		p.Domain = box
	}
	p.Optimum = p.Value(p.Solution)
	j := newJob(p, math.Inf(-1), math.Inf(1))
	j.subgradients, j.weights = warmUp+timed, w
	return j
}

// perSubgradient returns the solver's seconds for each subgradient after the
// warm-up, or +Inf if the run ended within it.
func perSubgradient(t trace) float64 {
	end := t.last()
	if end.subgradients <= warmUp {
		return math.Inf(1)
	}
	begin := t[slices.IndexFunc(t, func(p point) bool { return p.subgradients == warmUp })]
	return (end.solver - begin.solver).Seconds() / float64(end.subgradients-warmUp)
}

func overhead(w io.Writer, f field, sizes []int) error {
	fmt.Fprintf(w, "\nThe solver's own time for each subgradient, on a diagonal quadratic: subgradients %d to %d,\n", warmUp+1, warmUp+timed)
	fmt.Fprintf(w, "in the best of several runs.\n\n%-16s%28s  |%18s\n", "", "ns per variable", "over L-BFGS-B's")
	fmt.Fprintf(w, "%-8s%8s%9s%9s%10s  |%9[3]s%9[4]s\n", "domain", "n", names[byDefault], names[byClassic], names[byPeer])
	for _, domain := range []string{"free", "box"} {
		for _, n := range sizes {
			j := bowl(n, domain == "box")
			best := slices.Repeat([]float64{math.Inf(1)}, len(names))
			for range min(max(100_000/n, 2), 30) {
				traces, err := f.race(j)
				if err != nil {
					return err
				}
				for i, t := range traces {
					best[i] = min(best[i], perSubgradient(t)*1e9/float64(n))
				}
			}
			if i := slices.Index(best, math.Inf(1)); i >= 0 {
				return fmt.Errorf("%s ended before it could be timed (%s, n = %d)", names[i], domain, n)
			}
			fmt.Fprintf(w, "%-8s%8d%9.1f%9.1f%10.1f  |%9.2f%9.3f\n", domain, n, best[byDefault], best[byClassic], best[byPeer],
				best[byDefault]/best[byPeer], best[byClassic]/best[byPeer])
		}
	}
	return nil
}
