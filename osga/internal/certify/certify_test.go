package certify

import (
	"go/build"
	"math"
	"path"
	"slices"
	"testing"

	"github.com/osga/osga/osga/internal/geometry"
)

func TestNoMethodIsImported(t *testing.T) {
	for _, dir := range []string{".", "../geometry"} {
		pkg, err := build.ImportDir(dir, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Imports {
			if slices.Contains([]string{"method", "bundle", "quasinewton", "metric", "classic", "search", "run"}, path.Base(name)) {
				t.Errorf("%s imports %s", pkg.Name, name)
			}
		}
	}
}

// atOrigin returns a bound for a run in two variables whose value has fallen from 2 to 1,
// and whose best point and prox centre are the origin.
func atOrigin(t *testing.T, d geometry.Domain, opt Options) *Bound {
	sp, origin := &geometry.Space{Domain: d}, make([]float64, 2)
	sp.Init(2, 0, nil, nil)
	if err := sp.Measure(2); err != nil {
		t.Fatal(err)
	}
	r := &Record{Options: opt, Start: origin, Best: origin, F0: 2, F: 1, Unit: 1, Widest: 1}
	return &Bound{Run: r, Accuracy: &Accuracy{run: r, tested: new(Certificate)}, Prox: &geometry.Quadratic{Space: sp, Center: origin}}
}

// The relaxation is 1 - 0.5 + 3·z₀ + 4·z₁.
func TestGapsInClosedForm(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		domain       geometry.Domain
		opt          Options
		radius, want float64
	}{
		"free":           {geometry.Free(), Options{}, 2, 10.5},
		"no radius":      {geometry.Free(), Options{}, inf, inf},
		"noise":          {geometry.Free(), Options{Noise: 0.25}, 2, 11},
		"one bound":      {geometry.Box([]float64{0, -9}, nil), Options{}, 2, 8.5},
		"a corner":       {geometry.Box([]float64{-1, -1}, nil), Options{}, 50, 7.5},
		"a smaller ball": {geometry.Ball(nil, 1), Options{}, 2, 5.5},
		"a line":         {geometry.Hyperplane([]float64{0, 1}, 0), Options{}, 2, 6.5},
	} {
		got := atOrigin(t, c.domain, c.opt).Gap(Relaxation{Cut: Cut{Level: -0.5, Value: 1, Slope: 5}, H: []float64{3, 4}, Datum: 1}, make([]float64, 2), c.radius)
		if !(got >= c.want && got <= 1.15*c.want) { // the search for the multiplier stops early
			t.Errorf("%s: the gap is %v, want %v or a little more", name, got, c.want)
		}
	}
}

// With mu = 5 the relaxation's own term 5·|z|²/2 gives 0.5 + 25/10. From the linear one alone,
// the least of 0.5/t + 2.5/(1 - t) is (√0.5 + √2.5)².
func TestGapsOfAStronglyConvexFunction(t *testing.T) {
	b, u := atOrigin(t, geometry.Free(), Options{Mu: 5}), make([]float64, 2)
	r := Relaxation{Cut: Cut{Level: -0.5, Value: 1, Slope: 5}, H: []float64{3, 4}, Datum: 1}
	if got := b.BentGap(r, u); math.Abs(got-3) > 1e-12 {
		t.Errorf("BentGap is %v, want 3", got)
	}
	if got, want := b.StrongGap(r, u), 3+math.Sqrt(5); math.Abs(got-want) > 1e-9 {
		t.Errorf("StrongGap is %v, want %v", got, want)
	}
}

func TestRoundingFollowsThePrecisionOfTheValues(t *testing.T) {
	a := atOrigin(t, geometry.Free(), Options{}).Accuracy
	for range 8 {
		a.NoteValue(float64(float32(0.1)))
	}
	single := a.Rounding(Cut{Value: 1}, 0)
	a.NoteValue(0.1)
	if double := a.Rounding(Cut{Value: 1}, 0); single != 0x1p-23 || double != 0x1p-52 {
		t.Errorf("the rounding of 1 is %g in float32, and %g in float64", single, double)
	}
}

func TestContradictionsAreGraded(t *testing.T) {
	for name, c := range map[string]struct {
		excess, noise  float64
		widens, doubts bool
	}{
		"rounding":     {1e-16, 0, false, false},
		"stated noise": {1e-3, 1e-3, false, false},
		"slight":       {1e-9, 0, true, false},
		"plain":        {1e-3, 0, true, true},
	} {
		a := atOrigin(t, geometry.Free(), Options{Noise: c.noise}).Accuracy
		before := a.Slack()
		a.Contradict(c.excess, Cut{Value: 1}, 0)
		if widens := a.Slack() > before+c.excess; widens != c.widens || a.InDoubt() != c.doubts {
			t.Errorf("%s: widens the gap %v, and is in doubt %v", name, widens, a.InDoubt())
		}
	}
}

func TestProbesTellNoiseFromAWrongSlope(t *testing.T) {
	for name, c := range map[string]struct {
		rise     func(step float64) float64
		straight bool
	}{
		"smooth":  {func(s float64) float64 { return 3*s + s*s }, true},
		"noisy":   {func(s float64) float64 { return 3*s + 1e-3*math.Sin(1e7*s) }, false},
		"rounded": {func(s float64) float64 { return math.Round(3*s*1e3) / 1e3 }, false},
	} {
		a := atOrigin(t, geometry.Free(), Options{}).Accuracy
		a.Contradict(1e-3, Cut{Value: 1}, 0)
		for a.BeginProbes(); !a.NoteProbe(c.rise(a.ProbeShare())); {
		}
		if a.Straight() != c.straight {
			t.Errorf("%s: straight is %v", name, a.Straight())
		}
	}
}

func TestWithdrawnProofStaysInDoubt(t *testing.T) {
	a := atOrigin(t, geometry.Free(), Options{}).Accuracy
	if a.Contradict(math.Inf(1), Cut{Value: 1}, 0); a.Withdrawn() {
		t.Error("a contradiction withdrew the proof before any probe")
	}
	a.Withdraw()
	if a.Contradict(5, Cut{Value: 1}, 0); !a.Withdrawn() || !a.InDoubt() || a.Slack() != 0 {
		t.Errorf("withdrawn %v, in doubt %v, slack %v", a.Withdrawn(), a.InDoubt(), a.Slack())
	}
}

// The function is |t| + 2t + t², with a kink at the best point, and its slope may be off.
func TestLineFindsAWrongSlopeBesideAKink(t *testing.T) {
	for _, wrong := range []float64{0, 0.05, -0.05} {
		at := func(t float64) Sample { return Sample{F: 3*t + t*t, Predicted: (3 + 2*t + wrong) * t} }
		if excess := (Line{at(0.005), at(0.01)}).Excess(); excess > 0 != (wrong != 0) {
			t.Errorf("a slope that is off by %v has the excess %v", wrong, excess)
		}
	}
}

func TestDescentIsThatOfTheParabola(t *testing.T) {
	// 2t² + t is least at -1/4, where it is -1/8.
	if share, fall := (Sample{Predicted: 5}).Descent(3); share != -0.25 || fall != 0.125 {
		t.Errorf("got %v and %v", share, fall)
	}
}
