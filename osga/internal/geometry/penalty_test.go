package geometry

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/polytope"
	"github.com/osga/osga/osga/internal/sweep"
)

const gramRows = 3

// newGram lays out a domain with a penalty, whose scale is 2, as a run does.
func newGram(t *testing.T, d Domain, p Penalty, center, diag []float64, threads int, reduce func([]float64)) *Gram {
	t.Helper()
	var err error
	if p.term != nil {
		d, err = d.WithPenalty(p)
	}
	n, scale := len(center), 2.0
	sp, g, tmp := &Space{Domain: d, PenaltyScale: &scale}, new(Gram), new(Scratch)
	a := arena.Arena{N: n, Free: make([]float64, 40*n+10000)}
	d.LayRows(&a, sp)
	tmp.H, tmp.Spare = a.Vector(), a.Vector()
	sp.Init(n, threads, reduce, a.Take(1, sweep.Scratch(n, tmp.Lay(&a, d.Traits, gramRows))))
	g.Lay(&a, a.Rows(gramRows), gramRows, a.Vector(), true)
	if err = errors.Join(err, sp.Check(n), sp.Measure(n)); err != nil {
		t.Fatal(err)
	}
	g.Attach(Quadratic{Space: sp, Metric: Metric{Diag: diag}, Center: center, Q0: 0.5}, tmp)
	g.Invalidate()
	return g
}

// A penalised is a subproblem, with its penalty written out once more.
type penalised struct {
	name string
	*Gram
	r func(x []float64) float64
}

func l1Of(weights []float64) func([]float64) float64 {
	return func(x []float64) (sum float64) {
		for j, v := range x {
			sum += weights[j] * math.Abs(v)
		}
		return sum
	}
}

func penalisedCases(t *testing.T, r *rand.Rand) (all []penalised) {
	const n = 8
	weights, diag, lower, upper := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range n {
		weights[j], diag[j] = float64(r.IntN(3))*r.Float64(), math.Exp(2*r.NormFloat64())
		lower[j] = []float64{math.Inf(-1), -0.5, -0.5, 0, 0.1}[r.IntN(5)]
		upper[j] = []float64{math.Inf(1), 0.3, 1}[r.IntN(3)]
	}
	groups := [][]int{{5, 0, 3}, {}, {7}, {2, 1}}
	groupSum := func(x []float64) float64 {
		return weights[0]*math.Sqrt(x[5]*x[5]+x[0]*x[0]+x[3]*x[3]) + weights[2]*math.Abs(x[7]) + weights[3]*math.Hypot(x[2], x[1])
	}
	shifted := func(x []float64) float64 { return l1Of(weights)(x) - 50 }
	shrink := func(x []float64, t float64) {
		for j, v := range x {
			x[j] = min(max(math.Copysign(max(math.Abs(v)-t*weights[j], 0), v), lower[j]), upper[j])
		}
	}
	rows := []polytope.Row{{Value: []float64{1, 2, 1, 1, 3, 1, 1, 1}, Sense: polytope.EqualTo, Bound: 2},
		{Index: []int{4, 1}, Value: []float64{1, -1}, Sense: polytope.AtLeast, Bound: -0.05}}
	add := func(name string, d Domain, p Penalty, diag []float64, value func([]float64) float64) {
		g := newGram(t, d, p, normals(r, n, 1), diag, 0, nil)
		g.Project(g.Center, nil)
		all = append(all, penalised{name, g, value})
	}
	add("l1", Free(), L1(weights), diag, l1Of(weights))
	add("l1 in a box", Box(lower, upper), L1(weights), diag, l1Of(weights))
	add("l1 with rows", Polyhedron(lower, upper, rows), L1(weights), diag, l1Of(weights))
	add("rows alone", Polyhedron(lower, upper, rows), Penalty{}, diag, func([]float64) float64 { return 0 })
	add("groups", Free(), GroupNorm(groups, weights[:4]), nil, groupSum)
	add("groups in a metric", Free(), GroupNorm(groups, weights[:4]), diag, groupSum)
	add("groups in a box", Box(lower, upper), GroupNorm(groups, weights[:4]), diag, groupSum)
	add("proximal", Box(lower, upper), Proximal(shifted, shrink), nil, shifted)
	return all
}

// terms returns the two parts of the subproblem at z.
func (c penalised) terms(z, h []float64) (relaxation, half float64) {
	for j, v := range z {
		d, b := v-c.Center[j], 1.0
		if c.Diag != nil {
			b = c.Diag[j]
		}
		relaxation, half = relaxation+h[j]*d, half+b*d*d/2
	}
	return relaxation + 2*c.r(z), half
}

// near returns a feasible point at a random scale from u.
func (c penalised) near(r *rand.Rand, u []float64) []float64 {
	z := normals(r, len(u), math.Pow(10, -5*r.Float64()))
	for j := range z {
		z[j] = u[j] + z[j]*float64(r.IntN(2))
	}
	c.Project(z, nil)
	return z
}

func TestPenalisedMinimiserBeatsItsNeighbours(t *testing.T) {
	zeros := map[string]int{}
	for seed := range uint64(25) {
		r := rand.New(rand.NewPCG(seed, 1))
		for _, c := range penalisedCases(t, r) {
			u, h, e := make([]float64, 8), normals(r, 8, 1), math.Exp(2*r.NormFloat64())
			m := c.Minimise(u, h, e)
			relaxation, half := c.terms(u, h)
			least := relaxation + e*half
			tolerance := 1e-10 * (1 + math.Abs(relaxation) + e*half)
			if math.Abs(m.Least()-least) > tolerance || math.Abs(c.PenaltyValue(u)-c.r(u)) > tolerance {
				t.Fatalf("%s, seed %d: the minimum is given as %v, and is %v", c.name, seed, m.Least(), least)
			}
			for range 100 {
				if relaxation, half := c.terms(c.near(r, u), h); relaxation+e*half < least-tolerance {
					t.Fatalf("%s, seed %d: a neighbour has %v, below %v", c.name, seed, relaxation+e*half, least)
				}
			}
			for _, v := range u {
				if v == 0 {
					zeros[c.name]++
				} else if math.Abs(v) < 1e-9 {
					t.Fatalf("%s, seed %d: a zero is %g", c.name, seed, v)
				}
			}
		}
	}
	if zeros["l1"] == 0 || zeros["groups"] == 0 {
		t.Errorf("the exact zeros number %v", zeros)
	}
}

func TestPenalisedEIsTheGreatestRatio(t *testing.T) {
	for seed := range uint64(15) {
		r := rand.New(rand.NewPCG(seed, 2))
		for _, c := range penalisedCases(t, r) {
			u, h := make([]float64, 8), normals(r, 8, 1)
			beta := -2*c.r(c.Center) - r.Float64()
			ratio := func(z []float64) float64 {
				relaxation, half := c.terms(z, h)
				return -(beta + relaxation) / (c.Q0 + half)
			}
			e, _ := c.Solve(u, beta, h, c.Dual(u, h), float64(seed%2), 1e-9)
			if math.Abs(ratio(u)-e) > 1e-7*e {
				t.Fatalf("%s, seed %d: E is %v, and the ratio at U %v", c.name, seed, e, ratio(u))
			}
			for range 100 {
				if other := ratio(c.near(r, u)); other > e*(1+1e-10) {
					t.Fatalf("%s, seed %d: E is %v, but a point has the ratio %v", c.name, seed, e, other)
				}
			}
		}
	}
}

func TestPenalisedHessianMatchesDifferences(t *testing.T) {
	for seed := range uint64(15) {
		r := rand.New(rand.NewPCG(seed, 3))
		for _, c := range penalisedCases(t, r) {
			for i := range gramRows {
				copy(c.Rows.Row(i), normals(r, 8, 1))
			}
			for range 2 { // the second face corrects the first one's products
				const e, step = 1.5, 1e-7
				u, moved, h := make([]float64, 8), make([]float64, 8), normals(r, 8, 2)
				m := c.Minimise(u, h, e)
				c.MoveFace(gramRows, u, m.Contact)
				got := slices.Clone(c.Hessian(gramRows, Landing{U: u, H: h, Step: 1 / e, Minimiser: m}))
				for i := range gramRows {
					other, want := slices.Clone(h), make([]float64, gramRows)
					c.Axpby(other, 1, h, -e*step, c.Rows.Row(i))
					c.Minimise(moved, other, e)
					c.Products(want, c.Rows, moved, u)
					for j, v := range want {
						if math.Abs(got[i*gramRows+j]-v/step) > 1e-4*(1+got[i*gramRows+i]+got[j*gramRows+j]) {
							t.Fatalf("%s, seed %d: entry %d, %d is %v, want %v", c.name, seed, i, j, got[i*gramRows+j], v/step)
						}
					}
				}
			}
		}
	}
}

// spreadStep takes a step on the variables from lo to hi, of a problem that is the same however
// it is shared.
func spreadStep(t *testing.T, grouped bool, lo, hi, threads int, reduce func([]float64)) (u, sums []float64) {
	wave := func(k float64) (v []float64) {
		for j := lo; j < hi; j++ {
			v = append(v, math.Sin(k*float64(j)))
		}
		return v
	}
	p, n := L1(slices.Repeat([]float64{0.2}, hi-lo)), hi-lo
	if grouped {
		p = GroupNorm(nil, slices.Repeat([]float64{0.4}, n/4))
		for j := n - 4; j >= 0; j -= 4 { // so that groups lie outside the blocks that take them
			p.groups = append(p.groups, []int{j + 2, j, j + 1})
		}
	}
	g := newGram(t, Box(nil, slices.Repeat([]float64{0.5}, n)), p, wave(1), nil, threads, reduce)
	for i := range gramRows {
		copy(g.Rows.Row(i), wave(float64(3+i)))
	}
	u, h := make([]float64, n), wave(2)
	step := func() {
		m := g.Minimise(u, h, 1)
		g.MoveFace(gramRows, u, m.Contact)
		sums = append(append(sums[:0], m.HD, m.DD, m.R), g.Hessian(gramRows, Landing{U: u, H: h, Step: 1, Minimiser: m})...)
	}
	if step(); threads == 0 && reduce == nil && testing.AllocsPerRun(1, func() { _ = g.Check(n); step() }) != 0 {
		t.Error("a step allocates")
	}
	return u, sums
}

func TestPenaltiesOnThreadsAndProcesses(t *testing.T) {
	const n, cut = 140_000, 1000
	for _, grouped := range []bool{false, true} {
		u, sums := spreadStep(t, grouped, 0, n, 0, nil)
		if other, otherSums := spreadStep(t, grouped, 0, n, 2, nil); !slices.Equal(u, other) || !slices.Equal(sums, otherSums) {
			t.Errorf("grouped %v: two threads change the result", grouped)
		}
		var group sync.WaitGroup
		post := [2]chan []float64{make(chan []float64, 1), make(chan []float64, 1)}
		for rank, part := range [][2]int{{0, cut}, {cut, n}} {
			group.Add(1)
			go func() {
				defer group.Done()
				mine, total := spreadStep(t, grouped, part[0], part[1], 0, func(v []float64) {
					post[rank] <- slices.Clone(v)
					for i, e := range <-post[1-rank] {
						v[i] += e
					}
				})
				alike := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(b)) }
				if !slices.EqualFunc(mine, u[part[0]:part[1]], alike) || !slices.EqualFunc(total, sums, alike) {
					t.Errorf("grouped %v: process %d has %v, want %v", grouped, rank, total, sums)
				}
			}()
		}
		group.Wait()
	}
}

func TestPenaltyRefusals(t *testing.T) {
	const n = 600_000
	ones, rows := slices.Repeat([]float64{1}, n), []polytope.Row{{Index: []int{}, Sense: polytope.AtMost}}
	for culprit, c := range map[string]struct {
		Domain
		Penalty
	}{
		"L1.Weights has length 0":        {Free(), L1(nil)},
		"L1.Weights[0] is -1":            {Free(), L1(append([]float64{-1}, ones[1:]...))},
		"L1.Weights[0] is NaN":           {Free(), L1(append([]float64{math.NaN()}, ones[1:]...))},
		"GroupNorm.Weights has length 2": {Free(), GroupNorm([][]int{{0}}, ones[:2])},
		"GroupNorm.Weights[0] is +Inf":   {Free(), GroupNorm([][]int{{0}}, []float64{math.Inf(1)})},
		"Groups[1][1] is 600000":         {Free(), GroupNorm([][]int{{0}, {1, n}}, nil)},
		"Groups[0][1] repeats":           {Free(), GroupNorm([][]int{{4, 4}}, nil)},
		"already in Groups[1]":           {Free(), GroupNorm([][]int{{7, 7 + 1<<18}, {n - 1}, {3, n - 1}}, nil)},
		"Proximal.Value is nil":          {Free(), Proximal(nil, func([]float64, float64) {})},
		"Proximal.Step is nil":           {Free(), Proximal(l1Of(ones), nil)},
		"not with a Ball":                {Ball(nil, 1), L1(ones)},
		"not with a Polyhedron":          {Polyhedron(nil, nil, rows), GroupNorm(nil, nil)},
	} {
		d, err := c.WithPenalty(c.Penalty)
		if err == nil {
			err = d.Check(n)
		}
		if err == nil || !strings.Contains(err.Error(), culprit) {
			t.Errorf("want an error with %q, got %v", culprit, err)
		}
	}
}

func TestDigestsTellPenaltiesApart(t *testing.T) {
	seen := map[uint32]bool{0: true}
	for i, p := range []Penalty{L1([]float64{1, 2}), L1([]float64{1, 3}), GroupNorm([][]int{{0}, {1}}, []float64{1, 2}),
		GroupNorm([][]int{{0}, {1}}, nil), GroupNorm([][]int{{0, 1}}, nil), Proximal(nil, nil)} {
		d, _ := Free().WithPenalty(p)
		if _, digest := d.Digests(); seen[digest] {
			t.Errorf("penalty %d has the digest of an earlier one", i)
		} else {
			seen[digest] = true
		}
	}
}

func TestLinearDescriptionHoldsJustOnTheSet(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 5))
	normal := []float64{1, -2, 3}
	rows := []polytope.Row{{Index: []int{2, 0}, Value: []float64{1, 2}, Sense: polytope.AtLeast, Bound: 1}, {Value: normal, Sense: polytope.AtMost, Bound: 2}}
	for _, d := range []Domain{Free(), Box([]float64{0, -1, 0}, nil), Simplex(2), Halfspace(normal, 1), Hyperplane(normal, 1), Polyhedron(nil, []float64{1, 1, 1}, rows)} {
		g := newGram(t, d, Penalty{}, make([]float64, 3), nil, 0, nil)
		count, ok := d.Linear()
		holds := func(x []float64) bool {
			inside, row := ok, normals(r, 3, 1)
			for j, v := range x {
				lower, upper := d.Bounds(j)
				inside = inside && lower <= v && v <= upper
			}
			for k := range count {
				lower, upper := d.LinearRow(row, k)
				inside = inside && lower-1e-9 <= g.Dot(row, x) && g.Dot(row, x) <= upper+1e-9
			}
			return inside
		}
		for range 50 {
			y := normals(r, 3, 1)
			x := slices.Clone(y)
			if g.Project(x, nil); !holds(x) || holds(y) != slices.Equal(x, y) {
				t.Fatalf("%v: the description is wrong at %v or its projection %v", d.kind, y, x)
			}
		}
	}
	ball := Ball(nil, 1)
	if _, ok := ball.Linear(); ok {
		t.Error("a Ball is linear")
	}
}
