// Package variation records how a run's subgradients have varied, which is all that the run
// can know of its variables' units: the largest value that each element has had and, for up
// to a few hundred variables, the latest changes of the whole vector. From these it tells
// whether a subgradient is small in every variable's own scale, and in every direction's.
// Its answers are the same in any units.
package variation

import (
	"math"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// MaxDirections is the most variables for which directions are looked at. A look takes
// about 4·n³ operations.
const MaxDirections = 400

// A Record holds the variation of the subgradients that it has been shown.
type Record struct {
	// Largest holds the greatest magnitude of each element.
	Largest []float64

	sweeper *sweep.Sweeper
	// changes has room for so many differences of successive subgradients, and
	// previous is the latest subgradient. seen counts the subgradients that differed.
	changes    sweep.Rows
	room, seen int
	previous   []float64

	// The rest is scratch for a look at the directions.
	basis                sweep.Rows
	levels, scale, along []float64
}

// Lay takes the memory, with that for directions if they are wanted and n allows it.
func (r *Record) Lay(a *arena.Arena, directions bool) {
	*r = Record{Largest: a.Vector()}
	if directions && a.N <= MaxDirections {
		r.room = 2*a.N + 10
		r.changes, r.basis, r.previous = a.Rows(r.room), a.Rows(r.room+1), a.Vector()
		r.levels, r.scale, r.along = a.Small(r.room+1), a.Vector(), a.Vector()
	}
}

// Reset empties the record, whose sums go through w.
func (r *Record) Reset(w *sweep.Sweeper) {
	r.sweeper, r.seen = w, 0
	w.Fill(r.Largest, 0)
}

// Fields lists the state for a checkpoint.
func (r *Record) Fields(c *codec.Codec) {
	c.Vector(r.Largest)
	if c.Counts(&r.seen); r.seen > 0 && r.room > 0 {
		c.Vector(r.previous)
	}
	for j := range r.Changes() {
		c.Vector(r.changes.Row(j))
	}
}

// Changes returns how many changes are stored.
func (r *Record) Changes() int { return min(max(r.seen-1, 0), r.room) }

// Seen returns how many different subgradients have been shown, if directions are recorded.
func (r *Record) Seen() int { return r.seen }

// Observe records the subgradient g, whose magnitudes count with the given weight.
func (r *Record) Observe(g []float64, weight float64) {
	if r.room > 0 && !r.storeChange(g) {
		return
	}
	r.sweeper.Each(sweep.Pass{V: sweep.V{r.Largest, g}, C: sweep.C{weight}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		largest, g, weight := p.V[0][lo:hi], p.V[1][lo:hi], p.C[0]
		kernel.RaiseToAbs(largest, weight, g)
	}})
}

// storeChange stores the change to g, unless that is little more than rounding. It reports
// whether g is finite.
func (r *Record) storeChange(g []float64) bool {
	gg := kernel.Dot(g, g)
	if !num.Finite(gg) {
		return false
	}
	if r.seen > 0 {
		if _, yy := kernel.Moments(g, r.previous, g); !(yy > 1e-8*gg) {
			return true
		}
		kernel.Axpby(r.changes.Row(r.slot(r.seen-1)), 1, g, -1, r.previous)
	}
	r.seen++
	copy(r.previous, g)
	return true
}

// slot returns the place of a change. The first are kept for good: near a minimiser, kinks
// drown the variation in all other directions.
func (r *Record) slot(change int) int {
	if kept := r.room/4 + 3; change >= kept {
		return kept + (change-kept)%(r.room-kept)
	}
	return change
}

// Suspect reports whether an element of a subgradient is more than the given share of the
// largest that it has been.
func Suspect(value, largest, share float64) bool {
	return math.Abs(value) > share*largest && largest > 0
}

// Suspects counts the elements of h that are Suspect, over all processes.
func (r *Record) Suspects(h []float64, share float64) float64 {
	return r.sweeper.Sum(1, sweep.Pass{V: sweep.V{h}, C: sweep.C{share}, Owner: r, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		r, h, share := p.Owner.(*Record), p.V[0], p.C[0]
		for i := lo; i < hi; i++ {
			sums[0] += num.Flag(Suspect(h[i], r.Largest[i], share))
		}
	}})[0]
}

// Excuse clears the variables in which x and z differ of all suspicion: the function has
// proved flat in them, so their elements are rounding.
func (r *Record) Excuse(x, z []float64) {
	r.sweeper.Each(sweep.Pass{V: sweep.V{r.Largest, x, z}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		largest, x, z := p.V[0], p.V[1], p.V[2]
		for i := lo; i < hi; i++ {
			if x[i] != z[i] {
				largest[i] *= 1e12
			}
		}
	}})
}
