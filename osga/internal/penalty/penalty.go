// Package penalty holds the arithmetic of the built-in penalties: values, and proximal
// steps within bounds in a diagonal metric, with their Jacobians.
//
// The functions on blocks take the part of each vector that starts at the same variable.
package penalty

import "math"

// L1Value returns Σ weights[i]·|x[i]| for a block.
func L1Value(x, weights []float64) (sum float64) {
	weights = weights[:len(x)]
	for i, v := range x {
		sum += weights[i] * math.Abs(v)
	}
	return sum
}

// L1Step sets the block u to the minimiser of
//
//	<h, z> + scale·Σ weights[i]·|z[i]| + e·Σ diag[i]·(z[i] - center[i])²/2.
//
// Clamping that gives the minimiser within bounds. Near a solution h and the weights cancel,
// so it adds them before it divides by e.
func L1Step(u, center, h, weights, diag []float64, scale, e float64) {
	center, h, weights, diag = center[:len(u)], h[:len(u)], weights[:len(u)], diag[:len(u)]
	for i := range u {
		w, step := scale*weights[i], 1/(e*diag[i])
		positive, negative := center[i]-(h[i]+w)*step, center[i]-(h[i]-w)*step
		u[i] = 0
		if !(positive <= 0) {
			u[i] = positive
		} else if negative < 0 {
			u[i] = negative
		}
	}
}

// PinZeros clears face where u is zero and has a weight.
func PinZeros(face, u, weights []float64) {
	for i, v := range u {
		if v == 0 && weights[i] > 0 {
			face[i] = 0
		}
	}
}
