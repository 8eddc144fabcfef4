package qp

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
)

// A program is to minimise |Σ w[j]·vectors[j]|²/2 - <levels, w>.
type program struct {
	Solver
	random    *rand.Rand
	vectors   [][]float64
	levels, w []float64
	groups    []int32
	count     int // of groups
}

// newProgram draws m vectors of n elements, whose lengths range over so many decades. Some
// repeat others, and with unbound some are in no group.
func newProgram(seed, m, n, groups int, decades float64, unbound bool) *program {
	p := &program{random: rand.New(rand.NewPCG(uint64(seed), 1)), count: groups, w: make([]float64, m), levels: make([]float64, m)}
	for j := range m {
		p.vectors, p.groups = append(p.vectors, p.draw(n, math.Pow(10, decades*p.random.Float64()))), append(p.groups, int32(j%groups))
		if p.levels[j] = -p.random.Float64(); j < groups {
			p.w[j] = 1
		} else if j%7 == 6 {
			copy(p.vectors[j], p.vectors[j-groups])
		} else if unbound && j%3 == 0 {
			p.groups[j] = Unbound
		}
	}
	p.attach(&p.Solver, seed%2 == 0)
	return p
}

func (p *program) attach(q *Solver, portable bool) {
	m := len(p.w)
	q.Init(p.groups, p.count, slices.Repeat([]float64{math.NaN()}, FloatLen(m, p.count)), make([]int32, IntLen(m, p.count)), kernel.Small{Portable: portable})
}

func (p *program) draw(n int, size float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = size * p.random.NormFloat64()
	}
	return v
}

// residual returns the objective's negated gradient, from the vectors themselves, and its value.
func (p *program) residual() (r []float64, value float64) {
	sum := make([]float64, len(p.vectors[0]))
	for j, v := range p.vectors {
		kernel.Axpby(sum, 1, sum, p.w[j], v)
	}
	for j, v := range p.vectors {
		r = append(r, p.levels[j]-num.Dot(v, sum))
	}
	return r, num.Dot(sum, sum)/2 - num.Dot(p.levels, p.w)
}

func (p *program) solve(q *Solver, limit int) bool {
	var h []float64
	for _, a := range p.vectors {
		for _, b := range p.vectors {
			h = append(h, num.Dot(a, b))
		}
	}
	r, _ := p.residual()
	return q.Solve(h, r, p.w, 0, limit)
}

// wantOptimal checks the Karush-Kuhn-Tucker conditions, which are sufficient. Each variable's
// may miss by the tolerance times the length of its vector.
func (p *program) wantOptimal(t *testing.T, seed int, tolerance float64) {
	t.Helper()
	r, _ := p.residual()
	totals, means := make([]float64, p.count), make([]float64, p.count)
	for j, g := range p.groups {
		if g != Unbound {
			totals[g], means[g] = totals[g]+p.w[j], means[g]+p.w[j]*r[j]
		}
	}
	for j, g := range p.groups {
		lead, slack := r[j], tolerance*(1+math.Sqrt(num.Dot(p.vectors[j], p.vectors[j])))
		if g != Unbound {
			lead -= means[g]
		}
		if !(p.w[j] >= 0 && lead <= slack && (p.w[j] == 0 || lead >= -slack)) || g != Unbound && math.Abs(totals[g]-1) > 1e-12 {
			t.Fatalf("seed %d: variable %d has the weight %g and leads by %g; the totals are %v", seed, j, p.w[j], lead, totals)
		}
	}
}

func TestSolutionsAreOptimal(t *testing.T) {
	for seed := range 300 {
		p := newProgram(seed, 5+seed%40, 1+seed%13, 1+seed%4, 0, seed%3 == 0)
		p.solve(&p.Solver, 1000)
		p.wantOptimal(t, seed, 1e-9)
	}
}

func TestSolvingAgainRefinesVectorsOfAllLengths(t *testing.T) {
	for seed := range 100 {
		p := newProgram(seed, 5+seed%30, 2+seed%7, 1, 6, false)
		p.vectors[0] = p.draw(2+seed%7, 1)
		for range 4 {
			p.solve(&p.Solver, 1000)
		}
		p.wantOptimal(t, seed, 1e-7)
	}
}

func TestEveryPivotDescends(t *testing.T) {
	for seed := range 30 {
		p := newProgram(seed, 30, 8, 1+seed%3, 1, true)
		for range 100 {
			_, before := p.residual()
			p.solve(&p.Solver, 1)
			if _, after := p.residual(); !(after <= before+1e-12) {
				t.Fatalf("seed %d: the value rises from %v to %v", seed, before, after)
			}
		}
		p.wantOptimal(t, seed, 1e-9)
	}
}

// One call solves exactly only if the factor is that of the present matrix.
func TestTheFactorFollowsEveryChange(t *testing.T) {
	for seed := range 20 {
		m, n := 24, 3+seed
		p := newProgram(seed, m, n, 1+seed%3, 0, seed%2 == 0)
		for change := range 30 {
			switch j := p.random.IntN(m); change % 3 {
			case 0:
				p.vectors[j] = p.draw(n, 1)
				p.Forget(j)
			case 1:
				p.levels[j] /= 4
			default: // all vectors shrink or grow in one element
				factor, along := []float64{0.5, 2, 1e-5}[j%3], make([]float64, m)
				for k, v := range p.vectors {
					along[k], v[j%n] = v[j%n], factor*v[j%n]
				}
				p.Modify(along, factor*factor-1)
			}
			p.solve(&p.Solver, 1000)
			p.wantOptimal(t, seed, 1e-8)
		}
	}
}

func TestASavedFactorGoesOnBitForBit(t *testing.T) {
	p := newProgram(1, 40, 12, 3, 1, true)
	p.solve(&p.Solver, 8)
	var file bytes.Buffer
	var restored Solver
	p.attach(&restored, false)
	writer, reader := codec.Writer(&file), codec.Reader(&file)
	p.Fields(writer, 40)
	writer.Checksum()
	restored.Fields(reader, 40)
	from := slices.Clone(p.w)
	changed := p.solve(&p.Solver, 1000)
	want := p.w
	p.w = from
	if p.solve(&restored, 1000); reader.Err() != nil || !changed || !slices.Equal(p.w, want) {
		t.Errorf("got %v, want %v: %v", p.w, want, reader.Err())
	}
}

func TestWeightsStayUsableIfTheDataAreNot(t *testing.T) {
	for seed := range 30 {
		p := newProgram(seed, 12, 4, 2, 0, true)
		p.solve(&p.Solver, 1000)
		p.vectors[seed%12][0] = []float64{math.NaN(), math.Inf(1), 1e200}[seed%3]
		p.Forget(seed % 12)
		if p.solve(&p.Solver, 1000); !(slices.Min(p.w) >= 0) || !num.Finite(num.Sum(p.w)) {
			t.Errorf("seed %d: the weights are %v", seed, p.w)
		}
	}
}
