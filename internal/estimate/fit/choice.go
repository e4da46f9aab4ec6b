package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/solver"
)

// A start says which solution is meant. So a determined minimum to which the job's starts lead gives way
// only to another determined one, and only if that explains the data where the first does not.

// choose takes as the solution the one in hand, if there is any, or one of the others that a search found.
func (f *Fit) choose(ctx context.Context, others []Solution) (err error) {
	first := f.Solution
	all := others
	if first.Estimate != nil {
		others = slices.DeleteFunc(others, func(s Solution) bool { return isTrivial(s, first) })
		all = slices.Concat([]Solution{first}, others)
	}
	if first.sound {
		err = f.chooseBesideStart(ctx, first, all)
	} else {
		err = f.chooseBest(ctx, all)
	}
	f.found = f.Estimate != first.Estimate
	slices.SortStableFunc(all, func(a, b Solution) int { return cmp.Compare(a.Estimate.RSS, b.Estimate.RSS) })
	for _, other := range all {
		if f.isRival(other) {
			f.Rivals = append(f.Rivals, other)
		}
	}
	return err
}

// isTrivial reports whether a solution fits by switching the model off, as an amplitude of 0 solves any
// homogeneous equation. Beside a determined one, no parameter then has any effect to speak of.
func isTrivial(s, beside Solution) bool {
	const negligible = 1e-8
	effect := func(e *solver.Estimate) (largest float64) {
		for q, v := range e.Values {
			largest = max(largest, math.Abs(v)*e.Sizes[q])
		}
		return largest
	}
	limit := negligible * effect(beside.Estimate)
	return beside.sound && effect(s.Estimate) < limit && math.Sqrt(s.Squares()) < limit
}

// best returns the solution that none of the later ones clearly beats, among those that are wanted.
func (f *Fit) best(all []Solution, wanted func(Solution) bool) (best Solution) {
	for _, s := range all {
		if wanted(s) && (best.Estimate == nil || f.beats(s, best)) {
			best = s
		}
	}
	return best
}

func isSound(s Solution) bool { return s.sound }

func isAny(Solution) bool { return true }

// chooseBest takes the best solution, unless it owes its place to one observation.
func (f *Fit) chooseBest(ctx context.Context, all []Solution) error {
	f.Solution = f.best(all, isAny)
	determined := f.best(all, isSound)
	if f.sound || determined.Estimate == nil {
		return nil
	}
	spike := f.Solution
	collapsed := f.Collapsed()
	if collapsed == nil {
		return nil
	}
	f.Solution = determined
	fitted, err := f.Fitted(ctx)
	if err != nil {
		return err
	}
	elsewhere := determined.Estimate.RSS
	for _, c := range collapsed {
		elsewhere -= f.squareAt(fitted[slices.Index(f.Model.Responses, c.Response)], c.Row, c.Line)
	}
	if !(spike.Estimate.RSS-elsewhere > featureGain*elsewhere/float64(max(1, f.DOF()))) {
		f.Solution = spike
	}
	return nil
}

// Collapsed returns the peaks of the solution that have narrowed onto an observation.
func (f *Fit) Collapsed() []search.Collapse {
	if f.sound {
		return nil
	}
	return f.objective().basin(f.Solution).Collapsed(f.structure())
}

// chooseBesideStart decides between the determined minimum to which the job's starts led and the others.
func (f *Fit) chooseBesideStart(ctx context.Context, first Solution, all []Solution) error {
	other := f.best(all, isSound)
	if other.Estimate != first.Estimate {
		verdict, err := f.weigh(ctx, first, other)
		if err != nil {
			return err
		}
		switch verdict {
		case sameAnswer:
			f.Solution = other
		case givesWay:
			f.Solution = other
			f.Left = &first
		case outdone:
			f.Better = &other
		case undecided:
		}
	}
	// What is lower but undetermined is worth a word, unless it is a spike.
	lowest := f.best(all, func(s Solution) bool {
		return s.sound || f.objective().basin(s).Collapsed(f.structure()) == nil
	})
	if f.Better == nil && !lowest.sound && f.beats(lowest, f.Solution) {
		f.Better = &lowest
	}
	return nil
}

// verdict is how the minimum from the job's starts stands against a lower one.
type verdict uint8

const (
	// sameAnswer means that they are close by both their errors, so that the lower is the better form of one answer.
	sameAnswer verdict = iota
	// undecided means that the data cannot choose.
	undecided
	// outdone means that the other is clearly lower, but is not the solution that the starts mean.
	outdone
	givesWay
)

// weigh compares the present solution, first, with a lower one.
func (f *Fit) weigh(ctx context.Context, first, other Solution) (verdict, error) {
	gain := first.Estimate.RSS - other.Estimate.RSS
	isClose := f.isClose(other)
	switch {
	case isClose && gain <= f.region(other):
		return sameAnswer, nil
	case f.Model.Job.Fit.Starts != nil, f.Model.Noise.Has(noise.NoResponse), isClose:
		return givesWay, nil
	case f.dof(other) == 0:
		return givesWay, nil // only an exact fit is lower, and the first was none
	}
	own, err := f.explanation(ctx, first)
	if err != nil {
		return undecided, err
	}
	// A tone is meant only if it is there: every frequency has a minimum within a cycle of it.
	isMeant := own.explained >= mostOfIt && f.isNearStart() && f.isNearerStart(other) && !f.structure().HasWaves()
	if gain <= f.margin(own.residualTests, other, isMeant) {
		return undecided, nil
	}
	theirs, err := f.explanation(ctx, other)
	if err != nil {
		return undecided, err
	}
	// Real residuals are never quite noise, so halving them counts as explaining what the first left.
	explains := theirs.isNoise() || 1-theirs.explained < (1-own.explained)/2
	if f.chasesOutlier(own, other, gain) || isMeant && !explains ||
		f.isNearerStart(other) && f.hasOwnFeature(own, theirs) {
		return outdone, nil
	}
	return givesWay, nil
}

// chasesOutlier reports whether another solution owes its gain to a pole that it has put beside an outlier.
func (f *Fit) chasesOutlier(own explanation, other Solution, gain float64) bool {
	if !f.structure().HasPoleInside(other.Estimate.Values) || f.structure().HasPoleInside(f.Estimate.Values) {
		return false
	}
	for _, one := range own.fitted {
		if len(one.Outliers) > 0 {
			gain -= f.squareAt(one, one.Outliers[0].Row, one.Outliers[0].Line)
		}
	}
	return gain < featureGain*f.variance(other)
}

// squareAt returns what one observation adds to the objective of the present solution.
func (f *Fit) squareAt(one *Fitted, row, line int) float64 {
	residual := one.Shown(row, line)
	return residual * residual * f.objective().squareCost()
}

// margin returns the gain by which another solution rules out the present one, in a likelihood-ratio test.
// A search looks in many places, so against a fit whose residuals are noise already, chance needs more room:
// a stricter level and, if the starts mean that fit, a degree of freedom for each nonlinear unknown.
func (f *Fit) margin(own residualTests, other Solution, isMeant bool) float64 {
	const usual, strict = 0.05, 0.001
	level := usual
	count := 1
	if own.isNoise() && !own.suggestsTerm {
		level = strict
		if isMeant {
			count, _ = f.countNonlinear()
		}
	}
	if f.Model.KnownScale() {
		return distribution.RegionRise(level, float64(count), math.Inf(1))
	}
	return f.variance(other) * distribution.RegionRise(level, float64(count), float64(f.dof(other)))
}

// scaleOf returns what multiplies the errors of a solution.
func (f *Fit) scaleOf(s Solution) float64 {
	if f.Model.KnownScale() {
		return 1
	}
	return math.Sqrt(f.variance(s))
}

// isClose reports whether another solution is near the present one by the errors of both.
func (f *Fit) isClose(other Solution) bool {
	aligned := f.Aligned(other.Estimate)
	for q := range f.nonlinear {
		reach := f.scaleOf(other) * max(2*other.Estimate.Errors[q], f.Estimate.Errors[q]/2)
		if math.Abs(aligned[q]-f.Estimate.Values[q]) > reach {
			return false
		}
	}
	return true
}

// isNearerStart reports whether the present solution is nearer the job's starts than another is,
// in its standard errors.
func (f *Fit) isNearerStart(other Solution) bool {
	aligned := f.Aligned(other.Estimate)
	var own, theirs float64
	for q := range f.nonlinear {
		start := f.Model.Start[q]
		unit := f.Estimate.Errors[q]
		if unit > 0 && !math.IsNaN(start) {
			own = math.Hypot(own, (f.Estimate.Values[q]-start)/unit)
			theirs = math.Hypot(theirs, (aligned[q]-start)/unit)
		}
	}
	return own < theirs
}

// isNearStart reports whether each estimate is one that its start could have been a guess at. One start
// often serves all the levels of a parameter, and then need be near only most of them.
func (f *Fit) isNearStart() bool {
	const factor, errors = 3, 3
	far := make(map[*bind.Parameter]int)
	for q, p := range f.nonlinear {
		start := f.Model.Start[q]
		value := f.Estimate.Values[q]
		stderr := f.scaleOf(f.Solution) * f.Estimate.Errors[q]
		isGuess := start != 0 && !math.IsNaN(start)
		isNear := value/start > 1.0/factor && value/start < factor || !(math.Abs(value-start) > errors*stderr)
		if isGuess && !isNear {
			far[p]++
		}
		if 2*far[p] > p.Count() {
			return false
		}
	}
	return true
}

// blur returns the difference in the sum of squares below which two solutions
// count as equally good.
func (f *Fit) blur(a, b Solution) float64 {
	const share = 1e-4 // of the variance: the rise at a hundredth of a standard error
	return share*min(f.variance(a), f.variance(b)) + a.Minimum.Rounding + b.Minimum.Rounding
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
	unbounded := f.Model.Noise.Has(noise.Unbounded)
	aConverged := a.Minimum.Status.Converged()
	bConverged := b.Minimum.Status.Converged()
	switch {
	case a.sound != b.sound && (f.Model.Noise.Has(noise.NoResponse) || unbounded && aConverged != bConverged):
		return a.sound
	case a.sound && !b.sound:
		return gain >= -f.region(b)-f.blur(a, b)
	case b.sound && !a.sound:
		return gain > f.region(a)+f.blur(a, b)
	case aConverged && !bConverged:
		return gain >= -f.blur(a, b)
	}
	return gain > f.blur(a, b)
}

// isRival reports whether another solution is a further minimum that the data cannot rule out beside
// the fit. One with the very same sum of squares is a relabelling.
func (f *Fit) isRival(other Solution) bool {
	same := func(s Solution) bool { return math.Abs(s.Estimate.RSS-other.Estimate.RSS) <= f.blur(s, other) }
	if !other.sound || same(f.Solution) || slices.ContainsFunc(f.Rivals, same) {
		return false
	}
	// Below a minimum that the starts mean, all others are that warning's business.
	return other.Estimate.RSS <= f.Estimate.RSS+f.region(f.Solution) && (f.Better == nil || !f.Better.sound)
}
