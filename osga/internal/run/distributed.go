package run

import (
	"errors"
	"math"

	"github.com/osga/osga/osga/internal/num"
)

var errOtherProcess = errors.New("osga: another process of this run refused its input; its error says why")

// anywhere reports whether the condition holds on any process.
func (r *Run) anywhere(condition bool) bool { return r.Total(num.Flag(condition))[0] != 0 }

// agree returns an error on every process if one of them has an error.
func (r *Run) agree(err error) error {
	if r.anywhere(err != nil) && err == nil {
		return errOtherProcess
	}
	return err
}

// same reports whether every process has the same numbers.
func (r *Run) same(numbers ...float64) bool {
	if !r.Distributed() {
		return true
	}
	digest := uint64(0)
	for _, v := range numbers {
		digest = (digest ^ digest>>29 ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
	}
	mine := float64(digest >> 34) // small enough to sum exactly
	sums := r.Total(mine, 1)
	return !r.anywhere(sums[0] != mine*sums[1])
}

func (r *Run) agreeOnOptions() error {
	o, id := &r.cfg, r.cfg.identity()
	if !r.same(id[:]...) || !r.same(num.Flag(o.SingleEvaluation), o.RelTol, o.AbsTol, o.EtaTol, o.Target, num.Flag(o.HasTarget),
		float64(o.MaxEvaluations), float64(o.MaxIterations), float64(o.Domain.PenaltyKind()),
		float64(o.Counts.Parts), float64(o.Counts.Constraints), float64(o.Counts.Primal), o.ConstraintTol) {
		return errors.New("osga: the processes of this run have different Options; only Threads and the vectors may differ")
	}
	return nil
}
