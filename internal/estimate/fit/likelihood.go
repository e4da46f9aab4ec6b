package fit

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/glm"
	"github.com/fitscript/fitscript/internal/compile/noisemodel"
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// likelihood is the objective of a noise model, which is minimised through least-squares surrogates.
type likelihood struct {
	task *task
	// guessed lists the unknowns of the noise to which the job gives no start.
	guessed []int
}

func newLikelihood(t *task) (o *likelihood, err error) {
	o = &likelihood{task: t}
	m := t.Model
	for q, p := range t.nonlinear {
		if lower, upper := p.Bounds(); math.IsNaN(m.Start[q]) && (p.InNoise || m.ShapesVariance(p)) {
			m.Start[q] = max(lower, min(1, upper))
			if p != m.Phi() {
				o.guessed = append(o.guessed, q)
			}
		}
	}
	t.NoiseModel, err = noisemodel.Compile(m, t.projected)
	if err != nil {
		return nil, err
	}
	t.glm = glm.Recognise(m)
	t.NoiseModel.Edgeless = t.glm != nil && t.glm.IsEdgeless()
	t.minimiser = noise.NewMinimiser(t.NoiseModel.Model, t.options.Threads)
	t.minimiser.Cautious = m.Noise.Has(noise.LatentPredictors) && t.staysLocal() &&
		!slices.ContainsFunc(m.Start, math.IsNaN)
	return o, nil
}

func (o *likelihood) minimise(ctx context.Context, values []float64, s solver.Settings) (solver.Minimum, error) {
	return o.task.minimiser.Minimise(ctx, values, s)
}

func (o *likelihood) minimiseBeside(
	ctx context.Context, s *Solution, v variant, start []float64, settings solver.Settings,
) (solver.Minimum, error) {
	if v.frozen {
		return noise.NewFrozen(v.model, s.Noise, v.threads).Minimise(ctx, start, settings)
	}
	return noise.NewMinimiser(v.model, v.threads).Minimise(ctx, start, settings)
}

func (o *likelihood) refineProjection(ctx context.Context, held *noise.Model, values []float64) ([]float64, error) {
	m, err := noise.NewMinimiser(held, o.task.options.Threads).Minimise(ctx, values, solver.Settings{})
	return m.Values, err
}

func (o *likelihood) errorsAt(ctx context.Context, m solver.Minimum) (Solution, error) {
	a, err := o.task.minimiser.Assess(ctx, m.Values)
	if err != nil {
		return Solution{Minimum: m}, err
	}
	return Solution{Minimum: m, Estimate: a.Estimate, Noise: a}, nil
}

// examine is errorsAt, which projects nothing.
func (o *likelihood) examine(ctx context.Context, m solver.Minimum) (Solution, error) {
	return o.errorsAt(ctx, m)
}

func (o *likelihood) explain(err error) error      { return o.task.NoiseModel.Explain(err) }
func (o *likelihood) whole() (*noise.Model, error) { return o.task.NoiseModel.Model, nil }
func (o *likelihood) means() *panels.Problem       { return o.task.NoiseModel.MeanProblem() }
func (*likelihood) cost(s Solution) float64        { return s.Noise.Cost }
func (*likelihood) dof(s Solution) int             { return s.Noise.DOF }
func (*likelihood) observations(s Solution) int    { return s.Noise.Observations }
func (*likelihood) rank(s Solution) int            { return s.Estimate.Rank - s.Noise.Latent }
func (*likelihood) exact(s Solution) bool          { return s.Noise.Exact }
func (*likelihood) isRestricted(s Solution) bool   { return s.Noise.Integrated > 0 }
func (*likelihood) hasPilot() bool                 { return true }
func (o *likelihood) guesses(unknown int) bool     { return slices.Contains(o.guessed, unknown) }
func (*likelihood) residualScale(*Fit) float64     { return 1 }
func (o *likelihood) squareCost(f *Fit) float64    { return o.variance(f.Solution) }

func (*likelihood) variance(s Solution) float64 {
	if math.IsNaN(s.Noise.Variance) {
		return 0
	}
	return s.Noise.Variance
}

func (o *likelihood) basin(s Solution) search.Basin {
	return search.Basin{
		Estimate: s.Estimate,
		Status:   s.Minimum.Status,
		Sigma:    math.Sqrt(o.variance(s)),
		Least:    s.Noise.Cost,
		Cost:     o.task.minimiser.Cost,
	}
}

func (o *likelihood) aic(s Solution, _ normalTerms) float64 {
	return 2*float64(o.rank(s)+s.Noise.Nuisance) - 2*s.Noise.LogLikelihood
}

func (*likelihood) omittedLogWeights(context.Context, *Fit) (float64, error) { return 0, nil }

// check sees that multinomial probabilities add up to 1 whatever the parameters are,
// unless constraints make them.
func (o *likelihood) check(ctx context.Context, s Solution) error {
	t := o.task
	if t.NoiseModel.Trials == nil || t.NoiseModel.Tables == nil || s.Minimum.Status == solver.Infeasible {
		return nil
	}
	// Each unknown moves by its own small share of its error, so that no two moves cancel.
	const share, spread, kinds = 0.01, 0.003, 7
	values := slices.Clone(s.Estimate.Values)
	means := make([]float64, t.Model.Observations)
	predictor := t.NoiseModel.Mean.NewPredictor(t.options.Threads)
	for _, when := range []string{"", " when the parameters move a little"} {
		if err := predictor.Predict(ctx, means, values); err != nil {
			return err
		}
		if err := t.NoiseModel.CheckShares(means, when); err != nil || t.Model.Job.Constraints != nil {
			return err
		}
		for q, size := range s.Estimate.Errors {
			if size > 0 {
				values[q] += size * (share + spread*float64(q%kinds))
			}
		}
	}
	return nil
}

func (*likelihood) describe(ctx context.Context, f *Fit, all []*Fitted) error {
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
		findOutliers(f, one)
	}
	return nil
}

// findOutliers lists those among the standardised residuals of a response.
func findOutliers(f *Fit, one *Fitted) {
	const mostMeanLeverage = 0.5 // where the mean has to stand in, a higher one would inflate every residual
	n := float64(f.Observations())
	dof := f.ScaleDOF() - 1
	critical := distribution.Critical(significance/n, dof)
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
		leverage := min(float64(f.Estimate.Rank)/n, mostMeanLeverage)
		if one.Leverage != nil {
			leverage = one.Leverage[at]
		}
		if t := f.studentised(z, leverage); math.Abs(t) > critical {
			one.Outliers = append(one.Outliers,
				Outlier{at % one.Frame.Rows, at / one.Frame.Rows, t, n * distribution.TwoSided(t, dof)})
		}
	}
}

// studentised leaves the observation out of the size of the noise, where that is a mean square.
func (*likelihood) studentised(f *Fit, z, free float64) float64 {
	z /= math.Sqrt(free)
	dof := float64(f.Noise.DOF) / float64(f.NoiseModel.Variances())
	if f.Model.KnownScale() || f.Model.Noise.Has(noise.Robust) || z*z >= dof {
		return z
	}
	return z * math.Sqrt((dof-1)/(dof-z*z))
}

func (*likelihood) weightedSquares(f *Fit, all []*Fitted) (squares float64) {
	for _, one := range all {
		residuals := f.Space(len(one.Values))
		one.Residuals(residuals)
		one.Weigh(residuals, 0)
		squares += kernel.Dot(residuals, residuals)
	}
	return squares
}

func (o *likelihood) weightedDataNorm(ctx context.Context, f *Fit) (norm float64, err error) {
	fitted, err := f.Fitted(ctx)
	if err != nil {
		return 0, err
	}
	sigma := math.Sqrt(o.variance(f.Solution))
	for _, one := range fitted {
		weighted := f.Space(len(one.Values))
		copy(weighted, one.Observed.Data)
		one.Weigh(weighted, 0)
		norm = math.Hypot(norm, sigma*kernel.Norm(weighted))
	}
	return norm, nil
}
