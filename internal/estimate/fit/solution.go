package fit

import (
	"cmp"
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/solver"
)

// Solution is where one iteration ended.
type Solution struct {
	Minimum  solver.Minimum
	Estimate *solver.Estimate
	// Noise is nil for plain least squares.
	Noise *noise.Assessment
	// determined says that it converged with every parameter identifiable.
	determined bool
	// successive says that the Minimum sums the steps of a successive fit, and so measures the noise.
	successive bool
}

// IsDetermined reports whether the iteration converged with every parameter determined.
func (s Solution) IsDetermined() bool { return s.determined }

// Squares returns the sum of squared residuals, without the penalties.
func (s Solution) Squares() float64 {
	if s.Noise != nil {
		return s.Noise.Squares
	}
	return max(0, s.Estimate.RSS-s.Estimate.Penalty)
}

// significance is that of a 95% region, and of the test for outliers.
const significance = 0.05

// assess finds the errors at a solution's minimum.
func (t *task) assess(ctx context.Context, s *Solution) error {
	assessed, err := t.criterion.errorsAt(ctx, s.Minimum)
	if err == nil {
		s.Estimate = assessed.Estimate
		s.Noise = assessed.Noise
	}
	return err
}

// judge assesses a solution, and finds whether it determines every parameter.
func (t *task) judge(ctx context.Context, s *Solution) (err error) {
	err = t.assess(ctx, s)
	if err == nil && s.Minimum.Status.Converged() {
		s.determined, err = t.isIdentifiable(ctx, *s)
		s.determined = s.determined && t.saturated(*s) == nil
	}
	return err
}

// variance returns by how much the objective rises over a standard error, judging by a
// solution's residuals.
func (t *task) variance(s Solution) float64 { return t.criterion.variance(s) }

// scaleOf returns what multiplies the errors of a solution.
func (t *task) scaleOf(s Solution) float64 {
	if t.Model.KnownScale() {
		return 1
	}
	return math.Sqrt(t.variance(s))
}

// saturated lists the unknowns that may have run off until the means that they move are at
// the edge of their domain, as happens when a predictor separates two outcomes.
func (t *task) saturated(s Solution) (suspects []Divergence) {
	const dwarfs = 100 // a saturated mean has next to no derivative, so the error is huge
	for q := range t.nonlinear {
		if t.Model.Noise.IsFamily() &&
			s.Estimate.Errors[q]*math.Sqrt(t.variance(s)) > dwarfs*math.Abs(s.Estimate.Values[q]) {
			suspects = append(suspects, Divergence{Unknown: q})
		}
	}
	return suspects
}

// blur returns the difference in the sum of squares below which two solutions
// count as equally good.
func (t *task) blur(a, b Solution) float64 {
	const share = 1e-4 // of the variance: the rise at a hundredth of a standard error
	return share*min(t.variance(a), t.variance(b)) + a.Minimum.Rounding + b.Minimum.Rounding
}

// region returns how far the sum of squares rises at the edge of a solution's 95%
// confidence region for the nonlinear parameters.
func (t *task) region(s Solution) float64 {
	count, _ := t.countNonlinear()
	if t.Model.KnownScale() {
		return distribution.RegionRise(significance, float64(count), math.Inf(1))
	}
	return t.variance(s) * distribution.RegionRise(significance, float64(count), float64(max(1, t.criterion.dof(s))))
}

// beats reports whether a is clearly better than b. A spike on one observation or
// two terms that cancel can always gain a little, so a solution that is not determined
// must leave a determined one outside its confidence region.
func (t *task) beats(a, b Solution) bool {
	gain := b.Estimate.RSS - a.Estimate.RSS
	// A likelihood may grow without limit, as a mixture's does on one observation.
	unbounded := t.Model.Noise.Has(noise.Unbounded)
	aConverged := a.Minimum.Status.Converged()
	bConverged := b.Minimum.Status.Converged()
	switch {
	case a.determined != b.determined && (t.Model.Noise.Has(noise.NoResponse) || unbounded && aConverged != bConverged):
		return a.determined
	case a.determined && !b.determined:
		return gain >= -t.region(b)-t.blur(a, b)
	case b.determined && !a.determined:
		return gain > t.region(a)+t.blur(a, b)
	case aConverged && !bConverged:
		return gain >= -t.blur(a, b)
	}
	return gain > t.blur(a, b)
}

// best returns the solution that none of the later ones clearly beats, among those that are wanted.
func (t *task) best(all []Solution, wanted func(Solution) bool) (best Solution) {
	for _, s := range all {
		if wanted(s) && (best.Estimate == nil || t.beats(s, best)) {
			best = s
		}
	}
	return best
}

// ties reports whether two solutions are equally good.
func (t *task) ties(a, b Solution) bool {
	return math.Abs(a.Estimate.RSS-b.Estimate.RSS) <= t.blur(a, b)
}

func lowestFirst(a, b Solution) int { return cmp.Compare(a.Estimate.RSS, b.Estimate.RSS) }
