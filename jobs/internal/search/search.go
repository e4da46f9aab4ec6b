// Package search looks for the least minimum of a model from many starts.
//
// Only nonlinear parameters are searched. Values are drawn on scales that follow
// from the data and from how each parameter enters the formula, with no knowledge
// of any particular model. Each start is the best of some draws by its sum of
// squares alone, and is then refined for a few steps. After the first round, most
// starts keep a minimum found so far and redraw one of its terms.
//
// The result depends on the seed, and not on the number of threads.
package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/solver"
)

const (
	startsEachRound = 16
	mostSteps       = 60
	// sampleSize is about the most observations that a search looks at.
	sampleSize = 4096
	// budget bounds an automatic search, in the units of [solver.Solver.Cost].
	budget = 5e10
)

// Options control a search.
type Options struct {
	// Starts is the number of starts, or 0 to stop when they cease to help.
	Starts  int
	Seed    uint64
	Threads int
	// Settings give the method, and may limit the steps from each start.
	Settings solver.Settings
	// Judge, if set, ranks the draws of [Search.Screened] in place of their sum of squares.
	Judge func(ctx context.Context, point []float64) (float64, error)
	// Progress, if set, is called after each round.
	Progress func(starts int)
}

// Candidate is where a start led. Its sum of squares may be that of a sample.
type Candidate struct {
	solver.Minimum
	Sound bool
	// effort is the [solver.Solver.Effort] that the start took.
	effort float64
}

// Result is what a search found.
type Result struct {
	// Candidates are the best distinct ones, sound and not, the best first.
	Candidates []Candidate
	Starts     int
	// Undefined is a point at which the model is not finite, if there is no candidate.
	Undefined []float64
}

// Search is a search of one model.
type Search struct {
	Options
	model   *bind.Model
	problem *solver.Problem
	// plain is nil unless some parameter is bent.
	plain   *bind.Problem
	space   *space
	workers []*worker
	// draws is the number screened for each start.
	draws  int
	result Result
}

// New prepares a search. projected is the model compiled with projection.
func New(m *bind.Model, projected *bind.Problem, opts Options) (s *Search, err error) {
	sample := 0
	if m.Observations > 2*sampleSize {
		sample = sampleSize
		if projected, err = m.CompileSample(sample); err != nil {
			return nil, err
		}
	}
	s = &Search{Options: opts, model: m, problem: &projected.Problem, space: newSpace(m)}
	if HasBent(m) {
		if s.plain, err = m.CompilePlain(sample); err != nil {
			return nil, err
		}
	}
	s.workers = make([]*worker, min(parallel.Threads(opts.Threads), startsEachRound))
	// A frequency has a basin for every few observations.
	s.draws = max(24, min(s.space.points/2, 256))
	s.Settings = solver.Settings{Method: opts.Settings.Method, Tolerance: 1e-3, MaxIterations: min(cmp.Or(opts.Settings.MaxIterations, mostSteps), mostSteps)}
	return s, nil
}

// Undefined returns nil if the search can find a point at which the model is
// finite, and otherwise a point at which it is not. It fits nothing.
func (s *Search) Undefined(ctx context.Context) ([]float64, error) {
	w, err := s.worker(0)
	if err != nil {
		return nil, err
	}
	for start := range cmp.Or(s.Starts, 2*startsEachRound) {
		if found, err := s.screen(ctx, w, start); found || err != nil {
			return nil, err
		}
	}
	return s.undefined(w), nil
}

// Screened returns so many starts, each the best of some draws, for a criterion that
// least squares cannot refine them by.
func (s *Search) Screened(ctx context.Context, count int) (Result, error) {
	w, err := s.worker(0)
	if err != nil {
		return Result{}, err
	}
	result := Result{Starts: count}
	for start := range count {
		found, err := s.screen(ctx, w, start)
		if err != nil {
			return Result{}, err
		}
		if found {
			result.Candidates = append(result.Candidates, Candidate{Minimum: solver.Minimum{Values: slices.Clone(w.best)}})
		}
	}
	result.Undefined = slices.Clone(s.undefined(w))
	return result, nil
}

func (s *Search) undefined(w *worker) []float64 {
	w.seed(s.Seed, 0)
	w.fromStart(w.point, 0)
	return w.point
}

// Run searches, beginning from the point that the job's own start led to, if any.
func (s *Search) Run(ctx context.Context, reached []float64) (Result, error) {
	first, err := s.worker(0)
	if err != nil {
		return Result{}, err
	}
	if reached != nil {
		c, err := s.refine(ctx, first, reached)
		if err != nil {
			return Result{}, err
		}
		s.result.Starts++
		s.admit(c)
	}
	// More parameters leave more ways to be wrong.
	patience := 2 + len(s.space.parameters)
	spent, cost, count := 0.0, first.solver.Cost(), startsEachRound
	if s.space.points > 0 {
		cost *= 3 // sines have no vector kernel
	}
	if s.problem.Conditions != nil && s.Starts == 0 {
		// The first round is short, and no start may use up the budget.
		patience, s.Settings.MaxEffort = patience+1, max(budget/cost/startsEachRound, 2*mostSteps)
	}
	// A costly model gets shorter rounds, and screens less.
	for ; s.Starts == 0 && count > 2 && float64(count)*cost*(mostSteps+float64(s.draws)/3) > budget; count /= 2 {
		s.draws = max(4, s.draws/2)
	}
	for quiet := 0; s.result.Starts < s.Starts || s.Starts == 0 && quiet < patience && spent < budget; quiet++ {
		found, err := s.round(ctx, s.affordable(count, spent))
		if err != nil {
			return Result{}, err
		}
		for _, c := range found {
			spent += cost * s.iterationsOf(c)
			if s.admit(c) {
				quiet = -1
			}
		}
		if s.Progress != nil {
			s.Progress(s.result.Starts)
		}
	}
	if s.result.Candidates == nil {
		s.result.Undefined = s.undefined(first)
	}
	return s.result, nil
}

// iterationsOf returns the work that a start took. Conditions can make many
// solutions of one evaluation, so under them it is measured.
func (s *Search) iterationsOf(c Candidate) float64 {
	evaluations := float64(c.Evaluations) + float64(s.draws)/3
	if s.problem.Conditions == nil {
		return evaluations
	}
	return max(evaluations, c.effort)
}

// affordable shortens a round to what the budget allows, under conditions, where
// only the starts so far show what one costs.
func (s *Search) affordable(count int, spent float64) int {
	const fewest = 2
	switch {
	case s.Starts > 0 || s.problem.Conditions == nil:
		return count
	case spent == 0:
		return fewest
	}
	return int(max(fewest, min(float64(count), (budget-spent)/spent*float64(s.result.Starts))))
}

func (s *Search) round(ctx context.Context, count int) ([]Candidate, error) {
	if s.Starts > 0 {
		count = min(count, s.Starts-s.result.Starts)
	}
	found, errs := make([]Candidate, count), make([]error, count)
	err := parallel.For(ctx, len(s.workers), count, func(number, i int) {
		w, err := s.worker(number)
		if err == nil {
			before := w.solver.Effort()
			found[i], err = s.start(ctx, w, s.result.Starts+i)
			found[i].effort = w.solver.Effort() - before
		}
		errs[i] = err
	})
	s.result.Starts += count
	return found, cmp.Or(err, cmp.Or(errs...))
}

// admit adds a candidate unless it is one already known, and reports whether it
// is clearly the best so far of its kind.
func (s *Search) admit(c Candidate) (progress bool) {
	if c.Values == nil {
		return false
	}
	const mostOfAKind = 6
	pool := s.result.Candidates
	variance := c.RSS / float64(max(1, s.problem.Observations()-len(s.space.parameters)))
	progress, ahead := true, 0
	for _, old := range pool {
		if old.Sound || !c.Sound {
			if math.Abs(old.RSS-c.RSS) <= 1e-4*variance+old.Rounding+c.Rounding {
				return false
			}
			progress = progress && c.RSS < old.RSS-0.05*variance
		}
	}
	at, _ := slices.BinarySearchFunc(pool, c, func(a, b Candidate) int { return cmp.Compare(a.RSS, b.RSS) })
	s.result.Candidates = slices.DeleteFunc(slices.Insert(pool, at, c), func(old Candidate) bool {
		if old.Sound == c.Sound {
			ahead++
		}
		return old.Sound == c.Sound && ahead > mostOfAKind
	})
	return progress
}
