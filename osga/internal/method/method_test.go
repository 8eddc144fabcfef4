package method

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/terms"
)

// With no more slots than functions, the bundle would find no two cuts to merge.
func TestEveryPlanHasRoomForItsFunctions(t *testing.T) {
	for _, n := range []int{1, 50, 513, 100000, 1 << 23} {
		for _, counts := range []terms.Counts{{Parts: 1}, {Parts: 2, Primal: 1 << 20}, {Parts: 1000, Primal: 3}, {Parts: 1, Constraints: 2000}, {Parts: 77, Constraints: 5}} {
			for _, bytes := range []int{0, 1, 1 << 20, math.MaxInt} {
				for _, distributed := range []bool{false, true} {
					p := NewPlan(n, Options{Bytes: bytes}, Problem{Traits: geometry.Free().Traits, Counts: counts, Distributed: distributed})
					if p.Groups < 1 || p.Groups > counts.Parts || p.Cuts < 2*(p.Groups+counts.Constraints) || p.Report*p.Groups < counts.Parts*counts.Primal || p.pairs < 1 {
						t.Errorf("n = %d, %+v, %d bytes: %+v", n, counts, bytes, p)
					}
				}
			}
		}
	}
}

func TestDefaultMemoryHasNoCliff(t *testing.T) {
	for _, d := range []geometry.Domain{geometry.Free(), geometry.Box(nil, nil)} {
		cuts := func(n int) int {
			return NewPlan(n, Options{}, Problem{Traits: d.Traits, Counts: terms.Counts{Parts: 1}}).Cuts
		}
		for n := 1; n < 1<<21; n += 1 + n/100 {
			if here, next := cuts(n), cuts(n+1+n/100); next < here*2/3 || n <= 1000 && here <= n {
				t.Fatalf("%d cuts for %d variables, and %d for a few more", here, n, next)
			}
		}
	}
}

func TestProcessesAgreeOnAllSizesButTheCuts(t *testing.T) {
	p := Problem{Counts: terms.Counts{Parts: 300, Constraints: 2, Primal: 10}, Distributed: true}
	small, large := NewPlan(1, Options{}, p), NewPlan(1<<23, Options{}, p)
	if large.Cuts = small.Cuts; small != large {
		t.Errorf("the plans are %+v and %+v", small, large)
	}
}

func TestControlStaysInRangeWhateverTheStepsBring(t *testing.T) {
	r, rule := rand.New(rand.NewPCG(1, 2)), DefaultRule()
	wild := func() float64 {
		return []float64{0, 1e-300, 1e-3, 0.5, 1, 2, 1e300, -1, math.Inf(1), math.NaN()}[r.IntN(10)]
	}
	var c control
	c.begin(rule, 1)
	c.resume(wild())
	for k := range 5000 {
		c.fall, c.taken = math.Pow(10, 40*r.Float64()-20), c.alpha
		if c.afterStep(rule, wild(), math.Pow(10, 40*r.Float64()-20), r.IntN(2) == 0); c.periodIsOver() {
			c.endPeriod(wild(), 2)
		}
		if k%50 == 0 {
			c.resume(wild())
		}
		if !(c.e > 0 && num.Finite(c.e) && c.alpha > 0 && c.alpha <= rule.AlphaMax) {
			t.Fatalf("step %d leaves %+v", k, c)
		}
	}
}

// An exact penalty needs a price above the multiplier.
func TestPricesStayAboveTheMultipliers(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	reply := &terms.Reply{Counts: terms.Counts{Parts: 1, Constraints: 2, Tolerance: 1e-6}, Groups: 1,
		Values: make([]float64, 3), Prices: make([]float64, 2), Multipliers: make([]float64, 2)}
	l := limits{lowered: make([]float64, 2), guarded: make([]float64, 2)}
	for range 200 {
		reply.Multipliers[r.IntN(2)] = float64(r.IntN(3)) * math.Exp(5*r.NormFloat64())
		atCentre := []float64{r.NormFloat64(), r.NormFloat64()}
		fall := l.setPrices(reply, atCentre, 1, 1e-6)
		for j, price := range reply.Prices {
			if price < reply.Multipliers[j] || atCentre[j] > 1e-6 && !(price > 0 && fall > 1) {
				t.Fatalf("constraints %v with multipliers %v have the prices %v, and the fall %v", atCentre, reply.Multipliers, reply.Prices, fall)
			}
		}
	}
}
