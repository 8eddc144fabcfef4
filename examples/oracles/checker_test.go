package oracles

import (
	"context"
	"errors"
	"testing"

	"github.com/osga/osga/examples/internal/problems"
	solver "github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
)

// TestCheckerOnTheProblemSet runs the checker at each problem's start and at its
// solution, where the kinks are, and then on an oracle whose subgradients are a
// tenth too long.
func TestCheckerOnTheProblemSet(t *testing.T) {
	long(t, "builds every problem")
	for _, entry := range problems.Select() {
		p := entry.Build(1)
		check := func(x []float64, factor float64) error {
			_, err := rc.CheckGradient(t.Context(), func(_ context.Context, x, g []float64) (float64, error) {
				if g == nil {
					return p.Value(x), nil
				}
				f := p.Oracle(x, g)
				for i := range g {
					g[i] *= factor
				}
				return f, nil
			}, x, solver.Options{Domain: p.Domain})
			return err
		}
		if err := errors.Join(check(p.Start, 1), check(p.Solution, 1)); err != nil {
			t.Errorf("%s: %v", entry.Name, err)
		}
		if err := check(p.Start, 1.1); !errors.Is(err, rc.ErrBadOracle) {
			t.Errorf("%s with a wrong subgradient: %v", entry.Name, err)
		}
	}
}
