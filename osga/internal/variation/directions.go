package variation

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
)

// Nearly collinear variables leave a direction in which the subgradient hardly varies. A
// slope along it looks like nothing, and yet goes on for very far. Such directions show in a
// pivoted Gram-Schmidt factorisation of the normalised changes, which unlike their Gram
// matrix keeps the digits.

// resolution is the least share of a subgradient that is taken to be more than rounding.
const resolution = 1e-11

// A Map takes subgradients to the coordinates in which they are to be compared.
type Map interface {
	Image(dst, g []float64)
}

// Directions finds orthonormal directions, in the coordinates of m, that span the changes
// and the vector extra, which is in those coordinates. It returns how many there are.
func (r *Record) Directions(m Map, extra []float64) int {
	count := r.load(m, 0)
	copy(r.basis.Row(count), extra)
	return r.factorise(count+1, len(extra))
}

// Direction returns one of the latest Directions, and its level: the most that a normalised
// change has of it and of all later ones together.
func (r *Record) Direction(k int) (direction []float64, level float64) {
	return r.basis.Row(k), r.levels[k]
}

// load puts the images of the changes in the basis, and returns their number. Each is divided by
// its norm, or by least if that is greater: a change that is mostly rounding points anywhere.
func (r *Record) load(m Map, least float64) (count int) {
	for j := range r.Changes() {
		row := r.basis.Row(count)
		m.Image(row, r.changes.Row(j))
		if norm := math.Sqrt(kernel.Dot(row, row)); norm > 0 && num.Finite(norm) {
			kernel.Axpby(row, 1/max(norm, least), row, 0, row)
			count++
		}
	}
	return count
}

// factorise turns the first count rows of the basis into at most so many directions.
func (r *Record) factorise(count, most int) (rank int) {
	for j := range count {
		r.levels[j] = kernel.Dot(r.basis.Row(j), r.basis.Row(j))
	}
	for ; rank < min(count, most); rank++ {
		longest := rank
		for j := rank; j < count; j++ {
			if r.levels[j] > r.levels[longest] {
				longest = j
			}
		}
		if !(r.levels[longest] > resolution*resolution) {
			break
		}
		q := r.basis.Row(rank)
		if longest != rank {
			kernel.Rotate(q, r.basis.Row(longest), 0, 1)
		}
		r.levels[rank], r.levels[longest] = r.levels[longest], r.levels[rank]
		r.levels[rank] = math.Sqrt(r.levels[rank])
		for k := 0; k < rank && r.levels[rank] < 0.01; k++ { // rounding has left some of the earlier ones
			remove(q, r.basis.Row(k))
		}
		kernel.Axpby(q, 1/math.Sqrt(kernel.Dot(q, q)), q, 0, q)
		for j := rank + 1; j < count; j++ {
			row := r.basis.Row(j)
			remove(row, q)
			r.levels[j] = kernel.Dot(row, row)
		}
	}
	return rank
}

// remove takes from v its component along the unit vector q, and returns that.
func remove(v, q []float64) float64 {
	along := kernel.Dot(v, q)
	kernel.Axpby(v, 1, v, -along, q)
	return along
}

// ownScale is the Map that multiplies by the record's scale.
type ownScale Record

func (s *ownScale) Image(dst, g []float64) { kernel.Mul(dst, g, s.scale) }

// HidesSlope reports whether the reduced subgradient h has, in some direction, more than the
// given share of what the changes have had there. Where it is zero and the whole one is not,
// the domain holds the variable. Rounding may have put the share noise into any direction. With fewer changes
// than variables, or unless thorough, only the variables that vary in pairs are looked at. If the
// steps were confined to a face, the changes need not span h.
func (r *Record) HidesSlope(h, whole []float64, share, noise float64, thorough, confined bool) bool {
	free := 0 // none, if directions are not recorded
	for i := range r.scale {
		if r.scale[i] = 0; (h[i] != 0 || whole[i] == 0) && r.Largest[i] > 0 {
			r.scale[i] = 1 / r.Largest[i]
			free++
		}
	}
	if !thorough || r.Changes() < free+2 {
		free = r.keepPairs(share)
	}
	if free < 2 {
		return false
	}
	rank, rest := r.factorise(r.load((*ownScale)(r), share), free), r.along
	kernel.Mul(rest, h, r.scale)
	noise = max(noise, resolution)
	for k := range rank {
		if q, level := r.Direction(k); math.Abs(remove(rest, q)) > share*level+noise {
			return true
		}
	}
	return !confined && kernel.Dot(rest, rest) > noise*noise*float64(free)
}

// keepPairs zeroes the scale of each variable, unless its changes are nearly proportional
// to another's, and returns how many it has kept.
func (r *Record) keepPairs(share float64) (kept int) {
	const sine = 2e-3
	count, n := r.load((*ownScale)(r), share), len(r.scale)
	if count == 0 {
		return 0
	}
	// Columns that are nearly parallel have nearly the same product with any unit vector.
	norm, mark := r.along, r.basis.Row(count)
	clear(norm)
	clear(mark)
	for j := range count {
		kernel.AddSquares(norm, 1, r.basis.Row(j))
		kernel.Axpby(mark, 1, mark, float64(j%3-1|1)/math.Sqrt(float64(count)), r.basis.Row(j))
	}
	kernel.Sqrt(norm, norm)
	for i := range mark {
		mark[i], r.scale[i] = math.Abs(mark[i])/norm[i], -r.scale[i]
	}
	for i := range n {
		for k := 0; k < n && r.scale[i] < 0; k++ {
			if k != i && math.Abs(mark[i]-mark[k]) < sine && r.parallel(i, k, count, sine) {
				r.scale[i], r.scale[k] = -r.scale[i], math.Abs(r.scale[k])
			}
		}
	}
	for i, s := range r.scale {
		if r.scale[i] = max(s, 0); s > 0 {
			kept++
		}
	}
	return kept
}

// parallel reports whether two columns of the loaded basis, whose norms are in along, make
// an angle of less than the given sine.
func (r *Record) parallel(i, k, count int, sine float64) bool {
	var same, opposite float64
	for j := 0; j < count && min(same, opposite) < sine*sine; j++ {
		row := r.basis.Row(j)
		a, b := row[i]/r.along[i], row[k]/r.along[k]
		same, opposite = same+(a-b)*(a-b), opposite+(a+b)*(a+b)
	}
	return min(same, opposite) < sine*sine
}
