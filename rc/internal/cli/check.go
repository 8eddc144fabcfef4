package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/numbers"
	"github.com/osga/osga/rc/internal/program"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// settleTime lets output that follows a reply arrive before the next request, so
// that it cannot be taken for the next reply.
const settleTime = 50 * time.Millisecond

// A checker is the state of osga check.
type checker struct {
	*invocation
	program program.Program
	console *console
	shape   wire.Shape // of all the functions
	byPart  bool

	calls, digits int
	busy          time.Duration
}

func (c *invocation) check() error {
	config, err := c.program()
	if err != nil {
		return err
	}
	x, settings, err := c.reader().Problem()
	if err != nil {
		return err
	}
	// The checker keeps about as many vectors as the classic method, twice over.
	if err := settings.With(state.Settings{"method": {float64(osga.Classic)}}).Fit(len(x), 160*float64(len(x))+c.traffic(settings.Longest(len(x)))); err != nil {
		return &exit.Failure{Code: exit.Usage, Err: err}
	}
	opt, err := settings.Options(len(x))
	if err != nil {
		return &exit.Failure{Code: exit.Usage, Err: err}
	}
	if err := c.fit(config, settings, len(x)); err != nil {
		return err
	}
	start, err := job.NewSolver(x, osga.Options{Method: osga.Classic, Domain: opt.Domain})
	if err != nil {
		return refused(err)
	}
	x = start.Step().X // which is now within the domain
	ctx, stop := exit.Interruptible(context.Background(), slices.Concat(exit.Fatal, exit.Warnings))
	defer stop()
	k := &checker{invocation: c, console: c.attach(config), byPart: settings.ByPart()}
	k.program.Config, k.shape = *config, wire.Shape{N: len(x), Parts: max(opt.Parts, 1), Constraints: opt.Constraints, Primal: opt.Primal}
	opt.Parts, opt.Constraints, opt.Primal = 0, 0, 0

	test := k.subgradients
	if c.flags.Has("no-gradient") {
		test = k.values
	}
	findings, err := test(ctx, x, opt)
	closeErr := k.program.Close()
	k.console.close()
	switch {
	case errors.Is(err, rc.ErrBadOracle):
		return &exit.Failure{Code: exit.Function, Err: err}
	case err != nil && k.calls == 0 && ctx.Err() == nil:
		return &exit.Failure{Code: exit.Usage, Err: err}
	case err != nil:
		return exit.Classify(ctx, err)
	case closeErr != nil:
		c.note("warning: %v", closeErr)
	}
	if k.digits > 1 && k.digits <= 12 {
		findings += fmt.Sprintf("              values have only %d significant digits; print 17, or use --noise\n", k.digits)
	}
	each := k.busy / time.Duration(k.calls)
	each = each.Round(time.Duration(math.Pow10(len(fmt.Sprint(int64(each))) - 2)))
	return c.print(fmt.Sprintf("protocol      ok: %s, %v each\n%s", wire.Plural(k.calls, "evaluation"), each, findings))
}

func (k *checker) exchange(ctx context.Context, req wire.Request) ([]float64, error) {
	k.console.show(fmt.Sprintf("checking: evaluations %d", k.calls))
	began := time.Now()
	reply, err := k.program.Exchange(ctx, req, fmt.Sprint(k.calls+1))
	k.busy += time.Since(began)
	if k.calls++; k.calls <= 2 && k.program.Persistent() {
		time.Sleep(settleTime)
	}
	if err == nil {
		k.digits = max(k.digits, numbers.Digits(reply[0]))
	}
	return reply, err
}

// oracle returns function i of the program, as the solver sees it.
func (k *checker) oracle(i int) rc.Oracle {
	req, at, sign := wire.Request{Reply: k.shape}, i, 1.0
	if k.byPart {
		req, at = wire.Request{Part: i + 1, Reply: k.shape.Of(i)}, 0
	}
	if k.flags.Has("maximize") && i < k.shape.Parts {
		sign = -1
	}
	return func(ctx context.Context, x, g []float64) (float64, error) {
		if req.X, req.Op = x, osga.NeedF; g != nil {
			req.Op = osga.NeedFG
		}
		reply, err := k.exchange(ctx, req)
		if err != nil {
			return 0, err
		} else if g == nil {
			return sign * reply[at], nil
		}
		reply = reply[req.Reply.Start(at):]
		for j := range g {
			g[j] = sign * reply[1+j]
		}
		return sign * reply[0], nil
	}
}

// subgradients checks each function in turn.
func (k *checker) subgradients(ctx context.Context, x []float64, opt osga.Options) (findings string, err error) {
	var sum rc.GradientCheck
	for i := range k.shape.Functions() {
		report, err := rc.CheckGradient(ctx, k.oracle(i), x, opt)
		if err != nil {
			var about []string
			if k.shape.Functions() > 1 && k.calls > 0 {
				about = append(about, job.FunctionName(i, k.shape.Parts))
			}
			if k.flags.Has("maximize") && i < k.shape.Parts && errors.Is(err, rc.ErrBadOracle) {
				about = append(about, "the values and slopes here are those of minus the function")
			}
			if about != nil {
				err = fmt.Errorf("%w (%s)", err, strings.Join(about, "; "))
			}
			return "", err
		}
		sum.Directions, sum.Pinned, sum.Noise = sum.Directions+report.Directions, sum.Pinned+report.Pinned, max(sum.Noise, report.Noise)
	}
	findings = fmt.Sprintf("subgradients  ok in %d directions, and within 1%% of the slope in %d of them\n", sum.Directions, sum.Pinned)
	if sum.Directions == 0 {
		findings = "subgradients  untested: the function is not finite near the start\n"
	}
	if 2*sum.Pinned < sum.Directions {
		findings += "              kinks, bounds or noise hide the others; try another start too\n"
	}
	return findings + fmt.Sprintf("noise         about %.1g\n", sum.Noise), nil
}

// values asks twice for the values at the start.
func (k *checker) values(ctx context.Context, x []float64, _ osga.Options) (findings string, err error) {
	var replies [2][]float64
	for i := range replies {
		reply, err := k.exchange(ctx, wire.Request{Op: osga.NeedF, X: x, Reply: k.shape})
		if err != nil {
			return "", fmt.Errorf("evaluation %d: %w", i+1, err)
		}
		replies[i] = slices.Clone(reply)
	}
	f, again := replies[0][0], replies[1][0]
	if k.shape.Constraints == 0 && (math.IsNaN(f) || math.IsInf(f, 0)) {
		return "", fmt.Errorf("%w: the value at the start is %v; start where it is finite", rc.ErrBadOracle, f)
	}
	findings = fmt.Sprintf("at the start  %s\n", join(nil, replies[0], ' '))
	if math.Abs(f-again) > 0 {
		findings += fmt.Sprintf("noise         a second run differs by %.1g\n", math.Abs(f-again))
	}
	return findings, nil
}
