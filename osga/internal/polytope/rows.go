package polytope

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// Column returns the variable of the row's entry i.
func (r *Row) Column(i int) int {
	if r.Index == nil {
		return i
	}
	return r.Index[i]
}

// Dot returns the row's product with x.
func (r *Row) Dot(x []float64) (sum float64) {
	if r.Index == nil {
		return dot(r.Value, x)
	}
	for i, j := range r.Index {
		sum += r.Value[i] * x[j]
	}
	return sum
}

// AddTo adds c times the row to dst.
func (r *Row) AddTo(dst []float64, c float64) {
	for i, j := range r.Index {
		dst[j] += c * r.Value[i]
	}
	for lo := 0; r.Index == nil && lo < len(r.Value); lo += sweep.Block {
		block := dst[lo:min(lo+sweep.Block, len(r.Value))]
		kernel.Axpby(block, 1, block, c, r.Value[lo:])
	}
}

// addWithTerms is AddTo, and also adds the magnitudes to terms.
func (r *Row) addWithTerms(dst, terms []float64, c float64) {
	if r.Index == nil {
		dst, terms = dst[:len(r.Value)], terms[:len(r.Value)]
		for j, a := range r.Value {
			dst[j] += c * a
			terms[j] += math.Abs(c * a)
		}
		return
	}
	for i, j := range r.Index {
		dst[j] += c * r.Value[i]
		terms[j] += math.Abs(c * r.Value[i])
	}
}

// dotWithTerms is Dot, and also sums the terms' magnitudes. Short partial sums keep the
// rounding of a long row far below the tolerance.
func (r *Row) dotWithTerms(x []float64) (sum, terms float64) {
	var lost float64
	for lo := 0; lo < len(r.Value); lo += 64 {
		value := r.Value[lo:min(lo+64, len(r.Value))]
		var s, t float64
		if r.Index == nil {
			for i, e := range x[lo:][:len(value)] {
				s, t = s+value[i]*e, t+math.Abs(value[i]*e)
			}
		} else {
			for i, j := range r.Index[lo:][:len(value)] {
				s, t = s+value[i]*x[j], t+math.Abs(value[i]*x[j])
			}
		}
		s -= lost
		next := sum + s
		sum, lost, terms = next, (next-sum)-s, terms+t
	}
	return sum, terms
}

// entry returns the row's coefficient of variable j.
func (r *Row) entry(j int) float64 {
	if r.Index == nil {
		return r.Value[j]
	}
	for i, at := range r.Index {
		if at == j {
			return r.Value[i]
		}
	}
	return 0
}

func dot(x, y []float64) (sum float64) {
	for lo := 0; lo < len(x); lo += sweep.Block {
		sum += kernel.Dot(x[lo:min(lo+sweep.Block, len(x))], y[lo:])
	}
	return sum
}

// readRows scales the rows, and measures the set's numbers.
func (p *Projector) readRows() {
	p.entries, p.grain = 0, 1
	note := func(v float64) {
		if v != 0 {
			p.grain = min(p.grain, math.Abs(v))
		}
	}
	for k := range p.m {
		row := &p.set.Rows[k]
		_, exponent := math.Frexp(largest(row.Value))
		p.scale[k], p.equality[k] = math.Ldexp(1, -max(exponent, -600)), 0
		switch row.Sense {
		case AtLeast:
			p.scale[k] = -p.scale[k]
		case EqualTo:
			p.equality[k] = 1
		}
		p.rhs[k] = p.scale[k] * row.Bound
		p.entries += float64(len(row.Value))
		note(p.rhs[k])
	}
	for j := range p.n {
		lo, hi := p.bounds(j)
		note(lo)
		note(hi)
	}
}

// columnSizes sets dst to the squares of the columns' sizes, whatever the rows' own scales. It
// fits each entry's exponent by one for its row plus one for its column.
func (p *Projector) columnSizes(dst []float64) {
	sum, entries := p.v, p.z
	clear(dst)
	for range 30 {
		clear(sum)
		clear(entries)
		for k := range p.m {
			row := &p.set.Rows[k]
			var own, count float64
			for i, a := range row.Value {
				if a != 0 {
					own, count = own+math.Logb(a)-dst[row.Column(i)], count+1
				}
			}
			for i, a := range row.Value {
				if a != 0 {
					sum[row.Column(i)] += math.Logb(a) - own/count
					entries[row.Column(i)]++
				}
			}
		}
		for j := range dst {
			dst[j] = sum[j] / max(entries[j], 1)
		}
	}
	for j, exponent := range dst {
		dst[j] = math.Ldexp(1, int(2*clamp(exponent, -200, 200)))
	}
}

// measure sets the residuals and their terms at x.
func (p *Projector) measure() {
	for k := range p.m {
		row := &p.set.Rows[k]
		sum, terms := row.dotWithTerms(p.x)
		p.residual[k] = p.scale[k]*sum - p.rhs[k]
		p.terms[k] = math.Abs(p.scale[k])*terms + math.Abs(p.rhs[k]) + p.floor
	}
}

// combine sets v to A'd, and returns scratch that holds the magnitudes of its terms.
func (p *Projector) combine(d []float64) (terms []float64) {
	terms = p.enter[:p.n]
	clear(p.v)
	clear(terms)
	for k, c := range d {
		if c != 0 {
			row := &p.set.Rows[k]
			row.addWithTerms(p.v, terms, c*p.scale[k])
		}
	}
	return terms
}

// products sets dst to the products of x with the rows of the working set.
func (p *Projector) products(dst, x []float64) {
	for i := range dst {
		k := p.rowAt(i)
		row := &p.set.Rows[k]
		dst[i] = p.scale[k] * row.Dot(x)
	}
}
