package search

import (
	"math"

	"github.com/osga/osga/osga/internal/codec"
)

// A Backoff tracks the replies that were not finite. They come from a step outside the
// function's domain, which calls for shorter steps, or from an evaluation that failed by
// chance, which does not.
type Backoff struct {
	// Failures counts those of this step, and Halvings how often they halved it.
	Failures, Halvings int
	FailedBefore       bool // in the step before
}

// maxHalvings takes a step below the rounding of any start.
const maxHalvings = 110

// Fields lists the state for a checkpoint.
func (b *Backoff) Fields(c *codec.Codec) {
	codec.Within(c, &b.Failures, 0, 2*maxHalvings)
	codec.Within(c, &b.Halvings, 0, 2*maxHalvings)
	c.Bools(&b.FailedBefore)
}

// Shorten counts a failure, and returns the factor for the next try's step.
func (b *Backoff) Shorten() float64 {
	k := 1 + b.Failures/3
	b.Failures++
	b.Halvings += k
	return math.Ldexp(1, -k)
}

// Persistent reports whether the recent failures are too many for chance.
func (b *Backoff) Persistent() bool { return b.Failures >= 2 || b.FailedBefore }

// Hopeless reports whether the step is too short for halving it again to help.
func (b *Backoff) Hopeless() bool { return b.Halvings > maxHalvings }

// EndStep ends a step. It returns the factor that restores the step size, if the
// step's failures look like chance.
func (b *Backoff) EndStep() float64 {
	factor := 1.0
	if b.Failures <= 3 && !b.FailedBefore {
		factor = math.Ldexp(1, b.Halvings)
	}
	*b = Backoff{FailedBefore: b.Failures > 0}
	return factor
}
