package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/distribution"
	"github.com/fitscript/fitscript/internal/kernel"
	"github.com/fitscript/fitscript/internal/noise"
	"github.com/fitscript/fitscript/jobs/internal/search"
	"github.com/fitscript/fitscript/solver"
)

// smallProblem is the most observations for which doubtful residuals alone are
// worth a search. In more, some structure is the rule.
const smallProblem = 20000

func (f *Fit) wantsSearch(ctx context.Context) (bool, error) {
	switch {
	case f.Estimate == nil:
		return true, nil
	case !f.maySearch():
		return false, nil
	case f.Model.Job.Fit.Starts == nil && f.contradictory():
		return false, nil
	case f.Model.Job.Fit.Starts != nil:
		return true, nil
	}
	return f.doubted(ctx)
}

// doubted reports whether the solution is missing, or may be a false minimum.
func (f *Fit) doubted(ctx context.Context) (bool, error) {
	switch {
	case !f.sound || f.stuckOnBound():
		return true, nil
	case f.Model.Observations > smallProblem || f.Exact() || f.Model.Noise == noise.Likelihood:
		return false, nil
	}
	return f.doubtful(ctx)
}

// contradictory reports whether the fit is infeasible and every constraint is of
// projected parameters alone. They then allow the same from any start.
func (f *Fit) contradictory() bool {
	p := f.projected
	return f.Minimum.Status == solver.Infeasible && !slices.ContainsFunc(p.Conditions, func(c solver.Condition) bool {
		return c.Kind != solver.Penalty && slices.ContainsFunc(c.Parameters, func(q int32) bool { return !p.Parameters[q].Linear })
	})
}

// stuckOnBound reports whether a parameter is at a bound where it has no slope,
// as a width has none at 0, so that nothing shows whether the bound binds.
func (f *Fit) stuckOnBound() bool {
	for q, p := range f.nonlinear {
		if f.Estimate.States[q] == solver.AtBound && f.Estimate.Sizes[q] == 0 && !p.InNoise && f.Model.Reaches(p, q-p.First) {
			return true
		}
	}
	return false
}

// doubtful reports whether the residuals suggest a false minimum. A search costs
// little, so the test is far readier than that for a warning.
func (f *Fit) doubtful(ctx context.Context) (bool, error) {
	suggestive, crowded := 0.01, f.options.Crowd.Cells > smallProblem
	if crowded {
		suggestive /= float64(f.options.Crowd.Fits) // or chance alone would start many searches
	}
	fitted, err := f.describe(ctx, crowded)
	if err != nil {
		return false, err
	}
	for _, one := range fitted {
		if s := f.Serial(one, f.Space(len(one.Values))); s != nil && s.P < suggestive {
			return true, nil
		}
		if f.Uneven(one, f.Space(len(one.Values))) != nil {
			return true, nil
		}
		// A feature that the fit has missed, or a pole beside one observation.
		if len(one.Outliers) > 0 && one.Outliers[0].P < suggestive {
			return true, nil
		}
	}
	return f.fitsPoorly(fitted), nil
}

// misfit reports whether the residuals are far larger than the noise, nearly as large as the data, or
// more of a smooth curve than noise.
func (f *Fit) misfit(ctx context.Context) (bool, error) {
	const smooth = 0.7
	fitted, err := f.Fitted(ctx)
	return err == nil && (f.fitsPoorly(fitted) || !f.Exact() && f.Model.Observations <= smallProblem && slices.ContainsFunc(fitted, func(one *Fitted) bool {
		s := f.Serial(one, f.Space(len(one.Values)))
		return s != nil && s.Autocorrelation > smooth
	})), err
}

func (f *Fit) fitsPoorly(fitted []*Fitted) bool {
	var total, squares float64
	for _, one := range fitted {
		_, spread := one.Spread()
		if total += spread; f.Noise != nil {
			residuals := f.Space(len(one.Values))
			one.Residuals(residuals)
			one.Weigh(residuals, 0)
			squares += kernel.Dot(residuals, residuals)
		}
	}
	if f.Noise == nil {
		squares = f.Estimate.RSS
	}
	return squares > total/2 || f.Model.KnownScale() && f.Squares() > 10*float64(f.DOF()+3)
}

func (f *Fit) newSearch() (*search.Search, error) {
	job := &f.Model.Job.Fit
	opts := search.Options{Starts: job.Starts.Or(0), Seed: job.Seed.Or(1), Threads: f.options.Threads, Settings: f.settings}
	if f.options.Progress != nil {
		opts.Progress = func(starts int) { f.options.Progress(fmt.Sprintf("searching: %d starts tried", starts)) }
	}
	return search.New(f.Model, f.projected, opts)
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

// candidates returns the starts that a search finds worth iterating from to the end.
func (f *Fit) candidates(ctx context.Context) (found search.Result, err error) {
	if f.Model.Noise == noise.Likelihood {
		return f.screened(ctx)
	}
	s, err := f.newSearch()
	if err != nil {
		return found, err
	}
	relax := f.Model.Hurry(f.Minimum.Values)
	found, err = s.Run(ctx, f.Minimum.Values)
	if relax(); err == nil && found.Candidates == nil && f.Model.IsIntegrated() {
		if s, err = f.newSearch(); err == nil {
			found, err = s.Screened(ctx, f.probes())
		}
	}
	if err != nil {
		return found, err
	}
	if found.Candidates = f.shortlist(found.Candidates); f.Model.Noise.IsLoss() {
		var more search.Result
		more, err = f.screened(ctx)
		found.Candidates, found.Starts = append(found.Candidates, more.Candidates...), found.Starts+more.Starts
	}
	return found, err
}

// search replaces the solution by a clearly better one, if it finds any.
func (f *Fit) search(ctx context.Context) error {
	found, err := f.candidates(ctx)
	if err != nil {
		return err
	}
	f.Starts = found.Starts
	first := f.Solution
	var solutions []Solution
	if f.Estimate != nil {
		solutions = append(solutions, f.Solution)
	}
	for _, c := range found.Candidates {
		next, err := f.descend(ctx, c.Values)
		switch {
		case isUndefined(err), errors.Is(err, noise.ErrSingular): // as at an observation outside the sample
			found.Undefined, f.outside = c.Values, err
			continue
		case err != nil:
			return err
		}
		next.Minimum.Iterations += c.Iterations
		next.Minimum.Evaluations += c.Evaluations
		if solutions = append(solutions, next); f.Estimate == nil || f.beats(next, f.Solution) {
			f.Solution, f.found = next, true
		}
	}
	if f.Estimate == nil {
		return f.undefinedEverywhere(found.Undefined)
	}
	if f.found && f.holdsItsOwn(first) {
		f.Solution, f.found = first, false
		slices.SortStableFunc(solutions, func(a, b Solution) int { return cmp.Compare(a.Estimate.RSS, b.Estimate.RSS) })
	}
	for _, other := range solutions {
		if f.isRival(other) {
			f.Rivals = append(f.Rivals, other)
		}
	}
	// Conditions make minima of what would be relabellings, so the better one may not be the one meant.
	if first.sound && f.found && (f.Model.Job.Constraints != nil || f.Model.Job.Penalties != nil) {
		f.Left, f.LeftIsRival = &first, f.Rivals != nil && f.Rivals[0].Estimate == first.Estimate
		if f.LeftIsRival {
			f.Rivals = f.Rivals[1:]
		}
	}
	return nil
}

// holdsItsOwn reports whether the fit from the job's start stays although a search
// that nobody asked for found a lower minimum elsewhere. Where the data cannot choose
// between the two, the start says which is meant.
func (f *Fit) holdsItsOwn(first Solution) bool {
	if !first.sound || f.Model.Job.Fit.Starts != nil || f.DOF() == 0 {
		return false
	}
	scale := f.Scale()
	if first.Estimate.RSS-f.Estimate.RSS > scale*scale*distribution.RegionRise(0.05, 1, f.ScaleDOF()) {
		return false
	}
	// Minima that are close by both their errors are one answer, and the lower is its best form.
	aligned := f.Aligned(first.Estimate)
	for q := range f.nonlinear {
		if math.Abs(aligned[q]-f.Estimate.Values[q]) > scale*max(2*f.Estimate.Errors[q], first.Estimate.Errors[q]/2) {
			return true
		}
	}
	return false
}

// shortlist returns the candidates worth iterating to the end on all the data:
// the best of each kind, and sound ones that are nearly as good.
func (f *Fit) shortlist(candidates []search.Candidate) (list []search.Candidate) {
	most := (f.probes() + 2) / 3
	taken := make(map[bool]int)
	for _, c := range candidates {
		if taken[c.Sound]++; taken[c.Sound] == 1 || taken[c.Sound] <= most && c.RSS <= 10*candidates[0].RSS {
			list = append(list, c)
		}
	}
	return list
}

// blur returns the difference in the sum of squares below which two solutions
// count as equally good.
func (f *Fit) blur(a, b Solution) float64 {
	return 1e-4*min(f.variance(a), f.variance(b)) + a.Minimum.Rounding + b.Minimum.Rounding
}

// region returns how far the sum of squares rises at the edge of a solution's 95%
// confidence region for the nonlinear parameters.
func (f *Fit) region(s Solution) float64 {
	count, _ := f.countNonlinear()
	if f.Model.KnownScale() {
		return distribution.RegionRise(0.05, float64(count), math.Inf(1))
	}
	return f.variance(s) * distribution.RegionRise(0.05, float64(count), float64(max(1, f.dof(s))))
}

// beats reports whether a is clearly better than b. A spike on one observation or
// two terms that cancel can always gain a little, so a solution that is not sound
// must leave a sound one outside its confidence region.
func (f *Fit) beats(a, b Solution) bool {
	gain := b.Estimate.RSS - a.Estimate.RSS
	// A likelihood may grow without limit, as a mixture's does on one observation.
	unbounded := slices.Contains([]noise.Kind{noise.FittedSigma, noise.Diffusion, noise.Correlated, noise.Separate}, f.Model.Noise)
	switch {
	case a.sound != b.sound && (f.Model.Noise == noise.Likelihood || unbounded && a.Minimum.Status.Converged() != b.Minimum.Status.Converged()):
		return a.sound
	case a.sound && !b.sound:
		return gain >= -f.region(b)-f.blur(a, b)
	case b.sound && !a.sound:
		return gain > f.region(a)+f.blur(a, b)
	case a.Minimum.Status.Converged() && !b.Minimum.Status.Converged():
		return gain >= -f.blur(a, b)
	}
	return gain > f.blur(a, b)
}

// isRival reports whether another solution is a further minimum inside the 95%
// region of the fit. One with the very same sum of squares is a relabelling.
func (f *Fit) isRival(other Solution) bool {
	same := func(s Solution) bool { return math.Abs(s.Estimate.RSS-other.Estimate.RSS) <= f.blur(s, other) }
	return other.sound && !same(f.Solution) && !slices.ContainsFunc(f.Rivals, same) &&
		other.Estimate.RSS <= f.Estimate.RSS+f.region(f.Solution)
}

// screened returns starts chosen by the noise model's own cost, which is all that a
// log-likelihood has, and what keeps outliers from choosing them under a loss.
func (f *Fit) screened(ctx context.Context) (search.Result, error) {
	s, err := f.newSearch()
	if err != nil {
		return search.Result{}, err
	}
	count := max(2, min(24, 200_000/f.Model.Observations))
	if s.Judge = f.minimiser.Cost; f.Model.Noise.IsLoss() {
		count = (count + 5) / 6
		s.Judge = func(ctx context.Context, point []float64) (float64, error) {
			_, err := f.solver.Project(ctx, point)
			if err == nil && f.Model.Observations <= smallProblem/10 {
				err = f.projectRobustly(ctx, point)
			}
			if err != nil {
				return 0, err
			}
			return f.minimiser.MedianResidual(ctx, point)
		}
	}
	return s.Screened(ctx, f.Model.Job.Fit.Starts.Or(count))
}
