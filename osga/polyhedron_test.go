package osga_test

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/osga/internal/polytope"
)

func TestPolyhedronSolvesPlantedPrograms(t *testing.T) {
	for seed := range trials(36) {
		r := seeded(seed)
		n := 2 + r.IntN(25)
		p := drawProgram(r, n, 1+r.IntN(2*n), min(n, 1+r.IntN(8)))
		p.curvature, p.kink = float64(seed%3%2), float64(seed%3/2)
		if seed%2 == 0 { // redundant and parallel rows
			twin := p.Rows[0]
			twin.Value, twin.Bound = scaled(3, twin.Value), 3*twin.Bound
			p.Rows = append(p.Rows, twin, p.Rows[0], osga.Row{Index: []int{}, Sense: osga.EqualTo})
		}
		var opt osga.Options
		switch seed % 9 {
		case 1:
			opt = osga.Options{Method: osga.Classic, RelTol: 1e-3}
		case 4:
			opt.Mu = 1
		case 5:
			opt.Preconditioner = osga.Diagonal(tabulate(n, func(int) float64 { return logUniform(r, 1e-2, 1e2) }))
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s := startIn(t, p.Polyhedron, normal(r, n, logUniform(r, 1, 1e6)), opt)
			for res := s.Result(); res.Status == osga.Running; {
				res = answerWithin(t, s, p.Polyhedron, p.value, 3)
				if gap := s.Gap(math.Inf(1)); !(gap >= res.F-1e-11) || res.Evaluations > 1 && math.IsInf(gap, 1) {
					t.Fatalf("the error is %g after %d evaluations, and the gap %g", res.F, res.Evaluations, gap)
				}
			}
			res := s.Result()
			if wantStatus(t, res, osga.Converged); res.F > 3*max(opt.RelTol, 1e-6) {
				t.Errorf("converged with the error %g", res.F)
			}
		})
	}
}

func TestPolyhedronMultipliers(t *testing.T) {
	// The most that 3x + 5y can be rises by 3/2 and by 1 for each unit of the last two rows.
	plant := osga.Polyhedron{Lower: []float64{0, 0}, Rows: []osga.Row{
		{Index: []int{0}, Value: []float64{1}, Sense: osga.AtMost, Bound: 4},
		{Index: []int{1}, Value: []float64{-2}, Sense: osga.AtLeast, Bound: -12},
		{Value: []float64{3, 2}, Sense: osga.AtMost, Bound: 18}}}
	for _, unit := range []float64{1, 1e-80, 1e80} {
		s, got := startIn(t, plant, []float64{0, 0}, osga.Options{}), make([]float64, 3)
		wantError(t, s.Multipliers(got), "first reply")
		res := answerWithin(t, s, plant, linear([]float64{-3 * unit, -5 * unit}), 1000)
		wantError(t, s.Multipliers(got[:2]), "length 2")
		if err := s.Multipliers(got); err != nil || !near(res.F, -36*unit, 1e-6) || distance(scaled(1/unit, got), []float64{0, -1.5, 1}) > 1e-4 {
			t.Errorf("unit %g: the value is %v with multipliers %v, %v", unit, res.F, got, err)
		}
	}

	for seed := range trials(8) {
		p := drawProgram(seeded(seed), 30, 12, 10)
		s := startIn(t, p.Polyhedron, make([]float64, 30), osga.Options{RelTol: 1e-10, Mu: float64(seed % 2)})
		answerWithin(t, s, p.Polyhedron, p.value, 5000)
		got := make([]float64, len(p.Rows))
		if err := s.Multipliers(got); err != nil {
			t.Fatal(err)
		}
		for k, want := range p.multipliers {
			if math.Abs(got[k]-want)*norm(p.Rows[k].Value) > 1e-3 {
				t.Errorf("seed %d: row %d has multiplier %g, want %g", seed, k, got[k], want)
			}
		}
	}
}

// As in a control loop, the bounds and right-hand sides move with the minimiser. Two thirds of the
// rows pass through it, half of them with no multiplier.
func TestPolyhedronFollowsAMovingDegenerateProgram(t *testing.T) {
	for seed := range trials(24) {
		r := seeded(seed)
		n := 2 + r.IntN(25)
		p := drawProgram(r, n, 1+r.IntN(3*n), min(n, 1+r.IntN(8)))
		p.curvature = float64(seed % 2)
		for k := 1; k < len(p.Rows); k += 3 {
			p.Rows[k].Bound, _ = rowValue(p.Rows[k], p.best)
		}
		units := tabulate(n, func(int) float64 { return math.Pow(logUniform(r, 1e-4, 1e4), float64(seed/2%2)) })
		set, f := p.inUnits(units)
		s, multipliers := startIn(t, set, make([]float64, n), osga.Options{}), make([]float64, len(p.Rows))
		for tick := range 3 {
			res := answerWithin(t, s, set, f, 1000)
			if err := s.Multipliers(multipliers); err != nil || res.Status != osga.Converged || res.F > 3e-6 {
				t.Fatalf("seed %d, tick %d: %s, %v", seed, tick, summary(res), err)
			}
			if slope := p.lagrangianSlope(multipliers); slope > 0.03 {
				t.Errorf("seed %d, tick %d: the multipliers leave a slope of %g", seed, tick, slope)
			}
			move := normal(r, n, 0.1)
			p.best, p.Lower, p.Upper = along(p.best, 1, move), along(p.Lower, 1, move), along(p.Upper, 1, move)
			for k, row := range p.Rows {
				change, _ := rowValue(row, move)
				p.Rows[k].Bound += change
			}
			moved, _ := p.inUnits(units)
			copy(set.Lower, moved.Lower)
			copy(set.Upper, moved.Upper)
			copy(set.Rows, moved.Rows)
			if err := s.WarmStart(); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestClassicOnAPolyhedron(t *testing.T) {
	opt := osga.Options{Method: osga.Classic, RelTol: 1e-7}
	p, multipliers := drawProgram(seeded(1), 12, 6, 5), make([]float64, 6)
	s := startIn(t, p.Polyhedron, make([]float64, 12), opt)
	res := answerWithin(t, s, p.Polyhedron, p.value, 3000)
	if err := s.Multipliers(multipliers); err != nil || res.F > 1e-5 || p.lagrangianSlope(multipliers) > 0.03 {
		t.Errorf("%s with the multipliers %v, want %v; %v", summary(res), multipliers, p.multipliers, err)
	}
	wedge := osga.Polyhedron{Lower: []float64{0, 0}, Rows: []osga.Row{{Value: []float64{1, -2}, Sense: osga.AtMost, Bound: 1}}}
	wantStatus(t, answerWithin(t, startIn(t, wedge, []float64{0, 0}, opt), wedge, linear([]float64{-1, 1}), 100000), osga.Unbounded)
}

func TestPolyhedronOfOnePoint(t *testing.T) {
	point := osga.Polyhedron{Rows: []osga.Row{{Value: []float64{1, 1}, Sense: osga.EqualTo, Bound: 3}, {Value: []float64{1, -1}, Sense: osga.EqualTo, Bound: 1}}}
	s, got := startIn(t, point, []float64{9, 9}, osga.Options{}), make([]float64, 2)
	res := answerWithin(t, s, point, linear([]float64{3, 1}), 1000)
	wantStatus(t, res, osga.Converged)
	if err := s.Multipliers(got); err != nil || distance(res.X, []float64{2, 1}) > 1e-12 || distance(got, []float64{-2, -1}) > 1e-6 {
		t.Errorf("the point is %v with multipliers %v, %v", res.X, got, err)
	}
}

func TestPolyhedronUnbounded(t *testing.T) {
	for seed := range trials(8) {
		r := seeded(seed)
		n := 3 + r.IntN(8)
		ray, set := tabulate(n, func(j int) float64 { return float64(j%3) * r.Float64() }), osga.Polyhedron{Lower: make([]float64, n)}
		for k := range n - 1 { // rows that the ray runs along, or leaves behind
			a := normal(r, n, 1)
			a[1] -= (dot(a, ray) + float64(k%2)) / ray[1]
			set.Rows = append(set.Rows, osga.Row{Value: a, Sense: osga.AtMost, Bound: r.Float64()})
		}
		c := normal(r, n, 1)
		c[1] -= (dot(c, ray) + 1) / ray[1]
		s := startIn(t, set, make([]float64, n), osga.Options{})
		if res := answerWithin(t, s, set, linear(c), 20000); res.Status != osga.Unbounded {
			t.Errorf("seed %d: %s", seed, summary(res))
		}
	}
}

func TestPolyhedronGapIsFiniteWhereRowsBoundIt(t *testing.T) {
	set := osga.Polyhedron{Lower: make([]float64, 3), Rows: []osga.Row{{Value: []float64{1, 2, 3}, Sense: osga.AtMost, Bound: 6}}}
	s := startIn(t, set, make([]float64, 3), osga.Options{})
	s.Supply(linear([]float64{-1, -1, -1})(s.Step().X, s.Step().G))
	if s.Step(); !(s.Gap(math.Inf(1)) >= 6 && s.Gap(math.Inf(1)) < 7) {
		t.Errorf("the gap at the start is %v, and the error 6", s.Gap(math.Inf(1)))
	}
}

func TestPolyhedronEmptyAndWarmStart(t *testing.T) {
	set := osga.Polyhedron{Lower: []float64{0, 0, 0}, Upper: []float64{1, 1, 1}, Rows: []osga.Row{
		{Index: []int{0, 1}, Value: []float64{1, 1}, Sense: osga.AtLeast, Bound: 1.5},
		{Index: []int{2}, Value: []float64{1}, Sense: osga.AtMost, Bound: 5},
		{Value: []float64{1, 1, 1}, Sense: osga.AtMost, Bound: 1}}}
	x, opt := []float64{7, 8, 9}, osga.Options{Domain: &set}
	var s osga.Solver
	wantEmpty := func(err error) {
		t.Helper()
		wantError(t, err, "empty", "Rows[0] and Rows[2]")
		if res := s.Result(); res.Status != osga.Infeasible || res.Err == nil || res.Evaluations != 0 || !math.IsInf(res.F, 1) || s.Step().Op != osga.Done {
			t.Errorf("an empty set gave %s", summary(res))
		}
		if !slices.Equal(x, []float64{7, 8, 9}) || !math.IsInf(s.Gap(1), 1) {
			t.Errorf("x is %v, and the gap %v", x, s.Gap(1))
		}
	}
	g, work := make([]float64, 3), make([]float64, osga.WorkLen(3, opt))
	wantEmpty(s.Init(x, g, work, opt))

	set.Rows[2].Bound = 2
	if err := s.Init(x, g, work, opt); err != nil {
		t.Fatal(err)
	}
	solve := func(want ...float64) {
		t.Helper()
		res := answerWithin(t, &s, set, separable(func(j int, x float64) (float64, float64) {
			d := x - []float64{0, 0, 2}[j]
			return d * d, 2 * d
		}), 1000)
		if wantStatus(t, res, osga.Converged); distance(res.X, want) > 2e-3 {
			t.Errorf("the minimiser is %v, want %v", res.X, want)
		}
	}
	solve(0.75, 0.75, 0.5)
	copy(x, []float64{7, 8, 9})
	set.Rows[2].Bound = 1
	wantEmpty(s.WarmStart())

	set.Rows[0].Bound, set.Upper[0] = 0.5, 0.1
	if err := s.WarmStart(); err != nil {
		t.Fatal(err)
	}
	solve(0.1, 0.4, 0.5)
	set.Rows[0].Value[1] = 2
	if err := s.WarmStart(); err != nil {
		t.Fatal(err)
	}
	solve(0, 0.25, 0.75)
}

func TestPolyhedronRefusals(t *testing.T) {
	good := osga.Row{Value: []float64{1, 1, 1}, Sense: osga.AtMost}
	for culprit, row := range map[string]osga.Row{
		"Rows[1].Sense is 0":              {Value: good.Value},
		"Rows[1].Sense is 4":              {Value: good.Value, Sense: 4},
		"Rows[1].Bound is NaN":            {Value: good.Value, Sense: osga.AtMost, Bound: math.NaN()},
		"Rows[1].Bound is +Inf":           {Value: good.Value, Sense: osga.AtMost, Bound: math.Inf(1)},
		"Rows[1].Value has length 0":      {Sense: osga.AtMost},
		"Rows[1].Value has length 3":      {Index: []int{0}, Value: good.Value, Sense: osga.AtMost},
		"Rows[1].Value[1] is NaN":         {Value: []float64{1, math.NaN(), 1}, Sense: osga.AtMost},
		"Rows[1].Value is at most 1e-200": {Value: []float64{1e-200, 0, 0}, Sense: osga.AtMost},
		"Rows[1].Index[2] is 3":           {Index: []int{0, 1, 3}, Value: good.Value, Sense: osga.AtMost},
		"Rows[1].Index[0] is -1":          {Index: []int{-1, 1, 2}, Value: good.Value, Sense: osga.AtMost},
		"Rows[1].Index[2] repeats":        {Index: []int{1, 0, 1}, Value: good.Value, Sense: osga.AtMost},
	} {
		_, err := osga.New(make([]float64, 3), osga.Options{Domain: osga.Polyhedron{Rows: []osga.Row{good, row}}})
		wantError(t, err, culprit)
	}
	x, rows := make([]float64, 3), []osga.Row{good}
	for culprit, opt := range map[string]osga.Options{
		"Polyhedron.Lower has length 1": {Domain: osga.Polyhedron{Lower: []float64{0}, Rows: rows}},
		"Polyhedron.Lower[1] = 2":       {Domain: osga.Polyhedron{Lower: []float64{0, 2, 0}, Upper: good.Value}},
		"AllReduce":                     {Domain: osga.Polyhedron{Rows: rows}, AllReduce: func([]float64) {}},
		"x and Polyhedron.Rows[0]":      {Domain: osga.Polyhedron{Rows: []osga.Row{{Value: x, Sense: osga.AtMost}}}},
	} {
		_, err := osga.New(x, opt)
		wantError(t, err, culprit)
	}
	many := osga.Polyhedron{Rows: slices.Repeat([]osga.Row{{Index: []int{0}, Value: []float64{1}, Sense: osga.AtMost}}, 2001)}
	_, err := osga.New(make([]float64, 2001), osga.Options{Domain: many})
	wantError(t, err, "2001 rows", "at most 2000")
	startIn(t, many, x, osga.Options{})
}

func TestPolyhedronResumesBitForBit(t *testing.T) {
	for _, opt := range []osga.Options{{}, {Method: osga.Classic}} {
		p := drawProgram(seeded(3), 20, 25, 4)
		p.kink = 0.1
		file := relayEachRequest(t, func() *osga.Solver { return startIn(t, p.Polyhedron, make([]float64, 20), opt) }, p.value, len(p.Rows))
		for name, change := range map[string]func(*osga.Row){
			"bound": func(row *osga.Row) { row.Bound += 1e-9 },
			"value": func(row *osga.Row) { row.Value = scaled(1+1e-9, row.Value) },
			"index": func(row *osga.Row) { row.Index = []int{row.Index[1], row.Index[0], row.Index[2], row.Index[3]} },
			"sense": func(row *osga.Row) { row.Sense = osga.EqualTo },
		} {
			other := osga.Polyhedron{Rows: slices.Clone(p.Rows[1:2])}
			file := saved(t, startIn(t, other, make([]float64, 20), opt))
			change(&other.Rows[0])
			if _, err := startIn(t, other, make([]float64, 20), opt).ReadFrom(bytes.NewReader(file)); err == nil {
				t.Errorf("a checkpoint was read for a row with another %s", name)
			}
		}
		_, err := startIn(t, osga.Polyhedron{Lower: p.Lower, Upper: p.Upper}, make([]float64, 20), opt).ReadFrom(bytes.NewReader(file))
		wantError(t, err, "Polyhedron with other numbers")
	}
}

func TestPolyhedronAllocatesNothing(t *testing.T) {
	eachMethod(t, testPolyhedronAllocatesNothing)
}

func testPolyhedronAllocatesNothing(t *testing.T, opt osga.Options) {
	p := drawProgram(seeded(1), 20, 15, 5)
	opt.Domain, opt.RelTol = p.Polyhedron, 1e-3
	x, g, work, multipliers := make([]float64, 20), make([]float64, 20), make([]float64, osga.WorkLen(20, opt)), make([]float64, 15)
	s, f := new(osga.Solver), p.value
	if count := testing.AllocsPerRun(2, func() {
		clear(x)
		if s.Init(x, g, work, opt) != nil || answerAll(s, f).Status != osga.Converged || s.Multipliers(multipliers) != nil || s.WarmStart() != nil {
			t.Fatal("the run failed")
		}
	}); count != 0 {
		t.Errorf("%v allocations", count)
	}
}

func TestPolyhedronIgnoresThreads(t *testing.T) {
	const n = 140_000
	p := drawProgram(seeded(1), n, 3, 5000)
	var requests [2][]float64
	for i := range requests {
		s := startIn(t, p.Polyhedron, make([]float64, n), osga.Options{Threads: 1 + i})
		answerWithin(t, s, p.Polyhedron, p.value, 2)
		requests[i] = s.Step().X
	}
	if !slices.Equal(requests[0], requests[1]) {
		t.Error("the requests differ")
	}
}

func TestRowHasTheLayoutItIsReadWith(t *testing.T) {
	public, internal := reflect.TypeFor[osga.Row](), reflect.TypeFor[polytope.Row]()
	if public.Size() != internal.Size() || int(osga.AtMost) != int(polytope.AtMost) || int(osga.AtLeast) != int(polytope.AtLeast) {
		t.Fatal("the sizes or the senses differ")
	}
	for i := range public.NumField() {
		if a, b := public.Field(i), internal.Field(i); a.Name != b.Name || a.Offset != b.Offset || !a.Type.ConvertibleTo(b.Type) {
			t.Errorf("field %d is %v in one and %v in the other", i, a, b)
		}
	}
}

// BenchmarkPolyhedron times whole runs, from Init to Converged, with values of the order of n. The
// rows have 8 entries each in the first size, and are dense in the others.
func BenchmarkPolyhedron(b *testing.B) {
	for _, size := range [][3]int{{3000, 1000, 8}, {10_000, 10, 10_000}, {100_000, 10, 100_000}, {1_000_000, 10, 1_000_000}} {
		for _, name := range []string{"linear", "quadratic", "kinked"} {
			b.Run(fmt.Sprintf("%dx%d/%s", size[1], size[0], name), func(b *testing.B) {
				n := size[0]
				p := drawProgram(seeded(1), n, size[1], size[2])
				f := problem{f: p.value}.affine(1, float64(n)).f
				switch name {
				case "linear":
					f = linear(normal(seeded(2), n, 1))
				case "kinked": // at the minimiser, in ten directions
					smooth := f
					f = func(x, g []float64) float64 {
						sum := smooth(x, g)
						for k := range 10 {
							d := 0.0
							for j := k; j < n; j += 10 {
								d += x[j] - p.best[j]
							}
							sum += math.Abs(d)
							for j := k; j < len(g); j += 10 {
								g[j] += sign(d)
							}
						}
						return sum
					}
				}
				var res osga.Result
				for b.Loop() {
					res = answerAll(startIn(b, p.Polyhedron, make([]float64, n), osga.Options{}), f)
					wantStatus(b, res, osga.Converged)
				}
				b.ReportMetric(float64(res.Evaluations), "evaluations")
			})
		}
	}
}
