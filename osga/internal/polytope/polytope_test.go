package polytope

import (
	"fmt"
	"math"
	"math/rand"
	"os"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

func trials(short int) int {
	if os.Getenv("OSGA_LONG") == "1" {
		return 8 * short
	}
	return short
}

type instance struct {
	n            int
	lower, upper []float64
	rows         []Row
	inside       []float64
	unit         []float64 // each variable's
}

func (s *instance) projector() *Projector {
	work := make([]float64, WorkLen(s.n, len(s.rows), true))
	for i := range work {
		work[i] = math.NaN()
	}
	p := new(Projector)
	p.Init(Set{s.lower, s.upper, s.rows}, s.n, true, work)
	return p
}

func (s *instance) prepared(t testing.TB) *Projector {
	t.Helper()
	p := s.projector()
	if outcome := p.Prepare(); outcome != Solved {
		t.Fatalf("Prepare gave outcome %d for a set that has a point", outcome)
	}
	return p
}

// A recipe describes a random set around a known point.
type recipe struct {
	n, m, entries int     // entries in a row; n makes it dense
	degenerate    bool    // small integers, repeated rows, and many rows through the point
	decades       float64 // of the rows' scales and of the variables' units, either way
}

func (c recipe) draw(r *rand.Rand) *instance {
	s := &instance{n: c.n}
	number := r.NormFloat64
	if c.degenerate {
		number = func() float64 { return float64(r.Intn(5) - 2) }
	}
	for range c.n {
		x, unit := number(), decades(r, c.decades)
		lo, hi := x-math.Abs(number()), x+math.Abs(number())
		if r.Intn(4) == 0 {
			lo = math.Inf(-1)
		}
		if r.Intn(3) == 0 {
			hi = math.Inf(1)
		}
		s.inside, s.unit = append(s.inside, x*unit), append(s.unit, unit)
		s.lower, s.upper = append(s.lower, lo*unit), append(s.upper, hi*unit)
	}
	for k := range c.m {
		row, scale := Row{Sense: []Sense{AtMost, AtLeast, AtMost, AtLeast, EqualTo}[r.Intn(5)]}, decades(r, c.decades)
		if c.entries < c.n {
			row.Index = r.Perm(c.n)[:c.entries]
		}
		for i := range min(c.entries, c.n) {
			row.Value = append(row.Value, number()*scale/s.unit[row.Column(i)])
		}
		if c.degenerate && k > 0 && r.Intn(4) == 0 { // a multiple of an earlier row, or a sum of two
			row.Index, row.Value = nil, make([]float64, c.n)
			s.rows[r.Intn(k)].AddTo(row.Value, 0.3)
			s.rows[r.Intn(k)].AddTo(row.Value, float64(r.Intn(2)))
		}
		if sum, terms := row.dotWithTerms(s.inside); math.Abs(sum) > 1e-14*terms {
			row.Bound = sum
		}
		if !c.degenerate || r.Intn(3) == 0 {
			row.Bound += float64(EqualTo-row.Sense) * math.Abs(number()) * scale
		}
		s.rows = append(s.rows, row)
	}
	return s
}

func decades(r *rand.Rand, most float64) float64 { return math.Pow(10, most*(2*r.Float64()-1)) }

func (s *instance) point(r *rand.Rand, distance float64) []float64 {
	y := slices.Clone(s.inside)
	for j := range y {
		y[j] += distance * r.NormFloat64() * s.unit[j]
	}
	return y
}

// miss returns the largest share of its terms by which x breaks a row, or +Inf for a bound.
func (s *instance) miss(x []float64) (most float64) {
	for j, v := range x {
		if !(s.lower[j] <= v && v <= s.upper[j]) {
			return math.Inf(1)
		}
	}
	for _, row := range s.rows {
		sum, terms := -row.Bound, math.Abs(row.Bound)+1e-300
		for i, a := range row.Value {
			sum, terms = sum+a*x[row.Column(i)], terms+math.Abs(a*x[row.Column(i)])
		}
		if row.Sense != AtLeast {
			most = max(most, sum/terms)
		}
		if row.Sense != AtMost {
			most = max(most, -sum/terms)
		}
	}
	return most
}

// optimal checks the conditions of Karush, Kuhn and Tucker.
func (s *instance) optimal(p *Projector, x, y, diag, l1 []float64) error {
	if miss := s.miss(x); miss > 1e-9 {
		return fmt.Errorf("a row or bound is missed by %g of its terms", miss)
	}
	g, size, scale := make([]float64, s.n), make([]float64, s.n), 0.0
	for j := range g {
		g[j], size[j] = diag[j]*(x[j]-y[j]), diag[j]*(math.Abs(x[j])+math.Abs(y[j]))
		scale = max(scale, size[j]/math.Sqrt(diag[j]))
	}
	for k, row := range s.rows {
		lambda := p.Multiplier(k)
		sum, terms := row.dotWithTerms(x)
		if lambda*float64(EqualTo-row.Sense) < 0 || lambda != 0 && math.Abs(sum-row.Bound) > 1e-9*terms+1e-20*largest(row.Value) {
			return fmt.Errorf("row %d has multiplier %g and residual %g", k, lambda, sum-row.Bound)
		}
		row.addWithTerms(g, size, lambda)
	}
	for j, v := range g {
		up, down := v, v // the slopes to either side
		if l1 != nil {
			up, down = v+math.Copysign(l1[j], x[j]+1e-300), v+math.Copysign(l1[j], x[j]-1e-300)
		}
		tolerance := 1e-7 * (size[j] + scale*math.Sqrt(diag[j]))
		if x[j] < s.upper[j] && up < -tolerance || x[j] > s.lower[j] && down > tolerance {
			return fmt.Errorf("variable %d has slopes %g and %g, beyond %g", j, down, up, tolerance)
		}
	}
	return nil
}

func TestOptimality(t *testing.T) {
	for _, c := range []struct {
		name                    string
		degenerate              bool
		units, metric, distance float64
	}{
		{"plain", false, 0, 0, 3},
		{"degenerate", true, 0, 0, 3},
		{"far", false, 0, 1, 1e12},
		{"far and degenerate", true, 0, 0, 1e12},
		{"very far", true, 0, 0, 1e40},
		{"units", false, 8, 1, 1e3},
		{"degenerate in units", true, 3, 1, 1e6},
		{"wide metric", false, 0, 8, 10},
		{"degenerate in a wide metric", true, 0, 6, 1e6},
	} {
		t.Run(c.name, func(t *testing.T) {
			for seed := range trials(100) {
				r := rand.New(rand.NewSource(int64(seed)))
				n := 1 + r.Intn(30)
				s := recipe{n, 1 + r.Intn(40), 1 + r.Intn(n+2), c.degenerate, c.units}.draw(r)
				p := s.projector()
				if o := p.Prepare(); o != Solved {
					t.Errorf("seed %d: Prepare gave outcome %d", seed, o)
					continue
				}
				diag := make([]float64, n)
				var l1 []float64
				for round := range 6 {
					for j := 0; j < n && round%3 == 0; j++ {
						diag[j] = decades(r, c.metric) / s.unit[j] / s.unit[j]
					}
					for j := 0; j < n && round == 4; j++ {
						l1 = append(l1, float64(r.Intn(3))*c.distance/2*s.unit[j]*diag[j])
					}
					y := s.point(r, c.distance*[]float64{1, 1, 1e-3}[r.Intn(3)])
					x := slices.Clone(y)
					outcome := p.Project(x, diag, l1, 1)
					if err := s.optimal(p, x, y, diag, l1); err != nil || outcome != Solved {
						t.Errorf("seed %d, round %d: outcome %d, %v", seed, round, outcome, err)
						break
					}
				}
			}
		})
	}
}

// enumerate projects by trying every set of active rows and bounds.
func (s *instance) enumerate(y, diag []float64) (best []float64, least float64) {
	var planes []Row
	for j := range s.n {
		for _, bound := range []float64{s.lower[j], s.upper[j]} {
			if finite(bound) {
				planes = append(planes, Row{Index: []int{j}, Value: []float64{1}, Bound: bound})
			}
		}
	}
	planes, least = append(planes, s.rows...), math.Inf(1)
	for set := range 1 << len(planes) {
		var normals [][]float64
		var lambda []float64
		for k, row := range planes {
			if set>>k&1 != 0 {
				a := make([]float64, s.n)
				row.AddTo(a, 1)
				normals, lambda = append(normals, a), append(lambda, row.Dot(y)-row.Bound)
			}
		}
		if len(normals) > s.n {
			continue
		}
		var matrix []float64
		for _, a := range normals {
			for _, b := range normals {
				sum := 0.0
				for j := range a {
					sum += a[j] * b[j] / diag[j]
				}
				matrix = append(matrix, sum)
			}
		}
		if !(kernel.Small{}).Solve(matrix, lambda) {
			continue
		}
		x := slices.Clone(y)
		for j := range x {
			for k, a := range normals {
				x[j] -= lambda[k] * a[j] / diag[j]
			}
			x[j] = clamp(x[j], s.lower[j], s.upper[j])
		}
		if value := objective(x, y, diag); s.miss(x) < 1e-11 && value < least {
			best, least = x, value
		}
	}
	return best, least
}

func objective(x, y, diag []float64) (sum float64) {
	for j := range x {
		sum += diag[j] * (x[j] - y[j]) * (x[j] - y[j]) / 2
	}
	return sum
}

func TestManyVariablesFromAfar(t *testing.T) {
	for seed := range trials(4) {
		r := rand.New(rand.NewSource(int64(seed)))
		s := recipe{n: 3000, m: 8, entries: 3000, degenerate: seed%4 == 3}.draw(r)
		for j, x := range s.inside {
			s.lower[j], s.upper[j] = max(s.lower[j], x-5), min(s.upper[j], x+5)
		}
		p, y, diag := s.prepared(t), s.point(r, 1e9), slices.Repeat([]float64{2}, s.n)
		var l1 []float64
		if seed%2 == 1 {
			l1 = slices.Repeat([]float64{1e9}, s.n)
		}
		x := slices.Clone(y)
		p.Project(x, diag, l1, 1)
		if err := s.optimal(p, x, y, diag, l1); err != nil || p.Steps > 200 {
			t.Errorf("seed %d: %v after %d steps", seed, err, p.Steps)
		}
	}
}

func TestAgainstEnumeration(t *testing.T) {
	empty := 0
	for seed := range trials(150) {
		r := rand.New(rand.NewSource(int64(seed)))
		s := recipe{n: 3, m: 4, entries: 2 + seed%2}.draw(r)
		s.rows[0].Bound += 3 * r.NormFloat64()
		y, diag := s.point(r, 3), []float64{decades(r, 1), decades(r, 1), 1}
		want, least := s.enumerate(y, diag)
		p := s.projector()
		if outcome := p.Prepare(); (outcome == Empty) != (want == nil) || outcome == Failed {
			t.Fatalf("seed %d: outcome %d, and the best point is %v", seed, outcome, want)
		}
		if want == nil { // the rows that it names must conflict without the others
			named := *s
			named.rows = nil
			for k, row := range s.rows {
				if p.Conflicts(k) {
					named.rows = append(named.rows, row)
				}
			}
			if x, _ := named.enumerate(y, diag); x != nil {
				t.Fatalf("seed %d: the rows named hold at %v", seed, x)
			}
			empty++
			continue
		}
		if largest(want) > 100 { // too ill-conditioned for the enumeration
			continue
		}
		x := slices.Clone(y)
		p.Project(x, diag, nil, 0)
		if objective(x, want, diag) > 1e-16*(1+least) {
			t.Fatalf("seed %d: got %v, want %v", seed, x, want)
		}
		if excess := p.Excess(); math.Abs(excess) > 1e-9*(1+least) {
			t.Fatalf("seed %d: excess %g at the minimum %g", seed, excess, least)
		}
		// With any multipliers of the right signs, the bound must stay below the minimum.
		for k := range p.multiplier {
			p.multiplier[k] *= 2 * r.Float64()
		}
		copy(x, p.anchor)
		p.outcome = Failed
		if bound := objective(x, y, diag) - p.Excess(); bound > least+1e-10*(1+least) {
			t.Fatalf("seed %d: the bound %g is above the minimum %g", seed, bound, least)
		}
	}
	if empty == 0 {
		t.Error("no set was empty")
	}
}

func open(n int, rows ...Row) *instance {
	return &instance{n: n, rows: rows, lower: slices.Repeat([]float64{math.Inf(-1)}, n), upper: slices.Repeat([]float64{math.Inf(1)}, n)}
}

func TestAwkwardRows(t *testing.T) {
	row := func(sense Sense, bound float64, value ...float64) Row { return Row{nil, value, sense, bound} }
	for name, c := range map[string]struct {
		rows      []Row
		conflicts []int
	}{
		"zero row":           {[]Row{row(EqualTo, 0, 0, 0, 0), {Index: []int{}, Sense: AtMost, Bound: 1}}, nil},
		"false zero row":     {[]Row{row(AtMost, 1, 1, 1, 1), row(AtLeast, 1e-30, 0, 0, 0)}, []int{1}},
		"parallel":           {[]Row{row(AtMost, 1, 1, 2, 0), row(AtLeast, 0, 0, 1, 1), row(AtLeast, 3.000001e50, 3e50, 6e50, 0)}, []int{0, 2}},
		"rounded data":       {[]Row{row(EqualTo, 1, 3, 3, 3), row(EqualTo, 0.33333333333, 1, 1, 1)}, nil},
		"nearly parallel":    {[]Row{row(EqualTo, 1, 1, 1, 0), row(EqualTo, 2, 1, 1+1e-8, 0)}, nil},
		"one heavy column":   {[]Row{row(EqualTo, 1, 1e20, 1, 0), row(EqualTo, 5, 1e20, 0, 1)}, nil},
		"only the origin":    {[]Row{row(AtMost, 0, 1, 0.3, 0), row(AtMost, 0, -0.7, 1, 0), row(AtMost, 0, -0.1, -1, 0)}, nil},
		"a cycle that gains": {[]Row{row(AtMost, 0, 1, -1, 0), row(AtMost, 0, 0, 1, -1), row(AtMost, 9, 1, 1, 1), row(AtMost, -1, -1, 0, 1)}, []int{0, 1, 3}},
	} {
		s := open(3, c.rows...)
		p := s.projector()
		outcome := p.Prepare()
		var named []int
		for k := range s.rows {
			if outcome == Empty && p.Conflicts(k) {
				named = append(named, k)
			}
		}
		if outcome == Failed || !slices.Equal(named, c.conflicts) {
			t.Errorf("%s: outcome %d with rows %v, want rows %v", name, outcome, named, c.conflicts)
		}
		for _, x := range [][]float64{{0, 0, 0}, {3, -1, 2}, {1e15, 2e15, -1e14}, {math.NaN(), 1, math.Inf(1)}, {1e200, -1e200, 1}} {
			if y := slices.Clone(x); outcome == Solved {
				if p.Project(x, nil, nil, 0); !(s.miss(x) <= 1e-9) {
					t.Errorf("%s: %v went to %v, which misses by %g", name, y, x, s.miss(x))
				}
			}
		}
	}
}

func TestJacobianMatchesDifferences(t *testing.T) {
	for seed := range trials(30) {
		r := rand.New(rand.NewSource(int64(seed)))
		const n, m, count, h = 12, 7, 3, 1e-7
		s := recipe{n: n, m: m, entries: 5}.draw(r)
		s.rows[m-1] = s.rows[0]
		p, y := s.prepared(t), s.point(r, 2)
		face := Face{make([]float64, n), make([]float64, m), make([]float64, n)}
		rows := sweep.Rows{N: n, Stride: n}
		for j := range n * count {
			face.Diag[j%n], rows.Data = decades(r, 1), append(rows.Data, r.NormFloat64())
		}
		x := slices.Clone(y)
		p.Project(x, face.Diag, nil, 0)
		for j, v := range x {
			if s.lower[j] < v && v < s.upper[j] {
				face.Free[j] = 1
			}
		}
		p.Tight(face.Active, x)
		p.Project(s.point(r, 5), nil, nil, 0) // the face outlives other projections
		matrix := make([]float64, count*count)
		p.Curvature(Hessian{rows, count, nil, matrix, make([]float64, count*m), count}, face)
		gram, cheap := make([]float64, count*count), make([]float64, count*count)
		for k := range gram {
			for j, free := range face.Free {
				gram[k] += rows.Row(k / count)[j] * rows.Row(k % count)[j] * free / face.Diag[j]
			}
		}
		kept := p.Subtract(Hessian{rows, count, nil, cheap, make([]float64, count*m), count}, face, gram)
		if kept && !slices.EqualFunc(cheap, matrix, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) || !kept && min(matrix[0], matrix[4], matrix[8]) > 0.1 {
			t.Errorf("seed %d: subtraction gives %v and %v, want %v", seed, kept, cheap, matrix)
		}
		for a := range count {
			moved := slices.Clone(y)
			for j, v := range rows.Row(a) {
				moved[j] += h * v / face.Diag[j]
			}
			p.Project(moved, face.Diag, nil, 0)
			for b := range count {
				got, want := matrix[a*count+b], 0.0
				for j, v := range rows.Row(b) {
					want += v * (moved[j] - x[j]) / h
				}
				if math.Abs(got-want) > 1e-4 {
					t.Fatalf("seed %d: entry %d, %d is %g, and differences give %g", seed, a, b, got, want)
				}
			}
		}
	}
}

func TestCurvatureKeepsASmallTangentialPart(t *testing.T) {
	p := open(3, Row{nil, []float64{0.1, 0.7, 0}, EqualTo, 1}).prepared(t)
	rows, matrix := sweep.Rows{Data: []float64{1e9, 7e9, 3}, N: 3, Stride: 3}, []float64{0}
	p.Curvature(Hessian{rows, 1, nil, matrix, []float64{0}, 1}, Face{Free: []float64{1, 1, 1}, Active: []float64{1}})
	if math.Abs(matrix[0]-9) > 1e-3 {
		t.Errorf("the squared length within the plane is %v, want 9", matrix[0])
	}
}

func TestStateDeterminesResults(t *testing.T) {
	r := rand.New(rand.NewSource(1))
	s := recipe{n: 60, m: 50, entries: 6, degenerate: true}.draw(r)
	p := s.prepared(t)
	for round := range 20 {
		twin := s.prepared(t)
		if copy(twin.State(), p.State()); !twin.CheckState() {
			t.Fatal("a true state was refused")
		}
		p.Hold()
		p.Project(s.point(r, 100), nil, nil, 0)
		p.Release()
		x := s.point(r, 2)
		same := slices.Clone(x)
		p.Project(x, nil, nil, 0)
		if twin.Project(same, nil, nil, 0); !slices.Equal(x, same) {
			t.Fatalf("round %d: the results differ", round)
		}
	}
	x, y := make([]float64, s.n), s.point(r, 9)
	if allocations := testing.AllocsPerRun(3, func() {
		copy(x, y)
		p.Prepare()
		p.Project(x, nil, nil, 0)
		p.Excess()
		p.Diameter()
	}); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
	if p.order[0] = 50; p.CheckState() {
		t.Error("a row out of range was accepted")
	}
}

func TestWarmStartSavesSteps(t *testing.T) {
	r := rand.New(rand.NewSource(2))
	s := recipe{n: 200, m: 100, entries: 8}.draw(r)
	p, y := s.prepared(t), s.point(r, 1e6)
	p.Project(slices.Clone(y), nil, nil, 0)
	cold := p.Steps
	for j := range y {
		y[j] *= 3 + 1e-5*r.NormFloat64()
	}
	if p.Project(y, nil, nil, 0); p.Steps > cold/10 {
		t.Errorf("%d steps from a warm start, and %d from a cold one", p.Steps, cold)
	}
}

func TestDiameter(t *testing.T) {
	s := open(3, Row{nil, []float64{1, 2, 0}, AtMost, 4}, Row{nil, []float64{0, 2, -1}, EqualTo, 0})
	if d := s.prepared(t).Diameter(); !math.IsInf(d, 1) {
		t.Errorf("an unbounded set has diameter %g", d)
	}
	s.lower[0], s.lower[1] = 0, 0
	if d := s.prepared(t).Diameter(); !(d >= 6 && d < 6.00001) { // the box is 4 by 2 by 4
		t.Errorf("the diameter is %g, want 6", d)
	}
}

// BenchmarkProject moves the point by a thousandth between projections, or else starts cold.
func BenchmarkProject(b *testing.B) {
	for _, c := range []recipe{{n: 3000, m: 1000, entries: 8}, {n: 100_000, m: 10, entries: 100_000}, {n: 1_000_000, m: 10, entries: 1_000_000}} {
		for _, distance := range []float64{1, 1e9} {
			for _, start := range []string{"cold", "warm"} {
				b.Run(fmt.Sprintf("%dx%d/distance=%g/%s", c.m, c.n, distance, start), func(b *testing.B) {
					r := rand.New(rand.NewSource(1))
					s := c.draw(r)
					for j, x := range s.inside {
						s.lower[j], s.upper[j] = max(s.lower[j], x-5), min(s.upper[j], x+5)
					}
					p, y, steps := s.prepared(b), s.point(r, distance), 0
					x := slices.Clone(y)
					p.Project(x, nil, nil, 0)
					for b.Loop() {
						for j := range x {
							x[j] = y[j] + 1e-3*distance*r.NormFloat64()
						}
						if start == "cold" {
							p.forget()
						}
						if p.Project(x, nil, nil, 0) != Solved {
							b.Fatal("the projection failed")
						}
						steps += p.Steps
					}
					b.ReportMetric(float64(steps)/float64(b.N), "steps/op")
				})
			}
		}
	}
}
