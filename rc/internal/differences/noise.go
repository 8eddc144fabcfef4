package differences

import (
	"math"
	"slices"

	"github.com/osga/osga/rc/internal/numbers"
)

// noise is what is known of the error in a function's values.
type noise struct {
	// digits is the most significant digits that a value has had, and place the finest
	// decimal place. They show how the values were rounded for printing.
	digits, place float64
	double        float64 // 1 once a value was no float32
	// measured is any error beyond that rounding, where the function's terms had the size level.
	measured, level float64
}

func exponent(v float64) float64 { return math.Floor(math.Log10(math.Abs(v))) }

func (n *noise) see(v float64) {
	if v == 0 || !finite(v) {
		return
	}
	digits := float64(numbers.Digits(v))
	if place := math.Pow(10, exponent(v)-digits+1); n.digits == 0 || place < n.place {
		n.place = place
	}
	if n.digits = max(n.digits, digits); float64(float32(v)) != v {
		n.double = 1
	}
}

// rounding returns the error that the way of writing values implies at v.
func (n *noise) rounding(v float64) float64 {
	err := 2 * eps * math.Abs(v)
	if n.digits > 0 && n.double == 0 {
		err = 0x1p-23 * math.Abs(v)
	}
	if n.digits > 0 && n.digits < 16 {
		err = max(err, n.place/2, math.Pow(10, exponent(v)-n.digits+1)/2)
	}
	return max(err, 1e-290)
}

// at returns the error of values near v.
func (n *noise) at(v float64) float64 {
	measured := n.measured
	if n.level > 0 {
		measured *= max(1, math.Abs(v)/n.level)
	}
	return max(n.rounding(v), measured)
}

// linePoints is the number of points beside x on the line that measures noise.
const linePoints = 7

// A line is one function's values at equal distances.
type line []float64

func differenced(v []float64, order int) []float64 {
	v = slices.Clone(v)
	for range order {
		for i := range len(v) - 1 {
			v[i] = v[i+1] - v[i]
		}
		v = v[:len(v)-1]
	}
	return v
}

// noise returns three standard deviations of the values. Their fourth differences have
// 70 times their variance, and all but nothing of a smooth function.
func (l line) noise() (size float64) {
	fourth := differenced(l, 4)
	for _, d := range fourth {
		size = math.Hypot(size, d)
	}
	return 3 * size / math.Sqrt(70*float64(len(fourth)))
}

// flat reports whether the points are too close for the values to differ.
func (l line) flat() bool { return len(slices.Compact(slices.Clone(l))) <= linePoints-2 }

func (l line) convex(rounding float64) bool { return slices.Min(differenced(l, 2)) >= -4*rounding }

func (l line) finite() bool {
	return !slices.ContainsFunc(l, func(v float64) bool { return !finite(v) })
}

// line returns function k's values on a line from x, or nil if some are missing.
func (p *pass) line(k int, spacing float64) line {
	l := line{p.values[k]}
	for i := 1; i <= linePoints; i++ {
		if values := p.look(Probe{Index: -i, At: spacing}); values != nil {
			l = append(l, values[k])
			p.functions[k].see(values[k])
		}
	}
	if len(l) <= linePoints {
		return nil
	}
	return l
}

// measureNoise measures function k's noise at x, and reports whether it had the values.
func (p *pass) measureNoise(k int) bool {
	f, spacing := &p.functions[k], 0.25
	l := p.line(k, spacing)
	for try := 0; l != nil && try < 3 && l.finite() && l.flat() && spacing < p.widest; try++ {
		spacing *= 20
		l = p.line(k, spacing)
	}
	if l == nil || !l.finite() {
		return l != nil
	}
	// What looks like noise may be a kink or a sharp bend, and then shrinks with the line.
	for try, rounding := 0, f.rounding(l[0]); try < 4 && l.noise() > 10*rounding && l.convex(rounding); try++ {
		spacing /= 100
		shorter := p.line(k, spacing)
		if shorter == nil {
			return false
		}
		if !shorter.finite() || shorter.flat() || shorter.noise() > l.noise()/20 {
			break
		}
		l = shorter
	}
	if f.measured, f.level = l.noise(), 0; f.measured < 2*f.rounding(l[0]) {
		f.measured = 0
	}
	return true
}
