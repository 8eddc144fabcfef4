package main

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// importPrice is what a megawatt-hour costs when the fleet does not supply it.
// It bounds the prices, and so makes the solver's gap a true optimality gap.
const importPrice = 120.0

// A generator is off, or runs between its least and greatest output.
type generator struct {
	least, greatest float64 // megawatts
	fuel            float64 // cost of a megawatt-hour
	standing        float64 // cost of an hour's running
	startup         float64 // cost of switching on

	// output is the latest schedule by the hour, and profit what it earns.
	output []float64
	profit float64
}

// schedule solves the generator's subproblem by dynamic programming: the most
// profitable schedule at the given prices, starting from off.
func (u *generator) schedule(prices []float64) {
	// lead[t] is how much more can be earned from hour t on by running in it than
	// by resting, start-up cost aside. It is worked out in the output's place.
	lead := u.output
	var ifOn, ifOff float64 // the best profit from here on, by the previous hour's state
	for t := len(prices) - 1; t >= 0; t-- {
		running := (prices[t]-u.fuel)*u.level(prices[t]) - u.standing + ifOn
		lead[t] = running - ifOff
		ifOn, ifOff = max(running, ifOff), max(running-u.startup, ifOff)
	}
	u.profit = ifOff
	hurdle := u.startup
	for t, price := range prices {
		if lead[t] > hurdle {
			u.output[t], hurdle = u.level(price), 0
		} else {
			u.output[t], hurdle = 0, u.startup
		}
	}
}

// level is the best output of a running generator.
func (u *generator) level(price float64) float64 {
	if price > u.fuel {
		return u.greatest
	}
	return u.least
}

// dispatchCost is the cost of meeting the demand with the generators on when
// their latest schedules say so. Each runs at its least, the cheapest make up
// the rest, and any shortfall is imported. The fleet is in order of fuel cost.
func dispatchCost(fleet []generator, demand []float64) (cost float64) {
	for t, need := range demand {
		for _, u := range fleet {
			if u.output[t] > 0 {
				need, cost = need-u.least, cost+u.standing+u.fuel*u.least
				if t == 0 || u.output[t-1] == 0 {
					cost += u.startup
				}
			}
		}
		for _, u := range fleet {
			if u.output[t] > 0 && need > 0 {
				extra := min(need, u.greatest-u.least)
				need, cost = need-extra, cost+u.fuel*extra
			}
		}
		cost += importPrice * max(need, 0)
	}
	return cost
}

// invent draws a fleet, in order of fuel cost, and a demand with a daily rhythm.
func invent(generators, hours int) (fleet []generator, demand []float64) {
	r := rand.New(rand.NewPCG(1, 1))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*r.Float64() }
	capacity := 0.0
	for range generators {
		size := between(50, 400)
		capacity += size
		fleet = append(fleet, generator{
			least: size * between(0.2, 0.5), greatest: size, fuel: between(15, 70),
			standing: size * between(2, 8), startup: size * between(10, 60), output: make([]float64, hours),
		})
	}
	slices.SortFunc(fleet, func(a, b generator) int { return cmp.Compare(a.fuel, b.fuel) })
	for t := range hours {
		demand = append(demand, capacity*(0.6-0.25*math.Cos(float64(t-3)*math.Pi/12)+between(-0.03, 0.03)))
	}
	return fleet, demand
}
