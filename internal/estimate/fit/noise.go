package fit

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/solver"
)

func (f *Fit) prepareNoise() (err error) {
	m := f.Model
	for q, p := range f.nonlinear {
		if lower, upper := p.Bounds(); math.IsNaN(m.Start[q]) && (p.InNoise || m.ShapesVariance(p)) {
			m.Start[q] = max(lower, min(1, upper))
			if p != m.Phi() {
				f.guessed = append(f.guessed, q)
			}
		}
	}
	f.NoiseModel, err = m.CompileNoise(f.projected)
	if err != nil {
		return err
	}
	f.glm = m.AsGLM()
	f.NoiseModel.Edgeless = f.glm != nil && f.glm.IsEdgeless()
	f.minimiser = noise.NewMinimiser(f.NoiseModel.Model, f.options.Threads)
	if m.Noise.Has(noise.Filtered) {
		f.prepareDiffusion()
	}
	f.minimiser.Cautious = m.Noise.Has(noise.LatentPredictors) && f.staysLocal() &&
		!slices.ContainsFunc(m.Start, math.IsNaN)
	return nil
}

// isUndefined reports whether an error means that another start might do.
func isUndefined(err error) bool {
	_, outside := errors.AsType[*noise.DomainError](err)
	return outside || errors.Is(err, solver.ErrNotFinite)
}

// descendNoise iterates from where the pilot leads. It goes from the start itself too if
// that fails, or if the outliers that a loss is meant for may have misled the pilot.
func (f *Fit) descendNoise(ctx context.Context, start []float64) (Solution, error) {
	if f.Model.Noise.Has(noise.NoResponse) {
		return f.reweight(ctx, solver.Minimum{Values: start})
	}
	if f.Model.Noise.Has(noise.Filtered) {
		return f.descendDiffusion(ctx, start)
	}
	// The pilot would discard the starts of linear parameters, which here choose among minima.
	if f.minimiser.Cautious {
		if s, err := f.reweight(ctx, solver.Minimum{Values: start}); s.sound || unlessUndefined(err) != nil {
			return s, err
		}
	}
	const nearEnough = 0.1
	pilot, err := f.solver.Minimise(ctx, start, solver.Settings{
		Method:        f.settings.Method,
		Tolerance:     nearEnough,
		MaxIterations: max(1, cmp.Or(f.settings.MaxIterations, 400)/2),
	})
	if err != nil {
		return Solution{}, err
	}
	first, err := f.reweight(ctx, pilot)
	isRobust := f.Model.Noise.Has(noise.Robust)
	if err != nil && !isUndefined(err) || err == nil && (pilot.Iterations == 0 || first.sound && !isRobust) {
		return first, err
	}
	values := slices.Clone(start)
	if _, err := f.solver.Project(ctx, values); err != nil {
		return Solution{}, err
	}
	if isRobust {
		if err := f.projectRobustly(ctx, values); err != nil {
			return Solution{}, err
		}
	}
	second, failure := f.reweight(ctx, solver.Minimum{Values: values})
	if failure == nil && (err != nil || f.beats(second, first)) {
		return second, nil
	}
	return first, cmp.Or(ctx.Err(), err)
}

// projectRobustly gives the linear parameters in values about their least absolute
// residuals, which no outlier sways.
func (f *Fit) projectRobustly(ctx context.Context, values []float64) error {
	var held []int
	for q := range f.nonlinear {
		held = append(held, q)
	}
	model := f.NoiseModel.Holding(values, held...)
	model.Likelihood = noise.Absolute
	m, err := noise.NewMinimiser(model, f.options.Threads).Minimise(ctx, values, solver.Settings{MaxIterations: 12})
	if err == nil {
		copy(values, m.Values)
	}
	return ctx.Err()
}

// reweight minimises under the noise model, from where some iterations have led.
func (f *Fit) reweight(ctx context.Context, from solver.Minimum) (s Solution, err error) {
	start := slices.Clone(from.Values)
	settings := f.settings
	if err := f.guessNoise(ctx, start); err != nil {
		return s, err
	}
	if settings.MaxIterations > 0 {
		settings.MaxIterations = max(1, settings.MaxIterations-from.Iterations)
	}
	s.Minimum, err = f.minimiser.Minimise(ctx, start, settings)
	if err != nil {
		return s, err
	}
	s.Minimum.Iterations = min(s.Minimum.Iterations+from.Iterations, cmp.Or(f.settings.MaxIterations, math.MaxInt))
	s.Minimum.Evaluations += from.Evaluations
	return s, f.judge(ctx, &s)
}

// guessNoise gives each parameter of the noise that has no start the best of some sizes
// and, as an exponent may need, of some small numbers.
func (f *Fit) guessNoise(ctx context.Context, values []float64) error {
	const rounds = 2
	for _, q := range slices.Repeat(f.guessed, rounds) {
		// The levels of a parameter go together.
		p := f.Model.ParameterAt(q)
		if q != p.First {
			continue
		}
		lower, upper := p.Bounds()
		best := values[q]
		least := math.Inf(1)
		try := func(v float64) (bool, error) {
			for _, other := range f.guessed {
				if f.Model.ParameterAt(other) == p {
					values[other] = v
				}
			}
			if v < lower || v > upper {
				return false, nil
			}
			cost, err := f.minimiser.Cost(ctx, values)
			// A gain too small to matter must not draw a floor down to where it has no slope.
			better := cost < least-1
			if better {
				best = v
				least = cost
			}
			return better || math.IsInf(least, 1), err
		}
		const mostSteps = 60 // 3⁶⁰ spans 28 decades
		origin := values[q]
		for _, factor := range []float64{1, 3, 1.0 / 3} {
			v := origin
			for range mostSteps {
				v *= factor
				goOn, err := try(v)
				if err != nil {
					return err
				}
				if !goOn || factor == 1 {
					break
				}
			}
		}
		if _, err := try(best); err != nil {
			return err
		}
	}
	return nil
}

// saturated lists the unknowns that may have run off until the means that they move are at
// the edge of their domain, as happens when a predictor separates two outcomes.
func (f *Fit) saturated(s Solution) (suspects []Divergence) {
	for q := range f.nonlinear {
		if f.Model.Noise.IsFamily() &&
			s.Estimate.Errors[q]*math.Sqrt(f.variance(s)) > 100*math.Abs(s.Estimate.Values[q]) {
			suspects = append(suspects, Divergence{Unknown: q})
		}
	}
	return suspects
}

// separated returns the saturated unknowns if they can grow together at no cost, but not shrink.
func (f *Fit) separated(ctx context.Context) ([]Divergence, error) {
	const free, costly = 1e-6, 1e-2 // rises, in units of the variance
	suspects := f.saturated(f.Solution)
	var rises [2]float64
	for i, factor := range []float64{1.5, 1e-3} {
		values := slices.Clone(f.Estimate.Values)
		for _, s := range suspects {
			values[s.Unknown] *= factor
		}
		cost, err := f.minimiser.Cost(ctx, values)
		if err != nil {
			return nil, err
		}
		rises[i] = (cost - f.Noise.Cost) / f.variance(f.Solution)
	}
	if rises[0] < free && rises[1] > costly {
		return suspects, nil
	}
	return nil, nil
}

// checkShares sees that multinomial probabilities add up to 1 whatever the parameters are,
// unless constraints make them.
func (f *Fit) checkShares(ctx context.Context) error {
	if f.NoiseModel == nil || f.NoiseModel.Trials == nil ||
		f.NoiseModel.Tables == nil || f.Minimum.Status == solver.Infeasible {
		return nil
	}
	values := slices.Clone(f.Estimate.Values)
	means := make([]float64, f.Model.Observations)
	predictor := f.NoiseModel.Mean.NewPredictor(f.options.Threads)
	for _, when := range []string{"", " when the parameters move a little"} {
		if err := predictor.Predict(ctx, means, values); err != nil {
			return err
		}
		if err := f.NoiseModel.CheckShares(means, when); err != nil || f.Model.Job.Constraints != nil {
			return err
		}
		for q, size := range f.Estimate.Errors {
			if size > 0 {
				values[q] += size * (0.01 + 0.003*float64(q%7))
			}
		}
	}
	return nil
}

// describeNoise fills in the fit to each response under a noise model.
func (f *Fit) describeNoise(ctx context.Context, all []*Fitted) error {
	hasLeverage := func(one *Fitted) bool { return one.Leverage != nil }
	r, err := f.minimiser.Residuals(ctx, slices.Clone(f.Estimate.Values), slices.ContainsFunc(all, hasLeverage))
	if err != nil {
		return err
	}
	if s := f.NoiseModel.Smoothing(f.Estimate); s != nil {
		s.Describe(r)
	}
	for _, one := range all {
		one.Values = one.Scatter(r.Means)
		one.Sigmas = one.Scatter(r.Sigmas)
		one.Standardised = one.Scatter(r.Standardised)
		one.Normalised = one.Scatter(r.Normalised)
		if one.Leverage != nil {
			one.Leverage = one.Scatter(r.Leverages)
		}
		for _, x := range r.Predictors {
			one.Predictors = append(one.Predictors, one.Scatter(x))
		}
		f.findNoiseOutliers(one)
	}
	return nil
}

func (f *Fit) findNoiseOutliers(one *Fitted) {
	n := float64(f.Observations())
	dof := f.ScaleDOF() - 1
	critical := distribution.Critical(0.05/n, dof)
	// Neither a median nor a fitted sigma allows for the fit having drawn the residuals towards 0.
	shrinkage := 1.0
	if one.Noise.Has(noise.Robust | noise.SigmaFormula) {
		shrinkage = math.Sqrt(float64(f.DOF()) / n)
	}
	hasDeviances := one.Noise.Has(noise.MeanVariance)
	for at, z := range one.Standardised {
		z *= shrinkage
		// A small count must be far out by both measures.
		if hasDeviances && math.Abs(one.Normalised[at]) < math.Abs(z) {
			z = one.Normalised[at]
		}
		leverage := min(float64(f.Estimate.Rank)/n, 0.5)
		if one.Leverage != nil {
			leverage = one.Leverage[at]
		}
		if t := f.studentised(z, leverage); math.Abs(t) > critical {
			one.Outliers = append(one.Outliers,
				Outlier{at % one.Frame.Rows, at / one.Frame.Rows, t, n * distribution.TwoSided(t, dof)})
		}
	}
}
