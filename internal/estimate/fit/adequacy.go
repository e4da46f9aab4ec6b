package fit

import (
	"context"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// evidence is how much reason there is to think that a solution is a false minimum.
type evidence uint8

const (
	noEvidence evidence = iota
	// hasThresholds is that of any model that jumps or bends: the next gap may hold a lower minimum.
	hasThresholds
	// slightPattern is residuals that chance gives now and then.
	slightPattern
	// clearPattern is residuals that are not noise. Those of real data seldom are.
	clearPattern
	// weakFit is a fit that explains little of the variance, although the rest may be noise.
	weakFit
	// failedFit means that there is no determined minimum, or that it misses most of the signal.
	failedFit
)

const (
	// A pattern with a probability under suggestive is worth a brief search, which costs little, and one
	// under convincing is no chance.
	suggestive, convincing = 0.01, 1e-4
	// These are shares of the variance. From wellExplained on, a fit has surely found the main features.
	mostOfIt, wellExplained = 0.5, 0.9
	// With fewer degrees of freedom than this, the tests of residuals miss even gross misfit.
	fewestDOFToTest = 20
)

// residualTests is what the residuals of a solution show.
type residualTests struct {
	// patternP is the probability that noise has as strong a pattern, and autocorrelation the largest of any response.
	patternP, autocorrelation float64
	// outlierP is that of the worst outlier, or 1.
	outlierP float64
	// explained is the share of the observations' variance that the fit accounts for.
	explained float64
	// suggestsTerm says that they hold a bump or a tone which a term of the model could be moved to.
	suggestsTerm bool
	// tooLarge says that they are far larger than a known sigma.
	tooLarge bool
}

// isNoise reports whether nothing convincing speaks against the residuals being noise.
func (t residualTests) isNoise() bool {
	return t.patternP >= convincing && t.outlierP >= convincing && !t.tooLarge
}

// isSuspect reports whether the solution is missing, or its residuals suggest a false minimum.
func (f *Fit) isSuspect(ctx context.Context) (bool, error) {
	d, err := f.falseMinimum(ctx)
	return d >= slightPattern, err
}

// falseMinimum weighs what speaks for the solution being a false minimum.
func (f *Fit) falseMinimum(ctx context.Context) (evidence, error) {
	switch {
	case !f.determined || f.stuckOnBound():
		return failedFit, nil
	case f.Exact() || f.Model.Noise.Has(noise.NoResponse):
		return noEvidence, nil
	}
	t, err := f.testResiduals(ctx)
	isTestable := f.DOF() >= fewestDOFToTest
	switch {
	case err != nil:
		return noEvidence, err
	case t.explained < mostOfIt && (!isTestable || t.suggestsTerm || t.autocorrelation*(1-t.explained) > t.explained):
		// The correlated share of the residuals is signal that the fit has missed.
		return failedFit, nil
	case t.explained < mostOfIt || !isTestable && t.explained < wellExplained:
		return weakFit, nil
	case !t.isNoise() || t.suggestsTerm:
		return clearPattern, nil
	case t.patternP < suggestive || t.outlierP < 1:
		// No row is called an outlier before a false minimum has been looked for.
		return slightPattern, nil
	case f.structure().HasThresholds():
		return hasThresholds, nil
	}
	return noEvidence, nil
}

// stuckOnBound reports whether a parameter is at a bound where it has no derivative,
// as a width has none at 0, so that nothing shows whether the bound binds.
func (f *Fit) stuckOnBound() bool {
	for q, p := range f.nonlinear {
		if f.Estimate.States[q] == solver.AtBound && f.Estimate.Sizes[q] == 0 &&
			!p.InNoise && f.Model.Reaches(p, q-p.First) {
			return true
		}
	}
	return false
}

// testResiduals tests those of the present solution, once.
func (f *Fit) testResiduals(ctx context.Context) (residualTests, error) {
	if f.tested == f.Estimate {
		return f.tests, nil
	}
	fitted, err := f.Fitted(ctx)
	if err != nil {
		return residualTests{}, err
	}
	t := residualTests{patternP: 1, outlierP: 1, explained: f.explained(fitted)}
	for _, one := range fitted {
		if err := f.testPattern(ctx, one, &t); err != nil {
			return t, err
		}
		if len(one.Outliers) > 0 {
			t.outlierP = min(t.outlierP, one.Outliers[0].P)
		}
	}
	// Far beyond the expected χ², with room for its scatter at few degrees of freedom.
	const timesExpected, room = 10, 3
	t.tooLarge = f.Model.KnownScale() && f.Squares() > timesExpected*float64(f.DOF()+room)
	t.suggestsTerm = f.structure().Suggests(func(r *model.Response) []search.Residuals {
		one := fitted[slices.Index(f.Model.Responses, r)]
		scratch := f.Space(len(one.Values))
		one.Tested(scratch, 0)
		return one.bySegment(scratch)
	})
	f.tests = t
	f.tested = f.Estimate
	return t, nil
}

// explained returns the share of the observations' variance that the fit accounts for.
func (f *Fit) explained(fitted []*Fitted) float64 {
	var total float64
	for _, one := range fitted {
		_, spread := one.Spread()
		total += spread
	}
	squares := f.criterion.weightedSquares(f, fitted)
	if !(squares < total) {
		return 0
	}
	return 1 - squares/total
}

// testPattern adds the tests of one response to t. They are those that a warning would rest on.
func (f *Fit) testPattern(ctx context.Context, one *Fitted, t *residualTests) error {
	singular, err := f.Singular(ctx, one)
	if err != nil {
		return err
	}
	if singular != nil && singular.HasPattern() {
		t.patternP = 0
	}
	// Of a weak fit, the autocorrelation is needed too.
	if singular != nil && singular.Suffices && t.explained >= mostOfIt {
		return nil
	}
	scratch := f.Space(len(one.Values))
	if s := f.Serial(one, scratch); s != nil {
		t.patternP = min(t.patternP, s.P)
		t.autocorrelation = max(t.autocorrelation, s.Autocorrelation)
	}
	if f.Uneven(one, scratch) != nil {
		t.patternP = 0
	}
	return nil
}

// bySegment divides a value for each cell among the segments that have observations.
func (f *Fitted) bySegment(cells []float64) (all []search.Residuals) {
	for _, s := range f.Segments {
		if s.Rows.Len() > 0 {
			all = append(all, search.Residuals{Segment: s, Values: s.Rows.Gather(cells[s.Line*f.Frame.Rows:])})
		}
	}
	return all
}

// MayBeFalse reports whether the model could have other minima, and the job has not asked for a long search.
func (f *Fit) MayBeFalse() bool {
	const long = 100
	nonlinear, _ := f.countNonlinear()
	return nonlinear > 0 && f.Minimum.Status != solver.AtWall && f.glm == nil && f.Model.Job.Fit.Starts.Or(0) < long
}

// Collapsed returns the peaks of the solution that have narrowed onto an observation.
func (f *Fit) Collapsed() []search.Collapse {
	if f.determined {
		return nil
	}
	return f.criterion.basin(f.Solution).Collapsed(f.structure())
}
