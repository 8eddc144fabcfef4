// Control docks a spacecraft by model-predictive control, with bounded thrusters
// and an l1 fuel cost.
//
// At each tick of the simulation it plans the next twenty, within a fixed budget
// of evaluations and without allocating, and flies the first. Each plan starts
// from the one before; the program measures what that saves.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osga/osga/osga"
)

const (
	ticks  = 40
	budget = 15 // evaluations a tick
)

// A controller owns all the memory that planning needs.
type controller struct {
	solver        osga.Solver
	options       osga.Options
	plan, g, work []float64
	warm, started bool
	evaluations   int // over all ticks
}

func newController(budget int, warm bool) *controller {
	const n = thrusters * horizon
	options := osga.Options{
		Domain:         osga.Box{Lower: make([]float64, n), Upper: slices.Repeat([]float64{maxBurn}, n)},
		MaxEvaluations: budget,
		RelTol:         1e-12, // stop on AbsTol alone, which asks the same of warm and cold starts
		AbsTol:         1e-3,  // a millimetre a second of fuel
	}
	return &controller{
		options: options, warm: warm,
		plan: make([]float64, n), g: make([]float64, n), work: make([]float64, osga.WorkLen(n, options)),
	}
}

// burn plans from the present state and returns the plan's first burn. Even if
// the budget runs out, the plan is the best one met and within the bounds.
func (c *controller) burn(now state) ([]float64, error) {
	var err error
	if c.warm && c.started {
		// What is left of the last plan, and a rest at its end.
		clear(c.plan[copy(c.plan, c.plan[thrusters:]):])
		err = c.solver.WarmStart()
	} else {
		clear(c.plan)
		err = c.solver.Init(c.plan, c.g, c.work, c.options)
	}
	if err != nil {
		return nil, err
	}
	for req := c.solver.Step(); req.Op != osga.Done; req = c.solver.Step() {
		c.solver.Supply(planCost(now, req.X, req.G))
	}
	result := c.solver.Result()
	c.started, c.evaluations = true, c.evaluations+result.Evaluations
	return c.plan[:thrusters], result.Err
}

// fly is the simulation loop. It returns the state after each tick and the total cost.
func fly(burn func(state) ([]float64, error)) (path [ticks]state, total float64, err error) {
	r := rand.New(rand.NewPCG(1, 1))
	now := state{-150, -500, 0, 0.25}
	for t := range path {
		thrust, err := burn(now)
		if err != nil {
			return path, total, err
		}
		next, cost := now.advance(thrust)
		next[2] += 0.002 * r.NormFloat64() // disturbances that no plan foresees
		next[3] += 0.002 * r.NormFloat64()
		now, path[t], total = next, next, total+cost
	}
	return path, total, nil
}

func main() {
	path, _, err := fly(newController(budget, true).burn)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("minute  distance (m)  speed (m/s)")
	for t := 5; t <= ticks; t += 5 {
		s := path[t-1]
		fmt.Printf("%6d %13.1f %12.3f\n", t, math.Hypot(s[0], s[1]), math.Hypot(s[2], s[3]))
	}

	fmt.Println("\nbudget  start  evaluations a tick  cost of the flight")
	for _, limit := range []int{budget / 3, budget, 100 * budget} {
		for _, start := range []string{"cold", "warm"} {
			c := newController(limit, start == "warm")
			_, cost, err := fly(c.burn)
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf("%6d %6s %19.1f %19.4f\n", limit, start, float64(c.evaluations)/ticks, cost)
		}
	}
}
