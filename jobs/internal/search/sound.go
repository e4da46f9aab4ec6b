package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/solver"
)

// Sound reports whether every parameter is determined at an estimate that s made.
// One at a bound counts as determined, and so does a level on which nothing depends.
func Sound(ctx context.Context, m *bind.Model, s *solver.Solver, e *solver.Estimate) (bool, error) {
	for _, p := range m.Parameters {
		for level := 0; level < p.Count() && !p.Fixed; level++ {
			switch e.States[p.First+level] {
			case solver.Redundant:
				return false, nil
			case solver.Inert:
				if p.Grouping == nil || !p.IsLinear && m.Reaches(p, level) {
					return false, nil
				}
			case solver.Determined:
				if flat, err := onPlateau(ctx, m, s, e, p, p.First+level); flat || err != nil {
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
func Vague(m *bind.Model, e *solver.Estimate, unknown int) bool {
	return e.Errors[unknown]*noise(m, e) > 30*math.Abs(e.Values[unknown])
}

func noise(m *bind.Model, e *solver.Estimate) float64 {
	return math.Sqrt(e.RSS / float64(max(1, m.Observations-e.Rank)))
}

// onPlateau reports whether a vague nonlinear unknown can move by its standard
// error at almost no cost. Were the error true, that would cost a variance or more.
func onPlateau(ctx context.Context, m *bind.Model, s *solver.Solver, e *solver.Estimate, p *bind.Parameter, unknown int) (bool, error) {
	if p.IsLinear || !Vague(m, e, unknown) {
		return false, nil
	}
	if p.Log {
		return true, nil // near 0 is far out, on that scale
	}
	sigma, values := noise(m, e), slices.Clone(e.Values)
	moved := e.Values[unknown] + math.Copysign(sigma*e.Errors[unknown], e.Values[unknown])
	if !allowed(p, moved) {
		return false, nil
	}
	values[unknown] = moved
	rss, err := s.RSS(ctx, values)
	if errors.Is(err, solver.ErrNotFinite) {
		return true, nil
	}
	return rss < e.RSS+0.1*sigma*sigma, err
}
