package osga_test

// Problems on a Polyhedron with known solutions, and the loops that answer them.

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
)

// A program is a function on a Polyhedron, built around a known minimiser with the value zero
// and known multipliers.
type program struct {
	osga.Polyhedron
	best, multipliers []float64
	slope             []float64 // a subgradient at best
	curvature, kink   float64
}

// drawProgram makes a third of the rows tight, and puts a quarter of the variables on a bound.
func drawProgram(r *rand.Rand, n, m, entries int) *program {
	p := &program{best: normal(r, n, 1), slope: make([]float64, n), curvature: 1}
	for j, x := range p.best {
		p.Lower, p.Upper = append(p.Lower, x-1-r.Float64()), append(p.Upper, x+1+r.Float64())
		if j%4 == 0 {
			p.Lower[j], p.slope[j] = x, 0.5+r.Float64()
		}
	}
	for k := range m {
		scale := logUniform(r, 1e-4, 1e4)
		row := osga.Row{Value: normal(r, entries, scale), Sense: osga.Sense(1 + r.IntN(3))}
		if entries < n {
			row.Index = r.Perm(n)[:entries]
		}
		if k%3 != 0 && row.Sense == osga.EqualTo {
			row.Sense = osga.AtMost
		}
		row.Bound, _ = rowValue(row, p.best)
		multiplier := 0.0
		if k%3 == 0 {
			multiplier = math.Copysign((0.5+r.Float64())/scale, float64(osga.EqualTo-row.Sense))
		} else {
			row.Bound += float64(osga.EqualTo-row.Sense) * scale * (0.1 + r.Float64())
		}
		for i, a := range row.Value {
			p.slope[rowColumn(row, i)] -= multiplier * a
		}
		p.Rows, p.multipliers = append(p.Rows, row), append(p.multipliers, multiplier)
	}
	return p
}

func rowColumn(row osga.Row, i int) int {
	if row.Index == nil {
		return i
	}
	return row.Index[i]
}

func rowValue(row osga.Row, x []float64) (sum, terms float64) {
	for i, a := range row.Value {
		sum, terms = sum+a*x[rowColumn(row, i)], terms+math.Abs(a*x[rowColumn(row, i)])
	}
	return sum, terms
}

func (p *program) value(x, g []float64) (f float64) {
	for j, v := range x {
		d, w := v-p.best[j], float64(1+j%5)
		f += p.slope[j]*d + w*(p.curvature*d*d/2+p.kink*math.Abs(d))
		if g != nil {
			g[j] = p.slope[j] + w*(p.curvature*d+p.kink*sign(d))
		}
	}
	return f
}

// answerWithin answers up to the given number of requests, and checks that each is in the set.
func answerWithin(t testing.TB, s *osga.Solver, set osga.Polyhedron, f oracle, requests int) osga.Result {
	t.Helper()
	for ; requests > 0; requests-- {
		req := s.Step()
		if req.Op == osga.Done {
			break
		}
		for j, v := range req.X {
			if set.Lower != nil && !(v >= set.Lower[j]) || set.Upper != nil && !(v <= set.Upper[j]) {
				t.Fatalf("x[%d] = %v breaks a bound", j, v)
			}
		}
		for k, row := range set.Rows {
			sum, terms := rowValue(row, req.X)
			if miss := sum - row.Bound; row.Sense != osga.AtLeast && !(miss <= 1e-9*terms) || row.Sense != osga.AtMost && !(miss >= -1e-9*terms) {
				t.Fatalf("row %d is missed by %g, with terms of %g", k, miss, terms)
			}
		}
		s.Supply(f(req.X, req.G))
	}
	return s.Result()
}

func startIn(t testing.TB, set osga.Polyhedron, x []float64, opt osga.Options) *osga.Solver {
	t.Helper()
	opt.Domain = set
	s, err := osga.New(x, opt)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// inUnits returns the program's set and function for variables that are multiplied by the units.
func (p *program) inUnits(units []float64) (osga.Polyhedron, oracle) {
	times := func(v []float64) []float64 { return tabulate(len(v), func(j int) float64 { return v[j] * units[j] }) }
	set := osga.Polyhedron{Lower: times(p.Lower), Upper: times(p.Upper), Rows: slices.Clone(p.Rows)}
	for k, row := range p.Rows {
		set.Rows[k].Value = tabulate(len(row.Value), func(i int) float64 { return row.Value[i] / units[rowColumn(row, i)] })
	}
	return set, func(x, g []float64) float64 {
		f := p.value(tabulate(len(x), func(j int) float64 { return x[j] / units[j] }), g)
		for j := range g {
			g[j] /= units[j]
		}
		return f
	}
}

// lagrangianSlope returns the steepest way down from the minimiser that the multipliers leave.
func (p *program) lagrangianSlope(multipliers []float64) (most float64) {
	slope := slices.Clone(p.slope)
	for k, row := range p.Rows {
		for i, a := range row.Value {
			slope[rowColumn(row, i)] += multipliers[k] * a
		}
	}
	for j, v := range slope {
		if most = max(most, -v); p.best[j] > p.Lower[j] {
			most = max(most, v)
		}
	}
	return most
}

// relayEachRequest checks that a run which moves to a new solver at each request, and is queried
// there, makes the requests of a plain one. It returns the last checkpoint.
func relayEachRequest(t *testing.T, start func() *osga.Solver, f oracle, rows int) (file []byte) {
	t.Helper()
	plain, relayed := start(), start()
	for request := range 40 {
		relayed.Gap(inf)
		relayed.Multipliers(make([]float64, rows))
		if rows > 0 {
			wantError(t, relayed.Offer(filled(len(relayed.Result().X), 9), 0, nil), "outside")
		}
		file, relayed = saved(t, relayed), start()
		if _, err := relayed.ReadFrom(bytes.NewReader(file)); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(plain.Step().X, relayed.Step().X) || plain.Result().Gap != relayed.Result().Gap {
			t.Fatalf("request %d differs", request)
		}
		answerWithin(t, plain, osga.Polyhedron{}, f, 1)
		answerWithin(t, relayed, osga.Polyhedron{}, f, 1)
	}
	return file
}
