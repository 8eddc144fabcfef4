package osga

// Method selects the algorithm.
type Method int

const (
	// Default is OSGA with a bundle of cuts, a learnt metric, and quasi-Newton
	// trial points wherever the function looks smooth.
	Default Method = 0
	// Classic is Algorithm 2.4 of the paper, request for request.
	Classic Method = 1
)

// Options configures a run. The zero value of each field is its default, and
// Options{} suits most problems. The solver keeps the slices that the options
// hold and never writes to them; leave them unchanged during a run.
type Options struct {
	// Method is Default or Classic.
	Method Method

	// Memory is the most cuts that the default method keeps, from 2 to 8192. By
	// default it follows from MemoryBytes; give at most one of the two.
	Memory int

	// MemoryBytes is the budget for the default method's cuts and their matrices, by
	// default 128 MiB. A proof needs about as many cuts as there are kinks at the
	// minimiser, each of 8 bytes a variable. A small problem takes less than the budget,
	// and a large one keeps a few cuts even beyond it. WorkLen gives the whole workspace.
	MemoryBytes int

	// Domain is the feasible set. The default is all of space.
	Domain Domain

	// Penalty is a known convex term, which the solver adds to the supplied values.
	Penalty Penalty

	// Parts says that the function is a sum of this many convex parts, whose values and
	// subgradients are reported apart, by SupplyAll. Zero means one. Parts, Constraints
	// and Primal need the default method.
	Parts int

	// Constraints is the number of convex functions that must not be positive, at most
	// 2000. They are reported after the parts. Requests may break them, and the
	// objective may be NaN or +Inf where they do.
	Constraints int

	// ConstraintTol is how far above zero a constraint may be at a point that counts
	// as feasible, by default 1e-6.
	ConstraintTol float64

	// Primal is how many numbers each part reports with each subgradient, for
	// Solver.Primal to average.
	Primal int

	// Mu is a known strong convexity constant: f - Mu·Q is convex, where Q is
	// half the squared Euclidean norm unless Preconditioner or Prox changes it.
	// Too small a value is safe; too large a value spoils Gap.
	Mu float64

	// Radius is a bound on the Euclidean distance from the start to a minimiser.
	// It sets the length of the first step and the ball that Converged speaks
	// of, and the stopping test takes it on trust. By default both come from the run.
	Radius float64

	// RelTol and AbsTol end the run as Converged once the gap is at most
	// AbsTol + RelTol·min(f(start) - F, max(|F|, 1)). They default to 1e-6 and 0.
	RelTol, AbsTol float64

	// EtaTol ends the run as EtaReached once the error factor eta is at most
	// this: the paper's epsilon. By default there is no such test. It is meant for
	// Classic; see Result.Eta.
	EtaTol float64

	// Target ends the run as TargetReached once a value is at most this.
	// A target of zero counts only if HasTarget is set.
	Target    float64
	HasTarget bool

	// MaxEvaluations limits the requests of both kinds together, by default to
	// 100000. MaxIterations limits the iterations, by default not at all.
	MaxEvaluations, MaxIterations int

	// Noise bounds the absolute error of the supplied values. Gap allows for it,
	// and the run asks for no accuracy beyond it. Rounding to float32 or float64
	// needs no mention.
	Noise float64

	// Preconditioner is the matrix B of the norm sqrt(z'Bz) in the quadratic prox
	// function (37): ideally a cheap likeness of the Hessian. A Diagonal works
	// with all but a Projection and a Proximal; any other works only in free space,
	// with no Penalty and no AllReduce.
	Preconditioner Preconditioner

	// Prox replaces the quadratic prox function, and must solve its subproblem
	// over Domain. A run with a Prox always uses Classic, and takes no Penalty.
	Prox Prox

	// Q0 is the constant of the quadratic prox function (37). It defaults to
	// Radius²/2 if Radius is given. The default method takes only the length of its
	// first step from it, sqrt(2·Q0).
	Q0 float64

	// Lambda, in (0, 1), is the share of the intended fall in eta that counts as a
	// success (10), and AlphaMax, in (0, 1), is the largest step size. For Classic they
	// default to 0.9 and 0.7. The default method applies them to the fall in value, and
	// has defaults of its own for all four, which may change between releases.
	Lambda, AlphaMax float64

	// Kappa and KappaPrime set how fast the step size shrinks and grows (12), with
	// 0 < KappaPrime ≤ Kappa. For Classic both default to 0.5, but KappaPrime to no
	// more than Kappa.
	Kappa, KappaPrime float64

	// SingleEvaluation says that NeedF is never to be requested. Classic then takes
	// x' = x, which keeps its bound for nonsmooth functions and gives up the one for
	// smooth. The default method asks for NeedF only to tell noise from a contradiction.
	SingleEvaluation bool

	// Threads is the number of goroutines that share each pass over a long
	// vector. The default is the calling goroutine alone. Results do not depend
	// on it, and no goroutine outlives a call.
	Threads int

	// AllReduce spreads a run over several processes, each of which holds a slice
	// of the variables. It must replace v with the elementwise sum of every
	// process's v, with the same bits on all of them. MPI_Allreduce need not give
	// that; docs/parallel.md has a sum that does.
	//
	// Each process passes its own slice of x, g and of the vectors in Domain, Penalty
	// and Preconditioner, and gives Supply its own share of the value: the solver
	// adds the shares. Every other option must agree. All processes must make the
	// same calls in the same order, apart from Result and WriteTo.
	AllReduce func(v []float64)
}

// A Preconditioner is a symmetric positive definite matrix B. Its methods get
// slices that do not overlap, and must not keep them.
type Preconditioner interface {
	// Apply sets dst to B·v.
	Apply(dst, v []float64)
	// Solve sets dst to B⁻¹·v.
	Solve(dst, v []float64)
}

// Diagonal is a diagonal Preconditioner with positive entries. For a variable
// of typical size s, a good entry is 1/s².
type Diagonal []float64

// Apply sets dst to B·v.
func (d Diagonal) Apply(dst, v []float64) {
	for i, b := range d {
		dst[i] = b * v[i]
	}
}

// Solve sets dst to B⁻¹·v.
func (d Diagonal) Solve(dst, v []float64) {
	for i, b := range d {
		dst[i] = v[i] / b
	}
}

// A Prox is a prox function Q for a geometry of the caller's choice. Q must be
// positive on the domain (3) and strongly convex with constant 1 in some
// norm (4). Its methods must not keep the slices they get.
type Prox interface {
	// Value returns Q(z).
	Value(z []float64) float64
	// Gradient sets dst to the gradient of Q at z. It is used only if Mu > 0.
	Gradient(dst, z []float64)
	// Solve returns E(gamma, h), the greatest value of -(gamma + <h, z>)/Q(z)
	// over the domain (5), and sets u to the point U(gamma, h) that attains it.
	// If E is not positive, any result ≤ 0 will do.
	Solve(u []float64, gamma float64, h []float64) float64
}
