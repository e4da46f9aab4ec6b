package search

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Basin is a minimum and its surroundings.
type Basin struct {
	*solver.Estimate
	Status solver.Status
	// Sigma multiplies the errors. Cost is the objective elsewhere, and Least here.
	Sigma, Least float64
	Cost         func(ctx context.Context, values []float64) (float64, error)
}

// BasinOf returns that of a least-squares minimum, whose estimate s has made.
func BasinOf(m *model.Model, s *solver.Solver, minimum solver.Minimum, e *solver.Estimate) Basin {
	sigma := math.Sqrt(e.RSS / float64(max(1, m.Observations-e.Rank)))
	return Basin{Estimate: e, Status: minimum.Status, Sigma: sigma, Least: e.RSS, Cost: s.RSS}
}

// Identifiable reports whether the data determine every parameter. One at a bound counts as
// determined, and so does a level on which nothing depends.
func (b Basin) Identifiable(ctx context.Context, s *Structure) (bool, error) {
	if !b.Status.Converged() || b.Status == solver.AtPrecisionLimit {
		return false, nil
	}
	for _, p := range s.model.Parameters {
		for level := 0; level < p.Count() && !p.Fixed && !p.InNoise; level++ {
			switch b.States[p.First+level] {
			case solver.Redundant:
				return false, nil
			case solver.Inert:
				if p.Grouping == nil || !p.IsLinear && s.model.Reaches(p, level) {
					return false, nil
				}
			case solver.Determined:
				if far, err := b.diverges(ctx, p, p.First+level); far || err != nil {
					return false, err
				}
			case solver.AtBound:
			}
		}
	}
	return b.Collapsed(s) == nil, nil
}

func (b Basin) isAtBound(unknown int) bool { return b.States[unknown] == solver.AtBound }

// Vague reports whether an unknown's standard error dwarfs its value. That may
// only mean that the value is near 0, but it is how one at infinity looks.
func (b Basin) Vague(unknown int) bool {
	const dwarfs = 30 // a true value of 0 is estimated so near 0 once in about forty times
	return b.Errors[unknown]*b.Sigma > dwarfs*math.Abs(b.Values[unknown])
}

// diverges reports whether a vague nonlinear unknown is on its way to infinity, and not just near 0.
func (b Basin) diverges(ctx context.Context, p *model.Parameter, unknown int) (bool, error) {
	if p.IsLinear || !b.Vague(unknown) {
		return false, nil
	}
	if p.Log {
		return true, nil // near 0 is far out, on that scale
	}
	value := b.Values[unknown]
	variance := b.Sigma * b.Sigma
	// Were the error true, moving out by it would cost a variance or more.
	const plateau = 0.1
	if moved := value + math.Copysign(b.Sigma*b.Errors[unknown], value); allowed(p, moved) {
		rise, err := b.riseAt(ctx, unknown, moved)
		if rise < plateau*variance || math.IsInf(rise, 1) || err != nil {
			return true, err
		}
	}
	// And the way to 0, which is a thirtieth of that error, would cost next to nothing. A descent that met
	// its tolerance has shown as much, since the steps of one that runs off never become short.
	const nearZero = 1e-30
	if b.Status == solver.WithinTolerance || !allowed(p, nearZero*value) {
		return false, nil
	}
	rise, err := b.riseAt(ctx, unknown, nearZero*value)
	return rise > variance, err
}

// riseAt returns how the objective changes with one unknown at another value.
func (b Basin) riseAt(ctx context.Context, unknown int, value float64) (float64, error) {
	values := slices.Clone(b.Values)
	values[unknown] = value
	cost, err := orInfinite(b.Cost(ctx, values))
	return cost - b.Least, err
}
