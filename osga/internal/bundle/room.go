package bundle

import "github.com/osga/osga/osga/internal/certify"

// Vacancy returns a slot for a new cut of the given owner, whose row the caller must fill
// before Describe. The bundle grows to spare cuts plus twice those that have weight. Then it
// drops the one that has been without weight for longest, or else merges two, so its
// relaxation is unchanged.
func (b *Bundle) Vacancy(owner, spare int) int {
	idle, kept := -1, 0
	for j := range b.count {
		switch {
		case b.w[j] > 0:
			kept--
		case !b.isLowest(j) && (idle < 0 || b.cuts[j].used < b.cuts[idle].used):
			idle = j
		}
		if b.w[j] == 0 && b.owner[j] != ofDomain {
			kept++
		}
	}
	j := idle
	if b.count < b.limit && (idle < 0 || kept < spare) {
		j = b.count
		b.count++
		for i := range b.count {
			b.gram.Set(i, j, 0)
		}
	} else if idle < 0 {
		j = b.mergeOldest()
	}
	b.qp.Forget(j)
	b.stored++
	b.w[j], b.gram.Stale[j], b.cuts[j] = 0, 1, cut{born: float64(b.stored), used: float64(b.stored)}
	b.setOwner(j, owner)
	return j
}

func (b *Bundle) isLowest(j int) bool { return b.ofObjective(j) && int(b.lowest[b.owner[j]]) == j }

// Overflowed reports whether cuts have had to be merged, for lack of room, among the latest
// that the bundle can hold.
func (b *Bundle) Overflowed() bool { return b.full > 0 && b.stored-b.full < b.limit }

// Limit returns the most cuts that the bundle may hold.
func (b *Bundle) Limit() int { return b.limit }

// mergeOldest folds the oldest cut that can be merged into the next of its owner, in the
// ratio of their weights, and returns its slot.
func (b *Bundle) mergeOldest() int {
	oldest := func(after float64, owner int32, any bool) int {
		found := -1
		for j, c := range b.cuts[:b.count] {
			if c.born > after && (any || b.owner[j] == owner) && (found < 0 || c.born < b.cuts[found].born) {
				found = j
			}
		}
		return found
	}
	j := oldest(-1, 0, true)
	i := oldest(b.cuts[j].born, b.owner[j], false)
	for i < 0 { // there are more slots than owners, so this ends
		j = oldest(b.cuts[j].born, 0, true)
		i = oldest(b.cuts[j].born, b.owner[j], false)
	}
	if b.isLowest(j) {
		b.MarkLowest(i)
	}
	if b.full = b.stored; b.w[j] == 0 {
		return j
	}
	total := b.w[i] + b.w[j]
	r, t := b.w[i]/total, b.w[j]/total
	b.prox.Axpby(b.Row(i), r, b.Row(i), t, b.Row(j))
	for k, v := range b.reports.Row(j) {
		b.reports.Row(i)[k] = r*b.reports.Row(i)[k] + t*v
	}
	c := &b.cuts[i]
	c.Cut, c.facet, b.w[i], b.gram.Stale[i] = certify.Mix(r, c.Cut, t, b.cuts[j].Cut), -1, total, 1
	b.qp.Forget(i)
	return j
}
