package exit

import (
	"testing"

	"github.com/osga/osga/osga"
)

func TestExitCodesNeverChange(t *testing.T) {
	for status, want := range map[osga.Status]int{
		osga.Converged: 0, osga.TargetReached: 0, osga.EtaReached: 0,
		osga.EvaluationLimit: 3, osga.IterationLimit: 3, osga.Stopped: 3, osga.Stalled: 3,
		osga.Unbounded: 4, osga.NotConvex: 4, osga.BadStart: 4, osga.Infeasible: 8,
	} {
		if got := Code(status); got != want {
			t.Errorf("%v gives %d, want %d", status, got, want)
		}
	}
}
