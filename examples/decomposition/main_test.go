package main

import (
	"context"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/osga/osga/examples/internal/exact"
	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
)

// relaxedPlan solves the whole problem as one linear program, in which a generator may run in
// part. It returns each one's output by the hour, and the least cost with imports.
func relaxedPlan(fleet []generator, demand []float64) (plan [][]float64, cost float64) {
	// The variables are the demand that the fleet serves, and then each generator's output, the
	// share of it that runs and the share that starts. The program maximises the saving on imports.
	hours := len(demand)
	saving := make([]float64, hours*(1+3*len(fleet)))
	var rows [][]float64
	var limits []float64
	constrain := func(limit float64, terms map[int]float64) {
		row := make([]float64, len(saving))
		for j, v := range terms {
			row[j] = v
		}
		rows, limits = append(rows, row), append(limits, limit)
	}
	for t, need := range demand {
		saving[t], cost = importPrice, cost+importPrice*need
		constrain(need, map[int]float64{t: 1})
		balance := map[int]float64{t: 1}
		for i, u := range fleet {
			output := hours*(1+3*i) + t
			runs, starts := output+hours, output+2*hours
			saving[output], saving[runs], saving[starts], balance[output] = -u.fuel, -u.standing, -u.startup, -1
			constrain(1, map[int]float64{runs: 1})
			constrain(0, map[int]float64{output: 1, runs: -u.greatest})
			constrain(0, map[int]float64{output: -1, runs: u.least})
			constrain(0, map[int]float64{runs: 1, runs - 1: -float64(min(t, 1)), starts: -1})
		}
		constrain(0, balance)
	}
	x, saved := exact.Maximize(saving, rows, limits)
	for i := range fleet {
		plan = append(plan, x[hours*(1+3*i):][:hours])
	}
	return plan, cost - saved
}

func TestBoundAndPlanMatchTheLinearProgram(t *testing.T) {
	fleet, demand := invent(8, 16)
	s, err := solve(fleet, demand, 3)
	if err != nil || s.Status != osga.Converged {
		t.Fatal(s.Status, err)
	}
	plan, cost := relaxedPlan(fleet, demand)
	if slack := 1e-10 * cost; s.bound > cost+slack || s.bound+s.gap < cost-slack || s.bound < cost*(1-3e-6) || s.gap > 1e-3*cost {
		t.Errorf("bound %v and gap %v; the simplex method gives %v", s.bound, s.gap, cost)
	}
	for i := range plan {
		for hour, want := range plan[i] {
			if got := s.plan[i][hour]; !(math.Abs(got-want) < 0.5) {
				t.Errorf("generator %d is to make %v MW in hour %d; the simplex method gives %v", i, got, hour, want)
			}
		}
	}
	if math.Abs(s.cost-cost) > 1e-5*cost || s.cheapest < cost || s.cheapest > 1.1*cost {
		t.Errorf("the plan costs %v and the cheapest schedule %v; the simplex method gives %v", s.cost, s.cheapest, cost)
	}
}

func TestPlanIsNearlyFeasible(t *testing.T) {
	fleet, demand := invent(300, 48)
	s, err := solve(fleet, demand, 2)
	if err != nil || s.Status != osga.Converged {
		t.Fatal(s.Status, err)
	}
	room := min(s.Radius, importPrice-slices.Max(s.X))
	if tolerance := 1e-6 * s.bound; !(s.shortfall <= tolerance/room && math.Abs(s.cost-s.bound) <= 3*tolerance) {
		t.Errorf("the plan is %v MW short and costs %v, with the bound %v and the radius %v", s.shortfall, s.cost, s.bound, s.Radius)
	}
}

// BenchmarkParts counts the evaluations with a part for each generator, and with their plain sum.
func BenchmarkParts(b *testing.B) {
	fleet, demand := invent(300, 48)
	for b.Loop() {
		apart, err := solve(fleet, demand, 1)
		if err != nil {
			b.Fatal(err)
		}
		box := osga.Box{Lower: make([]float64, len(demand)), Upper: slices.Repeat([]float64{importPrice}, len(demand))}
		summed, err := rc.Minimize(context.Background(), func(_ context.Context, prices, g []float64) (f float64, _ error) {
			for t := range g {
				g[t] = -demand[t]
			}
			for i := range fleet {
				fleet[i].schedule(prices)
				f += fleet[i].profit
				for t := range g {
					g[t] += fleet[i].output[t]
				}
			}
			for t, price := range prices {
				f -= price * demand[t]
			}
			return f, nil
		}, make([]float64, len(demand)), osga.Options{Domain: box}, nil)
		if err != nil || summed.Status != osga.Converged {
			b.Fatal(summed.Status, err)
		}
		b.ReportMetric(float64(apart.Evaluations), "apart")
		b.ReportMetric(float64(summed.Evaluations), "summed")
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
	var first solution
	for _, workers := range []int{1, 3, 64} {
		s, err := solve(fleet, demand, workers)
		if err != nil {
			t.Fatal(err)
		}
		if workers == 1 {
			first = s
		} else if !reflect.DeepEqual(s, first) {
			t.Errorf("%d workers give %+v, and one %+v", workers, s, first)
		}
	}
}
