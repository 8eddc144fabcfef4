package polytope

import "math"

const (
	// dependence is the share of its terms below which a combination of rows counts as zero.
	dependence = 1e-13
	// safeRest is the least share of the factor's determinant that a downdate may leave.
	safeRest = 1e-3
	// mostWear is the wear at which the factor is rebuilt.
	mostWear = 1e5
)

// forget empties the working set.
func (p *Projector) forget() {
	clear(p.member)
	clear(p.head)
}

// drop takes the row in place i out of the working set. It keeps its multiplier.
func (p *Projector) drop(i int) {
	p.member[p.rowAt(i)] = 0
	p.remove(i)
}

// follow makes the factor that for the weights in free, by updates if they are cheaper than a
// new one. Rows that have become dependent leave the working set. It reports whether any
// weight changed.
func (p *Projector) follow() bool {
	changed, k := 0.0, float64(p.size())
	for j, w := range p.free {
		if w != p.weight[j] {
			changed++
		}
	}
	perRow := p.entries / float64(p.m)
	update, rebuild := k*(2*k+40), k*k*(perRow/2+k/6+10)
	if perRow < float64(p.n) { // a sparse row is searched for each entry
		update += k * perRow / 2
	}
	if changed*update >= rebuild || !(p.head[wear]+changed < mostWear) {
		copy(p.weight, p.free)
		p.rebuild()
		return changed > 0
	}
	if changed == 0 {
		return false
	}
	for j, w := range p.free { // first what keeps the factor regular
		if w > p.weight[j] {
			a := p.gather(j, w-p.weight[j])
			for i, v := range a {
				p.norm2[i] += v * v
			}
			p.absorb(a, 0)
			p.weight[j] = w
		}
	}
	for j, w := range p.free {
		if w < p.weight[j] {
			p.lighten(j, p.weight[j]-w)
			p.weight[j] = w
		}
	}
	return true
}

// gather returns variable j's column of the working set, times the root of w.
func (p *Projector) gather(j int, w float64) []float64 {
	a, root := p.column[:p.size()], math.Sqrt(w)
	for i := range a {
		k := p.rowAt(i)
		row := &p.set.Rows[k]
		a[i] = p.scale[k] * row.entry(j) * root
	}
	return a
}

// lighten takes w from the weight of variable j in the factor. Where that would cancel too
// much, it first drops the row that counts most in the combination that vanishes.
func (p *Projector) lighten(j int, w float64) {
	for p.size() > 0 {
		a := p.gather(j, w)
		q := p.coef[:copy(p.coef, a)]
		p.forward(q)
		if rest := 1 - dot(q, q); rest >= safeRest {
			for i, v := range a {
				p.norm2[i] = max(p.norm2[i]-v*v, safeRest*p.norm2[i])
			}
			p.shed(q, rest)
			return
		}
		p.backward(q)
		worst, most := 0, 0.0
		for i, v := range q {
			if share := v * v * p.norm2[i]; share > most {
				worst, most = i, share
			}
		}
		p.drop(worst)
	}
}

// rebuild factors the working set afresh.
func (p *Projector) rebuild() {
	k := p.size()
	clear(p.head)
	for i := range k {
		row := p.rowAt(i)
		p.member[row] = 0
		p.admit(row)
	}
}

// A verdict says what admit found a row to be.
type verdict int

const (
	admitted  verdict = iota
	dependent         // on the free variables, the combination coef of the working set
	doubtful          // near that combination, but the factor is too poor to tell
)

// admit adds row k to the working set, if it is independent of it.
func (p *Projector) admit(k int) verdict {
	column, coef := p.column[:p.size()], p.coef[:p.size()]
	norm2 := p.crossProducts(column, k)
	if !(norm2 > 0) {
		clear(coef)
		return dependent
	}
	p.forward(column)
	pivot2, room := norm2-dot(column, column), len(column) < len(p.order)
	if !room || p.careful || !(pivot2 > 1e-2*norm2) {
		copy(coef, column)
		p.backward(coef)
		size2 := norm2
		for i, c := range coef {
			size2 += c * c * p.norm2[i]
		}
		if !room || !(pivot2 > 1e-7*size2) {
			var found verdict
			if pivot2, found = p.orthogonalise(k, size2); found != admitted {
				return found
			}
			if !room {
				return doubtful
			}
		}
	}
	p.push(k, column, math.Sqrt(pivot2), norm2)
	p.member[k] = 1
	return admitted
}

// crossProducts sets dst to row k's weighted products with the working set, and returns that
// with itself.
func (p *Projector) crossProducts(dst []float64, k int) (norm2 float64) {
	row := &p.set.Rows[k]
	for i, a := range row.Value {
		j := row.Column(i)
		a *= p.scale[k]
		p.spread[j] = a * p.weight[j]
		norm2 += a * p.spread[j]
	}
	if norm2 > 0 {
		p.products(dst, p.spread)
	}
	if row.Index == nil {
		clear(p.spread)
	}
	for _, j := range row.Index {
		p.spread[j] = 0
	}
	return norm2
}

// orthogonalise refines column and coef for row k from the rows themselves, as their products
// have lost half the digits. It returns the squared length of what is left of the row. The
// terms of that have the squared length size2.
func (p *Projector) orthogonalise(k int, size2 float64) (float64, verdict) {
	column, coef, correction := p.column[:p.size()], p.coef[:p.size()], p.correction[:p.size()]
	for range 6 {
		p.setDirection(coef, -1)
		p.d[k] = 1
		p.combine(p.d)
		left := 0.0
		for j, v := range p.v {
			p.v[j] = v * p.weight[j]
			left += v * p.v[j]
		}
		p.products(correction, p.v)
		p.forward(correction)
		spanned := dot(correction, correction)
		if !finite(spanned) {
			break
		}
		for i, c := range correction {
			column[i] += c
		}
		p.backward(correction)
		for i, c := range correction {
			coef[i] += c
		}
		if left <= dependence*dependence*size2 {
			return 0, dependent
		}
		if spanned < left/100 {
			return left - spanned, admitted
		}
	}
	return 0, doubtful
}

// setDirection sets d to c times the given entries for the working set, and to zero elsewhere.
func (p *Projector) setDirection(entries []float64, c float64) {
	clear(p.d)
	for i, v := range entries {
		p.d[p.rowAt(i)] = c * v
	}
}
