package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/osga/osga/rc/internal/numbers"
)

// A Decoder turns one program's messages into values and subgradients.
type Decoder struct {
	Format Format
	parser numbers.Parser
}

// Decode returns the value in a reply for n variables and, unless g is nil, sets
// g. A value that is not finite needs no subgradient.
func (d *Decoder) Decode(m Message, n int, g []float64) (float64, error) {
	f, err := d.decode(m.Data, n, g)
	switch {
	case err != nil && d.Format == Binary:
		return 0, fmt.Errorf("bad reply: %w", err)
	case err != nil:
		return 0, fmt.Errorf("bad reply %s: %w", numbers.Quote(m.Data), err)
	case len(m.Extra) > 0:
		return 0, Unasked(m.Extra)
	}
	return f, nil
}

// Unasked returns the error for output that answers no request.
func Unasked(output []byte) error {
	return fmt.Errorf("the program printed %s beyond its one reply to each request; send other output to standard error", numbers.Quote(output))
}

func (d *Decoder) decode(data []byte, n int, g []float64) (float64, error) {
	count, at := len(data)/8, func(i int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:])) }
	if d.Format != Binary {
		if err := d.parse(data, n, g != nil); err != nil {
			return 0, err
		}
		count, at = d.parser.Count, func(i int) float64 { return d.parser.Values[i] }
	}
	switch {
	case count == n+1:
		for i := range g {
			g[i] = at(i + 1)
		}
	case count == 1 && (g == nil || math.IsNaN(at(0)) || math.IsInf(at(0), 0)):
		for i := range g {
			g[i] = math.NaN()
		}
	default:
		return 0, d.wrongCount(count, n, g != nil)
	}
	return at(0), nil
}

func (d *Decoder) parse(text []byte, n int, wantG bool) error {
	p := &d.parser
	p.Titles, p.Keep = d.Format == Whole, n+1
	err := p.Parse(text)
	if err == nil && p.Count == n+1 && wantG {
		p.TrustCommas() // read as one number, the reply would lack its subgradient
	} else if err == nil && !wantG {
		err = p.Doubt()
	}
	if place := (*numbers.Error)(nil); d.Format == Line && errors.As(err, &place) {
		return fmt.Errorf("column %d: %s", place.Column, place.Reason)
	}
	return err
}

func (d *Decoder) wrongCount(count, n int, wantG bool) error {
	want := fmt.Sprintf("%d (the value and %s)", n+1, elements(n))
	if !wantG {
		want = "1 (the value) or " + want
	}
	hint := ""
	if d.Format == Line && count <= n {
		hint = ", all on one line"
	}
	return fmt.Errorf("it has %s, but needs %s%s", Plural(count, "number"), want, hint)
}

func elements(n int) string { return "the subgradient of " + Plural(n, "variable") }

// Plural returns a count with its noun.
func Plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
