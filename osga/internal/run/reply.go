package run

import (
	"math"
	"math/bits"
	"slices"

	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/search"
)

// Objectives have two common habits that this file mends: writing to x, and marking an invalid
// point with a constant.

// marksInvalid reports whether a value is a large constant with a zero subgradient. Only a
// minimiser has such a subgradient, so a value far above the best cannot be meant.
func (r *Run) marksInvalid(f float64) bool {
	farAbove := f-r.F > 10*max(math.Abs(r.F), math.Abs(r.F0))+4*r.Options.Noise
	if r.phase == starting || !farAbove && !(looksLikeMarker(f) && math.Abs(f-r.F) > f/100) || !num.Finite(f) {
		return false
	}
	if r.pending() == search.NeedF { // which matters only if the value would be the best
		return f < r.F
	}
	return !r.anywhere(slices.ContainsFunc(r.Terms.G[:len(r.X)*r.Terms.Parts], func(g float64) bool { return g != 0 }))
}

// looksLikeMarker reports whether f is a number that people write for "invalid": from 1e10
// up with one digit or all nines, or the greatest of a floating-point type.
func looksLikeMarker(f float64) bool {
	if !(f >= 1e10-1 && f <= math.MaxFloat64) {
		return false
	}
	if f == math.MaxFloat32 || f == math.MaxFloat64 {
		return true
	}
	power := 1e10
	for power < f/10 {
		power *= 10
	}
	digit := math.Round(f / power)
	return math.Abs(f-digit*power) <= 1+1e-14*f || float64(float32(digit*power)) == f
}

// An xGuard notices when the objective writes to x, so that the request can be put back.
// Copying every long x would slow the solver, so it copies only the first few, and all of
// them once one has been changed. Of the rest it takes a hash, mostly of a sample. It works
// on this process's variables alone, so processes need not agree on any of this.
type xGuard struct {
	changed       bool // whether any request has been
	hash          uint64
	first, stride int // of the elements hashed
}

const (
	copiedRequests = 3
	// A sample has about sampleLen elements. All are hashed at the request firstFullHash and
	// every fullHashPeriod after it, and always up to shortX variables, except by Classic,
	// whose steps are too cheap.
	sampleLen      = 8
	firstFullHash  = 6
	fullHashPeriod = 512
	shortX         = 1024
)

func (g *xGuard) hashOf(x []float64) (hash uint64) {
	for i := g.first; i < len(x); i += g.stride {
		high, low := bits.Mul64(math.Float64bits(x[i])+uint64(i), 0x9e3779b97f4a7c15)
		hash += high ^ low
	}
	return hash
}

// copyOfX is where the request's copy is kept. A call of Offer or Gap may overwrite it, so
// it counts only if it has the request's hash.
func (r *Run) copyOfX() []float64 {
	if r.checking() {
		return r.Scratch
	}
	return r.Parked
}

// watchX is called when a request is first handed out.
func (r *Run) watchX() {
	g, n := &r.guard, len(r.X)
	g.first, g.stride = 0, 1
	switch {
	case g.changed || r.Evaluations < copiedRequests || r.checking():
		r.Copy(r.copyOfX(), r.X)
	case n >= 2*sampleLen && (n > shortX || r.cfg.Classic) && r.Evaluations%fullHashPeriod != firstFullHash:
		g.stride = n / sampleLen
		g.first = int(uint32(r.Evaluations) % uint32(g.stride))
	}
	g.hash = g.hashOf(r.X)
}

// restoreX undoes any writing to the request that was handed out, and reports whether X is
// now that request. If not, X is some other feasible point.
func (r *Run) restoreX() bool {
	g := &r.guard
	if g.hashOf(r.X) == g.hash {
		return true
	}
	from := r.copyOfX()
	restored := g.stride == 1 && g.hashOf(from) == g.hash
	if g.changed = true; !restored {
		from = r.Best
	}
	r.Copy(r.X, from)
	return restored
}
