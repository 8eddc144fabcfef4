package geometry

import (
	"cmp"
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/num"
)

// Proximal returns the penalty that the caller gives by its value, and by its proximal step within
// the domain. With several processes each value is a share of the sum.
func Proximal(value func(x []float64) float64, step func(x []float64, t float64)) Penalty {
	return Penalty{kind: proximalKind, term: proximal{}, value: value, step: step}
}

type proximal struct{}

func (proximal) check(p *Penalty, _ int) error {
	switch {
	case p.value == nil:
		return errors.New("osga: Proximal.Value is nil")
	case p.step == nil:
		return errors.New("osga: Proximal.Step is nil")
	}
	return nil
}

func (proximal) value(sp *Space, x []float64) float64 {
	if !num.Finite(sp.Dot(x, x)) {
		return math.Inf(1)
	}
	r := sp.Total(sp.penalty.value(x))[0]
	sp.Faulty = sp.Faulty || !num.Finite(r)
	return r
}

// callStep takes the caller's step from x, unless that is out of range.
func (sp *Space) callStep(x []float64, t float64) {
	if num.Finite(sp.Dot(x, x)) && num.Finite(t) {
		sp.penalty.step(x, t)
		sp.Faulty = !num.Finite(sp.Dot(x, x)) || sp.Faulty
	}
}

func (proximal) minimise(q *Quadratic, u, h []float64, e, scale float64) Minimiser {
	q.freeStep(u, h, e)
	q.callStep(u, scale/e)
	reached := q.Distance(u, q.Center)
	q.Project(u, nil) // so that requests keep to the domain whatever the step did
	m := q.minimiser(u, h, e, Contact{multiplier: scale / e})
	if q.holds > 0 && q.misfits(h, m, reached, scale) {
		q.Faulty = true
	}
	return m
}

// misfits reports whether the caller's step, which reached the given distance and on which a gap is to
// rest, is plainly wrong. A true one ends in the domain, and gains on the centre by at least E·DD/2.
// An inexact one passes.
func (q *Quadratic) misfits(h []float64, m Minimiser, reached, scale float64) bool {
	atCentre, size := scale*q.PenaltyValue(q.Center), q.Norm(q.Center)+reached
	terms := math.Abs(m.HD) + math.Abs(m.R-atCentre) + m.E*m.DD
	rounding := 1e-4*(math.Abs(m.R)+math.Abs(atCentre)) + 1e-9*(q.Norm(h)+m.E*size)*size
	left := reached-math.Sqrt(m.DD) > 1e-3*size+1e-9*q.Norm(h)/m.E
	return left || m.HD+m.R+m.E*m.DD > atCentre+0.05*terms+rounding
}

// boundE returns an upper bound on E for a penalty that may be negative, from one step.
func (q *Quadratic) boundE(u []float64, beta float64, h []float64, hh, guess float64) float64 {
	if !(guess > 0 && num.Finite(guess)) {
		level := beta + q.penaltyScale()*q.PenaltyValue(q.Center)
		guess = cmp.Or(FreeE(-math.Abs(level), hh, q.Q0), q.penaltyScale()/math.Sqrt(q.Q0))
	}
	return guess + max(-(beta+q.Minimise(u, h, guess).Least())/q.Q0-guess, 0)
}
