package osga_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/osga/osga/osga"
)

// A run is saved after three evaluations, and another solver takes it up.
func ExampleSolver_WriteTo() {
	s, err := osga.New([]float64{0, 0}, osga.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for range 3 {
		req := s.Step()
		s.Supply(objective(req.X, req.G))
	}
	var checkpoint bytes.Buffer
	if _, err := s.WriteTo(&checkpoint); err != nil {
		log.Fatal(err)
	}

	x := make([]float64, 2)
	resumed, err := osga.New(x, osga.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := resumed.ReadFrom(&checkpoint); err != nil {
		log.Fatal(err)
	}
	fmt.Println("resumed after", resumed.Result().Evaluations, "evaluations")
	for req := resumed.Step(); req.Op != osga.Done; req = resumed.Step() {
		resumed.Supply(objective(req.X, req.G))
	}
	fmt.Printf("%v at %.2f\n", resumed.Result().Status, x)
	// Output:
	// resumed after 3 evaluations
	// Converged at [1.00 -2.00]
}
