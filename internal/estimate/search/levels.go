package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Levels are nearly independent, so redrawing them one at a time would need as
// many times the starts. A sweep redraws some parameters at all their levels, and
// keeps for each level whatever fits its own observations best.

// sweep is one such start. term holds parameters of one grouping.
type sweep struct {
	*Search
	w    *worker
	term []*model.Parameter
	// least holds the sum of squares that w.best has at each level.
	least, squares []float64
}

// sweepTerm chooses the parameters for a sweep, or returns nil if none has levels.
func (w *worker) sweepTerm() []*model.Parameter {
	term := w.terms[w.rng.IntN(len(w.terms))]
	if w.bernoulli(probOfSweepingAll) {
		term = w.parameters
	}
	term = slices.DeleteFunc(slices.Clone(term), (*model.Parameter).IsNonlinearByConditions)
	if len(term) == 0 {
		return nil
	}
	finest := finestOf(term)
	if finest.Count() == 1 {
		return nil
	}
	return withGrouping(term, finest.Grouping)
}

func (s *Search) sweep(ctx context.Context, w *worker, parent []float64, term []*model.Parameter) (Candidate, error) {
	levels := term[0].Count()
	sw := sweep{s, w, term, make([]float64, levels), make([]float64, levels)}
	sw.restart(parent)
	for i := 0; i < s.draws && (i == 0 || s.mayContinue(w)); i++ {
		copy(w.point, parent)
		for level := range levels {
			w.redraw(w.point, term, level)
		}
		if err := sw.offer(ctx, w.point); err != nil {
			return Candidate{}, err
		}
	}
	drawn, err := s.refine(ctx, w, w.best)
	if drawn.Values == nil || err != nil {
		return drawn, err
	}
	sw.restart(parent)
	if err := errors.Join(sw.offer(ctx, slices.Clone(parent)), sw.offer(ctx, drawn.Values)); err != nil {
		return Candidate{}, err
	}
	c, err := s.refine(ctx, w, w.best)
	c.Evaluations += drawn.Evaluations
	return c, err
}

func (sw *sweep) restart(parent []float64) {
	copy(sw.w.best, parent)
	kernel.Fill(sw.least, math.Inf(1))
}

// offer takes from a point the levels at which it fits best so far.
func (sw *sweep) offer(ctx context.Context, point []float64) error {
	effort := sw.w.solver.Effort()
	_, err := sw.w.solver.Project(ctx, point)
	sw.charge(sw.w, 2*sw.prices.Value, 2*effortOfValue, effort)
	if err != nil {
		if errors.Is(err, solver.ErrNotFinite) {
			return nil
		}
		return err
	}
	sw.sumSquares(point)
	for level, squares := range sw.squares {
		if squares >= sw.least[level] {
			continue
		}
		sw.least[level] = squares
		for _, p := range sw.parametersOfLevels() {
			sw.w.best[p.First+level] = point[p.First+level]
		}
	}
	return nil
}

func (sw *sweep) parametersOfLevels() []*model.Parameter {
	return withGrouping(sw.w.parameters, sw.term[0].Grouping)
}

// sumSquares finds the sum of squares at each level.
func (sw *sweep) sumSquares(values []float64) {
	w := sw.w
	first := sw.term[0].First
	if w.evaluator == nil {
		w.evaluator = sw.problem.NewEvaluator()
	}
	clear(sw.squares)
	for i, panel := range sw.problem.Panels {
		form := panel.Form
		rows := len(panel.Traces[0].Y)
		size := rows*(form.ValueColumns+1) + len(form.Values)
		w.scratch = slices.Grow(w.scratch[:0], size)[:size]
		coefficients := w.scratch[:len(form.Values)]
		residuals := w.scratch[len(form.Values):][:rows]
		columns := w.scratch[len(form.Values)+rows:]
		w.evaluator.Columns(columns, rows, i, 0, rows, values, false)
		for t, trace := range panel.Traces {
			at := slices.IndexFunc(trace.Parameters, func(q int32) bool {
				return int(q) >= first && int(q) < first+len(sw.squares)
			})
			if at < 0 {
				continue
			}
			w.evaluator.Coefficients(coefficients, i, t, values)
			copy(residuals, trace.Y)
			for k, term := range form.Values {
				if term.Linear != solver.None {
					coefficients[k] *= values[trace.Parameters[term.Linear]]
				}
				kernel.Axpy(residuals, -coefficients[k], columns[term.Column*rows:][:rows])
			}
			if panel.Weights != nil {
				kernel.Mul(residuals, residuals, panel.Weights)
			}
			level := int(trace.Parameters[at]) - first
			sw.squares[level] += trace.Weight * trace.Weight * kernel.Dot(residuals, residuals)
		}
	}
}
