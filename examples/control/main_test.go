package main

import (
	"math"
	"slices"
	"testing"

	"github.com/osga/osga/examples/internal/exact"
)

// exactBurn plans by proximal gradient steps, with signed burns under an l1 norm,
// and the path as a sum of impulse responses in place of planCost's sweeps.
func exactBurn(now state) ([]float64, error) {
	rest := make([]float64, thrusters)
	var drift [horizon]state
	var response [2][horizon]state
	pushed := [2]state{{2: 1}, {3: 1}}
	for t := range horizon {
		now, _ = now.advance(rest)
		drift[t] = now
		for axis := range pushed {
			pushed[axis], _ = pushed[axis].advance(rest)
			response[axis][t] = pushed[axis]
		}
	}
	distances := func(plan, g []float64) (f float64) {
		clear(g)
		for t := range horizon {
			for i, place := range drift[t][:2] {
				for j, v := range plan[:2*t+2] {
					place += v * response[j%2][t-j/2][i]
				}
				f += urgency * place * place
				for j := range 2*t + 2 {
					g[j] += 2 * urgency * place * response[j%2][t-j/2][i]
				}
			}
		}
		return f
	}
	fuelAndBounds := func(plan []float64, step float64) {
		exact.Shrink(plan, step)
		for j, v := range plan {
			plan[j] = min(max(v, -maxBurn), maxBurn)
		}
	}
	plan := exact.Descend(distances, fuelAndBounds, make([]float64, 2*horizon), 1e-7)
	return []float64{max(plan[0], 0), max(plan[1], 0), max(-plan[0], 0), max(-plan[1], 0)}, nil
}

func flightCost(t *testing.T, burn func(state) ([]float64, error)) float64 {
	t.Helper()
	_, cost, err := fly(func(now state) ([]float64, error) {
		thrust, err := burn(now)
		if err == nil && !(slices.Min(thrust) >= 0 && slices.Max(thrust) <= maxBurn) {
			t.Errorf("the burn %v is out of bounds", thrust)
		}
		return thrust, err
	})
	if err != nil {
		t.Fatal(err)
	}
	return cost
}

func TestFlightCostsAsMuchAsWithExactPlans(t *testing.T) {
	want := flightCost(t, exactBurn)
	if got := flightCost(t, newController(budget, true).burn); math.Abs(got-want) > 0.002*want {
		t.Errorf("the flight costs %v, and %v with exact plans", got, want)
	}
}

func TestAnyBudgetGivesFeasibleBurns(t *testing.T) {
	for _, limit := range []int{1, 2, 5} {
		flightCost(t, newController(limit, true).burn)
	}
}

func TestWarmStartsSaveEvaluations(t *testing.T) {
	cold, warm := newController(100*budget, false), newController(100*budget, true)
	flightCost(t, cold.burn)
	flightCost(t, warm.burn)
	if float64(warm.evaluations) > 0.75*float64(cold.evaluations) {
		t.Errorf("%d evaluations with warm starts, %d with cold ones", warm.evaluations, cold.evaluations)
	}
}

func TestTicksDoNotAllocate(t *testing.T) {
	for _, warm := range []bool{false, true} {
		c, now := newController(budget, warm), state{100, 300, 0, 0}
		allocations := testing.AllocsPerRun(10, func() {
			thrust, err := c.burn(now)
			if err != nil {
				t.Fatal(err)
			}
			now, _ = now.advance(thrust)
		})
		if allocations != 0 {
			t.Errorf("warm %v: %v allocations a tick", warm, allocations)
		}
	}
}

func TestCoastSolvesTheEquationsOfMotion(t *testing.T) {
	const steps, w = 100_000, orbitRate
	s := state{30, -70, 0.2, -0.1}
	want, _ := s.advance(make([]float64, thrusters))
	for range steps {
		for i, rate := range (state{s[2], s[3], 3*w*w*s[0] + 2*w*s[3], -2 * w * s[2]}) {
			s[i] += rate * tick / steps
		}
	}
	for i := range s {
		if math.Abs(s[i]-want[i]) > 1e-5*math.Abs(want[i]) {
			t.Fatalf("coasting gives %v, and Euler's method %v", want, s)
		}
	}
}
