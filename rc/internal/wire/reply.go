package wire

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/numbers"
)

// A Shape says what a reply holds: for each part its value, a subgradient of N numbers
// and Primal more, and then for each constraint its value and a subgradient.
type Shape struct{ N, Parts, Constraints, Primal int }

// Functions returns the number of values in a reply.
func (s Shape) Functions() int { return s.Parts + s.Constraints }

// Len returns the number of numbers in a reply with subgradients.
func (s Shape) Len() int { return s.Start(s.Functions()) }

// Count returns the number of numbers that an operation needs.
func (s Shape) Count(op osga.Op) int {
	if op == osga.NeedF {
		return s.Functions()
	}
	return s.Len()
}

// Start returns where function k begins in a reply with subgradients.
func (s Shape) Start(k int) int { return k*(1+s.N) + min(k, s.Parts)*s.Primal }

// Of returns the shape of a reply with function k alone.
func (s Shape) Of(k int) Shape {
	if k < s.Parts {
		return Shape{N: s.N, Parts: 1, Primal: s.Primal}
	}
	return Shape{N: s.N, Constraints: 1}
}

func (s Shape) String() string {
	text := "the value and the subgradient of " + Plural(s.N, "variable")
	if s.Functions() > 1 {
		text += ", for each of " + Plural(s.Functions(), "function")
	}
	if s.Parts > 0 && s.Primal > 0 {
		text += ", with " + Plural(s.Primal, "primal number") + " after a part's"
	}
	return text
}

// A Decoder turns one program's messages into values and subgradients.
type Decoder struct {
	Format Format
	// After lists the labels that the numbers follow, if the reply is a report.
	After []string
	// Watch sees the text that is skipped. It may be nil.
	Watch *Watch

	parser numbers.Parser
	values []float64
}

// Decode returns the numbers of a reply, which are valid until its next call: for
// NeedFG all of them, and for NeedF the values. A value that is not finite may stand
// alone, and the rest is then NaN.
func (d *Decoder) Decode(m Message, op osga.Op, s Shape) ([]float64, error) {
	if d.Watch == nil {
		d.Watch = new(Watch)
	}
	values, err := d.read(m.Data, op, s)
	if d.Format != Binary {
		// A report of failure explains more than what is wrong with the numbers.
		all := len(d.After) > 0 || err != nil
		failure := cmp.Or(d.Watch.text(m.Comments, false), d.Watch.text(m.Data, all))
		if failure == nil && !all {
			failure = d.Watch.titles(d.parser.Heading)
		}
		if failure != nil {
			return nil, failure
		}
	}
	switch {
	case err != nil && (d.Format == Binary || len(d.After) > 0):
		return nil, fmt.Errorf("bad reply: %w", err)
	case err != nil && d.parser.Skipped > 0:
		return nil, fmt.Errorf("bad reply %s: %w; if it is a report, --after LABEL finds the numbers in it", numbers.Quote(m.Data), err)
	case err != nil:
		return nil, fmt.Errorf("bad reply %s: %w", numbers.Quote(m.Data), err)
	case len(m.Extra) > 0:
		return nil, Unasked(m.Extra)
	}
	return arrange(values, op, s), nil
}

// Unasked returns the error for output that answers no request.
func Unasked(output []byte) error {
	return fmt.Errorf("the program printed %s beyond its one reply to each request; send other output to standard error", numbers.Quote(output))
}

// read returns the numbers in a reply, if their count is one that may be right.
func (d *Decoder) read(data []byte, op osga.Op, s Shape) ([]float64, error) {
	d.values = d.values[:0]
	count := 0
	switch {
	case d.Format == Binary:
		d.values = slices.Grow(d.values, len(data)/8)
		for word := range slices.Chunk(data, 8) {
			d.values = append(d.values, math.Float64frombits(binary.LittleEndian.Uint64(word)))
		}
		count = len(d.values)
	case len(d.After) == 0:
		if err := d.parse(data, op, s); err != nil {
			return nil, err
		}
		return d.parser.Values, d.checkCount(d.parser.Values, d.parser.Count, op, s)
	}
	for i, label := range d.After {
		list, err := numbers.After(data, label)
		if err != nil && i > 0 && d.checkCount(d.values, count, op, s) == nil {
			break // the subgradient is not wanted, or the value is undefined
		} else if err != nil {
			return nil, err
		}
		// Counts prove nothing about commas here, so any doubt about them stands.
		d.parser = numbers.Parser{Keep: s.Len()}
		err = d.parser.Parse(list)
		if place := (*numbers.Error)(nil); errors.As(cmp.Or(err, d.parser.Doubt()), &place) {
			return nil, fmt.Errorf("after the label %q: %s", label, place.Reason)
		}
		d.values, count = append(d.values, d.parser.Values...), count+d.parser.Count
	}
	return d.values, d.checkCount(d.values, count, op, s)
}

func (d *Decoder) parse(text []byte, op osga.Op, s Shape) error {
	p := &d.parser
	p.Titles, p.Keep = d.Format == Whole, s.Len()
	err := p.Parse(text)
	if err == nil && p.Count == s.Len() && op == osga.NeedFG {
		p.TrustCommas() // read as one number, the reply would lack its subgradient
	} else if err == nil && op == osga.NeedF {
		err = p.Doubt()
	}
	if place := (*numbers.Error)(nil); d.Format == Line && errors.As(err, &place) {
		return fmt.Errorf("column %d: %s", place.Column, place.Reason)
	}
	return err
}

func (d *Decoder) checkCount(values []float64, count int, op osga.Op, s Shape) error {
	if count == s.Len() || count == s.Functions() && op == osga.NeedF || count == 1 && (math.IsNaN(values[0]) || math.IsInf(values[0], 0)) {
		return nil
	}
	want := fmt.Sprintf("%d (%v)", s.Len(), s)
	switch {
	case op == osga.NeedF && s.Functions() == 1:
		want = "1 (the value) or " + want
	case op == osga.NeedF:
		want = fmt.Sprintf("%d (the values) or %s", s.Functions(), want)
	}
	if d.Format == Line && count < s.Len() {
		want += ", all on one line"
	}
	if count == 1 && s.Len() == s.N+1 {
		want += "; for a program that gives only values, use --no-gradient"
	}
	return fmt.Errorf("it has %s, but needs %s", Plural(count, "number"), want)
}

// arrange cuts or pads a reply to the length that the request calls for.
func arrange(values []float64, op osga.Op, s Shape) []float64 {
	want := s.Count(op)
	for k := 0; len(values) > want && k < want; k++ {
		values[k] = values[s.Start(k)]
	}
	for len(values) < want {
		values = append(values, math.NaN())
	}
	return values[:want]
}

// Plural returns a count with its noun.
func Plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
