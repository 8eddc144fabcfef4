package polytope

import "math"

// Tolerances, as shares of a row's terms.
const (
	// tight is the aim for the working set. Other rows may miss by slackness times as much.
	tight     = 2e-14
	slackness = 8
	// speck is the most that a term may be and still count as rounding.
	speck = 1e-13
	// loose is the most that any row may miss by.
	loose = 5e-10
)

// progress watches one projection's iteration.
type progress struct {
	tolerance float64
	// floor is added to every row's terms, or rounding about zero would be refined for ever.
	floor float64
	// careful is set once the iteration has stalled, and turns off the factor's short cut.
	careful bool
	stalls  int
	// Steps counts the iterations of the latest projection.
	Steps int
}

// solve finds x and lambda. If y is x itself, the warm start is poorer but no less right.
func (p *Projector) solve() Outcome {
	p.progress = progress{tolerance: tight, floor: p.grain}
	if size := largest(p.y); size > 0 {
		p.floor = min(p.floor, size)
	}
	p.floor = 1e-13 * max(p.floor, 1e-80)
	clear(p.excused)
	p.start()
	if p.measure(); p.mostViolated(false) < 0 {
		return Solved
	}
	p.resume()
	outcome := p.iterate()
	if outcome != Solved {
		p.forget()
		return outcome
	}
	if p.l1 != nil {
		p.zeroDegenerate()
	}
	p.zeroSpecks()
	copy(p.last, p.x)
	return Solved
}

// resume steps towards the multipliers that would be right if the last projection's rows and
// bounds were active again. The variables that were free then stay free for now: from far away,
// rounding alone would carry them past their bounds.
func (p *Projector) resume() {
	if p.size() == 0 {
		return
	}
	guess := p.width[:p.n]
	for j, w := range p.weight {
		guess[j], p.free[j] = p.last[j], 0
		if w > 0 {
			guess[j], p.free[j] = p.y[j]-math.Copysign(p.threshold(j), p.last[j]), p.inverse(j)
		}
	}
	p.follow()
	p.products(p.column[:p.size()], guess)
	for i, v := range p.column[:p.size()] {
		p.residual[p.rowAt(i)] = v - p.rhs[p.rowAt(i)]
	}
	p.direct(p.residual)
	for j, z := range p.z {
		if p.free[j] == 0 {
			p.place(j, z, 0)
			p.free[j] = 0 // so that this step may pin it again
			continue
		}
		if p.z[j], p.x[j] = guess[j], guess[j]; p.l1 != nil {
			p.side[j] = math.Copysign(1, p.last[j])
		}
	}
	p.measure()
	if slope, terms := p.slope(p.residual); slope > tight*terms {
		p.aim(8 * eps)
		if t := p.step(slope, tight*terms, math.Inf(1)); finite(t) {
			p.advance(t)
			p.measure()
		}
	}
	p.review()
}

// iterate takes steps until the rows hold. The residuals are up to date at each turn.
func (p *Projector) iterate() Outcome {
	patience, before := 200+40*len(p.order), math.Inf(1)
	for p.Steps = 1; ; p.Steps++ {
		if p.crowded() {
			p.approach()
		}
		if p.follow() {
			before = math.Inf(1)
		}
		if p.Steps%patience == 0 {
			p.stalls, p.tolerance = mostStalls, 16*p.tolerance
		}
		if p.stalls > 0 && !p.recover() {
			return Failed
		}
		switch miss := p.workingMiss(); {
		case math.IsNaN(miss):
			return Failed
		case miss > 0:
			size, stalled := p.size(), miss > before/2
			moved := p.newton(stalled)
			if before = miss; p.size() != size {
				before = math.Inf(1)
			} else if stalled || !moved {
				p.stalls++
			}
		default:
			if finite(before) { // Newton's method got there in the end
				before, p.stalls = math.Inf(1), 0
			}
			k := p.mostViolated(false)
			if (k < 0 || p.lambda[k] == 0) && p.enforce() {
				p.measure()
				continue
			}
			if k < 0 {
				return Solved
			}
			if found := p.admit(k); found == admitted {
				p.admitMore()
			} else if !p.pivot(k, found) {
				return Empty
			}
		}
	}
}

// mostStalls is how many steps may fail to gain before the tolerance is widened.
const mostStalls = 12

// recover answers steps that did not gain: first with a fresh factor, and then with a wider
// tolerance. It reports whether there is anything left to try.
func (p *Projector) recover() bool {
	if p.stalls >= 2 && (!p.careful || p.stalls >= mostStalls) {
		p.careful = true
		p.rebuild()
	}
	if p.stalls >= mostStalls {
		p.stalls, p.tolerance = 0, 4*p.tolerance
	}
	return p.tolerance < loose
}

// workingMiss returns the largest residual of the working set that is beyond the tolerance.
func (p *Projector) workingMiss() (most float64) {
	for i := range p.size() {
		k := p.rowAt(i)
		if miss := math.Abs(p.residual[k]); !(miss <= p.tolerance*p.terms[k]) {
			most = max(most, miss)
		}
	}
	return most
}

// mostViolated returns the row outside the working set that is furthest from holding, or -1.
// A row with a multiplier must hold with equality, and comes first. If fresh is true, rows
// that are marked in d are passed over.
func (p *Projector) mostViolated(fresh bool) int {
	worst, most, parked := -1, 0.0, false
	share := min(slackness*p.tolerance, loose)
	for k, miss := range p.residual {
		has := p.lambda[k] != 0
		if has || p.equality[k] != 0 {
			miss = math.Abs(miss)
		}
		if miss <= max(share, p.excused[k])*p.terms[k] || p.member[k] != 0 && p.Steps > 0 || fresh && p.d[k] != 0 {
			continue
		}
		if worst < 0 || has && !parked || has == parked && miss > most {
			worst, most, parked = k, miss, has
		}
	}
	return worst
}

// admitMore adds further violated rows, until a few have proved dependent.
func (p *Projector) admitMore() {
	var refused [3]int
	for count := 0; count < len(refused) && p.size() < len(p.order); {
		clear(p.d)
		for _, k := range refused[:count] {
			p.d[k] = 1
		}
		k := p.mostViolated(true)
		if k < 0 {
			return
		}
		if p.admit(k) != admitted {
			refused[count] = k
			count++
		}
	}
}

// direct sets d to the Newton step for the given residuals, scaled to a largest entry of 1,
// and returns that scale. Rows whose multipliers would turn negative at once are dropped.
func (p *Projector) direct(residual []float64) float64 {
	for {
		step := p.coef[:p.size()]
		for i := range step {
			step[i] = residual[p.rowAt(i)]
		}
		p.forward(step)
		p.backward(step)
		for i := len(step) - 1; i >= 0; i-- {
			if k := p.rowAt(i); step[i] < 0 && p.lambda[k] == 0 && p.equality[k] == 0 {
				p.drop(i)
			}
		}
		if p.size() == len(step) {
			size := largest(step)
			if !(size > 1e-300 && finite(size)) {
				clear(p.d)
				return 0
			}
			p.setDirection(step, 1/size)
			return size
		}
	}
}

// slope returns the dual's slope along d for the given residuals, and the size of its terms.
func (p *Projector) slope(residual []float64) (slope, terms float64) {
	for k, d := range p.d {
		if d != 0 {
			slope, terms = slope+d*residual[k], terms+math.Abs(d)*p.terms[k]
		}
	}
	return slope, terms
}

// newton takes a Newton step for the working set, and reports whether it could.
func (p *Projector) newton(stalled bool) bool {
	for i := range p.size() { // or the rounding of large rows would drown the small ones
		if k := p.rowAt(i); math.Abs(p.residual[k]) <= p.tolerance/8*p.terms[k] {
			p.residual[k] = 0
		}
	}
	defer p.measure()
	full := p.direct(p.residual)
	slope, terms := p.slope(p.residual)
	// In a wide metric, keeping large rows exact can take so much of d that the step for a small
	// one is lost. Those rows can absorb that step in their own rounding instead.
	for stalled && slope > 0 {
		place, most := -1, slope/p.tolerance
		for i := range p.size() {
			k := p.rowAt(i)
			if share := math.Abs(p.d[k]) * p.terms[k]; share > most && math.Abs(p.residual[k]) <= p.tolerance*p.terms[k] {
				place, most = i, share
			}
		}
		if place < 0 {
			break
		}
		p.drop(place)
		full = p.direct(p.residual)
		slope, terms = p.slope(p.residual)
	}
	if !(slope > 0) {
		return false
	}
	most, noise := p.room(), p.tolerance/4*terms
	if noise > slope/2 {
		most, noise = min(most, 2*full), slope/2
	}
	p.aim(8 * eps)
	t := p.step(slope, noise, most)
	if !finite(t) { // the set may be empty, which is for a pivot to prove
		t = min(full, most)
	}
	p.advance(t)
	p.dropSpent()
	return true
}

// dropSpent drops the inequalities whose multipliers the step along d has taken to zero.
func (p *Projector) dropSpent() {
	for i := p.size() - 1; i >= 0; i-- {
		if k := p.rowAt(i); p.d[k] < 0 && p.lambda[k] == 0 && p.equality[k] == 0 {
			p.drop(i)
		}
	}
}

// pivot deals with a violated row k that is the combination coef of the working set. It trades
// their multipliers for that of k until a variable comes free or a multiplier is spent. It
// returns false if neither ever happens, so that d proves the set empty.
func (p *Projector) pivot(k int, found verdict) bool {
	coef, most := p.coef[:p.size()], 0.0
	for i, c := range coef {
		most = max(most, c*c*p.norm2[i])
	}
	for i, c := range coef {
		if !(c*c*p.norm2[i] > dependence*dependence/100*most) {
			coef[i] = 0
		}
	}
	sign := math.Copysign(1, p.residual[k])
	p.setDirection(coef, -sign)
	p.d[k] = sign
	slope, terms := p.slope(p.residual)
	noise := p.tolerance * terms
	if !(slope > 2*noise) {
		if !p.excuse(k) {
			p.stalls++
		}
		return true
	}
	p.aim(dependence)
	if found == doubtful {
		p.stalls++
	} else {
		for j, w := range p.weight {
			if w > 0 {
				p.v[j] = 0
			}
		}
	}
	t := p.step(slope, noise, p.room())
	if noise = loose / 4 * terms; !finite(t) { // the data may conflict in just their last digits
		if slope <= 1.5*noise {
			return p.excuse(k)
		}
		if t = p.step(slope, noise, p.room()); !finite(t) {
			return false
		}
	}
	p.advance(t)
	p.dropSpent()
	p.measure()
	return true
}

// excuse deals with a row k that misses only by the rounding of the rows in d that it depends
// on. If one of them has far larger terms, k takes its place, so that the miss falls where it
// is negligible. Otherwise k may keep it. It reports whether either was possible.
func (p *Projector) excuse(k int) bool {
	place, most := -1, 4*p.terms[k]
	for i := range p.size() {
		if row := p.rowAt(i); math.Abs(p.d[row])*p.terms[row] > most {
			place, most = i, math.Abs(p.d[row])*p.terms[row]
		}
	}
	share := math.Abs(p.residual[k]) / p.terms[k]
	if place >= 0 && share > 10*slackness*p.tolerance {
		p.drop(place)
		if p.admit(k) == admitted {
			return true
		}
	}
	p.excused[k] = min(2*share, loose)
	return share <= loose
}
