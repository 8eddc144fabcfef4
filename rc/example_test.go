package rc_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc"
)

// distances is the sum of the distances from x to the corners of a kite. It is
// least where the diagonals cross, at (1, 2).
func distances(_ context.Context, x, g []float64) (f float64, err error) {
	clear(g) // g is nil when only the value is wanted
	for _, corner := range [][2]float64{{-1, 2}, {3, 2}, {1, 3}, {1, -4}} {
		dx, dy := x[0]-corner[0], x[1]-corner[1]
		d := math.Hypot(dx, dy)
		f += d
		if g != nil && d > 0 { // at the kink, zero is a subgradient
			g[0] += dx / d
			g[1] += dy / d
		}
	}
	return f, nil
}

func ExampleMinimize() {
	x := []float64{0, 0}
	res, err := rc.Minimize(context.Background(), distances, x, osga.Options{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: f = %.3f at %.1f\n", res.Status, res.F, x)
	// Output: Converged: f = 11.000 at [1.0 2.0]
}

// A progress callback can apply a stopping rule of its own.
func ExampleMinimize_progress() {
	enough := errors.New("good enough")
	res, err := rc.Minimize(context.Background(), distances, []float64{0, 0}, osga.Options{}, func(res osga.Result) error {
		if res.F < 11.5 {
			return enough
		}
		return nil
	})
	fmt.Println(res.Status, res.F < 11.5, err)
	// Output: Stopped true good enough
}

// A run that saves after every evaluation can be killed at any moment, and goes
// on from there when the program is started again.
func ExampleRun() {
	dir, err := os.MkdirTemp("", "osga")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "checkpoint")

	s, err := osga.New([]float64{0, 0}, osga.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := rc.Load(path, s); err != nil && !errors.Is(err, os.ErrNotExist) {
		log.Fatal(err)
	}
	res, err := rc.Run(context.Background(), s, distances, func(osga.Result) error { return rc.Save(path, s) })
	fmt.Printf("%.3f %v\n", res.F, err)
	// Output: 11.000 <nil>
}

func ExampleProgram() {
	program := &rc.Program{Args: []string{"python3", "examples/oracles/median.py"}}
	defer program.Close()
	res, err := rc.Minimize(context.Background(), program.Evaluate, []float64{0, 0}, osga.Options{}, nil)
	fmt.Println(res.F, res.X, err)
}

func ExampleCheckGradient() {
	ctx := context.Background()
	// This start is a kink, where finite differences would raise a false alarm.
	_, err := rc.CheckGradient(ctx, distances, []float64{3, 2}, osga.Options{})
	fmt.Println(err)

	// The derivative of 3|x| is not the sign of x.
	mistaken := func(_ context.Context, x, g []float64) (float64, error) {
		if g != nil {
			g[0] = math.Copysign(1, x[0])
		}
		return 3 * math.Abs(x[0]), nil
	}
	_, err = rc.CheckGradient(ctx, mistaken, []float64{2}, osga.Options{})
	fmt.Println(err)
	// Output:
	// <nil>
	// osga: the oracle fails the check: at the start, the subgradient of variable 1 is 1, but the values have a slope of 3
}
