package osga_test

import (
	"fmt"
	"log"
	"math"

	"github.com/osga/osga/osga"
)

// One more unit in the first row's bound would lower the minimum by its multiplier.
func ExamplePolyhedron() {
	set := osga.Polyhedron{Lower: []float64{-5, -5}, Rows: []osga.Row{
		{Value: []float64{1, 1}, Sense: osga.AtMost, Bound: -4},
		{Index: []int{1}, Value: []float64{1}, Sense: osga.AtLeast, Bound: -3},
	}}
	s, err := osga.New([]float64{0, 0}, osga.Options{Domain: set, RelTol: 1e-9})
	if err != nil {
		log.Fatal(err)
	}
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		s.Supply(objective(req.X, req.G))
	}
	multipliers := make([]float64, len(set.Rows))
	if err := s.Multipliers(multipliers); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.2f with multipliers %.2f\n", s.Result().Status, s.Result().X, multipliers)
	// Output: Converged at [-1.50 -2.50] with multipliers [1.00 0.00]
}

// A warm start follows a change of the weights.
func ExampleL1() {
	weights := []float64{2, 2}
	s, err := osga.New([]float64{3, 3}, osga.Options{Penalty: osga.L1{Weights: weights}})
	for err == nil && weights[0] > 0.1 {
		for req := s.Step(); req.Op != osga.Done; req = s.Step() {
			s.Supply(objective(req.X, req.G))
		}
		fmt.Printf("weight %v: %.2f\n", weights[0], s.Result().X)
		weights[0], weights[1] = weights[0]/5, weights[1]/5
		err = s.WarmStart()
	}
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// weight 2: [0.00 -1.00]
	// weight 0.4: [1.00 -1.80]
}

// The objective -√(1 - |x|²) - x₀ exists only on the unit disc, and a constraint says so.
func ExampleSolver_SupplyAll() {
	s, err := osga.New([]float64{3, 4}, osga.Options{Constraints: 1})
	if err != nil {
		log.Fatal(err)
	}
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		x, y := req.X[0], req.X[1]
		edge := x*x + y*y - 1
		height := math.Sqrt(-edge) // NaN outside the disc
		if req.G != nil {
			copy(req.G, []float64{x/height - 1, y / height, 2 * x, 2 * y})
		}
		s.SupplyAll([]float64{-height - x, edge})
	}
	fmt.Printf("%v with the value %.4f\n", s.Result().Status, s.Result().F)
	// Output: Converged with the value -1.4142
}

// Two plants share a demand of 10, at the costs y² and 4y². The multiplier of that demand is their
// price, and each part is a plant's profit less the worth of half the demand.
func ExampleSolver_Primal() {
	steepness, profits := []float64{1, 4}, make([]float64, 2)
	s, err := osga.New([]float64{0}, osga.Options{Parts: 2, Primal: 1})
	if err != nil {
		log.Fatal(err)
	}
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		price := req.X[0]
		for k, a := range steepness {
			y := price / (2 * a) // which maximises price·y - a·y²
			profits[k] = price*(y-5) - a*y*y
			if req.G != nil {
				req.G[k], req.Primal[k] = y-5, y
			}
		}
		s.SupplyAll(profits)
	}
	plan := make([]float64, 2)
	s.Primal(plan)
	fmt.Printf("price %.1f, plan %.1f, cost %.1f\n", s.Result().X[0], plan, -s.Result().F)
	// Output: price 16.0, plan [8.0 2.0], cost 80.0
}

// Benders' method for a capacity x that costs 1 a unit. In each of two equally likely scenarios,
// demand beyond x is bought in at 1.5 a unit, but no more than 4 units can be had.
func Example_benders() {
	demands, values := []float64{5, 10}, make([]float64, 4)
	s, err := osga.New([]float64{0}, osga.Options{Parts: 2, Constraints: 2, Domain: osga.Box{Lower: []float64{0}}})
	if err != nil {
		log.Fatal(err)
	}
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		for k, demand := range demands {
			x := req.X[0]
			bought, dual := max(demand-x, 0), 0.0
			if bought > 0 {
				dual = 1.5
			}
			values[k], values[2+k] = (x+1.5*bought)/2, demand-x-4
			if bought > 4 { // the subproblem is infeasible
				values[k] = math.NaN()
			}
			if req.G != nil {
				req.G[k], req.G[2+k] = (1-dual)/2, -1
			}
		}
		s.SupplyAll(values)
	}
	fmt.Printf("%v at the capacity %.2f, for %.2f\n", s.Result().Status, s.Result().X[0], s.Result().F)
	// Output: Converged at the capacity 6.00, for 9.00
}
