package bundle

// refinements is the most times that a quadratic program is solved again from a fresh residual.
const refinements = 3

// These constants bound the work of one solution. What they leave undone costs evaluations.
const (
	// pivotWork is about the most operations to spend on pivots.
	pivotWork = 2e8
	// newtonRounds is the most Newton steps on the dual, in a domain.
	newtonRounds = 4.0
	// separations is the most times that cuts of the domain are added, in a dense metric.
	separations = 40.0
	// A step may leave a curved domain by this share of its squared length before it is projected.
	outsideShare = 1e-8
)
