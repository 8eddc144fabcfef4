package osga

import (
	"fmt"
	"math"

	"github.com/osga/osga/osga/internal/geometry"
)

// Entropy is the Prox
//
//	Q(z) = Q0 + Sum·Σ z[i]·log(n·z[i]/Sum)
//
// on the Simplex with the same Sum, which must be the run's Domain. It is
// strongly convex in the l1 norm and varies by only Sum²·log n, so the paper's
// bounds grow with the largest entry of a subgradient rather than its length.
// A run that starts with positive entries steps through the simplex's interior.
type Entropy struct {
	// Sum is that of the Simplex, by default 1.
	Sum float64
	// Q0 is the value at the centre of the simplex, by default Sum².
	Q0 float64
}

const (
	// leastNormal is the least positive float64 that has full precision.
	leastNormal = 0x1p-1022
	// entropyRounds is far more than Newton's method needs: where it is not yet
	// quadratic, it gains a bit a round.
	entropyRounds = 200
)

// constants returns Sum and Q0 with their defaults.
func (p Entropy) constants() (sum, q0 float64) {
	sum, q0 = p.Sum, p.Q0
	if sum == 0 {
		sum = 1
	}
	if q0 == 0 {
		q0 = sum * sum
	}
	return sum, q0
}

// check reports a field for which Q is not a finite, positive function on the domain.
func (p Entropy) check(domain geometry.Domain) error {
	sum, q0 := p.constants()
	if !(sum >= 1e-150 && sum <= 1e150) {
		return fmt.Errorf("osga: Options.Prox: Entropy.Sum is %v; it must be from 1e-150 to 1e150", p.Sum)
	}
	if q := q0 / (sum * sum); !(q >= 1e-150 && q <= 1e150) {
		return fmt.Errorf("osga: Options.Prox: Entropy.Q0 is %v; it must be from 1e-150 to 1e150 times the square of Sum", p.Q0)
	}
	if !domain.IsSimplex(sum) {
		return fmt.Errorf("osga: Options.Prox is an Entropy, so Options.Domain must be Simplex{Sum: %v}", sum)
	}
	return nil
}

// Value returns Q(z).
func (p Entropy) Value(z []float64) float64 {
	sum, q0 := p.constants()
	mean := sum / float64(len(z))
	// The added 1 - r totals zero on the simplex. It makes each term
	// nonnegative, so that rounding in z cannot take Q below Q0.
	total := 0.0
	for _, v := range z {
		if r := v / mean; r > leastNormal {
			total += max(0, r*math.Log(r)+(1-r))
		} else {
			total++
		}
	}
	return q0 + sum*mean*total
}

// Gradient sets dst to the gradient of Q at z, up to a constant vector, which
// makes no difference on the simplex. At a zero entry the slope is infinite, and
// that at a tiny positive entry stands in for it.
func (p Entropy) Gradient(dst, z []float64) {
	sum, _ := p.constants()
	mean := sum / float64(len(z))
	for i, v := range z {
		dst[i] = sum * math.Log(max(v/mean, leastNormal))
	}
}

// Solve returns E(gamma, h) and sets u to U(gamma, h). If E is not positive, it
// returns 0 and sets u to the centre.
func (p Entropy) Solve(u []float64, gamma float64, h []float64) float64 {
	sum, q0 := p.constants()
	n := float64(len(h))
	least := math.Inf(1)
	for _, v := range h {
		least = min(least, v)
	}

	// E is homogeneous in (gamma, h), so a power of two brings both into range.
	// depth is then the greatest value of -(gamma + <h, z>).
	_, exp := math.Frexp(max(math.Abs(gamma), math.Abs(least)))
	scale := math.Ldexp(1, -max(exp, -1000))
	least *= scale
	depth := -math.FMA(sum, least, gamma*scale)
	if !(depth > 0) {
		for i := range u {
			u[i] = sum / n
		}
		return max(depth, 0) // a NaN stays one
	}

	// With b = Sum·(h - least)/depth and t = Sum²·E/depth, conditions (35) and
	// (36) say that u is proportional to exp(-b/t), and that t is the root of
	//
	//	t·(q - log mean exp(-b/t)) - 1.
	//
	// That function is concave and increasing, so Newton's method climbs to the
	// root, which lies between 1/(q + log n) and 1/q.
	q := q0 / (sum * sum)
	t := 1 / (q + math.Log(n))
	var total float64
	for range entropyRounds {
		var logMean, divergence float64
		total, logMean, divergence = softMin(u, h, scale, least, sum/depth/t)
		next := min(t+(1-t*(q-logMean))/(q+divergence), 1/q)
		if !(next > t) {
			break
		}
		t = next
	}
	for i := range u {
		u[i] *= sum / total
	}
	return t * (depth / sum) / sum / scale
}

// softMin sets w to exp(-rate·(scale·h - least)), whose largest entry is 1. It
// returns the total of w, the logarithm of its mean, and the Kullback-Leibler
// divergence of w/total from the uniform distribution.
func softMin(w, h []float64, scale, least, rate float64) (total, logMean, divergence float64) {
	var deficit, moment float64 // deficit is total - n, free of cancellation
	rate = min(rate, math.MaxFloat64)
	for i, v := range h {
		a := min(rate*(v*scale-least), math.MaxFloat64)
		if a < 0.5 {
			d := math.Expm1(-a)
			w[i] = 1 + d
			deficit += d
		} else {
			w[i] = math.Exp(-a)
			deficit += w[i] - 1
		}
		total += w[i]
		moment += a * w[i]
	}
	n := float64(len(h))
	if logMean = math.Log(total / n); total > n/2 {
		logMean = math.Log1p(deficit / n)
	}
	return total, logMean, max(0, -moment/total-logMean)
}
