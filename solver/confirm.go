package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Confirm tests whether values that some other method has found are a minimum of a [Problem.Sparse], to
// within a tolerance as in [Settings]. If so, it returns the estimate there. If not, the estimate is nil and
// the minimum has no status, and its values are those that a Gauss-Newton step leads to, within the bounds.
//
// It costs one linearisation, since it does not solve for the active bounds. Nor does it ask whether a
// parameter of an active constraint or a penalty would gain by leaving its bound.
func (s *Solver) Confirm(ctx context.Context, values []float64, tolerance float64) (Minimum, *Estimate, error) {
	// Rough rows will do for a step, and for a point that is only to be described.
	m, e, err := s.confirm(ctx, values, tolerance, true)
	if e != nil && s.sparse.rowsOf[s.layout].outcome == bordered.Rough && !math.IsInf(tolerance, 1) {
		return s.confirm(ctx, values, tolerance, false)
	}
	return m, e, err
}

func (s *Solver) confirm(
	ctx context.Context, values []float64, tolerance float64, isRough bool,
) (Minimum, *Estimate, error) {
	s.sparse.confirming = true
	s.sparse.isRough = isRough
	defer func() { s.sparse = sparseState{rowsOf: s.sparse.rowsOf} }()
	if err := s.standUnprojected(ctx, values); err != nil {
		return Minimum{}, nil, err
	}
	e, err := s.factorisedEstimate(ctx)
	if err != nil {
		return Minimum{}, nil, err
	}
	pt := s.current
	m := Minimum{Values: slices.Clone(values), RSS: pt.rss, Rounding: pt.rssError, Evaluations: 1}
	step := pt.system.SolveFactored()
	length := kernel.Hypot(s.sparse.rowsOf[s.layout].Norm(step), e.leaveBounds(step))
	deviation := math.Sqrt(pt.rss / float64(max(1, s.observations-e.Rank)))
	const margin = 1e3 // the other method has rounding errors of its own
	switch {
	case slices.Contains(e.Unmet, true):
	case math.IsInf(tolerance, 1), length <= cmp.Or(tolerance, DefaultTolerance(s.observations))*deviation:
		m.Status = WithinTolerance
	case length <= margin*pt.floor:
		m.Status = WithinRounding
	}
	if m.Status != 0 {
		return m, e, e.findErrorsInBatches(ctx)
	}
	for q, value := range values {
		p := &s.problem.Parameters[q]
		change := step[s.layout.unknown[q]]
		if p.Log {
			change = value * math.Expm1(max(-longestLogStep, min(change, longestLogStep)))
		}
		m.Values[q] = max(p.Min, min(value+change, p.Max))
	}
	return m, nil, nil
}

// standUnprojected makes values the current point of the full view just as they are, without a step.
func (s *Solver) standUnprojected(ctx context.Context, values []float64) error {
	values, err := s.widen(values)
	if err != nil {
		return err
	}
	s.view = s.full
	pt := s.current
	pt.valid = false
	copy(pt.values, values)
	if s.conditions != nil {
		s.conditions.relax()
	}
	total, err := s.assemble(ctx, jacobianRows, s.layout, pt.system, pt.values)
	if err != nil {
		return err
	}
	if !kernel.Finite(total.rss) || !kernel.AllFinite(pt.system.Noise) {
		return s.problem.whyNotFinite()
	}
	if s.conditions != nil {
		s.conditions.findNaturalWeights(false)
	}
	pt.take(total, s.problem.ValueError)
	return nil
}

// leaveBounds adds to a step that of each parameter which would gain by leaving its bound alone, and
// returns the length of those, in the units of the residuals.
func (e *Estimate) leaveBounds(step []float64) (length float64) {
	s := e.solver
	rows := s.sparse.rowsOf[s.layout]
	tied := make([]bool, len(e.Values))
	for i, c := range s.problem.Conditions {
		for _, q := range c.Parameters {
			tied[q] = tied[q] || e.Active[i] || c.Kind == Penalty
		}
	}
	for q, value := range e.Values {
		p := &s.problem.Parameters[q]
		j := s.layout.unknown[q]
		gradient := rows.gradient[j]
		isInward := gradient > 0 && value < p.Max || gradient < 0 && value > p.Min
		if e.States[q] == AtBound && isInward && !tied[q] {
			step[j] = gradient / rows.squares[j]
			length = kernel.Hypot(length, gradient/math.Sqrt(rows.squares[j]))
		}
	}
	return length
}

// factor returns that of the current point. One that is being confirmed needs its rows no further.
func (s *Solver) factor(ctx context.Context, held []bool) (*bordered.Factor, error) {
	if s.sparse.confirming {
		return s.current.system.FactorInPlace(ctx, held)
	}
	return s.current.system.Factor(ctx, held)
}
