package bundle

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/certify"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
	"github.com/osga/osga/osga/internal/terms"
)

const n, groups = 4, 2

// A rig feeds a bundle with cuts of two parts and a constraint. Each part reports its own plane:
// the slope, and then the value at the origin.
type rig struct {
	Bundle
	random *rand.Rand
	planes [groups + 1][][]float64 // all that have been stored, by owner
}

var domains = map[string]geometry.Domain{
	"free": geometry.Free(), "box": geometry.Box([]float64{0, -0.2, -9, 0}, []float64{0.1, 9, 0.3, 9}), "ball": geometry.Ball(nil, 0.5),
}

// stretched is the metric with B⁻¹ = diag(1, 4, 9, 16).
type stretched struct{}

func (stretched) Image(dst, g []float64) {
	for i := range g {
		dst[i] = float64(i+1) * g[i]
	}
}

func (m stretched) Step(dst, image []float64) { m.Image(dst, image) }

func (stretched) SquaredDistance(x, z []float64) (dd float64) {
	for i := range x {
		dd += math.Pow((x[i]-z[i])/float64(i+1), 2)
	}
	return dd
}

func newRig(t *testing.T, d geometry.Domain, size, seed int) *rig {
	b, sp, a := &rig{random: rand.New(rand.NewPCG(uint64(seed), 1))}, &geometry.Space{Domain: d}, &arena.Arena{N: n, Free: slices.Repeat([]float64{math.NaN()}, 60000)}
	tmp, reply := &geometry.Scratch{H: a.Vector(), Spare: a.Vector()}, new(terms.Reply)
	width := tmp.Lay(a, d.Traits, size)
	var face []float64
	if d.HasFaces() {
		face = a.Vector()
	}
	reply.Lay(a, terms.Counts{Parts: groups, Constraints: 1, Primal: n + 1, Tolerance: 1e-9}, groups)
	b.Lay(a, Sizes{Cuts: size, Groups: groups, Report: n + 1, Images: true}, face, d.Pins)
	sp.Init(n, 0, nil, a.Take(1, sweep.Scratch(n, width)))
	if err := sp.Measure(n); err != nil {
		t.Fatal(err)
	}
	record, accuracy := &certify.Record{Unit: 1, Widest: 1}, new(certify.Accuracy)
	new(certify.Test).Reset(record, accuracy, sp, false)
	b.Attach(record, accuracy, &geometry.Quadratic{Space: sp, Center: a.Small(n)}, reply, tmp, size)
	b.recentre(make([]float64, n))
	return b
}

// at returns the value and a subgradient of an owner: two kinked parts, and |x|² - 0.2.
func at(owner int, x []float64) (f float64, g []float64) {
	g = make([]float64, n)
	for i, v := range x {
		if d := v - float64(i-owner)/2; owner < groups {
			f, g[i] = f+math.Abs(d)+d*d/2, math.Copysign(1, d)+d
		} else {
			f, g[i] = f+v*v-0.2/n, 2*v
		}
	}
	return f, g
}

func (b *rig) point() []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = b.random.NormFloat64() / 2
	}
	b.prox.Project(x, nil)
	return x
}

func (b *rig) recentre(z []float64) {
	values := make([]float64, groups+1)
	for owner := range values {
		values[owner], _ = at(owner, z)
	}
	b.Recentre(z, values, 1)
}

func (b *rig) store(x []float64) {
	for owner := range groups + 1 {
		f, g := at(owner, x)
		plane := append(g, f-num.Dot(g, x))
		if b.planes[owner] = append(b.planes[owner], plane); owner < groups {
			copy(b.reply.Report(owner), plane)
		}
		j := b.Vacancy(owner, MaxSize)
		copy(b.Row(j), plane[:n])
		b.Complete(j, x, f)
	}
}

// model returns the greatest of an owner's planes at z.
func (b *rig) model(owner int, z []float64) float64 {
	top := math.Inf(-1)
	for _, plane := range b.planes[owner] {
		top = max(top, plane[n]+num.Dot(plane[:n], z))
	}
	return top
}

// relaxation returns the value at z of the weighted cuts.
func (b *rig) relaxation(z []float64, which Selection) float64 {
	r, _ := b.Aggregate(make([]float64, n), which)
	return r.Datum + r.Level + num.Dot(r.H, z) - num.Dot(r.H, b.prox.Center)
}

func (b *rig) solve(e float64) (u []float64) {
	u = make([]float64, n)
	b.Solve(u, Goal{E: e, Lowered: []float64{0}})
	return u
}

// A point that keeps to the cuts and the domain, and meets the relaxation, is optimal.
func TestSolveClosesTheDualityGap(t *testing.T) {
	for name, d := range domains {
		for seed := range 20 {
			b := newRig(t, d, 60, seed)
			if name == "box" || seed%2 == 1 && name == "free" {
				b.UseMetric(stretched{})
			}
			var u []float64
			for range 8 {
				b.store(b.point())
				for range 6 { // a call in a domain makes only a few Newton steps
					u = b.solve(0.5)
				}
			}
			inside := slices.Clone(u)
			b.prox.Project(inside, nil)
			gap := b.model(0, u) + b.model(1, u) - b.relaxation(u, Weighted)
			if outside := b.prox.Distance(u, inside); !(math.Abs(gap) < 1e-6 && b.model(groups, u) < 1e-6 && outside < 1e-9) {
				t.Errorf("%s, seed %d: at u the gap is %g, the constraint's model %g and the domain %g away", name, seed, gap, b.model(groups, u), outside)
			}
		}
	}
}

// checkRelaxation checks that the weighted cuts lie below the Lagrangian on the domain.
func (b *rig) checkRelaxation(t *testing.T) {
	t.Helper()
	multiplier := make([]float64, 1)
	b.Multipliers(multiplier)
	for range 5 {
		z := b.point()
		if above := b.relaxation(z, Weighted) - b.model(0, z) - b.model(1, z) - multiplier[0]*b.model(groups, z); !(above < 1e-10) {
			t.Fatalf("the relaxation is %g above the planes at %v", above, z)
		}
	}
}

func TestMergesAndMovesKeepTheRelaxationAndItsReports(t *testing.T) {
	for name, d := range domains {
		b, merged := newRig(t, d, 6, 1), false
		b.store(b.point())
		for k := range 60 {
			u, z := b.solve(1), b.point()
			before, plan := b.relaxation(z, Weighted), make([]float64, groups*(n+1))
			if b.store(u); k%4 == 0 {
				b.recentre(u)
			}
			b.Primal(plan)
			reported := plan[n] + num.Dot(plan[:n], z) + plan[2*n+1] + num.Dot(plan[n+1:][:n], z)
			multiplier := make([]float64, 1)
			if b.Multipliers(multiplier); multiplier[0] > 0 {
				reported += multiplier[0] * b.relaxation(z, WithoutObjective)
			}
			if after := b.relaxation(z, Weighted); !(math.Abs(after-before) < 1e-10 && math.Abs(reported-before) < 1e-10) {
				t.Fatalf("%s, step %d: the relaxation goes from %v to %v, and the reports give %v", name, k, before, after, reported)
			}
			b.checkRelaxation(t)
			merged = merged || b.Overflowed()
		}
		if !merged || b.Count() > 6 || b.accuracy.InDoubt() {
			t.Errorf("%s: %d cuts; merged is %v, and the doubt %v", name, b.Count(), merged, b.accuracy.InDoubt())
		}
	}
}

func TestCutsOpenInLessRoomWithTheirRelaxation(t *testing.T) {
	old := newRig(t, geometry.Free(), 60, 1)
	old.store(old.point())
	for range 18 {
		old.store(old.solve(1))
	}
	for _, size := range []int{60, 20, 5} {
		var file bytes.Buffer
		b, writer, reader, z := newRig(t, geometry.Free(), size, 2), codec.Writer(&file), codec.Reader(&file), old.point()
		old.Lasting(writer, 2)
		writer.Checksum()
		b.Lasting(reader, 2)
		if got, want := b.relaxation(z, Weighted), old.relaxation(z, Weighted); reader.Err() != nil || !(math.Abs(got-want) < 1e-10) {
			t.Errorf("in %d slots the relaxation is %v, want %v: %v", size, got, want, reader.Err())
		}
	}
}
