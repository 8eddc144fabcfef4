package metric

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
	"github.com/osga/osga/osga/internal/variation"
)

// A variable's unit shows in the size of its element of the subgradient. Elements also differ
// by chance, so only as much of their spread is believed as exceeds that: their logarithms
// are shrunk towards the mean, in the manner of James and Stein.

// logSize returns about the binary logarithm of variable i's size in the present metric, and
// whether that size is known.
func (d *Diagonal) logSize(sizes []float64, i int) (log float64, known bool) {
	v := sizes[i] * sizes[i] / d.Weights[i]
	return (float64(math.Float64bits(v)>>42)/1024 - 1023) / 2, v > 1e-300 && v < 1e300
}

// spread returns the mean logSize, and the share of the deviations from it that is believed.
func (d *Diagonal) spread(sizes []float64) (mean, belief float64) {
	s := d.space.Sum(3, sweep.Pass{V: sweep.V{sizes}, Owner: d, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		d, sizes := p.Owner.(*Diagonal), p.V[0]
		var count, sum, squares float64
		for i := lo; i < hi; i++ {
			if log, known := d.logSize(sizes, i); known {
				count, sum, squares = count+1, sum+log, squares+log*log
			}
		}
		sums[0], sums[1], sums[2] = sums[0]+count, sums[1]+sum, sums[2]+squares
	}})
	mean = s[1] / s[0]
	if variance := s[2]/s[0] - mean*mean; variance > unitsVariance {
		belief = 1 - chanceVariance/variance
	}
	return mean, belief
}

// UnitsDiffer reports whether the sizes of the subgradients' elements differ by more than chance.
func (d *Diagonal) UnitsDiffer(sizes []float64) bool {
	if d.Weights == nil {
		return false
	}
	_, belief := d.spread(sizes)
	return belief > 0
}

// UnitFactors sets factors to the revision that evens out the sizes of the subgradients'
// elements, and reports whether there is one. An element that is small in sizes may be so
// only near the start, so the change from the quasi-Newton base to the subgradient unit·g,
// over a RandomStep, has to agree. A nil g is left out.
func (d *Diagonal) UnitFactors(factors, sizes, g []float64, unit float64) bool {
	if d.space.Copy(factors, sizes); g != nil {
		d.space.Axpby(factors, unit, g, -1, d.pairs.G)
		ratio := math.Sqrt(d.dualSquare(sizes) / d.dualSquare(factors))
		if !num.Finite(ratio) {
			ratio = 0
		}
		d.space.Each(sweep.Pass{V: sweep.V{factors, sizes}, C: sweep.C{ratio}, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
			change, sizes, ratio := p.V[0][lo:hi], p.V[1][lo:hi], p.C[0]
			for i, v := range change {
				if v = math.Abs(ratio * v); !(v > sizes[i]) {
					v = sizes[i]
				}
				change[i] = v
			}
		}})
	}
	mean, belief := d.spread(factors)
	if belief == 0 {
		return false
	}
	// The variables with the largest elements have set the steps so far, and keep their weight.
	top := max(math.Log2(d.dualSquare(factors)/d.space.Variables)/2, mean)
	d.space.Each(sweep.Pass{V: sweep.V{factors}, C: sweep.C{mean, top, belief}, Owner: d, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		d, factors, mean, top, belief := p.Owner.(*Diagonal), p.V[0], p.C[0], p.C[1], p.C[2]
		for i := lo; i < hi; i++ {
			log, known := d.logSize(factors, i)
			if !known {
				log = mean
			}
			factors[i] = math.Ldexp(1, int(math.Round(2*belief*(log-top))))
		}
		d.keepInRange(factors[lo:hi], lo)
	}})
	d.stretch = 1
	return true
}

// SoftenFactors sets factors to the revision that lengthens the steps of each variable whose
// element of h is suspect, until its size matches those of the rest.
func (d *Diagonal) SoftenFactors(factors, h, sizes []float64, share float64) {
	typical := d.dualSquare(sizes) / d.space.Variables
	d.stretch = 1
	d.space.Each(sweep.Pass{V: sweep.V{factors, h, sizes}, C: sweep.C{typical, share}, Owner: d, Body: func(p *sweep.Pass, lo, hi int, _ []float64) {
		d, factors, h, sizes, typical, share := p.Owner.(*Diagonal), p.V[0], p.V[1], p.V[2], p.C[0], p.C[1]
		for i := lo; i < hi; i++ {
			factor := sizes[i] * sizes[i] / d.Weights[i] / typical
			if !(factor < 1) || !variation.Suspect(h[i], sizes[i], share) {
				factor = 1
			}
			factors[i] = max(factor, 1e-16)
		}
		d.keepInRange(factors[lo:hi], lo)
	}})
}

func (d *Diagonal) dualSquare(g []float64) float64 {
	gg, _ := d.space.Weighted(g, g, g, d.Weights)
	return gg
}

// keepInRange limits the factors of the block at lo, so that no weight strays too far.
func (d *Diagonal) keepInRange(factors []float64, lo int) {
	var buf [sweep.Block]float64
	diag := d.Weights[lo:]
	kernel.Mul(factors, factors, diag)
	clamp(factors, buf[:len(factors)], sweep.OrOnes(d.given, lo, lo+len(factors)), weightRange)
	kernel.Div(factors, factors, diag)
}
