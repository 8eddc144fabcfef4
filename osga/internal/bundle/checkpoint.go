package bundle

import (
	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/codec"
)

// Lasting lists the prox centre and the cuts for a checkpoint. Those that find no room are
// merged into the last, so that the gap is kept.
func (b *Bundle) Lasting(c *codec.Codec) {
	count := b.count
	codec.Within(c, &count, 1, MaxSize)
	c.Counts(&b.stored)
	c.Floats(&b.datum)
	c.Vector(b.prox.Center)
	b.count = min(count, b.size)
	for j := range b.count {
		c.Floats(&b.steps.w[j], &b.proof.w[j])
		c.Vector(b.scalars[cutFields*j:][:cutFields])
		c.Vector(b.Row(j))
	}
	for range count - b.count {
		b.readSurplus(c)
	}
}

// readSurplus reads a cut, and merges it into the last in the ratio of their weights in
// the proof. That takes no sum over the variables, so processes need not be in step.
func (b *Bundle) readSurplus(c *codec.Codec) {
	var stepWeight, weight, serial float64
	var cut certify.Cut
	c.Floats(&stepWeight, &weight, &cut.Level, &cut.Value, &cut.Terms, &cut.Slope, &serial)
	c.Vector(b.tmp.H)
	last := b.count - 1
	b.steps.w[last] += stepWeight
	if weight > 0 && c.Err() == nil {
		total := b.proof.w[last] + weight
		r, t := b.proof.w[last]/total, weight/total
		b.prox.Axpby(b.Row(last), r, b.Row(last), t, b.tmp.H)
		b.set(last, certify.Mix(r, b.at(last), t, cut))
		b.proof.w[last] = total
	}
}

// Revisable lists the rest of the state.
func (b *Bundle) Revisable(c *codec.Codec) {
	codec.Within(c, &b.Lowest, 0, max(b.count-1, 0))
	c.Floats(&b.steps.reached)
	for _, m := range [...]*weights{&b.steps, &b.proof} {
		m.Fields(c, b.count)
		c.Vector(m.qp.Support())
		c.Require(c.Err() != nil || m.qp.Valid(b.count))
		for i := 0; c.Err() == nil && i < m.qp.Size(); i++ {
			c.Vector(m.qp.Row(i))
		}
	}
}
