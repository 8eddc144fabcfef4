package osga_test

import (
	"fmt"
	"log"
	"math"

	"github.com/osga/osga/osga"
)

// objective returns |x₀ - 1| + (x₁ + 2)², and sets g to a subgradient if it is not nil.
func objective(x, g []float64) float64 {
	if g != nil {
		g[0] = math.Copysign(1, x[0]-1)
		g[1] = 2 * (x[1] + 2)
	}
	return math.Abs(x[0]-1) + (x[1]+2)*(x[1]+2)
}

// The caller owns the loop: it asks the solver what to evaluate, and supplies the
// answer. A request has a G only when it needs a subgradient.
func Example() {
	x := []float64{0, 0}
	s, err := osga.New(x, osga.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		s.Supply(objective(req.X, req.G))
	}
	fmt.Printf("%v at %.2f\n", s.Result().Status, x)
	// Output: Converged at [1.00 -2.00]
}

// No request leaves the box. As it is bounded, Gap(+Inf) bounds the true error.
func ExampleBox() {
	box := osga.Box{Lower: []float64{-1, -1}, Upper: []float64{3, 3}}
	s, err := osga.New([]float64{10, 10}, osga.Options{Domain: box})
	if err != nil {
		log.Fatal(err)
	}
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		s.Supply(objective(req.X, req.G))
	}
	fmt.Printf("f = %.4f at %.2f\n", s.Result().F, s.Result().X)
	fmt.Println("proved to four places:", s.Gap(math.Inf(1)) < 1e-4)
	// Output:
	// f = 1.0000 at [1.00 -1.00]
	// proved to four places: true
}

// A simulation solves a slightly changed problem at every tick, within a fixed
// budget and in buffers of its own. Here a lower bound rises.
func ExampleSolver_WarmStart() {
	floor := []float64{0, -1.5}
	opt := osga.Options{Domain: osga.Box{Lower: floor}, MaxEvaluations: 50}
	x, g := make([]float64, 2), make([]float64, 2)
	work := make([]float64, osga.WorkLen(len(x), opt))
	var s osga.Solver
	if err := s.Init(x, g, work, opt); err != nil {
		log.Fatal(err)
	}
	for tick := range 3 {
		for req := s.Step(); req.Op != osga.Done; req = s.Step() {
			s.Supply(objective(req.X, req.G))
		}
		fmt.Printf("tick %d: %.2f\n", tick, x)

		floor[1] += 0.1
		if err := s.WarmStart(); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// tick 0: [1.00 -1.50]
	// tick 1: [1.00 -1.40]
	// tick 2: [1.00 -1.30]
}

// A heuristic, here rounding to whole numbers, offers points of its own. The solver
// keeps whichever is best.
func ExampleSolver_Offer() {
	s, err := osga.New([]float64{0.3, 0.3}, osga.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		s.Supply(objective(req.X, req.G))

		best := s.Result().X
		rounded := []float64{math.Round(best[0]), math.Round(best[1])}
		if err := s.Offer(rounded, objective(rounded, nil), nil); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(s.Result().F, s.Result().X)
	// Output: 0 [1 -2]
}

// This finds the mixed strategy that loses least in a game of rock, paper and
// scissors where a win by rock counts double.
func ExampleEntropy() {
	losses := [][]float64{{0, -1, 2}, {1, 0, -1}, {-2, 1, 0}} // to each reply
	x := []float64{1. / 3, 1. / 3, 1. / 3}
	s, err := osga.New(x, osga.Options{Domain: osga.Simplex{}, Prox: osga.Entropy{}, AbsTol: 1e-3})
	if err != nil {
		log.Fatal(err)
	}
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		worst := math.Inf(-1)
		for _, row := range losses {
			if loss := row[0]*x[0] + row[1]*x[1] + row[2]*x[2]; loss > worst {
				worst = loss
				copy(req.G, row)
			}
		}
		s.Supply(worst)
	}
	fmt.Printf("%.2f\n", x)
	// Output: [0.25 0.50 0.25]
}
