package certify

import (
	"math"
	"slices"

	"github.com/osga/osga/osga/internal/num"
)

// Contradict records that the cut c lies excess above a value that was supplied at a
// distance from the centre. No convex function allows that, beyond its errors. What
// rounding does not explain counts as noise, which widens every gap, and a large excess
// also puts the run in doubt.
func (a *Accuracy) Contradict(excess float64, c Cut, distance float64) {
	r := a.run
	excess -= 2 * (a.Rounding(c, distance) + r.Options.Noise*r.Unit)
	if !(excess > 0) || a.Withdrawn() {
		return
	}
	// What the last digits of a long sum explain says nothing against the subgradients.
	ofValue := excess <= 64*a.precision(2)*math.Abs(r.F)*r.Unit
	if relative := excess / (c.Terms + c.Slope*distance); relative < 1e-6 && !ofValue {
		a.coarseness = max(a.coarseness, min(4*relative, 1e-6))
		return
	}
	excess /= r.Unit
	a.noise, a.tested.F = max(a.noise, excess), math.NaN()
	// A value near zero may be what is left of terms as large as the whole fall.
	harmless := max(16*a.confirmed, 1e-7*r.scale(), 64*a.precision(2)*c.Value/r.Unit, 16*num.Eps*r.fall())
	if excess > harmless {
		a.doubt = max(a.doubt, min(excess, math.MaxFloat64))
	}
}

// fade lets errors that came with large values go with them, once the best value has
// fallen from before.
func (a *Accuracy) fade(before float64) {
	if a.noise < 1e-4*math.Abs(before) {
		a.noise *= min(math.Abs(a.run.F/before), 1)
	}
}

// InDoubt reports whether a contradiction waits for probes, or has withdrawn the proof.
// Nothing is claimed while it does.
func (a *Accuracy) InDoubt() bool { return a.doubt != 0 }

// A contradiction of convexity comes from a wrong subgradient or from noise. Three
// very short steps from the best point tell which: a deterministic function is
// straight over them, while a noisy one scatters and a coarsely rounded one is flat.
var probeSteps = [...]float64{1e-6, 2.7e-6, 1.7e-6}

// BeginProbes begins a round of probes.
func (a *Accuracy) BeginProbes() { a.probes = 0 }

// ProbeShare returns the share of an ordinary step that the next probe takes.
func (a *Accuracy) ProbeShare() float64 { return probeSteps[a.probes] }

// NoteProbe records by how much a probe's value exceeds the best, and reports whether
// that completes the round.
func (a *Accuracy) NoteProbe(rise float64) (complete bool) {
	a.slopes[a.probes] = rise / probeSteps[a.probes]
	a.probes = (a.probes + 1) % len(probeSteps)
	return a.probes == 0
}

// Straight reports whether the probes scatter far too little to explain the doubt.
func (a *Accuracy) Straight() bool {
	highest, lowest := slices.Max(a.slopes[:]), slices.Min(a.slopes[:])
	scatter := (highest - lowest) * probeSteps[0]
	return (highest != 0 || lowest != 0) && 1000*scatter < a.doubt
}

// AcceptAsNoise settles the doubt as noise. It reports whether the probes confirm that:
// if one of them failed, the next contradiction tries again.
func (a *Accuracy) AcceptAsNoise() (confirmed bool) {
	if confirmed = num.Finite(num.Sum(a.slopes[:])); confirmed {
		a.confirmed = max(a.confirmed, a.doubt)
	}
	a.doubt = 0
	return confirmed
}

// DropDoubt forgets a contradiction without judging it.
func (a *Accuracy) DropDoubt() { a.doubt = 0 }
