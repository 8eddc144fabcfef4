package main

import "math"

const (
	tick      = 60.0   // seconds
	orbitRate = 0.0011 // radians a second, as in a low orbit
	horizon   = 20     // ticks planned ahead
	thrusters = 4      // up, forward, down and backward
	maxBurn   = 0.1    // metres a second, from one thruster in one tick

	// The cost of a tick is the fuel, in metres a second, plus this times the
	// squared distance from the target in metres.
	urgency = 2e-5
)

// A state is the craft's place beside its target, upward and forward in metres,
// followed by its velocity.
type state [4]float64

// coast is the matrix that advances a state by one tick: the solution of the
// Clohessy-Wiltshire equations of relative motion in a circular orbit.
var coast = func() [4]state {
	const w, angle = orbitRate, orbitRate * tick
	sin, cos := math.Sincos(angle)
	return [4]state{
		{4 - 3*cos, 0, sin / w, 2 * (1 - cos) / w},
		{6 * (sin - angle), 1, 2 * (cos - 1) / w, (4*sin - 3*angle) / w},
		{3 * w * sin, 0, cos, 2 * sin},
		{6 * w * (cos - 1), 0, -2 * sin, 4*cos - 3},
	}
}()

// advance fires the thrusters and coasts for a tick. It returns the new state and
// the tick's cost.
//
// The fuel is the l1 norm of the change in velocity. With a nonnegative variable
// for each thruster its kinks become bounds, which take far fewer evaluations.
func (s state) advance(burn []float64) (next state, cost float64) {
	for i, row := range coast {
		next[i] = row[0]*s[0] + row[1]*s[1] + row[2]*(s[2]+burn[0]-burn[2]) + row[3]*(s[3]+burn[1]-burn[3])
	}
	return next, burn[0] + burn[1] + burn[2] + burn[3] + urgency*(next[0]*next[0]+next[1]*next[1])
}

// planCost is the cost of flying a plan, one burn to a tick, from now. If g is
// not nil, a backward sweep along the path sets it to the gradient.
func planCost(now state, plan, g []float64) (total float64) {
	var path [horizon]state
	for t := range path {
		next, cost := now.advance(plan[thrusters*t:])
		now, path[t], total = next, next, total+cost
	}
	if g == nil {
		return total
	}
	var later state // the slope of the later ticks' cost in the state
	for t := horizon - 1; t >= 0; t-- {
		slope := later
		slope[0] += 2 * urgency * path[t][0]
		slope[1] += 2 * urgency * path[t][1]
		for j := range later {
			later[j] = coast[0][j]*slope[0] + coast[1][j]*slope[1] + coast[2][j]*slope[2] + coast[3][j]*slope[3]
		}
		copy(g[thrusters*t:], []float64{1 + later[2], 1 + later[3], 1 - later[2], 1 - later[3]})
	}
	return total
}
