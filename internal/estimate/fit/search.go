package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/solver"
)

// Where the job's starts lead to a determined minimum that explains most of the signal, all that follows
// may cost twice that fit and a quarter of a second. Nominal work can be half of the real time, so the
// search is given half of each.
const (
	checkingShare             = 1
	checkingWork  search.Work = 0.12
)

// plan returns how hard to search, given the solution so far.
func (f *Fit) plan(ctx context.Context) (search.Options, error) {
	job := &f.Model.Job.Fit
	opts := search.Options{
		Starts:   job.Starts.Or(0),
		Work:     search.FullWork,
		Seed:     job.Seed.Or(1),
		Threads:  f.options.Threads,
		Settings: f.settings,
	}
	if f.options.Progress != nil {
		opts.Progress = func(starts int) { f.options.Progress(fmt.Sprintf("searching: %d starts tried", starts)) }
	}
	if job.Starts != nil {
		return opts, nil
	}
	d, err := f.doubt(ctx)
	if d == graveDoubt || err != nil {
		return opts, err
	}
	opts.Work = checkingShare*f.prices().Of(f.Minimum) + checkingWork
	switch d {
	case noDoubt, thresholdDoubt:
		opts.Persistence = search.GuidedOnly
	case slightDoubt:
		opts.Persistence = search.Brief
	case patternDoubt:
		opts.Persistence = search.Confirming
	}
	return opts, nil
}

func (f *Fit) prices() search.Prices { return search.PricesOf(f.Problem, f.solver) }

// newSearch returns one that is planned for the solution so far.
func (f *Fit) newSearch(ctx context.Context) (*search.Search, error) {
	opts, err := f.plan(ctx)
	if err != nil {
		return nil, err
	}
	return search.New(f.structure(), f.projected, opts)
}

func (f *Fit) undefinedEverywhere(point []float64) error {
	if f.outside != nil && !errors.Is(f.outside, solver.ErrNotFinite) {
		return f.outside
	}
	fault := f.projected.WhyUndefined(point)
	if f.projected.Curable(point) {
		fault.Message += "; nor was it at any other start tried"
	}
	return fault
}

// search looks for other minima, and chooses which to report.
func (f *Fit) search(ctx context.Context) error {
	opts, err := f.plan(ctx)
	if err != nil {
		return err
	}
	found, err := f.candidates(ctx, opts)
	if err != nil {
		return err
	}
	f.Starts = found.Starts
	f.Searched = true
	f.Unfinished = found.Unfinished
	var others []Solution
	for _, c := range found.Candidates {
		// A better minimum is always finished, and so is everything where there was no good minimum to begin with.
		isBetter := others == nil && found.Improved
		if opts.Work < search.FullWork && found.Spent > opts.Work && !isBetter {
			break
		}
		next, err := f.descend(ctx, c.Values)
		switch {
		case isUndefined(err), errors.Is(err, noise.ErrSingular):
			found.Undefined = c.Values
			f.outside = err
			continue
		case err != nil:
			return err
		}
		found.Spent += f.prices().Of(next.Minimum)
		next.Minimum.Iterations += c.Iterations
		next.Minimum.Evaluations += c.Evaluations
		others = append(others, next)
	}
	if f.Estimate == nil && others == nil {
		return f.undefinedEverywhere(found.Undefined)
	}
	return f.choose(ctx, others)
}

// candidates returns the starts that a search finds worth iterating from to the end.
func (f *Fit) candidates(ctx context.Context, opts search.Options) (found search.Result, err error) {
	if f.Model.Noise.Has(noise.NoResponse) {
		return f.screened(ctx, opts)
	}
	if f.Model.Noise.Has(noise.Robust) && opts.Work < search.FullWork {
		opts.Work /= 2 // the other half is for starts that outliers cannot mislead
	}
	s, err := search.New(f.structure(), f.projected, opts)
	if err != nil {
		return found, err
	}
	relax := f.Model.Hurry(f.Minimum.Values)
	found, err = s.Run(ctx, f.Minimum.Values)
	relax()
	if err == nil && found.Undefined != nil && f.Model.IsIntegrated() {
		s, err = search.New(f.structure(), f.projected, opts)
		if err == nil {
			found, err = s.Screened(ctx, f.probes())
		}
	}
	if err != nil {
		return found, err
	}
	found.Improved = found.Improved || slices.ContainsFunc(found.Candidates, f.pilotMovedOn)
	found.Candidates = f.shortlist(found.Candidates, opts.Work < search.FullWork)
	if !f.Model.Noise.Has(noise.Robust) {
		return found, nil
	}
	more, err := f.screened(ctx, opts)
	found.Candidates = append(more.Candidates, found.Candidates...)
	found.Starts += more.Starts
	found.Spent += more.Spent
	found.Improved = true // least squares cannot tell
	return found, err
}

// shortlist returns the candidates worth iterating to the end: the best of each kind, and others
// that are nearly as good. isCheck says that the solution in hand is probably right.
func (f *Fit) shortlist(candidates []search.Candidate, isCheck bool) (list []search.Candidate) {
	// A noise model may rank minima otherwise than its pilot does, but not across this factor.
	const hopeless = 10
	most := (f.probes() + 2) / 3
	taken := make(map[bool]int)
	for _, c := range candidates {
		taken[c.Identifiable]++
		isBestOfKind := taken[c.Identifiable] == 1 && (c.Identifiable || c.RSS == candidates[0].RSS)
		isClose := taken[c.Identifiable] <= most && c.RSS <= hopeless*candidates[0].RSS
		isKnown := c.FromStart && f.sound && !f.pilotMovedOn(c)
		if (isBestOfKind || isClose) && !isKnown && f.mayMatter(c, candidates, isCheck) {
			list = append(list, c)
		}
	}
	return list
}

// pilotMovedOn reports whether a candidate is where least squares led from the noise model's solution, and
// that is another minimum. Correlated noise can stand in for a peak that the solution has missed.
func (f *Fit) pilotMovedOn(c search.Candidate) bool {
	const errors = 5
	if !c.FromStart || f.Noise == nil {
		return false
	}
	for q, p := range f.nonlinear {
		if !p.InNoise &&
			math.Abs(c.Values[q]-f.Estimate.Values[q]) > errors*f.scaleOf(f.Solution)*f.Estimate.Errors[q] {
			return true
		}
	}
	return false
}

// mayMatter reports whether one of some candidates could replace the solution in hand, or rival it.
func (f *Fit) mayMatter(c search.Candidate, all []search.Candidate, isCheck bool) bool {
	// One that has not converged may fall further.
	const margin = 2
	own := slices.IndexFunc(all, func(c search.Candidate) bool { return c.FromStart })
	if !f.sound || c.FromStart || f.Noise != nil && (!isCheck || own < 0) {
		return true
	}
	least := f.Estimate.RSS
	region := f.region(f.Solution)
	if f.Noise != nil {
		// Candidates have the pilot's sum of squares.
		least = all[own].RSS
		region *= least / float64(max(1, f.DOF())) / f.variance(f.Solution)
	}
	return c.RSS <= least+margin*region && (c.Identifiable || c.RSS < least || !c.Status.Converged() && f.Noise == nil)
}

// screened returns starts chosen by the noise model's own cost, which is all that a
// log-likelihood has, and what keeps outliers from choosing them under a loss.
func (f *Fit) screened(ctx context.Context, opts search.Options) (search.Result, error) {
	const startsOfLikelihood, startsOfLoss = 24, 4
	prices := f.prices()
	count := startsOfLikelihood
	opts.Judge = f.minimiser.Cost
	// Each start is then iterated to the end, which takes about as many passes as it had draws.
	opts.JudgeWork = prices.Value + 2*prices.Step
	if f.Model.Noise.Has(noise.Robust) {
		count = startsOfLoss
		opts.Judge = f.robustCriterion
		opts.JudgeWork = robustPasses * prices.Step
	}
	s, err := search.New(f.structure(), f.projected, opts)
	if err != nil {
		return search.Result{}, err
	}
	return s.Screened(ctx, f.Model.Job.Fit.Starts.Or(count))
}

// robustPasses is about what a robust projection costs.
const robustPasses = 30

// robustCriterion returns the median residual at a point, with linear parameters that no outlier sways.
func (f *Fit) robustCriterion(ctx context.Context, point []float64) (float64, error) {
	if _, err := f.solver.Project(ctx, point); err != nil {
		return 0, err
	}
	if err := f.projectRobustly(ctx, point); err != nil {
		return 0, err
	}
	return f.minimiser.MedianResidual(ctx, point)
}
