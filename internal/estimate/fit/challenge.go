package fit

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// A start says which solution is meant. So a determined minimum to which the job's starts lead gives way
// only to another determined one, and only if that explains the data where the first does not.

// challenge is a lower minimum set against the fit from the job's starts.
type challenge struct {
	fit   *Fit
	other Solution
	// aligned has the other's values, labelled like the fit's, and gain is by how much it is lower.
	aligned []float64
	gain    float64
}

func newChallenge(f *Fit, other Solution) challenge {
	return challenge{f, other, f.Aligned(other.Estimate), f.Estimate.RSS - other.Estimate.RSS}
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

func (c challenge) verdict(ctx context.Context) (verdict, error) {
	f := c.fit
	other := c.other
	isClose := c.isClose()
	switch {
	case isClose && c.gain <= f.region(other):
		return sameAnswer, nil
	case f.Model.Job.Fit.Starts != nil, f.Model.Noise.Has(noise.NoResponse), isClose:
		return givesWay, nil
	case f.criterion.dof(other) == 0:
		return givesWay, nil // only an exact fit is lower, and the first was none
	}
	own, err := f.explanation(ctx)
	if err != nil {
		return undecided, err
	}
	// A tone is meant only if it is there: every frequency has a minimum within a cycle of it.
	isMeant := own.explained >= mostOfIt && c.isNearStart() && c.isNearerStart() && !f.structure().HasWaves()
	if c.gain <= c.margin(own.residualTests, isMeant) {
		return undecided, nil
	}
	theirs, err := f.at(other).explanation(ctx)
	if err != nil {
		return undecided, err
	}
	// Real residuals are never quite noise, so halving them counts as explaining what the first left.
	explains := theirs.isNoise() || 1-theirs.explained < (1-own.explained)/2
	if c.chasesOutlier(own) || isMeant && !explains ||
		c.isNearerStart() && f.structure().HasFeatures() && own.hasOwnFeature(theirs, f.Model.Observations) {
		return outdone, nil
	}
	return givesWay, nil
}

// chasesOutlier reports whether the other solution owes its gain to a pole that it has put beside an outlier.
func (c challenge) chasesOutlier(own explanation) bool {
	f := c.fit
	if !f.structure().HasPoleInside(c.other.Estimate.Values) || f.structure().HasPoleInside(f.Estimate.Values) {
		return false
	}
	gain := c.gain
	for _, one := range own.fitted {
		if len(one.Outliers) > 0 {
			gain -= f.squareAt(one, one.Outliers[0].Row, one.Outliers[0].Line)
		}
	}
	return gain < featureGain*f.variance(c.other)
}

// margin returns the gain by which the other solution rules out the present one, in a likelihood-ratio test.
// A search looks in many places, so against a fit whose residuals are noise already, chance needs more room:
// a stricter level and, if the starts mean that fit, a degree of freedom for each nonlinear unknown.
func (c challenge) margin(own residualTests, isMeant bool) float64 {
	const strict = 0.001
	f := c.fit
	level := significance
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
	return f.variance(c.other) * distribution.RegionRise(level, float64(count), float64(f.criterion.dof(c.other)))
}

// isClose reports whether the other solution is near the present one by the errors of both.
func (c challenge) isClose() bool {
	f := c.fit
	for q := range f.nonlinear {
		reach := f.scaleOf(c.other) * max(2*c.other.Estimate.Errors[q], f.Estimate.Errors[q]/2)
		if math.Abs(c.aligned[q]-f.Estimate.Values[q]) > reach {
			return false
		}
	}
	return true
}

// isNearerStart reports whether the present solution is nearer the job's starts than the other is,
// in its standard errors.
func (c challenge) isNearerStart() bool {
	f := c.fit
	var own, theirs float64
	for q := range f.nonlinear {
		start := f.Model.Start[q]
		unit := f.Estimate.Errors[q]
		if unit > 0 && !math.IsNaN(start) {
			own = math.Hypot(own, (f.Estimate.Values[q]-start)/unit)
			theirs = math.Hypot(theirs, (c.aligned[q]-start)/unit)
		}
	}
	return own < theirs
}

// isNearStart reports whether each estimate is one that its start could have been a guess at. One start
// often serves all the levels of a parameter, and then need be near only most of them.
func (c challenge) isNearStart() bool {
	const factor, errors = 3, 3 // a guess is good to half a decade, or lies within the noise
	f := c.fit
	far := make(map[*model.Parameter]int)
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
