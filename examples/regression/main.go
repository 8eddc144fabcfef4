// Regression fits a median (least absolute deviations) regression through the
// Step loop: the progress of diabetes over a year, from ten measurements of 442
// patients. The columns are used as they come: the solver learns their scales.
//
// The data are from Efron, Hastie, Johnstone and Tibshirani, Least Angle
// Regression (2004), as scikit-learn ships them.
package main

import (
	_ "embed"
	"encoding/csv"
	"fmt"
	"log"
	"math"
	"strconv"
	"strings"

	"github.com/osga/osga/osga"
)

//go:embed diabetes.csv
var diabetes string

func main() {
	names, rows, err := parse(diabetes)
	if err != nil {
		log.Fatal(err)
	}
	result, err := fit(rows)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("Median regression of %s, %d patients\n\n", names[len(names)-1], len(rows))
	names[len(names)-1] = "intercept"
	for j, c := range result.X {
		fmt.Printf("  %-10s%10.4f\n", names[j], c)
	}
	fmt.Printf("\nsum of absolute residuals  %.4f\n", result.F)
	fmt.Printf("evaluations                %d\n", result.Evaluations)
	fmt.Printf("gap                        %.2g\n", result.Gap)
	fmt.Printf("status                     %v\n", result.Status)
}

// fit explains the last column of rows by the others. The result's X holds their
// coefficients, followed by the intercept.
func fit(rows [][]float64) (osga.Result, error) {
	last := len(rows[0]) - 1

	// loss is the sum of absolute residuals. If g is not nil, it gets a subgradient.
	loss := func(x, g []float64) (sum float64) {
		clear(g)
		for _, row := range rows {
			residual := x[last] - row[last]
			for j, v := range row[:last] {
				residual += v * x[j]
			}
			if sum += math.Abs(residual); g == nil {
				continue
			}
			sign := math.Copysign(1, residual)
			for j, v := range row[:last] {
				g[j] += sign * v
			}
			g[last] += sign
		}
		return sum
	}

	s, err := osga.New(make([]float64, last+1), osga.Options{})
	if err != nil {
		return osga.Result{}, err
	}
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		s.Supply(loss(req.X, req.G)) // req.G is nil when only the value is needed
	}
	return s.Result(), s.Result().Err
}

// parse reads a table of numbers under a line of names.
func parse(table string) (names []string, rows [][]float64, err error) {
	records, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	if err != nil {
		return nil, nil, err
	}
	for _, record := range records[1:] {
		row := make([]float64, len(record))
		for j, field := range record {
			if row[j], err = strconv.ParseFloat(field, 64); err != nil {
				return nil, nil, err
			}
		}
		rows = append(rows, row)
	}
	return records[0], rows, nil
}
