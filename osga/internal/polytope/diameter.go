package polytope

import "math"

// Diameter bounds the distance between points of the set, and may be +Inf. It is that of the
// box which the bounds, and then each row with the others' bounds, show to hold the set.
func (p *Projector) Diameter() float64 {
	lower, upper := p.enter[:p.n], p.width[:p.n]
	for j := range lower {
		lower[j], upper[j] = p.bounds(j)
	}
	for round, changed := 0, true; changed && round < 30; round++ {
		changed = false
		for k := range p.m {
			row := &p.set.Rows[k]
			changed = tighten(lower, upper, row, p.scale[k]) || changed
			if row.Sense == EqualTo {
				changed = tighten(lower, upper, row, -p.scale[k]) || changed
			}
		}
	}
	for j := range upper {
		upper[j] -= lower[j]
	}
	most, sum := largest(upper), 0.0
	if most == 0 || !finite(most) {
		return most
	}
	for _, width := range upper {
		sum += width / most * (width / most)
	}
	return most * math.Sqrt(sum)
}

// tighten narrows the bounds by c times the row, read as an AtMost row. It reports whether it
// halved any interval.
func tighten(lower, upper []float64, row *Row, c float64) (changed bool) {
	least := func(i int) float64 {
		a, j := c*row.Value[i], row.Column(i)
		if a == 0 {
			return 0
		}
		return min(a*lower[j], a*upper[j])
	}
	slack, terms, open := c*row.Bound, math.Abs(c*row.Bound), -1
	for i := range row.Value {
		switch v := least(i); {
		case finite(v):
			slack, terms = slack-v, terms+math.Abs(v)
		case open >= 0:
			return false
		default:
			open = i
		}
	}
	slack += 8 * loose * terms
	for i, a := range row.Value {
		if a *= c; a == 0 || open >= 0 && i != open {
			continue
		}
		j, limit := row.Column(i), slack
		if open < 0 {
			limit += least(i)
		}
		was, open := upper[j]-lower[j], !finite(upper[j]) && a > 0 || !finite(lower[j]) && a < 0
		switch limit /= a; {
		case !finite(limit):
			continue
		case a > 0:
			upper[j] = clamp(limit, lower[j], upper[j])
		default:
			lower[j] = clamp(limit, lower[j], upper[j])
		}
		changed = changed || open || upper[j]-lower[j] < was/2
	}
	return changed
}
