// Portfolio finds the least risky mix of twelve assets that earns a wanted return, with a
// budget, a cap on each asset and a cap on each sector. It traces the efficient frontier by
// warm starts, and reads the price of return off that row's multiplier.
package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"github.com/osga/osga/osga"
)

const (
	assets, sectors     = 12, 3
	assetCap, sectorCap = 0.25, 0.45
)

// A market has one common factor: an asset's return is its mean, plus beta times the
// factor, plus noise of its own. All are in percent, and the factor has variance 1.
type market struct{ mean, beta, noise []float64 }

// A point is one efficient portfolio.
type point struct {
	weights         []float64
	variance, price float64 // the price is the variance that one more unit of return costs
	evaluations     int
}

func main() {
	wanted := []float64{6, 6.5, 7, 7.5, 8}
	points, err := frontier(newMarket(), wanted)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("return  variance   price  evaluations  weights")
	for i, p := range points {
		fmt.Printf("%6.1f %9.3f %7.2f %12d  %.2f\n", wanted[i], p.variance, p.price, p.evaluations, p.weights)
	}
}

func frontier(m market, wanted []float64) ([]point, error) {
	rows := []osga.Row{
		{Value: m.mean, Sense: osga.AtLeast, Bound: wanted[0]},
		{Value: slices.Repeat([]float64{1}, assets), Sense: osga.EqualTo, Bound: 1},
	}
	for k := range sectors {
		members := []int{k, k + sectors, k + 2*sectors, k + 3*sectors}
		rows = append(rows, osga.Row{Index: members, Value: []float64{1, 1, 1, 1}, Sense: osga.AtMost, Bound: sectorCap})
	}
	x, upper := make([]float64, assets), slices.Repeat([]float64{assetCap}, assets)
	s, err := osga.New(x, osga.Options{Domain: osga.Polyhedron{Lower: make([]float64, assets), Upper: upper, Rows: rows}})
	if err != nil {
		return nil, err
	}

	var points []point
	multipliers := make([]float64, len(rows))
	for i, level := range wanted {
		if i > 0 {
			rows[0].Bound = level
			if err := s.WarmStart(); err != nil { // such as a return that no mix can earn
				return points, err
			}
		}
		for req := s.Step(); req.Op != osga.Done; req = s.Step() {
			s.Supply(m.variance(req.X, req.G))
		}
		result := s.Result()
		if result.Status != osga.Converged {
			return points, fmt.Errorf("return %v: %s", level, result.Status.Message())
		}
		if err := s.Multipliers(multipliers); err != nil {
			return points, err
		}
		points = append(points, point{slices.Clone(x), result.F, 0 - multipliers[0], result.Evaluations})
	}
	return points, nil
}

// variance returns that of the portfolio x, and sets g to its gradient unless g is nil.
func (m market) variance(x, g []float64) float64 {
	var exposure, own float64
	for j, v := range x {
		exposure += m.beta[j] * v
		own += m.noise[j] * m.noise[j] * v * v
	}
	for j := range g {
		g[j] = 2 * (exposure*m.beta[j] + m.noise[j]*m.noise[j]*x[j])
	}
	return exposure*exposure + own
}

func newMarket() (m market) {
	r := rand.New(rand.NewPCG(1, 2))
	for j := range assets {
		beta := 2 + float64(j)
		m.beta = append(m.beta, beta)
		m.mean = append(m.mean, 3+beta/2+r.Float64())
		m.noise = append(m.noise, 5+10*r.Float64())
	}
	return m
}
