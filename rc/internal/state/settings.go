package state

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/job"
	"github.com/osga/osga/rc/internal/wire"
)

// Settings are the solver's options under the names of their flags. Only those
// that were given are present. Every value is a list of numbers; a vector with
// one number has it in every element.
type Settings map[string][]float64

// A Kind says what values a setting takes.
type Kind int

const (
	Real        Kind = iota // any finite number
	Nonnegative             // a finite number, at least 0
	Positive                // a finite number above 0; the solver would take 0 for its default
	Count                   // a whole number, at least 1
	Vector                  // one number for each variable
	Switch                  // 1 if given
	Method                  // the number of an osga.Method
	Bytes                   // a Count that may be written with a unit
	List                    // any count of numbers
)

// A Setting describes one option.
type Setting struct {
	Name  string
	Kind  Kind
	Field string // how the solver's errors name it
}

// Table lists the settings. Their names are part of the file format.
var Table = slices.Concat(version1, version2)

var version1 = []Setting{
	{"lower", Vector, "Box.Lower"},
	{"upper", Vector, "Box.Upper"},
	{"ball", Positive, "Ball.Radius"},
	{"center", Vector, "Ball.Center"},
	{"l1-ball", Positive, "L1Ball.Radius"},
	{"simplex", Positive, "Simplex.Sum"},
	{"halfspace", Vector, "Halfspace.Normal"},
	{"hyperplane", Vector, "Hyperplane.Normal"},
	{"offset", Real, ""},
	{"rel-tol", Positive, "Options.RelTol"},
	{"abs-tol", Nonnegative, "Options.AbsTol"},
	{"eta-tol", Nonnegative, "Options.EtaTol"},
	{"target", Real, "Options.Target"},
	{"max-evaluations", Count, "Options.MaxEvaluations"},
	{"max-iterations", Count, "Options.MaxIterations"},
	{"mu", Nonnegative, "Options.Mu"},
	{"radius", Positive, "Options.Radius"},
	{"noise", Nonnegative, "Options.Noise"},
	{"diagonal", Vector, "Options.Preconditioner"},
	{"method", Method, "Options.Method"},
	{"memory", Count, "Options.Memory"},
	{"threads", Count, "Options.Threads"},
	{"single-evaluation", Switch, "Options.SingleEvaluation"},
	{"q0", Positive, "Options.Q0"},
	{"lambda", Positive, "Options.Lambda"},
	{"alpha-max", Positive, "Options.AlphaMax"},
	{"kappa", Positive, "Options.Kappa"},
	{"kappa-prime", Positive, "Options.KappaPrime"},
}

var version2 = []Setting{
	{"rows", List, ""},
	{"l1", Vector, "L1.Weights"},
	{"groups", Vector, "GroupNorm.Groups"},
	{"group-weights", List, "GroupNorm.Weights"},
	{"parts", Count, "Options.Parts"},
	{"constraints", Count, "Options.Constraints"},
	{"constraint-tol", Positive, "Options.ConstraintTol"},
	{"primal", Count, "Options.Primal"},
	{"memory-bytes", Bytes, "Options.MemoryBytes"},
	{"maximize", Switch, ""},
	{"no-gradient", Switch, ""},
	{"together", Switch, ""},
}

// defining lists the settings that the command itself keeps from changing when a run is
// resumed. The solver's checkpoint sees to the rest.
var defining = []string{"rows", "l1", "groups", "group-weights", "parts", "constraints", "primal", "maximize", "no-gradient", "together"}

// changeable lists the settings that may change when a run is resumed.
var changeable = []string{"rel-tol", "abs-tol", "eta-tol", "target", "max-evaluations", "max-iterations", "threads"}

// Lookup finds a setting by name.
func Lookup(name string) (Setting, bool) {
	i := slices.IndexFunc(Table, func(s Setting) bool { return s.Name == name })
	if i < 0 {
		return Setting{}, false
	}
	return Table[i], true
}

// With returns s overridden by t.
func (s Settings) With(t Settings) Settings {
	both := Settings{}
	maps.Copy(both, s)
	maps.Copy(both, t)
	return both
}

// differences lists the flags in which s and t differ, though they may not.
func (s Settings) differences(t Settings) string {
	var names []string
	for _, setting := range Table {
		if !slices.Contains(changeable, setting.Name) && !slices.Equal(s[setting.Name], t[setting.Name]) {
			names = append(names, "--"+setting.Name)
		}
	}
	return strings.Join(names, ", ")
}

// Has reports whether a setting was given.
func (s Settings) Has(name string) bool { return len(s[name]) > 0 }

func (s Settings) real(name string) float64 {
	if !s.Has(name) {
		return 0
	}
	return s[name][0]
}

func (s Settings) count(name string) int {
	if v := s.real(name); v < math.MaxInt {
		return int(v)
	}
	return math.MaxInt
}

func (s Settings) vector(name string, n int) []float64 {
	if len(s[name]) == 1 {
		return slices.Repeat(s[name], n)
	}
	return s[name]
}

// Options returns the solver's options for n variables.
func (s Settings) Options(n int) (osga.Options, error) {
	domain, err := s.domain(n)
	opt := osga.Options{
		Domain: domain, Method: osga.Method(s.count("method")), Memory: s.count("memory"), Threads: s.count("threads"),
		Mu: s.real("mu"), Radius: s.real("radius"), Noise: s.real("noise"),
		RelTol: s.real("rel-tol"), AbsTol: s.real("abs-tol"), EtaTol: s.real("eta-tol"),
		Target: s.real("target"), HasTarget: s.Has("target"),
		MaxEvaluations: s.count("max-evaluations"), MaxIterations: s.count("max-iterations"),
		Q0: s.real("q0"), Lambda: s.real("lambda"), AlphaMax: s.real("alpha-max"),
		Kappa: s.real("kappa"), KappaPrime: s.real("kappa-prime"), SingleEvaluation: s.Has("single-evaluation"),
	}
	opt.Parts, opt.Constraints, opt.Primal = s.count("parts"), s.count("constraints"), s.count("primal")
	opt.ConstraintTol, opt.MemoryBytes = s.real("constraint-tol"), s.count("memory-bytes")
	if err == nil {
		opt.Penalty, err = s.penalty(n)
	}
	if err == nil && s.Has("constraint-tol") && !s.Has("constraints") {
		err = errors.New("--constraint-tol needs --constraints")
	}
	if s.Has("diagonal") {
		opt.Preconditioner = osga.Diagonal(s.vector("diagonal", n))
	}
	return opt, err
}

func (s Settings) mode() job.Mode {
	return job.Mode{Maximize: s.Has("maximize"), NoGradient: s.Has("no-gradient"), Together: s.Has("together")}
}

// Longest returns the shape of the longest reply to any job, for n variables.
func (s Settings) Longest(n int) wire.Shape {
	if s.ByPart() {
		return wire.Shape{N: n, Parts: 1, Primal: s.count("primal")}
	}
	return wire.Shape{N: n, Parts: max(s.count("parts"), 1), Constraints: s.count("constraints"), Primal: s.count("primal")}
}

// ByPart reports whether each request names a part or a constraint.
func (s Settings) ByPart() bool {
	return (s.count("parts") > 1 || s.Has("constraints")) && !s.Has("together") && !s.Has("no-gradient")
}
