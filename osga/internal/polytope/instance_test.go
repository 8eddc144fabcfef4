package polytope

// Random sets, and independent checks of a projection.

import (
	"fmt"
	"math"
	"math/rand"
	"os"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/kernel"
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
