package main

import (
	"math"
	"strings"
	"testing"

	"github.com/osga/osga/examples/internal/exact"
)

// lagrangian finds the least variance and the price of return by the method of multipliers.
func lagrangian(m market, wanted float64) (variance, price float64) {
	// Each row reads a·x ≤ b, and the budget takes two.
	a, b := make([][]float64, 3+sectors), []float64{-wanted, 1, -1, sectorCap, sectorCap, sectorCap}
	for k := range a {
		a[k] = make([]float64, assets)
	}
	for j := range assets {
		a[0][j], a[1][j], a[2][j], a[3+j%sectors][j] = -m.mean[j], 1, -1, 1
	}
	const stiffness = 1000
	lambda, x := make([]float64, len(a)), make([]float64, assets)
	next := func(k int, x []float64) float64 {
		excess := -b[k]
		for j, v := range x {
			excess += a[k][j] * v
		}
		return max(lambda[k]+stiffness*excess, 0)
	}
	gradient := func(x, g []float64) float64 {
		m.variance(x, g)
		for k := range a {
			for j := range g {
				g[j] += next(k, x) * a[k][j]
			}
		}
		return 0 // Descend uses only gradients
	}
	clamp := func(x []float64, _ float64) {
		for j, v := range x {
			x[j] = min(max(v, 0), assetCap)
		}
	}
	for range 12 {
		x = exact.Descend(gradient, clamp, make([]float64, assets), 1e-9)
		for k := range lambda {
			lambda[k] = next(k, x)
		}
	}
	return m.variance(x, nil), lambda[0]
}

func TestFrontier(t *testing.T) {
	m, wanted := newMarket(), []float64{6, 7, 8}
	points, err := frontier(m, wanted)
	if err != nil {
		t.Fatal(err)
	}
	for i, p := range points {
		variance, price := lagrangian(m, wanted[i])
		if math.Abs(p.variance-variance) > 1e-5*variance || math.Abs(p.price-price) > 1e-2*(1+price) {
			t.Errorf("return %v: variance %v at price %v, want %v at %v", wanted[i], p.variance, p.price, variance, price)
		}
	}
}

func TestImpossibleReturnNamesItsRow(t *testing.T) {
	if _, err := frontier(newMarket(), []float64{6, 20}); err == nil || !strings.Contains(err.Error(), "Rows[0]") {
		t.Errorf("the error is %v", err)
	}
}
