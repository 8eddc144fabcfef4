package osga

import (
	"errors"
	"math"
)

var errOtherProcess = errors.New("osga: another process of this run refused its input; its error says why")

// agree returns an error on every process if one of them has an error.
func (s *engine) agree(err error) error {
	mine := 0.0
	if err != nil {
		mine = 1
	}
	if s.Total(mine)[0] > mine && err == nil {
		return errOtherProcess
	}
	return err
}

// same reports whether every process has the same numbers.
func (s *engine) same(numbers ...float64) bool {
	if !s.Distributed() {
		return true
	}
	digest := uint64(0)
	for _, v := range numbers {
		digest = (digest ^ digest>>29 ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
	}
	mine := float64(digest >> 34) // small enough to sum exactly
	sums := s.Total(mine, 1)
	return s.Total(flag(sums[0] != mine*sums[1]))[0] == 0
}

func (s *engine) agreeOnOptions() error {
	o := &s.opt
	if !s.same(s.given[:]...) || !s.same(flag(o.SingleEvaluation), o.RelTol, o.AbsTol, o.EtaTol, o.Target, flag(o.HasTarget),
		float64(o.MaxEvaluations), float64(o.MaxIterations)) {
		return errors.New("osga: the processes of this run have different Options; only Threads and the vectors may differ")
	}
	return nil
}
