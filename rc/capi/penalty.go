package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"

	"github.com/osga/osga/osga"
)

func (s *solver) penalty(n int, p *C.osga_penalty) (osga.Penalty, error) {
	reads := func(fields ...string) error {
		return only("penalty", []member{
			{"weights", p.weights != nil},
			{"groups", p.groups != nil},
			{"group_count", p.group_count != 0},
			{"value", p.value != nil},
			{"step", p.step != nil},
		}, fields...)
	}
	switch p.kind {
	case C.OSGA_NO_PENALTY:
		return nil, reads()
	case C.OSGA_L1:
		if p.weights == nil {
			return nil, errNull("penalty.weights")
		}
		return osga.L1{Weights: vector(p.weights, n)}, reads("weights")
	case C.OSGA_GROUP_NORM:
		groups, err := s.convertGroups(n, p)
		if err != nil {
			return nil, err
		}
		return osga.GroupNorm{Groups: groups, Weights: vector(p.weights, len(groups))}, reads("weights", "groups", "group_count")
	case C.OSGA_PROXIMAL:
		switch {
		case p.value == nil:
			return nil, errNull("penalty.value")
		case p.step == nil:
			return nil, errNull("penalty.step")
		}
		return s.proximal(p.value, p.step, uintptr(p.data)), reads("value", "step")
	}
	return nil, fmt.Errorf("osga: penalty.kind is %d, which is no kind of penalty", p.kind)
}

func (s *solver) convertGroups(n int, p *C.osga_penalty) ([][]int, error) {
	if p.groups != nil && p.group_count == 0 {
		return nil, errors.New("osga: penalty.groups is set, but penalty.group_count is 0")
	}
	given, err := list(p.groups, p.group_count, "penalty.groups", "penalty.group_count")
	groups := make([][]int, len(given))
	for k := 0; k < len(given) && err == nil; k++ {
		groups[k], err = s.indices(n, given[k].index, given[k].count, fmt.Sprintf("penalty.groups[%d]", k))
	}
	return groups, err
}
