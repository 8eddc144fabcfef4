package rc

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/wire"
)

// MinimizeSmooth is [Minimize] for a smooth function whose gradient is unknown. It calls
// the oracle with a nil g, from as many goroutines at once as there are workers (0 means
// one), and takes finite differences: about 2·len(x) calls for each gradient. A function
// with kinks needs subgradients.
//
// The steps adapt to each variable and to the noise in the values. They keep to the
// domain's bounds, but may leave any other domain by their length. Result.Evaluations
// and Options.MaxEvaluations count every call. Result.Gap includes an estimate of the
// differences' error, and if that is too large for the tolerance the status is Stalled.
//
// Parts, constraints, primal reports and AllReduce are refused.
func MinimizeSmooth(ctx context.Context, oracle Oracle, x []float64, opt osga.Options, workers int, progress func(osga.Result) error) (osga.Result, error) {
	switch {
	case oracle == nil:
		return invalid(errNoOracle)
	case opt.Constraints > 0:
		return invalid(errors.New("osga: an Oracle gives one function, so MinimizeSmooth cannot take Options.Constraints"))
	case workers < 0:
		return invalid(fmt.Errorf("osga: the number of workers is %d; it must not be negative", workers))
	}
	r, err := job.New(x, opt, job.Mode{NoGradient: true})
	if err != nil {
		return invalid(err)
	}
	err = r.Work(ctx, job.Crew{
		Workers: max(workers, 1),
		Do: func(_, _ int, req wire.Request) ([]float64, error) {
			f, err := oracle(ctx, req.X, nil)
			return []float64{f}, err
		},
		Answered: func(e *job.Evaluation, _ time.Duration) error {
			if e == nil || progress == nil {
				return nil
			}
			return progress(r.Result())
		},
	})
	res := r.Stop()
	if err == nil {
		err = res.Err
	}
	return res, err
}
