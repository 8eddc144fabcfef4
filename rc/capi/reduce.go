package main

// #include "host.h"
import "C"

import (
	"errors"
	"math"
)

var errDisagreement = failure{C.OSGA_ERROR_CALLBACK, errors.New("osga: all_reduce has given the ranks sums that differ " +
	"in their bits; reduce to one rank and broadcast, as osga_mpi_all_reduce does")}

// agreeing wraps an all-reduce so that it breaks s, on all ranks at once, if an earlier
// sum differed among them. Left alone they would in time branch apart and deadlock.
//
// Each sum carries three more numbers: 1, h and h², where h is a byte of a hash of all
// the sums so far. The variance of h over the ranks follows. The numbers are small
// integers, so every rank gets the same verdict in whatever order they are added. A
// byte misses one disagreement in 256, and each later sum has another try.
func (s *solver) agreeing(reduce func([]float64)) func([]float64) {
	if reduce == nil {
		return nil
	}
	var hash uint64
	var message []float64
	return func(v []float64) {
		h := float64(hash >> 56)
		message = append(append(message[:0], v...), 1, h, h*h)
		reduce(message)
		trailer := message[copy(v, message):]
		ranks, sum, squares := math.Round(trailer[0]), math.Round(trailer[1]), math.Round(trailer[2])
		if s.broken == nil && ranks*squares != sum*sum {
			s.broken = errDisagreement
			spoil(v)
		}
		for _, e := range v {
			if e != e {
				e = math.NaN() // its payload depends on the order of the terms
			}
			hash = (hash ^ hash>>32 ^ math.Float64bits(e)) * 0x9e3779b97f4a7c15
		}
	}
}

// tally counts the ranks on which a condition holds.
func (s *solver) tally(condition bool) int {
	v := []float64{0}
	if condition {
		v[0] = 1
	}
	if s.allReduce != nil {
		s.allReduce(v)
	}
	return int(math.Round(v[0]))
}
