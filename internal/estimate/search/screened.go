package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/fitscript/fitscript/solver"
)

// Undefined returns nil if the search can find a point at which the model is
// finite, and otherwise a point at which it is not. It fits nothing.
func (s *Search) Undefined(ctx context.Context) ([]float64, error) {
	w := s.workers[0]
	for start := range cmp.Or(s.Starts, 2*startsEachRound) {
		if found, err := s.screen(ctx, w, start); found || err != nil {
			return nil, err
		}
	}
	return s.undefined(w), nil
}

// Screened returns up to so many starts, each the best of some draws, for a criterion that
// least squares cannot refine them by.
func (s *Search) Screened(ctx context.Context, count int) (Result, error) {
	w := s.workers[0]
	w.spent = 0
	var result Result
	for ; result.Starts < count && (result.Candidates == nil || s.Starts > 0 || w.spent < s.Work); result.Starts++ {
		found, err := s.screen(ctx, w, result.Starts)
		if err != nil {
			return Result{}, err
		}
		if found {
			result.Candidates = append(result.Candidates,
				Candidate{Minimum: solver.Minimum{Values: slices.Clone(w.best)}})
		}
	}
	result.Spent = w.spent
	result.Undefined = s.undefined(w)
	return result, nil
}

func (s *Search) undefined(w *worker) []float64 {
	w.seed(s.Seed, 0)
	w.fromStart(w.point, 0)
	return slices.Clone(w.point)
}
