package main

import (
	"math"
	"testing"

	"github.com/osga/osga/examples/internal/exact"
)

// bestBound solves the whole dual as one linear program. Beside the prices, its
// variables are each generator's profit from each hour on, if off or on before it.
func bestBound(fleet []generator, demand []float64) float64 {
	hours := len(demand)
	gain := make([]float64, hours+2*len(fleet)*(hours+1))
	copy(gain, demand)
	var rows [][]float64
	var limits []float64
	constrain := func(limit float64, terms map[int]float64) {
		row := make([]float64, len(gain))
		for j, v := range terms {
			row[j] = v
		}
		rows, limits = append(rows, row), append(limits, limit)
	}
	for t := range hours {
		constrain(importPrice, map[int]float64{t: 1})
	}
	for i, u := range fleet {
		profit := func(t, on int) int { return hours + 2*(i*(hours+1)+t) + on }
		gain[profit(0, 0)] = -1
		for t := range hours {
			for on, startup := range []float64{u.startup, 0} {
				constrain(0, map[int]float64{profit(t+1, 0): 1, profit(t, on): -1})
				for _, output := range []float64{u.least, u.greatest} {
					constrain(startup+u.standing+u.fuel*output, map[int]float64{t: output, profit(t+1, 1): 1, profit(t, on): -1})
				}
			}
		}
	}
	_, bound := exact.Maximize(gain, rows, limits)
	return bound
}

func TestBoundAndGapEncloseTheLinearProgram(t *testing.T) {
	fleet, demand := invent(8, 16)
	s, cheapest, err := solve(fleet, demand, 3)
	if err != nil {
		t.Fatal(err)
	}
	want, bound, gap := bestBound(fleet, demand), -s.Result().F, s.Gap(math.Inf(1))
	if slack := 1e-10 * want; bound > want+slack || bound+gap < want-slack || bound < want*(1-3e-6) || gap > 1e-3*want {
		t.Errorf("bound %v and gap %v; the simplex method gives %v", bound, gap, want)
	}
	if cheapest < want || cheapest > 1.1*want {
		t.Errorf("the cheapest schedule costs %v, beside a bound of %v", cheapest, want)
	}
}

func TestDispatchCost(t *testing.T) {
	fleet := []generator{
		{least: 10, greatest: 50, fuel: 2, standing: 7, startup: 100, output: []float64{50, 50}},
		{least: 20, greatest: 30, fuel: 5, standing: 1, startup: 300, output: []float64{20, 0}},
	}
	// The first hour takes 40 and 20; the second 50, and 5 imported.
	want := (100 + 7 + 2*40) + (300 + 1 + 5*20) + (7 + 2*50) + 5*importPrice
	if got := dispatchCost(fleet, []float64{60, 55}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWorkersDoNotChangeTheRun(t *testing.T) {
	fleet, demand := invent(20, 12)
	var bounds []float64
	for _, workers := range []int{1, 3, 64} {
		s, _, err := solve(fleet, demand, workers)
		if err != nil {
			t.Fatal(err)
		}
		if bounds = append(bounds, -s.Result().F); bounds[0] != -s.Result().F {
			t.Errorf("the bounds differ: %v", bounds)
		}
	}
}
