package osga

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"unsafe"
)

// farthest bounds every length, so that squares and their products stay in range.
const farthest = 1e100

const maxMemory = 1024

func orDefault[T int | float64](v, otherwise T) T {
	if v == 0 {
		return otherwise
	}
	return v
}

// resolved returns the options with their defaults filled in. Q0 and Memory wait
// for the problem.
func (o Options) resolved() Options {
	if o.Prox != nil && o.Method == Default {
		o.Method = Classic
	}
	lambda, alphaMax, kappa := defaultLambda, defaultAlphaMax, defaultKappa
	if o.Method == Classic { // the values of the paper's author
		lambda, alphaMax, kappa = 0.9, 0.7, 0.5
	}
	o.Lambda = orDefault(o.Lambda, lambda)
	o.AlphaMax = orDefault(o.AlphaMax, alphaMax)
	o.Kappa = orDefault(o.Kappa, kappa)
	o.KappaPrime = orDefault(o.KappaPrime, min(kappa, o.Kappa))
	o.RelTol = orDefault(o.RelTol, 1e-6)
	o.MaxEvaluations = orDefault(o.MaxEvaluations, 100000)
	o.HasTarget = o.HasTarget || o.Target != 0
	return o
}

// geometry returns the domain and the metric in their concrete forms.
func (o *Options) geometry() (r region, m metric, err error) {
	for _, part := range [...]struct {
		name  string
		value any
	}{{"Domain", o.Domain}, {"Preconditioner", o.Preconditioner}, {"Prox", o.Prox}} {
		if v := reflect.ValueOf(part.value); v.Kind() == reflect.Pointer && v.IsNil() {
			return r, m, fmt.Errorf("osga: Options.%s holds a nil pointer", part.name)
		}
	}
	if o.Domain != nil {
		r = o.Domain.describe()
	}
	switch b := o.Preconditioner.(type) {
	case Diagonal:
		m.diag = b
	case *Diagonal:
		m.diag = *b
	default:
		m.operator = b
	}
	return r, m, nil
}

// checkScalars checks the resolved options that do not depend on the problem.
func (o *Options) checkScalars() error {
	_, rows := o.Domain.(Polyhedron)
	switch {
	case rows || o.Penalty != nil || o.Parts > 1 || o.Constraints != 0 || o.Primal != 0:
		return errors.New("osga: rows, penalties, parts, constraints and primal reports are not available yet")
	case o.Method != Default && o.Method != Classic:
		return fmt.Errorf("osga: Options.Method is %d; it must be Default or Classic", o.Method)
	case o.Memory != 0 && (o.Memory < 2 || o.Memory > maxMemory):
		return fmt.Errorf("osga: Options.Memory is %d; it must be from 2 to %d", o.Memory, maxMemory)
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
	return firstError(
		checkNonnegative("Options.Mu", o.Mu),
		checkLength("Options.Radius", orDefault(o.Radius, 1)),
		checkNonnegative("Options.RelTol", o.RelTol),
		checkNonnegative("Options.AbsTol", o.AbsTol),
		checkNonnegative("Options.EtaTol", o.EtaTol),
		checkNonnegative("Options.MaxEvaluations", float64(o.MaxEvaluations)),
		checkNonnegative("Options.MaxIterations", float64(o.MaxIterations)),
		checkNonnegative("Options.Noise", o.Noise),
		checkFraction("Options.Lambda", o.Lambda),
		checkFraction("Options.AlphaMax", o.AlphaMax),
		checkNonnegative("Options.Kappa", o.Kappa),
		checkNonnegative("Options.KappaPrime", o.KappaPrime),
		checkNonnegative("Options.Threads", float64(o.Threads)),
	)
}

// checkGeometry checks that the domain, metric and prox function go together.
func (o *Options) checkGeometry(r *region, m metric) error {
	switch {
	case o.Prox != nil && !m.identity():
		return errors.New("osga: Options.Prox replaces the prox function that Options.Preconditioner shapes; give only one")
	case o.Prox != nil && o.Q0 != 0:
		return errors.New("osga: Options.Prox replaces the prox function that Options.Q0 belongs to; give only one")
	case o.Prox != nil && o.AllReduce != nil:
		return errors.New("osga: Options.Prox cannot go with Options.AllReduce")
	case m.operator != nil && o.AllReduce != nil:
		return errors.New("osga: with Options.AllReduce, Options.Preconditioner must be a Diagonal")
	case m.operator != nil && r.shape != free:
		return fmt.Errorf("osga: with a %v as Options.Domain, Options.Preconditioner must be a Diagonal", r.shape)
	case m.diag != nil && r.shape == projected:
		return errors.New("osga: a Projection is Euclidean, so it cannot go with Options.Preconditioner")
	}
	if p, ok := o.Prox.(interface{ check(shape, float64) error }); ok {
		return p.check(r.shape, r.size)
	}
	return nil
}

// checkVectors checks the start and the vectors that the options hold.
func checkVectors(x []float64, r *region, m metric) error {
	if err := firstError(checkPoint("the start x", x, len(x)), r.check(len(x))); err != nil || m.diag == nil {
		return err
	}
	if len(m.diag) != len(x) {
		return lengthError("Options.Preconditioner", len(m.diag), len(x))
	}
	for i, b := range m.diag {
		if !(b >= 1/farthest && b <= farthest) {
			return fmt.Errorf("osga: Options.Preconditioner[%d] is %v; a Diagonal must be positive, from %v to %v", i, b, 1/farthest, farthest)
		}
	}
	return nil
}

// checkBuffers checks that nothing the solver or its caller writes to overlaps
// anything else.
func checkBuffers(x, g, work []float64, r *region, m metric) error {
	all := [...]struct {
		name string
		v    []float64
	}{{"x", x}, {"g", g}, {"work", work}, {"Box.Lower", r.lower}, {"Box.Upper", r.upper},
		{"the Center or Normal of Options.Domain", r.vector}, {"Options.Preconditioner", m.diag}}
	for i, a := range all[:3] {
		for _, b := range all[i+1:] {
			if overlap(a.v, b.v) {
				return fmt.Errorf("osga: %s and %s overlap; each needs memory of its own", a.name, b.name)
			}
		}
	}
	return nil
}

func overlap(a, b []float64) bool {
	return len(a) > 0 && len(b) > 0 &&
		uintptr(unsafe.Pointer(&a[0])) <= uintptr(unsafe.Pointer(&b[len(b)-1])) &&
		uintptr(unsafe.Pointer(&b[0])) <= uintptr(unsafe.Pointer(&a[len(a)-1]))
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

func finite(v float64) bool { return v-v == 0 }

func lengthError(name string, got, want int) error {
	return fmt.Errorf("osga: %s has length %d, but x has length %d", name, got, want)
}

func checkPoint(name string, v []float64, n int) error {
	if len(v) != n {
		return lengthError(name, len(v), n)
	}
	for i, e := range v {
		if !(math.Abs(e) <= farthest) {
			return fmt.Errorf("osga: %s[%d] is %v; it must be finite, and at most %v in size", name, i, e, farthest)
		}
	}
	return nil
}

func require(ok bool, name string, v float64, rule string) error {
	if ok {
		return nil
	}
	return fmt.Errorf("osga: %s is %v; it must be %s", name, v, rule)
}

func checkFinite(name string, v float64) error { return require(finite(v), name, v, "finite") }

func checkNonnegative(name string, v float64) error {
	return require(finite(v) && v >= 0, name, v, "finite and not negative")
}

func checkFraction(name string, v float64) error {
	return require(v > 0 && v < 1, name, v, "strictly between 0 and 1")
}

func checkLength(name string, v float64) error {
	return require(v >= 1/farthest && v <= farthest, name, v, "positive, from 1e-100 to 1e100")
}
