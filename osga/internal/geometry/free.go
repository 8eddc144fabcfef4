package geometry

import "math"

// Free returns all of space.
func Free() Domain { return Domain{Traits: Traits{Whole: true}, kind: freeKind, set: free{}} }

type free struct{ defaults }

func (free) check(*Domain, int) error                     { return nil }
func (free) measure(*Space) (float64, error)              { return math.Inf(1), nil }
func (free) project(*Space, []float64, []float64) Contact { return Contact{} }
