package job

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/osga/osga/osga"
)

// A planted problem is smooth and convex, and is least at z by construction: its slope
// there is what the multipliers of its bounds, row, constraint or penalty cancel.
type planted struct {
	z, units, tilt, normal []float64
	rows                   [][]float64
	start                  []float64
	opt                    osga.Options
	least                  float64
	// apart, unless it is 0, is the distance to a second constraint that excludes the first.
	apart float64
}

var kinds = []string{"free", "bounds", "row", "constraint", "l1"}

func plant(rng *rand.Rand, kind string) *planted {
	n, spread := 1+rng.IntN(5), []float64{0, 3, 9}[rng.IntN(3)]
	decades := func(most float64) float64 { return math.Pow(10, most*(2*rng.Float64()-1)) }
	vector := func(element func(j int) float64) (v []float64) {
		for j := range n {
			v = append(v, element(j))
		}
		return v
	}
	p := &planted{least: 1, tilt: make([]float64, n), units: vector(func(int) float64 { return decades(spread) })}
	p.z, p.normal = vector(func(j int) float64 { return p.units[j] * rng.NormFloat64() }), vector(func(int) float64 { return rng.NormFloat64() })
	away := float64(3 * rng.IntN(2))
	p.start = vector(func(j int) float64 { return away * p.units[j] * rng.NormFloat64() })
	for range n + 1 {
		size := decades(1)
		p.rows = append(p.rows, vector(func(int) float64 { return size * rng.NormFloat64() }))
	}
	switch multiplier := decades(1); kind {
	case "bounds":
		box := osga.Box{Lower: vector(func(j int) float64 { return p.z[j] - p.units[j]*decades(2) }), Upper: vector(func(int) float64 { return math.Inf(1) })}
		for j := range n {
			if side := rng.IntN(3); side == 0 {
				box.Lower[j], p.tilt[j] = p.z[j], decades(2)
			} else if side == 1 {
				box.Upper[j], p.tilt[j] = p.z[j], -decades(2)
			}
		}
		p.opt.Domain = box
	case "row", "constraint":
		p.tilt = vector(func(j int) float64 { return -multiplier * p.normal[j] })
		row := osga.Row{Value: vector(func(j int) float64 { return p.normal[j] / p.units[j] }), Sense: osga.AtMost}
		for j, a := range row.Value {
			row.Bound += a * p.z[j]
		}
		if p.opt.Constraints = 1; kind == "row" {
			p.opt = osga.Options{Domain: osga.Polyhedron{Rows: []osga.Row{row}}}
		}
	case "l1":
		for j := range n {
			if p.tilt[j] = -math.Copysign(multiplier, p.z[j]); rng.IntN(2) == 0 {
				p.z[j], p.tilt[j] = 0, p.tilt[j]*rng.Float64()
			}
			p.least += multiplier * math.Abs(p.z[j]) / p.units[j]
		}
		p.opt.Penalty = osga.L1{Weights: vector(func(j int) float64 { return multiplier / p.units[j] })}
	}
	return p
}

// values returns the objective without its penalty, and then any constraint.
func (p *planted) values(x []float64) []float64 {
	along := func(a []float64) (d float64) {
		for j := range x {
			d += a[j] * (x[j] - p.z[j]) / p.units[j]
		}
		return d
	}
	f := 1 + along(p.tilt)
	for i, row := range p.rows {
		d := along(row)
		f += []float64{d * d, math.Hypot(1, d) - 1, d*d/10 + d*d*d*d/100}[i%3]
	}
	return []float64{f, along(p.normal) + math.Pow(along(p.rows[0]), 2), p.apart - along(p.normal)}[:1+p.opt.Constraints]
}

func (p *planted) excess(x []float64) float64 {
	f := p.values(x)[0]
	if l1, ok := p.opt.Penalty.(osga.L1); ok {
		for j, w := range l1.Weights {
			f += w * math.Abs(x[j])
		}
	}
	return (f - p.least) / p.least
}

// solve answers the jobs in an order of the generator's, with values of so many digits.
func (p *planted) solve(t *testing.T, digits int, rng *rand.Rand) osga.Result {
	r, err := New(slices.Clone(p.start), p.opt, Mode{NoGradient: true})
	var buffer []float64
	for err == nil && len(r.Pending()) > 0 {
		jobs := r.Pending()
		j := jobs[rng.IntN(len(jobs))]
		x := r.Request(j, &buffer).X
		box, _ := p.opt.Domain.(osga.Box)
		for i := range box.Lower {
			if !(box.Lower[i] <= x[i] && x[i] <= box.Upper[i]) {
				t.Fatalf("%v is outside %v", x, box)
			}
		}
		values := p.values(x)
		for k, v := range values {
			values[k], _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
		}
		_, err = r.Answer(j, values)
	}
	if err != nil {
		t.Fatal(err)
	}
	return r.Stop()
}

func TestDifferencesOnPlantedProblems(t *testing.T) {
	count := 6
	if os.Getenv("OSGA_LONG") == "1" {
		count = 100
	}
	for _, kind := range kinds {
		exact, converged := 0, 0
		for seed := range count {
			rng := rand.New(rand.NewPCG(uint64(seed), 11))
			p, digits := plant(rng, kind), []int{17, 10, 6}[seed%3]
			res := p.solve(t, digits, rng)
			right := res.Status == osga.Converged && p.excess(res.X) <= 3e-6 && slices.Max(append(p.values(res.X)[1:], 0)) <= 1e-6
			if !right && res.Status != osga.Stalled {
				t.Errorf("%s, seed %d, %d digits: %v with an error of %.2g and a gap of %.2g: %v", kind, seed, digits, res.Status, p.excess(res.X), res.Gap, res.Err)
			}
			if digits == 17 {
				if exact++; res.Status == osga.Converged {
					converged++
				}
			}
		}
		if t.Logf("%s: %d of %d with exact values converged", kind, converged, exact); converged < exact*9/10 {
			t.Errorf("%s: too few converged", kind)
		}
	}
}

func TestDifferencesProveInfeasibility(t *testing.T) {
	count, proven := 12, 0
	for seed := range count {
		rng := rand.New(rand.NewPCG(uint64(seed), 12))
		p := plant(rng, "constraint")
		p.opt.Constraints, p.apart = 2, 1
		res := p.solve(t, []int{17, 10, 6}[seed%3], rng)
		if res.Status == osga.Infeasible {
			proven++
		}
		if res.Status != osga.Infeasible && res.Status != osga.Stalled || res.Violation < 0.4999 {
			t.Errorf("seed %d: got %+v", seed, res)
		}
	}
	if t.Logf("%d of %d proven", proven, count); proven < count/4 {
		t.Error("too few")
	}
}

func TestOrderOfAnswersChangesNothing(t *testing.T) {
	p := plant(rand.New(rand.NewPCG(1, 1)), "constraint")
	first, second := p.solve(t, 12, rand.New(rand.NewPCG(1, 2))), p.solve(t, 12, rand.New(rand.NewPCG(3, 4)))
	if fmt.Sprint(first) != fmt.Sprint(second) {
		t.Errorf("got %+v and %+v", first, second)
	}
}

// The start is on the edge of the function's domain, so half of its first steps are outside.
func TestLargeConstantsCountAsUndefined(t *testing.T) {
	solve := func(outside float64) string {
		r, err := New([]float64{0}, osga.Options{}, Mode{NoGradient: true})
		for err == nil && len(r.Pending()) > 0 {
			j, f := r.Pending()[0], outside
			if x := r.Request(j, new([]float64)).X[0]; x >= 0 {
				f = math.Cosh(x - 2)
			}
			_, err = r.Answer(j, []float64{f})
		}
		res := r.Stop()
		if err != nil || res.Status != osga.Converged || res.F > 1+1e-6 {
			t.Errorf("%v: got %+v, %v", outside, res, err)
		}
		return fmt.Sprint(res)
	}
	want := solve(math.NaN())
	for _, outside := range []float64{1e10, 9999999999, 9.99e99, float64(float32(1e30)), math.MaxFloat32, math.MaxFloat64} {
		if got := solve(outside); got != want {
			t.Errorf("%v: got %s, want %s", outside, got, want)
		}
	}
}
