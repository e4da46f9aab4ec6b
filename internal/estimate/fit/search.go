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

// globalSearch iterates from the job's start, and searches from many others if that is missing or
// may have led to a false minimum.
type globalSearch struct {
	// fit has the best solution so far, if any.
	fit *Fit
	// outside says why the last start that failed did.
	outside error
}

func (g *globalSearch) run(ctx context.Context, t *task) (*Fit, error) {
	g.fit = newFit(t)
	return g.fit, g.descendAndSearch(ctx)
}

func (g *globalSearch) descendAndSearch(ctx context.Context) error {
	if _, lacking := g.fit.countNonlinear(); lacking == 0 {
		if err := g.descendFromStart(ctx); err != nil {
			return err
		}
	}
	wanted, err := g.wantsSearch(ctx)
	if wanted {
		err = g.search(ctx)
	}
	return err
}

// descendFromStart leaves no solution if the model is undefined there and other starts may be drawn.
func (g *globalSearch) descendFromStart(ctx context.Context) error {
	f := g.fit
	start, err := f.start(ctx)
	if err == nil {
		f.Solution, err = f.criterion.descend(ctx, start)
	}
	if isUndefined(err) && f.mayDraw() {
		f.Solution = Solution{}
		g.outside = err
		return nil
	}
	return f.whyUndefined(err, f.Model.Start)
}

// check sees that the model is defined at some start that a search would draw.
func (g *globalSearch) check(ctx context.Context) error {
	s, err := g.newSearch(ctx)
	if err != nil {
		return err
	}
	undefined, err := s.Undefined(ctx)
	if undefined != nil {
		return g.undefinedEverywhere(undefined)
	}
	return err
}

// plan returns how hard to search, given the solution so far.
func (g *globalSearch) plan(ctx context.Context) (search.Options, error) {
	f := g.fit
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
	d, err := f.falseMinimum(ctx)
	if d == failedFit || err != nil {
		return opts, err
	}
	opts.Work = checkingShare*f.prices().Of(f.Minimum) + checkingWork
	switch d {
	case noEvidence, hasThresholds:
		opts.Persistence = search.GuidedOnly
	case slightPattern:
		opts.Persistence = search.Brief
	case clearPattern:
		opts.Persistence = search.Confirming
	}
	return opts, nil
}

// newSearch returns one that is planned for the solution so far.
func (g *globalSearch) newSearch(ctx context.Context) (*search.Search, error) {
	opts, err := g.plan(ctx)
	if err != nil {
		return nil, err
	}
	return search.New(g.fit.structure(), g.fit.projected, opts)
}

func (g *globalSearch) undefinedEverywhere(point []float64) error {
	if g.outside != nil && !errors.Is(g.outside, solver.ErrNotFinite) {
		return g.outside
	}
	fault := g.fit.projected.WhyUndefined(point)
	if g.fit.projected.Curable(point) {
		fault.Message += "; nor was it at any other start tried"
	}
	return fault
}

// search looks for other minima, and chooses which to report.
func (g *globalSearch) search(ctx context.Context) error {
	f := g.fit
	opts, err := g.plan(ctx)
	if err != nil {
		return err
	}
	found, err := g.candidates(ctx, opts)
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
		next, err := f.criterion.descend(ctx, c.Values)
		switch {
		case isUndefined(err), errors.Is(err, noise.ErrSingular):
			found.Undefined = c.Values
			g.outside = err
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
		return g.undefinedEverywhere(found.Undefined)
	}
	return g.choose(ctx, others)
}

// candidates returns the starts that a search finds worth iterating from to the end.
func (g *globalSearch) candidates(ctx context.Context, opts search.Options) (found search.Result, err error) {
	f := g.fit
	if f.Model.Noise.Has(noise.NoResponse) {
		return g.screened(ctx, opts)
	}
	if f.Model.Noise.Has(noise.Robust) && opts.Work < search.FullWork {
		opts.Work /= 2 // the other half is for starts that outliers cannot mislead
	}
	s, err := search.New(f.structure(), f.projected, opts)
	if err != nil {
		return found, err
	}
	relax := f.Model.LimitSteps(f.Minimum.Values)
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
	found.Improved = found.Improved || slices.ContainsFunc(found.Candidates, g.pilotMovedOn)
	found.Candidates = g.shortlist(found.Candidates, opts.Work < search.FullWork)
	if !f.Model.Noise.Has(noise.Robust) {
		return found, nil
	}
	more, err := g.screened(ctx, opts)
	found.Candidates = append(more.Candidates, found.Candidates...)
	found.Starts += more.Starts
	found.Spent += more.Spent
	found.Improved = true // least squares cannot tell
	return found, err
}

// shortlist returns the candidates worth iterating to the end: the best of each kind, and others
// that are nearly as good. isCheck says that the solution in hand is probably right.
func (g *globalSearch) shortlist(candidates []search.Candidate, isCheck bool) (list []search.Candidate) {
	// A noise model may rank minima otherwise than its pilot does, but not across this factor.
	const hopeless = 10
	most := (g.fit.probes() + 2) / 3
	taken := make(map[bool]int)
	for _, c := range candidates {
		taken[c.Identifiable]++
		isBestOfKind := taken[c.Identifiable] == 1 && (c.Identifiable || c.RSS == candidates[0].RSS)
		isClose := taken[c.Identifiable] <= most && c.RSS <= hopeless*candidates[0].RSS
		isKnown := c.FromStart && g.fit.determined && !g.pilotMovedOn(c)
		if (isBestOfKind || isClose) && !isKnown && g.mayMatter(c, candidates, isCheck) {
			list = append(list, c)
		}
	}
	return list
}

// pilotMovedOn reports whether a candidate is where least squares led from the noise model's solution, and
// that is another minimum. Correlated noise can stand in for a peak that the solution has missed.
func (g *globalSearch) pilotMovedOn(c search.Candidate) bool {
	const errors = 5 // the pilot and the noise model differ by less about one minimum
	f := g.fit
	if !c.FromStart || !f.criterion.hasPilot() {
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
func (g *globalSearch) mayMatter(c search.Candidate, all []search.Candidate, isCheck bool) bool {
	// One that has not converged may fall further.
	const margin = 2
	f := g.fit
	own := slices.IndexFunc(all, func(c search.Candidate) bool { return c.FromStart })
	if !f.determined || c.FromStart || f.criterion.hasPilot() && (!isCheck || own < 0) {
		return true
	}
	least := f.Estimate.RSS
	region := f.region(f.Solution)
	if f.criterion.hasPilot() {
		// Candidates have the pilot's sum of squares.
		least = all[own].RSS
		region *= least / float64(max(1, f.DOF())) / f.variance(f.Solution)
	}
	mayFall := !c.Status.Converged() && !f.criterion.hasPilot()
	return c.RSS <= least+margin*region && (c.Identifiable || c.RSS < least || mayFall)
}

// screened returns starts chosen by the noise model's own cost, which is all that a
// log-likelihood has, and what keeps outliers from choosing them under a loss.
func (g *globalSearch) screened(ctx context.Context, opts search.Options) (search.Result, error) {
	const startsOfLikelihood, startsOfLoss = 24, 4
	f := g.fit
	prices := f.prices()
	count := startsOfLikelihood
	opts.Judge = f.minimiser.Cost
	// Each start is then iterated to the end, which takes about as many passes as it had draws.
	opts.JudgeWork = prices.Value + 2*prices.Step
	if f.Model.Noise.Has(noise.Robust) {
		count = startsOfLoss
		opts.Judge = g.robustCriterion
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
func (g *globalSearch) robustCriterion(ctx context.Context, point []float64) (float64, error) {
	f := g.fit
	if _, err := f.solver.Project(ctx, point); err != nil {
		return 0, err
	}
	if err := projectRobustly(ctx, f.task, point); err != nil {
		return 0, err
	}
	return f.minimiser.MedianResidual(ctx, point)
}

// wantsSearch reports whether the job asks for a search, or the solution calls for one.
func (g *globalSearch) wantsSearch(ctx context.Context) (bool, error) {
	f := g.fit
	switch {
	case f.Estimate == nil:
		return true, nil
	case !f.maySearch():
		return false, nil
	case f.Model.Job.Fit.Starts != nil:
		return true, nil
	case g.contradictory():
		return false, nil
	}
	d, err := f.falseMinimum(ctx)
	return d > noEvidence, err
}

// contradictory reports whether the fit is infeasible and every constraint is of
// projected parameters alone. They then allow the same from any start.
func (g *globalSearch) contradictory() bool {
	p := g.fit.projected
	return g.fit.Minimum.Status == solver.Infeasible &&
		!slices.ContainsFunc(p.Conditions, func(c solver.Condition) bool {
			return c.Kind != solver.Penalty && slices.ContainsFunc(c.Parameters, func(q int32) bool {
				return !p.Parameters[q].Linear
			})
		})
}
