package method

import (
	"cmp"
	"math"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/bundle"
	"github.com/osga/osga/osga/internal/classic"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/quasinewton"
	"github.com/osga/osga/osga/internal/search"
	"github.com/osga/osga/osga/internal/sweep"
	"github.com/osga/osga/osga/internal/terms"
	"github.com/osga/osga/osga/internal/variation"
)

// Options are the caller's, with their defaults filled in.
type Options struct {
	Rule classic.StepRule
	// Memory is the number of cuts. If it is zero, they get as many as fit in Bytes.
	Memory, Bytes int
}

// A Problem is what the sizes of the method's parts depend on.
type Problem struct {
	geometry.Traits
	terms.Counts
	Operator, Distributed bool
}

// DefaultBytes is the default budget for the cuts and their matrices.
const DefaultBytes = 128 << 20

// A Plan holds the sizes of the method's parts.
type Plan struct {
	bundle.Sizes
	pairs int
}

// frugal reports whether n is so large that memory comes before speed.
func frugal(n int, p Problem) bool { return n > 1<<22 && !p.Distributed }

// NewPlan chooses the sizes for n variables. Only the number of cuts may differ between the
// processes of a distributed run, which then keep to the least.
func NewPlan(n int, opt Options, p Problem) (plan Plan) {
	plan.pairs = min(max(1<<16/n, 5), 48, 4*min(n, 12))
	switch {
	case p.Distributed:
		plan.pairs = 6
	case n > 1<<19: // each pair now comes from main memory, and on large problems adds little
		plan.pairs = 3
	}
	plan.Images = n <= variation.MaxDirections && !p.Distributed && !p.Operator && !p.Penalised &&
		(p.Whole || opt.Memory == 0 || opt.Memory >= 2*n+10)

	plan.Groups = groups(n, opt.Memory, p)
	plan.Report = (p.Parts + plan.Groups - 1) / plan.Groups * p.Primal
	// The largest bundle whose rows, reports and four square matrices fit the budget.
	words, row := float64(cmp.Or(opt.Bytes, DefaultBytes)/8), float64(n)*(1+num.Flag(plan.Images))+float64(plan.Report)
	fitting := int(min((math.Sqrt(row*row+16*words)-row)/8, bundle.MaxSize))

	functions := plan.Groups + p.Constraints
	least, useful := 3*functions+5, 3*n+smoothCuts+10+(sparePerFunction+2)*(functions-1)
	switch {
	case p.Distributed:
		useful = min(64+32*n+useful, 1024+2*least)
	case plan.Images && !p.Whole:
		useful += n + 16
	case frugal(n, p): // 22 vectors, with x and g, keep ten million variables under 2 GB
		least = 2*functions + 2 + int(num.Flag(p.Whole))
	}
	plan.Cuts = cmp.Or(opt.Memory, min(max(min(fitting, useful), least), bundle.MaxSize))
	return plan
}

// groups returns how many groups the parts are gathered in, so that each can have several cuts.
// A checkpoint's cuts belong to these groups, so this rule is part of its format.
func groups(n, memory int, p Problem) int {
	if memory == 0 {
		if memory = 1 << 24 / n; p.Distributed {
			memory = bundle.MaxSize
		}
	}
	return min(p.Parts, 128, max(memory/8, 1))
}

// Lay takes the method's part of the workspace, and returns the sweeper's scratch.
func (m *Method) Lay(a *arena.Arena, s *search.State, opt Options, p Problem, plan Plan) []float64 {
	vectorIf := func(needed bool) []float64 {
		if needed {
			return a.Vector()
		}
		return nil
	}
	m.opt, m.sizes = opt, [...]int{plan.Cuts, plan.pairs}
	s.Prox.Center, m.anchor, s.Spare = a.Vector(), a.Vector(), vectorIf(!p.Whole || s.Options.Mu > 0 || p.Constraints > 0)
	// A Projection knows only the Euclidean metric, and an operator is not diagonal.
	base, weights, face := a.Vector(), vectorIf(!p.Operator && (p.TakesDiagonal() || plan.Images)), vectorIf(p.HasFaces())
	stepsFace, ownFaces := face, p.Pins && !frugal(a.N, p)
	if ownFaces {
		stepsFace = a.Vector()
	}
	m.tmp.H, m.tmp.Spare = s.Scratch, s.Spare
	width := m.tmp.Lay(a, p.Traits, max(plan.Cuts, quasinewton.GramRows(plan.pairs)))
	m.cuts.Lay(a, plan.Sizes, stepsFace, ownFaces)
	m.newton.Lay(a, p.Traits, plan.pairs, base, face, ownFaces)
	m.scaling.Lay(a, weights, plan.pairs)
	m.dense.Lay(a, plan.Images)
	m.atCentre, m.limits.lowered, m.limits.guarded = a.Small(plan.Groups+p.Constraints), a.Small(p.Constraints), a.Small(p.Constraints)
	return a.Take(1, sweep.Scratch(a.N, width))
}

// Attach gives the method its search and connects its parts, once the workspace is laid out.
func (m *Method) Attach(s *search.State) {
	m.State = s
	if learnt := m.scaling.Attach(s.Space, &m.newton, s.Prox.Metric); s.TakesDiagonal() {
		s.Prox.Metric = learnt
	}
	s.Shape = &m.dense
	m.cuts.Attach(&s.Record, &s.Accuracy, &s.Prox, s.Terms, &m.tmp, s.Least(m.sizes[0]))
	m.newton.Attach(s.Space, s.Prox.Metric, &m.tmp)
	m.Forget()
}

// Forget drops what has been learnt of the metric and the curvature. It also makes do without
// what Revisable lists: until Rebase, the method can then only take offers and give gaps.
func (m *Method) Forget() {
	m.scaling.Reset()
	m.dense.Reset(m.scaling.Weights)
	m.newton.UseMetric(m.Prox.Metric)
	m.newton.Forget()
	m.cuts.UseMetric(nil)
	m.cuts.MetricChanged()
	m.purpose, m.schedule, m.looks = stepPoint, schedule{}, looks{}
	m.Scale, m.Widest = nil, 1
}

// Prepare readies the method for a run from the start, in the metric that it has.
func (m *Method) Prepare() {
	if m.cuts.Clear(); !m.dense.Strong { // so that quasi-Newton steps prove their gap without images
		m.dense.Reset(m.scaling.Weights)
		m.cuts.UseMetric(nil)
	}
	m.Copy(m.Prox.Center, m.Start)
	m.UseScale()
}

// UseScale has the run measure its lengths in the diagonal metric, unless that is the identity.
func (m *Method) UseScale() {
	if m.scaling.Weights != nil && !m.scaling.Identity() {
		m.SetScale(m.scaling.Weights)
	}
	m.Origin = m.Span(m.Prox.Center, nil)
	m.cuts.Remeasure()
}

// Sizes returns the numbers that the layout of Revisable depends on.
func (m *Method) Sizes() []int { return m.sizes[:] }

// Lasting lists the cuts for a checkpoint of the given format version.
func (m *Method) Lasting(c *codec.Codec, version uint64) { m.cuts.Lasting(c, version) }

// Revisable lists the rest of the state, with which a run goes on bit for bit. The run has
// begun once it has had its first reply, and is stepping unless Forget has been called
// and Rebase not yet.
func (m *Method) Revisable(c *codec.Codec, begun, stepping bool) {
	m.scaling.Fields(c)
	m.dense.Fields(c)
	m.schedule.fields(c)
	m.looks.fields(c)
	m.newton.Fields(c, stepping)
	scaled, inDense := m.Scale != nil, m.cuts.InDenseMetric()
	c.Bools(&scaled, &inDense)
	c.Floats(&m.Widest)
	c.Require(!inDense || m.dense.Active)
	if c.Reading() {
		m.restore(scaled, inDense)
	}
	if !begun {
		return
	}
	codec.Within(c, &m.purpose, stepPoint, longPoint)
	c.Counts(&m.line.tries)
	c.Floats(&m.line.length, &m.centreF, &m.centreR, &m.baseR, &m.known)
	c.Vector(m.atCentre)
	m.control.fields(c)
	m.limits.fields(c)
	if stepping && (!m.control.stale || m.purpose == randomPoint) {
		c.Vector(m.anchor)
	}
	m.cuts.Revisable(c)
}

// restore connects the parts as they were when a checkpoint was written.
func (m *Method) restore(scaled, inDense bool) {
	m.Scale = nil
	m.cuts.UseMetric(nil)
	m.newton.UseMetric(m.Prox.Metric)
	if scaled {
		m.Scale = m.scaling.Weights
	}
	if inDense {
		m.cuts.UseMetric(&m.dense)
	}
	if m.dense.Strong && m.Whole {
		m.newton.UseMetric(geometry.Metric{Operator: &m.dense})
	}
}
