package method

import (
	"cmp"
	"math"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/classic"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/quasinewton"
	"github.com/osga/osga/osga/internal/search"
	"github.com/osga/osga/osga/internal/sweep"
)

// Options are the caller's, with their defaults filled in.
type Options struct {
	Rule             classic.StepRule
	SingleEvaluation bool
	Memory           int // zero leaves the number of cuts to the method
}

// A Problem is what the sizes of the method's parts depend on.
type Problem struct {
	geometry.Traits
	Mu, Operator, Distributed bool
}

// Lay takes the method's part of the workspace, and returns the sweeper's scratch.
func (m *Method) Lay(a *arena.Arena, s *search.State, opt Options, p Problem) []float64 {
	vectorIf := func(needed bool) []float64 {
		if needed {
			return a.Vector()
		}
		return nil
	}
	s.Prox.Center, m.u, s.Spare = a.Vector(), a.Vector(), vectorIf(!p.Whole || p.Mu)
	// The scaling is off where the metric is not ours to change: Mu refers to it, a Projection
	// knows only the Euclidean one, and an operator is not diagonal. A Ball shows that the
	// variables share one unit, and is much harder to project on in another.
	base, weights, face := a.Vector(), vectorIf(!p.Mu && !p.Operator && p.Polyhedral()), vectorIf(p.HasFaces())
	cuts, pairs := sizes(a.N, a.Vectors+1, p.Distributed)
	cuts = cmp.Or(opt.Memory, cuts)
	m.opt, m.sizes = opt, [...]int{cuts, pairs}

	stepsFace, proofFace, ownFaces := face, face, p.Pins && !frugal(a.N, p.Distributed)
	if ownFaces {
		stepsFace, proofFace = a.Vector(), a.Vector()
	}
	m.tmp.H, m.tmp.Spare = s.Scratch, s.Spare
	width := m.tmp.Lay(a, p.Traits, max(cuts, quasinewton.GramRows(pairs)))
	m.cuts.Lay(a, cuts, stepsFace, proofFace, ownFaces)
	m.newton.Lay(a, p.Traits, pairs, base, face, ownFaces)
	m.scaling.Lay(a, weights, pairs)
	return a.Take(1, sweep.Scratch(a.N, width))
}

// frugal reports whether n is so large that memory comes before speed.
func frugal(n int, distributed bool) bool { return n > 1<<22 && !distributed }

// sizes returns how many cuts and how many quasi-Newton pairs to keep, beside the
// given number of other vectors.
func sizes(n, others int, distributed bool) (cuts, pairs int) {
	if distributed { // processes with different n must agree
		return 12, 6
	}
	// More cuts than variables end a polyhedral problem exactly. Past a few hundred
	// variables the small QP would take too long for that, and few cuts do nearly
	// as well as many.
	cuts = min(max(1<<17/n, 8), 64)
	if n <= 512 {
		cuts = min(2*n+10, n+40)
	}
	pairs = min(max(1<<16/n, 5), 48, 4*min(n, 12))
	if n > 1<<19 { // each pair now comes from main memory, and on large problems adds little
		pairs = 3
	}
	if frugal(n, distributed) { // 22 vectors, with x and g, keep ten million variables under 2 GB
		cuts = min(cuts, 22-others-2*pairs)
	}
	return cuts, pairs
}

// Attach gives the method its search and connects its parts, once the workspace is laid out.
func (m *Method) Attach(s *search.State) {
	m.State = s
	s.Prox.Metric = m.scaling.Attach(s.Space, &m.newton, s.Prox.Metric)
	m.cuts.Attach(&s.Record, &s.Accuracy, &s.Prox, &m.tmp)
	m.newton.Attach(s.Space, s.Prox.Metric, &m.tmp)
}

// Sizes returns the numbers that the layout of Revisable depends on.
func (m *Method) Sizes() []int { return m.sizes[:] }

// Lasting lists the cuts for a checkpoint.
func (m *Method) Lasting(c *codec.Codec) { m.cuts.Lasting(c) }

// Revisable lists the rest of the state, with which a run goes on bit for bit. The run has
// begun once it has had its first reply, and is stepping unless Migrate has been called
// and Rebase not yet.
func (m *Method) Revisable(c *codec.Codec, begun, stepping bool) {
	m.scaling.Fields(c)
	m.schedule.fields(c)
	m.newton.Fields(c, stepping)
	if !begun {
		return
	}
	codec.Within(c, &m.purpose, firstPoint, randomPoint)
	c.Counts(&m.restarted, &m.widenings, &m.line.tries, &m.line.cones)
	c.Floats(&m.alpha, &m.etaBar, &m.etaStart, &m.line.length)
	c.Bools(&m.overreached)
	if stepping {
		c.Vector(m.u)
	}
	m.cuts.Revisable(c)
}

// Migrate makes do without what Revisable lists. Until Rebase, the method can only take
// offers and give gaps.
func (m *Method) Migrate() {
	m.scaling.Reset()
	m.newton.Forget()
	m.cuts.ForgetProducts()
	m.purpose, m.cuts.Lowest, m.Eta, m.schedule = firstPoint, 0, math.Inf(1), schedule{}
}
