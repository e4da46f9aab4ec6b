package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/solver"
)

// Basin is a minimum and its surroundings.
type Basin struct {
	*solver.Estimate
	// Sigma multiplies the errors. Cost is the objective elsewhere, and Least here.
	Sigma, Least float64
	Cost         func(ctx context.Context, values []float64) (float64, error)
}

// BasinOf returns that of a least-squares estimate which s has made.
func BasinOf(m *bind.Model, s *solver.Solver, e *solver.Estimate) Basin {
	return Basin{e, math.Sqrt(e.RSS / float64(max(1, m.Observations-e.Rank))), e.RSS, s.RSS}
}

// Sound reports whether every parameter is determined. One at a bound counts as
// determined, and so does a level on which nothing depends.
func (e Basin) Sound(ctx context.Context, m *bind.Model) (bool, error) {
	for _, p := range m.Parameters {
		for level := 0; level < p.Count() && !p.Fixed && !p.InNoise; level++ {
			switch e.States[p.First+level] {
			case solver.Redundant:
				return false, nil
			case solver.Inert:
				if p.Grouping == nil || !p.IsLinear && m.Reaches(p, level) {
					return false, nil
				}
			case solver.Determined:
				if flat, err := e.onPlateau(ctx, p, p.First+level); flat || err != nil {
					return false, err
				}
			case solver.AtBound:
			}
		}
	}
	return true, nil
}

// Vague reports whether an unknown's standard error dwarfs its value. That may
// only mean that the value is near 0, but it is how one at infinity looks.
func (e Basin) Vague(unknown int) bool {
	return e.Errors[unknown]*e.Sigma > 30*math.Abs(e.Values[unknown])
}

// onPlateau reports whether a vague nonlinear unknown can move by its standard
// error at almost no cost. Were the error true, that would cost a variance or more.
func (e Basin) onPlateau(ctx context.Context, p *bind.Parameter, unknown int) (bool, error) {
	if p.IsLinear || !e.Vague(unknown) {
		return false, nil
	}
	if p.Log {
		return true, nil // near 0 is far out, on that scale
	}
	sigma, values := e.Sigma, slices.Clone(e.Values)
	moved := e.Values[unknown] + math.Copysign(sigma*e.Errors[unknown], e.Values[unknown])
	if !allowed(p, moved) {
		return false, nil
	}
	values[unknown] = moved
	rss, err := e.Cost(ctx, values)
	if errors.Is(err, solver.ErrNotFinite) || math.IsInf(rss, 1) {
		return true, nil
	}
	return rss < e.Least+0.1*sigma*sigma, err
}
