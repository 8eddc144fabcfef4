package rc_test

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
)

func TestSaveAndLoad(t *testing.T) {
	path := filepath.Join(t.TempDir(), "checkpoint")
	opt := osga.Options{MaxEvaluations: 30}
	s := newSolver(t, 20, opt)
	if err := rc.Load(path, s); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	want, err := rc.Run(t.Context(), s, kinked, func(res osga.Result) error {
		if res.Evaluations > 10 {
			return nil
		}
		return rc.Save(path, s)
	})
	if err != nil {
		t.Fatal(err)
	}

	s = newSolver(t, 20, opt)
	if err := rc.Load(path, s); err != nil || s.Result().Evaluations != 10 {
		t.Fatalf("loaded %+v, %v", s.Result(), err)
	}
	if got, err := rc.Run(t.Context(), s, kinked, nil); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("resumed to %+v, %v; want %+v", got, err, want)
	}

	wantError(t, rc.Load(path, newSolver(t, 21, opt)), path)
	wantError(t, rc.Save(filepath.Join(path, "below"), s), "cannot write")
	data, _ := os.ReadFile(path)
	if err := os.WriteFile(path, data[:len(data)-1], 0o666); err != nil {
		t.Fatal(err)
	}
	if wantError(t, rc.Load(path, s), path); !reflect.DeepEqual(s.Result(), want) {
		t.Errorf("a refused file changed the solver to %+v", s.Result())
	}
	wantError(t, rc.Load("internal/state/testdata/v1.osga", s), "state file of the osga command")
}
