package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"slices"

	"github.com/osga/osga/osga"
)

func (s *solver) domain(n int, o *C.osga_options) (osga.Domain, error) {
	d := &o.domain
	reads := func(fields ...string) error {
		return only("domain", []member{
			{"lower", d.lower != nil},
			{"upper", d.upper != nil},
			{"center", d.center != nil},
			{"normal", d.normal != nil},
			{"radius", d.radius != 0},
			{"sum", d.sum != 0},
			{"offset", d.offset != 0},
			{"diameter", d.diameter != 0},
			{"project", d.project != nil},
		}, fields...)
	}
	if d.kind != C.OSGA_POLYHEDRON && (o.rows != nil || o.row_count != 0) {
		return nil, errors.New("osga: option rows is set, but domain.kind is not OSGA_POLYHEDRON")
	}
	switch d.kind {
	case C.OSGA_FREE_SPACE:
		return nil, reads()
	case C.OSGA_BOX:
		return osga.Box{Lower: vector(d.lower, n), Upper: vector(d.upper, n)}, reads("lower", "upper")
	case C.OSGA_BALL:
		return osga.Ball{Center: vector(d.center, n), Radius: float64(d.radius)}, reads("center", "radius")
	case C.OSGA_L1_BALL:
		return osga.L1Ball{Radius: float64(d.radius)}, reads("radius")
	case C.OSGA_SIMPLEX:
		return osga.Simplex{Sum: float64(d.sum)}, reads("sum")
	case C.OSGA_HALFSPACE:
		return osga.Halfspace{Normal: vector(d.normal, n), Offset: float64(d.offset)}, reads("normal", "offset")
	case C.OSGA_HYPERPLANE:
		return osga.Hyperplane{Normal: vector(d.normal, n), Offset: float64(d.offset)}, reads("normal", "offset")
	case C.OSGA_PROJECTION:
		project := s.callback("project", d.project, uintptr(d.project_data))
		return osga.Projection{Project: project, Diameter: float64(d.diameter)}, reads("project", "diameter")
	case C.OSGA_POLYHEDRON:
		if err := s.convertRows(n, o); err != nil {
			return nil, err
		}
		return osga.Polyhedron{Lower: vector(d.lower, n), Upper: vector(d.upper, n), Rows: s.rows.converted}, reads("lower", "upper")
	}
	return nil, fmt.Errorf("osga: domain.kind is %d, which is no kind of domain", d.kind)
}

// polyhedronRows ties the solver's rows to the caller's, whose bounds may change.
type polyhedronRows struct {
	given     []C.osga_row // the caller's own array
	original  []C.osga_row // as it was in osga_new
	converted []osga.Row
}

func (s *solver) convertRows(n int, o *C.osga_options) (err error) {
	r := &s.rows
	if o.rows != nil && o.row_count == 0 {
		return errors.New("osga: option rows is set, but row_count is 0")
	}
	if r.given, err = list(o.rows, o.row_count, "option rows", "row_count"); err != nil {
		return err
	}
	r.original, r.converted = slices.Clone(r.given), make([]osga.Row, len(r.given))
	for k, row := range r.given {
		name := fmt.Sprintf("rows[%d]", k)
		to := &r.converted[k]
		to.Sense, to.Bound = osga.Sense(row.sense), float64(row.bound)
		switch {
		case row.value == nil && row.count != 0:
			return errNull(name + ".value")
		case row.index != nil || row.value == nil:
			if to.Index, err = s.indices(n, row.index, row.count, name); err != nil {
				return err
			}
			to.Value = vector(row.value, len(to.Index))
		case row.count != 0 && row.count != C.int64_t(n):
			return fmt.Errorf("osga: %s.count is %d, but a row with no index has all %d values", name, row.count, n)
		default:
			to.Value = vector(row.value, n)
		}
	}
	return nil
}

// refresh reads the bounds again, for a warm start.
func (r *polyhedronRows) refresh() error {
	for k, row := range r.given {
		if was := r.original[k]; row.count != was.count || row.index != was.index || row.value != was.value || row.sense != was.sense {
			return fmt.Errorf("osga: more of rows[%d] has changed than its bound; that needs osga_new", k)
		}
	}
	for k, row := range r.given {
		r.converted[k].Bound = float64(row.bound)
	}
	return nil
}
