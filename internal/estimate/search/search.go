// Package search looks for the least minimum of a model from many starts.
//
// Only nonlinear parameters are searched. Values are drawn on scales that follow
// from the data and from how each parameter enters the formula, with no knowledge
// of any particular model. Each start is the best of some draws by its sum of
// squares alone, and is then refined for a few steps.
//
// Two kinds of round alternate. In a random round, starts are drawn afresh, or keep a
// minimum found so far and redraw one of its terms. A guided round follows whenever the
// best minimum has changed, and mends what chance seldom does: it moves a term to a
// bump in the residuals, gives a wave a frequency from their periodogram, and moves a
// threshold past the neighbouring observations.
//
// The method is multistart with screening, and its redrawn terms make it an iterated local
// search. The parts are these:
//
//   - [Structure] finds in the formulas which parameters are positions, frequencies and thresholds.
//   - A draw picks a plausible value for a function's argument, and solves for the parameter at
//     a probe, which is one of a sample of the observations (scales.go).
//   - A pool keeps the best distinct minima, and [Basin] says which are identifiable.
//   - [Equivalents] chooses among points that fit equally well: aliases, signs and permutations.
//   - [Work] is the budget, counted from the size of the problem and not by a clock.
//
// The result depends on the seed, and not on the number of threads.
package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

const (
	// startsEachRound keeps several cores busy, while later starts still build on earlier ones.
	startsEachRound = 16
	// mostSteps lets a start show which minimum it leads to, and usualSteps is about how many it needs.
	mostSteps  = 60
	usualSteps = 25
	// screeningTolerance is loose, since only the best minimum is converged in full.
	screeningTolerance = 1e-3
	// A start is the best of minDraws draws or, to find a frequency, of up to maxDraws.
	minDraws, maxDraws = 24, 128
	// sampleSize is about the most observations that random starts look at.
	sampleSize = 4096
	// FullWork bounds an automatic search that has no good minimum to begin with.
	FullWork Work = 4
)

// Persistence says how long an automatic search goes on without finding anything better.
type Persistence uint8

// The degrees of persistence. A search that finds a better minimum becomes Thorough.
const (
	// Thorough goes on for some rounds for each parameter.
	Thorough Persistence = iota
	// Confirming does too, unless most starts lead back to the job's own minimum.
	Confirming
	// Brief makes half a round of random starts, to confirm a minimum that is probably right.
	Brief
	// GuidedOnly makes no random start.
	GuidedOnly
)

// Options control a search.
type Options struct {
	// Starts is the number of random starts. If it is 0, Persistence and Work end the search.
	Starts      int
	Persistence Persistence
	Work        Work
	Seed        uint64
	Threads     int
	// Settings give the method, and may limit the steps from each start.
	Settings solver.Settings
	// Judge, if set, ranks the draws of [Search.Screened] in place of their sum of squares.
	Judge     func(ctx context.Context, point []float64) (float64, error)
	JudgeWork Work
	// Progress, if set, is called after each round.
	Progress func(starts int)
}

// Result is what a search found.
type Result struct {
	// Candidates are the best distinct minima, identifiable and not, the best first.
	Candidates []Candidate
	// Starts counts the job's own start and the random ones.
	Starts int
	Spent  Work
	// Improved says that a minimum was found which is clearly lower than that of the job's own start.
	Improved bool
	// Unfinished says that the work ran out while better minima were still being found.
	Unfinished bool
	// Undefined is a point at which the model is not finite, if there is no candidate.
	Undefined []float64
}

// Search is a search of one model.
type Search struct {
	Options
	structure *Structure
	model     *model.Model
	// problem is whole, or a sample of it.
	problem, whole *panels.Problem
	// plain is nil unless some parameter is bent.
	plain   *panels.Problem
	space   *space
	layouts []layout
	workers []*worker
	prices  Prices
	// draws is the number screened for each start.
	draws int

	pool
	starts int
	spent  Work
	// moves counts the guided starts, and streams the streams of random numbers given to them.
	moves, streams int
	// guidedFrom has the last minimum from which a guided round set out, by whether it is identifiable.
	guidedFrom map[bool]Candidate
	// sinceGain counts the random starts since the last clear gain, and improved says that there was one.
	sinceGain int
	improved  bool
	// explained says that the best minimum leaves only noise.
	explained bool
}

// New prepares a search. projected is the model compiled with projection.
func New(structure *Structure, projected *panels.Problem, opts Options) (*Search, error) {
	if structure.model.Observations <= 2*sampleSize {
		return newSearch(structure, projected, 0, opts)
	}
	return newSearch(structure, projected, sampleSize, opts)
}

// newSearch prepares one on a sample of so many observations, or on all if that is 0.
func newSearch(structure *Structure, whole *panels.Problem, sample int, opts Options) (s *Search, err error) {
	m := structure.model
	s = &Search{Options: opts, structure: structure, model: m, problem: whole, whole: whole, space: newSpace(structure)}
	if sample > 0 {
		if s.problem, err = panels.CompileSample(m, sample); err != nil {
			return nil, err
		}
		// Many short traces cannot be thinned, and the search would only be made twice.
		if 2*s.problem.Observations() > whole.Observations() {
			s.problem = whole
			sample = 0
		}
	}
	if HasBent(m) {
		if s.plain, err = panels.CompilePlain(m, sample); err != nil {
			return nil, err
		}
	}
	for _, p := range s.space.parameters {
		m.Reaches(p, 0) // fills a cache that the workers then only read
	}
	s.workers = make([]*worker, min(parallel.Threads(opts.Threads), startsEachRound))
	first, err := s.worker(0)
	if err != nil {
		return nil, err
	}
	s.prices = PricesOf(s.problem, first.solver)
	s.guidedFrom = make(map[bool]Candidate)
	s.dof = max(1, s.problem.Observations()-len(s.space.parameters))
	// A frequency has a basin for every few observations.
	s.draws = max(minDraws, min(s.space.points/2, maxDraws))
	s.Settings = solver.Settings{
		Method:        opts.Settings.Method,
		Tolerance:     screeningTolerance,
		MaxIterations: min(cmp.Or(opts.Settings.MaxIterations, mostSteps), mostSteps),
	}
	return s, nil
}

// Run searches, beginning from the point that the job's own start led to, if any.
func (s *Search) Run(ctx context.Context, reached []float64) (Result, error) {
	if s.problem != s.whole {
		return s.runSampled(ctx, reached)
	}
	if err := s.begin(ctx, reached); err != nil {
		return Result{}, err
	}
	return s.explore(ctx)
}

// runSampled explores a sample, and then takes the best minima to all the data, where guided
// starts look for what the sample was too coarse to show.
func (s *Search) runSampled(ctx context.Context, reached []float64) (Result, error) {
	opts := s.Options
	s.Work /= 2
	if err := s.begin(ctx, reached); err != nil {
		return Result{}, err
	}
	coarse, err := s.explore(ctx)
	if err != nil || coarse.Candidates == nil {
		return coarse, err
	}
	if s.Persistence == Brief && s.promising() == nil && !s.structure.HasThresholds() {
		return Result{Starts: coarse.Starts, Spent: coarse.Spent}, nil // the job's own minimum is confirmed
	}
	fine, err := newSearch(s.structure, s.whole, 0, opts)
	if err != nil {
		return Result{}, err
	}
	fine.spent = coarse.Spent
	if err := fine.begin(ctx, reached); err != nil {
		return Result{}, err
	}
	if err := fine.adopt(ctx, s.promising()); err != nil {
		return Result{}, err
	}
	for fine.mayGuide() && fine.hasWork() {
		if err := fine.guidedRound(ctx); err != nil {
			return Result{}, err
		}
	}
	result := fine.result()
	result.Starts = coarse.Starts
	result.Unfinished = coarse.Unfinished || fine.mayGuide() && fine.improved
	return result, nil
}

// begin admits the minimum that the job's own start led to.
func (s *Search) begin(ctx context.Context, reached []float64) error {
	if reached == nil {
		return nil
	}
	w := s.workers[0]
	w.spent = 0
	s.limitSteps(2)
	c, err := s.descend(ctx, w, reached)
	c.FromStart = true
	s.admit(c)
	s.starts++
	s.spent += w.spent
	return err
}

// adopt refines the minima of a sample on this search's data. The first is refined whatever it costs.
func (s *Search) adopt(ctx context.Context, candidates []Candidate) error {
	for i, c := range candidates {
		if i > 0 && !s.hasWork() {
			break
		}
		s.limitSteps(1)
		_, err := s.round(ctx, []move{func(ctx context.Context, w *worker) (Candidate, error) {
			return s.refine(ctx, w, c.Values)
		}})
		if err != nil {
			return err
		}
	}
	return nil
}

// explore alternates guided and random rounds until they cease to help, or the work runs out.
func (s *Search) explore(ctx context.Context) (Result, error) {
	s.economise()
	for _, f := range s.space.all {
		s.layouts = append(s.layouts, s.space.layouts(f)...)
	}
	for s.hasWork() || s.candidates == nil && s.starts < startsEachRound {
		var err error
		switch {
		case s.mayGuide():
			err = s.guidedRound(ctx)
		case s.wanted() > 0:
			err = s.randomRound(ctx)
		default:
			return s.result(), nil
		}
		if err != nil {
			return Result{}, err
		}
		if s.Progress != nil {
			s.Progress(s.starts)
		}
	}
	result := s.result()
	result.Unfinished = s.improved && s.sinceGain < startsEachRound
	return result, nil
}

func (s *Search) result() Result {
	r := Result{Candidates: s.candidates, Starts: s.starts, Spent: s.spent, Improved: s.improved}
	if r.Candidates == nil {
		r.Undefined = s.undefined(s.workers[0])
	}
	return r
}

// hasWork reports whether a few more steps are allowed.
func (s *Search) hasWork() bool {
	const fewestSteps = 5
	return s.Starts > 0 || s.spent+fewestSteps*s.prices.Step < s.Work
}

// economise screens fewer draws where a round of starts would use up the work.
func (s *Search) economise() {
	const fewestDraws = 4
	for s.Starts == 0 && s.draws > fewestDraws && startsEachRound*Work(s.draws)*s.prices.Value > s.Work/2 {
		s.draws = max(fewestDraws, s.draws/2)
	}
}

// wanted returns how many more random starts the search would make, if it had the work.
func (s *Search) wanted() int {
	switch {
	case s.Starts > 0:
		return s.Starts - s.starts
	case s.improved:
	case s.Persistence == GuidedOnly, s.Persistence == Confirming && s.startIsConfirmed():
		return 0
	case s.Persistence == Brief:
		return startsEachRound/2 - s.sinceGain
	}
	// More parameters leave more ways to be wrong, unless only noise is left to explain.
	const roundsOfExplained = 6
	rounds := 2 + len(s.space.parameters)
	if s.explained {
		rounds = min(rounds, roundsOfExplained)
	}
	return startsEachRound*rounds - s.sinceGain
}

// startIsConfirmed reports whether most starts so far have led back to the job's own minimum.
// Others that are lower would then have small basins, which is the guided rounds' business.
func (s *Search) startIsConfirmed() bool {
	const fewestReturns = 6
	if s.candidates == nil {
		return false
	}
	best := s.candidates[0]
	mostReturned := 4*best.returns >= 3*s.sinceGain // three starts in four
	return best.FromStart && best.Identifiable && best.returns >= fewestReturns && mostReturned
}

// randomRound makes a round of random starts.
func (s *Search) randomRound(ctx context.Context) error {
	count := min(s.wanted(), startsEachRound)
	if s.starts == 1 {
		count = min(count, startsEachRound/2) // these may be enough to confirm the job's own
	}
	count = s.affordable(count, s.draws)
	moves := make([]move, count)
	for i := range moves {
		number := s.starts + i
		moves[i] = func(ctx context.Context, w *worker) (Candidate, error) { return s.start(ctx, w, number) }
	}
	s.starts += count
	s.sinceGain += count
	found, err := s.round(ctx, moves)
	s.countReturns(found)
	return err
}

// affordable shortens a round of starts that screen so many draws each to what the work allows,
// and limits their steps.
func (s *Search) affordable(count, draws int) int {
	if s.Starts > 0 {
		return count
	}
	each := Work(draws)*s.prices.Value + usualSteps*s.prices.Step
	if made := s.starts + s.moves; made > 1 {
		each = max(each, s.spent/Work(made))
	} else if s.problem.Conditions != nil {
		count = min(count, 2) // only a start shows what one costs under conditions
	}
	// Half is held back, since a start can take twice the usual steps.
	count = int(max(1, min(float64(count), float64((s.Work-s.spent)/each/2))))
	s.limitSteps(count)
	return count
}

// limitSteps keeps each of so many starts within its share of the work that is left.
func (s *Search) limitSteps(starts int) {
	const fewestPasses = 5
	if s.Starts > 0 {
		return
	}
	share := max(fewestPasses, float64((s.Work-s.spent)/Work(starts)/s.prices.Step))
	s.Settings.MaxEvaluations = int(min(share, float64(s.mostPasses())))
	s.Settings.MaxEffort = share * float64(s.prices.Step/s.prices.algebra)
}

// mostPasses returns how many a start may take. Showing that a minimum lies at a kink takes hundreds,
// which are wasted on a smooth model that has merely stalled.
func (s *Search) mostPasses() int {
	const passesAtKink, passesIfSmooth = 10 * mostSteps, 2 * mostSteps
	if s.structure.HasThresholds() || s.problem.Conditions != nil {
		return passesAtKink
	}
	return passesIfSmooth
}

// move makes one start and follows it.
type move func(ctx context.Context, w *worker) (Candidate, error)

// round makes some moves in parallel, and admits their results in order.
func (s *Search) round(ctx context.Context, moves []move) ([]Candidate, error) {
	found := make([]Candidate, len(moves))
	spent := make([]Work, len(moves))
	errs := make([]error, len(moves))
	err := parallel.For(ctx, len(s.workers), len(moves), func(number, i int) {
		w, err := s.worker(number)
		if err == nil {
			w.spent = 0
			found[i], err = moves[i](ctx, w)
			spent[i] = w.spent
		}
		errs[i] = err
	})
	err = cmp.Or(err, cmp.Or(errs...))
	if err != nil {
		return nil, err
	}
	for i, c := range found {
		s.spent += spent[i]
		if s.admit(c) {
			s.sinceGain = 0
			s.improved = s.improved || slices.Equal(s.candidates[0].Values, c.Values)
		}
	}
	return found, nil
}
