package main

import (
	"math"
	"slices"
	"time"

	"github.com/osga/osga/examples/internal/problems"
	"github.com/osga/osga/osga"
)

// A job is a problem with the rules for ending a run on it.
type job struct {
	problems.Problem
	span float64 // the fall from the start to the optimum

	// The run ends at this error, this cost or this count, whichever comes first.
	accuracy, cost float64
	subgradients   int

	// weights, if set, are those of a bowl, which the peer then evaluates by
	// itself: waking it through a pipe would cool its caches before each timed call.
	weights []float64
}

func newJob(p problems.Problem, accuracy, cost float64) job {
	return job{Problem: p, span: p.Value(p.Start) - p.Optimum, accuracy: accuracy, cost: cost, subgradients: math.MaxInt}
}

func (j job) finished(t trace) bool {
	p := t.last()
	return p.error <= j.accuracy || p.cost() >= j.cost || p.subgradients >= j.subgradients
}

// A point holds the totals of a run after an evaluation.
type point struct {
	requests, subgradients int
	error                  float64 // the least (f - f*)/(f(start) - f*) so far
	solver, oracle         time.Duration
}

// cost counts 1 for a value with a subgradient and 0.5 for a value alone.
func (p point) cost() float64 { return float64(p.requests+p.subgradients) / 2 }

func (p point) after(op osga.Op) point {
	p.requests++
	if op == osga.NeedFG {
		p.subgradients++
	}
	return p
}

func (p *point) record(j job, f float64) {
	if e := (f - j.Optimum) / j.span; e < p.error {
		p.error = e
	}
}

func (p *point) evaluate(j job, x, g []float64) float64 {
	start := time.Now()
	f := j.Oracle(x, g)
	p.oracle += time.Since(start)
	p.record(j, f)
	return f
}

// A trace has a point for each evaluation of a run.
type trace []point

func (t trace) last() point {
	if len(t) == 0 {
		return point{error: math.Inf(1)}
	}
	return t[len(t)-1]
}

// reach returns the first point that has the given accuracy.
func (t trace) reach(accuracy float64) (point, bool) {
	if i := slices.IndexFunc(t, func(p point) bool { return p.error <= accuracy }); i >= 0 {
		return t[i], true
	}
	return point{}, false
}

// A solver runs a job. The trace is nil if it cannot take the job's domain.
type solver func(job) (trace, error)

// The solvers and their traces always come in this order.
const (
	byDefault = iota
	byClassic
	byPeer
)

var names = [...]string{byDefault: "Default", byClassic: "Classic", byPeer: "L-BFGS-B"}

type field [len(names)]solver

func newField(p peer) field { return field{method(osga.Default), method(osga.Classic), p.solve} }

// race gives the job to each solver in turn.
func (f field) race(j job) (traces [len(names)]trace, err error) {
	for i, solve := range f {
		if traces[i], err = solve(j); err != nil {
			break
		}
	}
	return traces, err
}

// method has default options, but for a tolerance that does not end the run early.
func method(m osga.Method) solver {
	return func(j job) (t trace, err error) {
		x, spare := slices.Clone(j.Start), make([]float64, len(j.Start))
		start := time.Now()
		s, err := osga.New(x, osga.Options{Method: m, Domain: j.Domain, RelTol: 1e-12})
		for err == nil && !j.finished(t) {
			req := s.Step()
			spent := time.Since(start)
			if req.Op == osga.Done {
				break
			}
			next, g := t.last().after(req.Op), req.G
			next.solver += spent
			if g == nil {
				g = spare
			}
			f := next.evaluate(j, req.X, g)
			t = append(t, next)
			start = time.Now()
			err = s.Supply(f)
		}
		return t, err
	}
}
