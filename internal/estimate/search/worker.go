package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// worker makes and refines starts, for one goroutine.
type worker struct {
	*drawer
	solver      *solver.Solver
	plain       *Plain
	point, best []float64
	// A sweep evaluates the model itself.
	evaluator solver.Evaluator
	scratch   []float64
	// spent is the work of the present start.
	spent Work
}

func (s *Search) worker(number int) (*worker, error) {
	if s.workers[number] == nil {
		own, err := solver.New(&s.problem.Problem, 1)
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
	w.seed(s.Seed, -number)
	// One start in four gives the terms windows of their own, where there are many.
	if s.layouts != nil && number%4 == 2 {
		return s.startInWindows(ctx, w, s.layouts[number/4%len(s.layouts)])
	}
	if number > startsEachRound && s.candidates != nil && w.bernoulli(probOfSweep) {
		if term := w.sweepTerm(); term != nil {
			return s.sweep(ctx, w, s.candidates[0].Values, term)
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
	// The best draws resemble each other, so one start in four makes do with a few.
	const fewDraws = 3
	w.seed(s.Seed, start)
	if start%4 == 3 {
		return s.bestOf(ctx, w, fewDraws, true, s.strategy(w, start))
	}
	return s.bestOf(ctx, w, s.draws, false, s.strategy(w, start))
}

// bestOf leaves in w.best the best of some draws, and reports whether the model was finite at any.
func (s *Search) bestOf(ctx context.Context, w *worker, draws int,
	leaveSingle bool, draw func(point []float64)) (bool, error) {
	least := math.Inf(1)
	for i := 0; i < draws && s.mayContinue(w) || math.IsInf(least, 1) && i < 2*s.draws; i++ {
		draw(w.point)
		rss, err := s.judge(ctx, w, leaveSingle)
		if err != nil {
			return false, err
		}
		if rss < least {
			least = rss
			w.point, w.best = w.best, w.point
		}
	}
	return !math.IsInf(least, 1), nil
}

// mayContinue reports whether a start may go on trying points, and still leave work to refine the best.
func (s *Search) mayContinue(w *worker) bool { return s.Starts > 0 || w.spent < (s.Work-s.spent)/3 }

// judge returns the criterion at w.point, which is +Inf where the model is not finite.
func (s *Search) judge(ctx context.Context, w *worker, leaveSingle bool) (float64, error) {
	rss, err := s.completeAndSum(ctx, w, leaveSingle)
	if s.Judge == nil || err != nil || math.IsInf(rss, 1) {
		return rss, err
	}
	w.spent += s.JudgeWork
	return orInfinite(s.Judge(ctx, w.point))
}

// completeAndSum returns the sum of squares at w.point. Bent parameters first go to their
// projection, unless a condition is undefined there. Single ones may be left as
// drawn, since a condition can have minima of its own.
func (s *Search) completeAndSum(ctx context.Context, w *worker, leaveSingle bool) (float64, error) {
	if w.plain != nil {
		point := slices.Clone(w.point)
		w.spent += s.prices.Value
		wanted := func(p *model.Parameter, _ int) bool { return !leaveSingle || p.Grouping != nil }
		if err := w.plain.Start(ctx, point, wanted); err != nil {
			return 0, err
		}
		if rss, err := s.sumOfSquares(ctx, w, point); err != nil || !math.IsInf(rss, 1) {
			copy(w.point, point)
			return rss, err
		}
	}
	return s.sumOfSquares(ctx, w, w.point)
}

// sumOfSquares returns that at a point, or +Inf.
func (s *Search) sumOfSquares(ctx context.Context, w *worker, point []float64) (float64, error) {
	effort := w.solver.Effort()
	rss, err := w.solver.RSS(ctx, point)
	s.charge(w, s.prices.Value, effortOfValue, effort)
	return orInfinite(rss, err)
}

// charge adds to a start's work what it has done since the solver had made some effort. That is its usual
// price, which allows for some effort, and that of any more.
func (s *Search) charge(w *worker, price Work, usualEffort, effortBefore float64) {
	extra := max(0, w.solver.Effort()-effortBefore-usualEffort)
	w.spent += price + Work(extra)*s.prices.algebra + drawWork*Work(w.drawn)
	w.drawn = 0
}

func orInfinite(criterion float64, err error) (float64, error) {
	if errors.Is(err, solver.ErrNotFinite) {
		return math.Inf(1), nil
	}
	return criterion, err
}

// strategy chooses how the draws for a start are made.
func (s *Search) strategy(w *worker, start int) func(point []float64) {
	given, lacking := false, false
	for _, p := range w.parameters {
		own := w.start[p.First:][:p.Count()]
		given = given || !math.IsNaN(own[0])
		lacking = lacking || !p.IsNonlinearByConditions() && slices.ContainsFunc(own, math.IsNaN)
	}
	pool := s.candidates
	switch {
	case start > startsEachRound && pool != nil && w.bernoulli(probOfRedraw):
		parent := pool[w.earlyIndex(len(pool))].Values
		term := w.terms[w.rng.IntN(len(w.terms))]
		other := w.terms[w.rng.IntN(len(w.terms))]
		isInTerm := func(p *model.Parameter) bool { return slices.Contains(term, p) }
		if w.bernoulli(probOfSecondTerm) && !slices.ContainsFunc(other, isInTerm) {
			term = slices.Concat(term, other)
		}
		return func(point []float64) {
			copy(point, parent)
			w.redraw(point, term, allLevels)
		}
	case given && lacking && start%2 == 0:
		return func(point []float64) { w.fromStart(point, 0) }
	case given && w.bernoulli(probNearStart):
		return func(point []float64) { w.fromStart(point, 1) }
	}
	return func(point []float64) { w.redraw(point, w.parameters, allLevels) }
}

// refine iterates from a point to a minimum, and takes the right one of its aliases.
func (s *Search) refine(ctx context.Context, w *worker, point []float64) (Candidate, error) {
	c, err := s.descend(ctx, w, point)
	if err != nil {
		return Candidate{}, err
	}
	return s.unalias(ctx, w, c)
}

// descend iterates from a point. A candidate without values is no candidate.
func (s *Search) descend(ctx context.Context, w *worker, point []float64) (c Candidate, err error) {
	effort := w.solver.Effort()
	c.Minimum, err = w.solver.Minimise(ctx, point, s.Settings)
	if err == nil && c.Status.Converged() {
		var e *solver.Estimate
		e, err = w.solver.Estimate(ctx, c.Values)
		if err == nil {
			c.Identifiable, err = BasinOf(s.model, w.solver, c.Minimum, e).Identifiable(ctx, s.structure)
		}
	}
	s.charge(w, s.prices.Of(c.Minimum), effortOfStep*float64(c.Evaluations+passesOfEstimate), effort)
	if errors.Is(err, solver.ErrNotFinite) {
		return Candidate{}, nil
	}
	return c, err
}
