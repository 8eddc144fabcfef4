package polytope

import (
	"fmt"
	"math"
	"math/rand"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/sweep"
)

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
