package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/osga/osga/rc"
	"github.com/osga/osga/rc/internal/numbers"
)

// settleTime lets output that follows a reply arrive before the next request, so
// that it cannot be taken for the next reply.
const settleTime = 50 * time.Millisecond

func (c *invocation) check() error {
	program, err := c.program()
	if err != nil {
		return err
	}
	x, settings, err := c.problem()
	if err != nil {
		return err
	}
	opt, err := settings.Options(len(x))
	if err != nil {
		return &failure{exitUsage, err}
	}
	ctx, stop := interruptible()
	defer stop()
	console := c.newConsole()
	program.Stderr = console.writer()

	var calls, digits int
	var busy time.Duration
	oracle := func(ctx context.Context, x, g []float64) (float64, error) {
		console.show(fmt.Sprintf("checking: evaluations %d", calls))
		began := time.Now()
		f, err := program.Evaluate(ctx, x, g)
		busy += time.Since(began)
		if calls++; calls <= 2 && !program.OneShot {
			time.Sleep(settleTime)
		}
		digits = max(digits, numbers.Digits(f))
		return f, err
	}
	report, err := rc.CheckGradient(ctx, oracle, x, opt)
	closeErr := program.Close()
	console.close()
	switch {
	case errors.Is(err, rc.ErrBadOracle):
		return &failure{exitFunction, err}
	case err != nil && calls == 0 && ctx.Err() == nil:
		return &failure{exitUsage, err}
	case err != nil:
		return classify(ctx, err)
	case closeErr != nil:
		c.note("warning: %v", closeErr)
	}

	var b strings.Builder
	each := busy / time.Duration(calls)
	fmt.Fprintf(&b, "protocol      ok: %d evaluations, %v each\n", report.Evaluations, each.Round(time.Duration(math.Pow10(len(fmt.Sprint(int64(each)))-2))))
	if report.Directions == 0 {
		b.WriteString("subgradients  untested: the function is not finite near the start\n")
	} else {
		fmt.Fprintf(&b, "subgradients  ok in %d directions, and within 1%% of the slope in %d of them\n", report.Directions, report.Pinned)
	}
	if 2*report.Pinned < report.Directions {
		b.WriteString("              kinks, bounds or noise hide the others; try another start too\n")
	}
	fmt.Fprintf(&b, "noise         about %.1g\n", report.Noise)
	if digits > 1 && digits <= 12 {
		fmt.Fprintf(&b, "              values have only %d significant digits; print 17, or use --noise\n", digits)
	}
	return c.print(b.String())
}
