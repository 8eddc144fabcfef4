package rc

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/osga/osga/rc/internal/numbers"
)

const (
	// slopeTolerance is the relative error allowed in g: enough for float32, or
	// for a reply printed with six digits.
	slopeTolerance = 2e-5
	// noiseMargin is how many times the estimated noise a discrepancy must be.
	// The estimate comes from few values, and a false alarm costs the user more
	// than a slightly blunter test.
	noiseMargin = 8
	// pinnedWidth is the relative uncertainty below which a slope is confirmed.
	pinnedWidth = 0.01
)

// A secant is one step from a sample: how much the function rose, the least
// rise that the subgradient promised, and the error allowed between them.
type secant struct {
	rise, promised, slack float64
	size                  float64 // the sum of |g·step| over the variables
	length                float64 // of the step, in the maximum norm
	only                  int     // the one variable that moved, or -1
	step                  float64 // how far that one moved
}

func (s secant) violated() bool { return s.rise < s.promised-s.slack }

func (c *checker) measure(p sample, y []float64, f float64) secant {
	s := secant{rise: f - p.f}
	moved := 0
	for i := range y {
		if step := y[i] - p.x[i]; step != 0 {
			s.promised += p.g[i] * step
			s.size += math.Abs(p.g[i] * step)
			s.length = max(s.length, math.Abs(step))
			s.only, s.step = i, step
			moved++
		}
	}
	if moved != 1 {
		s.only = -1
	}
	s.slack = noiseMargin*p.noise + 2*c.stated + slopeTolerance*s.size
	return s
}

func (c *checker) secant(p sample, t float64, d []float64) secant {
	y := c.moved(p.x, t, d)
	if slices.Equal(y, p.x) {
		return c.measure(p, y, p.f)
	}
	return c.measure(p, y, c.evaluate(y, nil))
}

// test brackets the slope along d between a backward and a forward secant. For a
// convex function the bracket holds at any step length, so the length decides
// only how sharp the test is: curvature blunts a long step and noise a short one.
func (c *checker) test(p *sample, d []float64) {
	const tries, factor = 3, 64
	t, change := c.firstStep(*p, d), 0.0
	for try := range tries {
		ahead, behind := c.secant(*p, t, d), c.secant(*p, -t, d)
		if c.confirmed(p, ahead, t, d) || c.confirmed(p, behind, -t, d) {
			c.blame(*p, t, d, ahead, behind)
			return
		}
		if math.IsNaN(ahead.rise) && math.IsNaN(behind.rise) && c.report.Evaluations >= c.budget || c.err != nil {
			return
		}
		if try == 0 {
			c.report.Directions++
		}
		if ahead.length == 0 || behind.length == 0 {
			return
		}
		bend := ahead.rise - ahead.promised + behind.rise - behind.promised
		slack := ahead.slack + behind.slack
		if bend+slack <= pinnedWidth*(ahead.size+behind.size) {
			c.report.Pinned++
			return
		}
		next := 1.0 / factor
		if bend <= slack {
			next = factor
		}
		if change != 0 && next != change || t*next > c.scale || c.report.Evaluations >= c.limit {
			return
		}
		t, change = t*next, next
	}
}

// confirmed reports whether s is violated for a reason other than noise that the
// estimate missed, as it misses the stairs that cancellation leaves. The shortfall
// of a wrong slope grows with the step, and that of noise does not.
func (c *checker) confirmed(p *sample, s secant, t float64, d []float64) bool {
	if !s.violated() {
		return false
	}
	longer := 8 * t
	if s.rise == 0 { // the stair may be of any width
		longer = math.Copysign(max(math.Abs(longer), 1e-3), t)
	}
	far := c.secant(*p, longer, d)
	shortfall := s.promised - s.rise
	if far.length < 4*s.length || math.IsNaN(far.rise) || far.violated() && far.promised-far.rise > 3*shortfall {
		return true
	}
	p.noise = max(p.noise, shortfall)
	c.report.Noise = max(c.report.Noise, shortfall)
	return false
}

// firstStep returns a step along d over which the function should change by far
// more than its noise.
func (c *checker) firstStep(p sample, d []float64) float64 {
	slope := 0.0
	for i := range d {
		slope += math.Abs(p.g[i] * d[i])
	}
	t := 1e-5 * c.scale
	if slope > 0 {
		t = max(t, 4/pinnedWidth*(noiseMargin*p.noise+2*c.stated)/slope)
	}
	return min(t, 0.1*c.scale)
}

// blame explains a violation along d, if it can by naming one variable.
func (c *checker) blame(p sample, t float64, d []float64, ahead, behind secant) {
	if ahead.violated() && behind.violated() {
		c.reject("the function curves downwards at %s, so it is not convex (or its values are noisier than they seem: state the noise)", p.name)
		return
	}
	s := ahead
	if !s.violated() {
		s, t = behind, -t
	}
	// Halve the set of moving variables for as long as one half still fails.
	for lo, hi := 0, len(d); s.only < 0 && hi-lo > 1; {
		mid := (lo + hi) / 2
		if left := c.secant(p, t, masked(d, lo, mid)); left.violated() {
			s, hi = left, mid
		} else if right := c.secant(p, t, masked(d, mid, hi)); right.violated() {
			s, lo = right, mid
		} else {
			break
		}
	}
	if s.only < 0 {
		c.reject("at %s, a step in several variables changes the value by %.6g, but the subgradient promises at least %.6g; "+
			"if terms tie there, return the subgradient of one of them", p.name, s.rise, s.promised)
		return
	}
	slope, given := s.rise/s.step+0, p.g[s.only]
	c.reject("at %s, the subgradient of variable %d is %.6g, but the values have a slope of %.5g%s", p.name, s.only+1, given, slope, likelyCause(given, slope))
}

func masked(d []float64, lo, hi int) []float64 {
	part := make([]float64, len(d))
	copy(part[lo:hi], d[lo:hi])
	return part
}

func likelyCause(given, slope float64) string {
	near := func(a, b float64) bool { return math.Abs(a-b) < pinnedWidth*math.Abs(b) }
	switch {
	case near(given, -slope):
		return " (is the sign wrong?)"
	case near(given, 2*slope), near(2*given, slope):
		return " (is a factor of 2 wrong?)"
	}
	return ""
}

// estimateNoise sets p.noise from values at equal, tiny steps along a line. Their
// second differences cannot be negative but for noise, whatever kinks lie there.
// Values that are all float32 suggest that x is rounded to float32 too.
func (c *checker) estimateNoise(p *sample) {
	const points = 5
	d := c.moved(p.x, 2e-5*c.scale, c.randomDirection())
	sensitivity := 0.0 // of the value to relative changes of x
	for i := range d {
		d[i] -= p.x[i]
		sensitivity += math.Abs(p.g[i] * p.x[i])
	}
	again := c.evaluate(p.x, nil)
	values := []float64{p.f}
	for k := 1; k <= points; k++ {
		if f := c.evaluate(c.moved(p.x, float64(k)/points, d), nil); finite(f) {
			values = append(values, f)
		} else {
			break
		}
	}
	size := largest(values)
	noise := 0x1p-52 * (size + sensitivity) * math.Sqrt(float64(len(d))+16)
	for k := 3; k < len(values); k++ { // values[0] came with g, and is judged below
		noise = max(noise, 2*values[k-1]-values[k]-values[k-2])
	}
	if size > 0 && !slices.ContainsFunc(values, func(f float64) bool { return float64(float32(f)) != f }) {
		noise = max(noise, 0x1p-24*(size+sensitivity))
	}
	noise = max(noise, resolution(values)/2)

	if differ := math.Abs(again - p.f); !(differ <= noiseMargin*noise+2*c.stated+1e-12*size) && c.report.Evaluations < c.budget {
		c.reject("at %s, the value is %v with the subgradient and %v without%s", p.name, p.f, again, orNoise(differ))
	} else if finite(differ) {
		noise = max(noise, differ)
	}
	p.noise = noise
	c.report.Noise = max(c.report.Noise, noise)
}

// resolution returns the spacing of the coarsest binary or decimal grid that the
// values lie on, as they do after cancellation or printing.
func resolution(values []float64) float64 {
	size := largest(values)
	binary, digits := 0x1p-24*size, numbers.FewestDigits
	for _, f := range values {
		if fraction, exponent := math.Frexp(math.Abs(f)); f != 0 {
			binary = min(binary, math.Ldexp(1, exponent-53+bits.TrailingZeros64(uint64(fraction*0x1p53))))
		}
		digits = max(digits, numbers.Digits(f))
	}
	return max(binary, math.Pow(10, math.Floor(math.Log10(size))+1-float64(digits)))
}

func orNoise(differ float64) string {
	if !finite(differ) {
		return ""
	}
	return fmt.Sprintf("; if that is noise, state it (about %.1g)", differ)
}
