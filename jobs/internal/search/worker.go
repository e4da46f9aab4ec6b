package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/solver"
)

type worker struct {
	*drawer
	solver      *solver.Solver
	plain       *Plain
	point, best []float64
	// A sweep evaluates the model itself.
	evaluator solver.Evaluator
	scratch   []float64
}

func (s *Search) worker(number int) (*worker, error) {
	if s.workers[number] == nil {
		own, err := solver.New(s.problem, 1)
		if err != nil {
			return nil, err
		}
		n := len(s.model.Start)
		w := &worker{drawer: s.space.newDrawer(), solver: own, point: make([]float64, n), best: make([]float64, n)}
		for _, p := range s.model.Parameters {
			if p.InNoise && !p.Fixed {
				copy(w.point[p.First:], s.model.Start[p.First:][:p.Count()])
				copy(w.best[p.First:], s.model.Start[p.First:][:p.Count()])
			}
		}
		if s.plain != nil {
			if w.plain, err = NewPlain(s.model, s.plain, 1); err != nil {
				return nil, err
			}
		}
		s.workers[number] = w
	}
	return s.workers[number], nil
}

// start makes the start of that number, and follows it.
func (s *Search) start(ctx context.Context, w *worker, number int) (Candidate, error) {
	if w.seed(s.Seed, -number); number > startsEachRound && s.result.Candidates != nil && w.chance(0.7) {
		if term := w.sweepTerm(); term != nil {
			return s.sweep(ctx, w, s.result.Candidates[0].Values, term)
		}
	}
	if finite, err := s.screen(ctx, w, number); !finite || err != nil {
		return Candidate{}, err
	}
	return s.refine(ctx, w, w.best)
}

// screen leaves in w.best the best of the draws for a start, and reports whether
// the model was finite at any.
func (s *Search) screen(ctx context.Context, w *worker, start int) (bool, error) {
	w.seed(s.Seed, start)
	draw, draws := s.strategy(w, start), s.draws
	// The best draws resemble each other, so some starts make do with a few.
	if start%4 == 3 {
		draws = 3
	}
	least := math.Inf(1)
	for i := 0; i < draws || math.IsInf(least, 1) && i < 2*s.draws; i++ {
		draw(w.point)
		rss, err := w.judge(ctx, start%4 == 3)
		if s.Judge != nil && err == nil {
			rss, err = s.Judge(ctx, w.point)
		}
		switch {
		case errors.Is(err, solver.ErrNotFinite):
		case err != nil:
			return false, err
		case rss < least:
			least, w.point, w.best = rss, w.best, w.point
		}
	}
	return !math.IsInf(least, 1), nil
}

// judge returns the sum of squares at w.point. Bent parameters first go to their
// projection, unless a condition is undefined there. Single ones may be left as
// drawn, since a condition can have minima of its own.
func (w *worker) judge(ctx context.Context, leaveSingle bool) (float64, error) {
	if w.plain != nil {
		point := slices.Clone(w.point)
		if err := w.plain.Start(ctx, point, func(p *bind.Parameter, _ int) bool { return !leaveSingle || p.Grouping != nil }); err != nil {
			return 0, err
		}
		if rss, err := w.solver.RSS(ctx, point); !errors.Is(err, solver.ErrNotFinite) {
			copy(w.point, point)
			return rss, err
		}
	}
	return w.solver.RSS(ctx, w.point)
}

// strategy chooses how the draws for a start are made.
func (s *Search) strategy(w *worker, start int) func(point []float64) {
	given, lacking := false, false
	for _, p := range w.parameters {
		own := w.start[p.First:][:p.Count()]
		given, lacking = given || !math.IsNaN(own[0]), lacking || !p.IsBent() && slices.ContainsFunc(own, math.IsNaN)
	}
	pool := s.result.Candidates
	switch {
	case start > startsEachRound && pool != nil && w.chance(0.65):
		parent := pool[int(math.Pow(w.rng.Float64(), 3)*float64(len(pool)))].Values
		term := w.terms[w.rng.IntN(len(w.terms))]
		if other := w.terms[w.rng.IntN(len(w.terms))]; w.chance(0.25) && !slices.ContainsFunc(other, func(p *bind.Parameter) bool { return slices.Contains(term, p) }) {
			term = slices.Concat(term, other)
		}
		return func(point []float64) {
			copy(point, parent)
			w.redraw(point, term, allLevels)
		}
	case given && lacking && start%2 == 0:
		return func(point []float64) { w.fromStart(point, 0) }
	case given && w.chance(0.3):
		return func(point []float64) { w.fromStart(point, 1) }
	}
	return func(point []float64) { w.redraw(point, w.parameters, allLevels) }
}

// refine iterates from a point. A candidate without values is no candidate.
func (s *Search) refine(ctx context.Context, w *worker, point []float64) (c Candidate, err error) {
	if c.Minimum, err = w.solver.Minimise(ctx, point, s.Settings); err == nil && c.Status.Converged() {
		var e *solver.Estimate
		if e, err = w.solver.Estimate(ctx, c.Values); err == nil {
			c.Sound, err = BasinOf(s.model, w.solver, e).Sound(ctx, s.model)
		}
	}
	if errors.Is(err, solver.ErrNotFinite) {
		return Candidate{}, nil
	}
	return c, err
}
