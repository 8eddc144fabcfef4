package state

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/osga/osga/osga"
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
)

// A Setting describes one option.
type Setting struct {
	Name  string
	Kind  Kind
	Field string // how the solver's errors name it
}

// Table lists the settings. Their names are part of the file format.
var Table = []Setting{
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

func (s Settings) has(name string) bool { return len(s[name]) > 0 }

func (s Settings) real(name string) float64 {
	if !s.has(name) {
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
		Target: s.real("target"), HasTarget: s.has("target"),
		MaxEvaluations: s.count("max-evaluations"), MaxIterations: s.count("max-iterations"),
		Q0: s.real("q0"), Lambda: s.real("lambda"), AlphaMax: s.real("alpha-max"),
		Kappa: s.real("kappa"), KappaPrime: s.real("kappa-prime"), SingleEvaluation: s.has("single-evaluation"),
	}
	if s.has("diagonal") {
		opt.Preconditioner = osga.Diagonal(s.vector("diagonal", n))
	}
	return opt, err
}

func (s Settings) domain(n int) (osga.Domain, error) {
	var domain osga.Domain
	var given []string
	choose := func(name string, d osga.Domain) {
		if s.has(name) {
			domain, given = d, append(given, "--"+name)
		}
	}
	box := osga.Box{Lower: s.vector("lower", n), Upper: s.vector("upper", n)}
	if choose("lower", box); domain == nil {
		choose("upper", box)
	}
	choose("ball", osga.Ball{Center: s.vector("center", n), Radius: s.real("ball")})
	choose("l1-ball", osga.L1Ball{Radius: s.real("l1-ball")})
	choose("simplex", osga.Simplex{Sum: s.real("simplex")})
	choose("halfspace", osga.Halfspace{Normal: s.vector("halfspace", n), Offset: s.real("offset")})
	choose("hyperplane", osga.Hyperplane{Normal: s.vector("hyperplane", n), Offset: s.real("offset")})
	switch {
	case len(given) > 1:
		return nil, fmt.Errorf("%s give different domains, and a run has only one", strings.Join(given, " and "))
	case s.has("center") && !s.has("ball"):
		return nil, errors.New("--center needs --ball")
	case s.has("offset") && !s.has("halfspace") && !s.has("hyperplane"):
		return nil, errors.New("--offset needs --halfspace or --hyperplane")
	}
	for i := range min(len(box.Lower), len(box.Upper)) {
		if box.Lower[i] > box.Upper[i] {
			return nil, fmt.Errorf("for variable %d, --lower (%v) is above --upper (%v)", i+1, box.Lower[i], box.Upper[i])
		}
	}
	return domain, nil
}
