package bundle

import (
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/num"
)

// Lasting lists the prox centre and the cuts for a checkpoint of the given format version. If
// they find no room, some are dropped or merged, so that the gap is kept. That takes no sum
// over the variables, so processes need not be in step.
func (b *Bundle) Lasting(c *codec.Codec, version uint64) {
	count, stored := b.count, b.stored
	if c.Reading() {
		b.Clear()
	}
	codec.Within(c, &count, 0, MaxSize)
	c.Counts(&stored)
	c.Vector(b.datum)
	c.Vector(b.prox.Center)
	for j := 0; j < count && c.Err() == nil; j++ {
		owner, slot := 0, j
		if !c.Reading() {
			owner = int(b.owner[j])
		}
		if version == 1 {
			c.Skip(1) // a second weight
		} else {
			codec.Within(c, &owner, ofDomain, len(b.reply.Values)-1)
		}
		if c.Reading() {
			b.stored = j
			slot = b.Vacancy(owner, MaxSize)
		}
		k := &b.cuts[slot]
		born := k.born
		c.Floats(&b.w[slot], &k.Level, &k.Value, &k.Terms, &k.Slope, &born)
		c.Require(b.w[slot] >= 0 && num.Finite(born))
		c.Vector(b.Row(slot))
		if b.ofObjective(slot) {
			c.Vector(b.reports.Row(slot))
		}
		if c.Reading() && b.ofObjective(slot) && (b.lowest[owner] < 0 || k.Level > b.cuts[b.lowest[owner]].Level) {
			b.MarkLowest(slot)
		}
	}
	b.stored = max(stored, b.stored)
}

// Revisable lists the rest of the state, with which the bundle goes on bit for bit.
func (b *Bundle) Revisable(c *codec.Codec) {
	c.Counts(&b.full)
	for g := range b.lowest {
		j := int(b.lowest[g])
		codec.Within(c, &j, -1, b.count-1)
		b.lowest[g] = int32(j)
		c.Require(j < 0 || int(b.owner[j]) == g)
	}
	for j := range b.count {
		k := &b.cuts[j]
		c.Floats(&k.born, &k.used, &k.facet)
		c.Require(k.born > 0)
	}
	b.gram.Fields(c, b.count)
	b.qp.Fields(c, b.count)
	for j := 0; j < b.count && b.metric != nil; j++ {
		if b.gram.Stale[j] == 0 {
			c.Vector(b.images.Row(j))
		}
	}
}
