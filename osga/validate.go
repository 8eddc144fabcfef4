package osga

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/osga/osga/osga/internal/bundle"
	"github.com/osga/osga/osga/internal/check"
	"github.com/osga/osga/osga/internal/geometry"
	"github.com/osga/osga/osga/internal/run"
)

// checkPointers finds a nil pointer inside an interface, whose methods would panic.
func (o *Options) checkPointers() error {
	for _, part := range [...]struct {
		name  string
		value any
	}{{"Domain", o.Domain}, {"Preconditioner", o.Preconditioner}, {"Prox", o.Prox}, {"Penalty", o.Penalty}} {
		if v := reflect.ValueOf(part.value); v.Kind() == reflect.Pointer && v.IsNil() {
			return fmt.Errorf("osga: Options.%s holds a nil pointer", part.name)
		}
	}
	return nil
}

// checkScalars checks the resolved options that do not depend on the problem.
func (o *Options) checkScalars() error {
	switch {
	case o.Method != Default && o.Method != Classic:
		return fmt.Errorf("osga: Options.Method is %d; it must be Default or Classic", o.Method)
	case o.Memory != 0 && (o.Memory < 2 || o.Memory > bundle.MaxSize):
		return fmt.Errorf("osga: Options.Memory is %d; it must be from 2 to %d", o.Memory, bundle.MaxSize)
	case o.Memory != 0 && o.Prox != nil:
		return errors.New("osga: Options.Memory needs the quadratic prox function, so it cannot go with Options.Prox")
	case o.Memory != 0 && o.Method == Classic:
		return errors.New("osga: Options.Memory is set, but Options.Method is Classic, which keeps no cuts")
	case o.KappaPrime > o.Kappa && o.Kappa > 0:
		return fmt.Errorf("osga: Options.KappaPrime is %v; it must be at most Options.Kappa, %v", o.KappaPrime, o.Kappa)
	case o.Q0 != 0 && !(o.Q0 >= 1e-200 && o.Q0 <= 1e200):
		return fmt.Errorf("osga: Options.Q0 is %v; it must be from 1e-200 to 1e200", o.Q0)
	case math.IsNaN(o.Target):
		return errors.New("osga: Options.Target is NaN")
	}
	return check.First(
		check.Nonnegative("Options.Mu", o.Mu),
		check.Length("Options.Radius", cmp.Or(o.Radius, 1)),
		check.Nonnegative("Options.RelTol", o.RelTol),
		check.Nonnegative("Options.AbsTol", o.AbsTol),
		check.Nonnegative("Options.EtaTol", o.EtaTol),
		check.Nonnegative("Options.MaxEvaluations", float64(o.MaxEvaluations)),
		check.Nonnegative("Options.MaxIterations", float64(o.MaxIterations)),
		check.Nonnegative("Options.Noise", o.Noise),
		check.Fraction("Options.Lambda", o.Lambda),
		check.Fraction("Options.AlphaMax", o.AlphaMax),
		check.Nonnegative("Options.Kappa", o.Kappa),
		check.Nonnegative("Options.KappaPrime", o.KappaPrime),
		check.Nonnegative("Options.Threads", float64(o.Threads)),
	)
}

// checkCounts checks the options that say what a reply for n variables consists of.
func (o *Options) checkCounts(n int) error {
	const mostConstraints = 2000
	functions := max(o.Parts, 1) + o.Constraints
	if err := check.First(check.Nonnegative("Options.Parts", float64(o.Parts)), check.Nonnegative("Options.Constraints", float64(o.Constraints)),
		check.Nonnegative("Options.Primal", float64(o.Primal)), check.Nonnegative("Options.ConstraintTol", o.ConstraintTol),
		check.Nonnegative("Options.MemoryBytes", float64(o.MemoryBytes))); err != nil {
		return err
	}
	switch least := 2*(1+o.Constraints) + 8*min(o.Constraints, 1); {
	case o.Constraints > mostConstraints:
		return fmt.Errorf("osga: Options.Constraints is %d; it must be at most %d, so give the greatest of several as one", o.Constraints, mostConstraints)
	case float64(max(o.Parts, 1))*float64(max(n, o.Primal)) > min(math.MaxInt/16, 1<<40) || float64(functions)*float64(n) > math.MaxInt/8:
		return fmt.Errorf("osga: a reply of %d parts is too large to address; lower Options.Parts or Options.Primal", o.Parts)
	case o.Method == Classic && (functions > 1 || o.Primal > 0):
		return errors.New("osga: Options.Parts, Options.Constraints and Options.Primal need a memory of cuts, so they cannot go with Classic or Options.Prox")
	case o.Method == Classic && o.MemoryBytes != 0:
		return errors.New("osga: Options.MemoryBytes is set, but Classic and Options.Prox keep no cuts")
	case o.Memory != 0 && o.MemoryBytes != 0:
		return errors.New("osga: Options.Memory and Options.MemoryBytes both set the number of cuts; give only one")
	case o.Memory != 0 && o.Memory < least+o.Memory/4*min(o.Constraints, 1):
		return fmt.Errorf("osga: Options.Memory is %d; with %d constraints it must be at least %d", o.Memory, o.Constraints, least*4/3+1)
	}
	return nil
}

// checkGeometry checks that the domain, metric and prox function go together.
func (o *Options) checkGeometry(d *geometry.Domain, m geometry.Metric) error {
	kind, _, _ := d.Identity()
	switch {
	case o.Prox != nil && !m.Euclidean():
		return errors.New("osga: Options.Prox replaces the prox function that Options.Preconditioner shapes; give only one")
	case o.Prox != nil && o.Q0 != 0:
		return errors.New("osga: Options.Prox replaces the prox function that Options.Q0 belongs to; give only one")
	case o.Prox != nil && o.AllReduce != nil:
		return errors.New("osga: Options.Prox cannot go with Options.AllReduce")
	case m.Operator != nil && o.AllReduce != nil:
		return errors.New("osga: with Options.AllReduce, Options.Preconditioner must be a Diagonal")
	case o.Prox != nil && d.Penalised:
		return errors.New("osga: Options.Penalty needs the quadratic prox function, so it cannot go with Options.Prox")
	case m.Operator != nil && d.Penalised:
		return errors.New("osga: with Options.Penalty, Options.Preconditioner must be a Diagonal")
	case m.Diag != nil && d.Penalised && d.Opaque:
		return errors.New("osga: the step of a Proximal is Euclidean, so it cannot go with Options.Preconditioner")
	case m.Operator != nil && !d.Whole:
		return fmt.Errorf("osga: with a %v as Options.Domain, Options.Preconditioner must be a Diagonal", kind)
	case m.Diag != nil && d.Opaque:
		return errors.New("osga: a Projection is Euclidean, so it cannot go with Options.Preconditioner")
	}
	if p, ok := o.Prox.(interface{ check(geometry.Domain) error }); ok {
		return p.check(*d)
	}
	return nil
}

// checkBuffers checks the lengths of g and of a workspace that needs size elements, and
// that nothing the solver or its caller writes to overlaps anything else.
func checkBuffers(x, g, work []float64, size int, cfg *run.Config) error {
	if functions := cfg.Counts.Functions(); functions == 1 && len(g) != len(x) {
		return check.Size("g", g, len(x))
	} else if len(g) != functions*len(x) {
		return fmt.Errorf("osga: g has length %d, but %d parts and constraints of %d variables need %d", len(g), functions, len(x), functions*len(x))
	}
	if len(work) < size {
		return fmt.Errorf("osga: work has length %d, but WorkLen asks for %d", len(work), size)
	}
	_, _, domain := cfg.Domain.Identity()
	all := [...]struct {
		name string
		v    []float64
	}{{"x", x}, {"g", g}, {"work", work[:size]}, {"Box.Lower", domain[0]}, {"Box.Upper", domain[1]},
		{"the Center or Normal of Options.Domain", domain[2]}, {"Options.Preconditioner", cfg.Metric.Diag}}
	for i, a := range all[:3] {
		if name := cfg.Domain.Shares(a.v); name != "" {
			return fmt.Errorf("osga: %s and %s overlap; each needs memory of its own", a.name, name)
		}
		for _, b := range all[i+1:] {
			if check.Overlap(a.v, b.v) {
				return fmt.Errorf("osga: %s and %s overlap; each needs memory of its own", a.name, b.name)
			}
		}
	}
	return nil
}
