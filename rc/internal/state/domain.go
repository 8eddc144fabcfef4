package state

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/osga/osga/osga"
)

// AddRow appends a row to the setting "rows": its sense, its bound, the count of its
// entries, their indices and their values. A nil Index stands for all the variables.
func (s Settings) AddRow(row osga.Row) {
	var indices, values []float64
	for k, v := range row.Value {
		if row.Index != nil {
			k = row.Index[k]
		}
		if v != 0 {
			indices, values = append(indices, float64(k)), append(values, v)
		}
	}
	s["rows"] = append(append(append(s["rows"], float64(row.Sense), row.Bound, float64(len(values))), indices...), values...)
}

func (s Settings) rows() (rows []osga.Row, err error) {
	for rest := s["rows"]; len(rest) > 0; {
		if len(rest) < 3 || !(rest[2] >= 0 && 2*rest[2] <= float64(len(rest)-3)) {
			return nil, errors.New("its rows are damaged")
		}
		k := int(rest[2])
		row := osga.Row{Sense: osga.Sense(rest[0]), Bound: rest[1], Index: make([]int, k), Value: rest[3+k : 3+2*k]}
		for i := range row.Index {
			row.Index[i] = int(rest[3+i])
		}
		rows, rest = append(rows, row), rest[3+2*k:]
	}
	return rows, nil
}

func (s Settings) given(names ...string) (flags []string) {
	for _, name := range names {
		if s.Has(name) {
			flags = append(flags, "--"+name)
		}
	}
	return flags
}

// linear lists the flags for linear constraints, with one for both bounds.
func (s Settings) linear() []string {
	bounds := s.given("lower", "upper")
	return append(bounds[:min(len(bounds), 1)], s.given("simplex", "halfspace", "hyperplane", "rows")...)
}

// polyhedral reports whether no simple set will do for the domain. The l1 penalty takes
// a plane only as a row.
func (s Settings) polyhedral() bool {
	return s.Has("rows") || len(s.linear()) > 1 || s.Has("l1") && len(s.given("simplex", "halfspace", "hyperplane")) > 0
}

func (s Settings) domain(n int) (osga.Domain, error) {
	box := osga.Box{Lower: s.vector("lower", n), Upper: s.vector("upper", n)}
	for i := range min(len(box.Lower), len(box.Upper)) {
		if box.Lower[i] > box.Upper[i] {
			return nil, fmt.Errorf("for variable %d, --lower (%v) is above --upper (%v)", i+1, box.Lower[i], box.Upper[i])
		}
	}
	switch balls, linear := s.given("ball", "l1-ball"), s.linear(); {
	case len(balls) > 0 && len(balls)+len(linear) > 1:
		return nil, fmt.Errorf("%s give different domains, and a ball combines with no other; a program can report it as a constraint (--constraints)", strings.Join(append(linear, balls...), " and "))
	case s.Has("center") && !s.Has("ball"):
		return nil, errors.New("--center needs --ball")
	case s.Has("offset") && !s.Has("halfspace") && !s.Has("hyperplane"):
		return nil, errors.New("--offset needs --halfspace or --hyperplane")
	case s.polyhedral():
		return s.polyhedron(box, n)
	case s.Has("ball"):
		return osga.Ball{Center: s.vector("center", n), Radius: s.real("ball")}, nil
	case s.Has("l1-ball"):
		return osga.L1Ball{Radius: s.real("l1-ball")}, nil
	case s.Has("simplex"):
		return osga.Simplex{Sum: s.real("simplex")}, nil
	case s.Has("halfspace"):
		return osga.Halfspace{Normal: s.vector("halfspace", n), Offset: s.real("offset")}, nil
	case s.Has("hyperplane"):
		return osga.Hyperplane{Normal: s.vector("hyperplane", n), Offset: s.real("offset")}, nil
	case len(linear) > 0:
		return box, nil
	}
	return nil, nil
}

// polyhedron combines all the linear constraints. A simplex's sum is the last row.
func (s Settings) polyhedron(box osga.Box, n int) (osga.Domain, error) {
	rows, err := s.rows()
	if s.Has("halfspace") {
		rows = append(rows, osga.Row{Value: s.vector("halfspace", n), Sense: osga.AtMost, Bound: s.real("offset")})
	}
	if s.Has("hyperplane") {
		rows = append(rows, osga.Row{Value: s.vector("hyperplane", n), Sense: osga.EqualTo, Bound: s.real("offset")})
	}
	if s.Has("simplex") {
		rows = append(rows, osga.Row{Value: slices.Repeat([]float64{1}, n), Sense: osga.EqualTo, Bound: s.real("simplex")})
		lower := make([]float64, n)
		for i := range min(n, len(box.Lower)) {
			lower[i] = max(box.Lower[i], 0)
		}
		if box.Lower = lower; len(box.Upper) > 0 && slices.Min(box.Upper) < 0 {
			err = errors.New("--simplex keeps every variable at 0 or above, but --upper is below 0")
		}
	}
	return osga.Polyhedron{Lower: box.Lower, Upper: box.Upper, Rows: rows}, err
}

func (s Settings) penalty(n int) (osga.Penalty, error) {
	switch {
	case s.Has("l1") && s.Has("groups"):
		return nil, errors.New("--l1 and --groups give different penalties, and a run has only one; a group of one variable is an l1 term")
	case s.Has("group-weights") && !s.Has("groups"):
		return nil, errors.New("--group-weights needs --groups")
	case s.Has("l1"):
		return osga.L1{Weights: s.vector("l1", n)}, nil
	case !s.Has("groups"):
		return nil, nil
	}
	var groups [][]int
	for i, v := range s.vector("groups", n) {
		if !(v >= 0 && v <= float64(n) && v == math.Floor(v)) {
			return nil, fmt.Errorf("number %d of --groups is %v, but must be a group's number from 1 to %d, or 0 for none", i+1, v, n)
		}
		for len(groups) < int(v) {
			groups = append(groups, nil)
		}
		if v > 0 {
			groups[int(v)-1] = append(groups[int(v)-1], i)
		}
	}
	if k := slices.IndexFunc(groups, func(g []int) bool { return g == nil }); k >= 0 || groups == nil {
		return nil, fmt.Errorf("--groups puts no variable in group %d; number the groups from 1, with no gaps", max(k, 0)+1)
	}
	weights := s.vector("group-weights", len(groups))
	if weights != nil && len(weights) != len(groups) {
		return nil, fmt.Errorf("--group-weights has %d numbers, but needs one for each group, and --groups has %d", len(weights), len(groups))
	}
	return osga.GroupNorm{Groups: groups, Weights: weights}, nil
}
