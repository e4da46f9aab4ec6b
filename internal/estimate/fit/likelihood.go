package fit

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// likelihood is the objective of a noise model, which is minimised through least-squares surrogates.
type likelihood struct{ fit *Fit }

func (o likelihood) descend(ctx context.Context, start []float64) (Solution, error) {
	return o.fit.descendNoise(ctx, start)
}

func (o likelihood) minimise(ctx context.Context, values []float64, s solver.Settings) (solver.Minimum, error) {
	return o.fit.minimiser.Minimise(ctx, values, s)
}

func (o likelihood) minimiseVariant(
	ctx context.Context, v variant, start []float64, settings solver.Settings,
) (solver.Minimum, error) {
	if v.frozen {
		return noise.NewFrozen(v.model, o.fit.Noise, v.threads).Minimise(ctx, start, settings)
	}
	return noise.NewMinimiser(v.model, v.threads).Minimise(ctx, start, settings)
}

func (o likelihood) assess(ctx context.Context, m solver.Minimum) (Solution, error) {
	a, err := o.fit.minimiser.Assess(ctx, m.Values)
	if err != nil {
		return Solution{Minimum: m}, err
	}
	return Solution{Minimum: m, Estimate: a.Estimate, Noise: a}, nil
}

// examine is assess, which projects nothing.
func (o likelihood) examine(ctx context.Context, m solver.Minimum) (Solution, error) {
	return o.assess(ctx, m)
}

func (o likelihood) explain(err error) error      { return o.fit.NoiseModel.Explain(err) }
func (o likelihood) whole() (*noise.Model, error) { return o.fit.NoiseModel.Model, nil }
func (o likelihood) means() *bind.Problem         { return o.fit.NoiseModel.MeanProblem() }
func (likelihood) cost(s Solution) float64        { return s.Noise.Cost }
func (likelihood) dof(s Solution) int             { return s.Noise.DOF }
func (o likelihood) observations() int            { return o.fit.Noise.Observations }
func (o likelihood) parameters() int              { return o.fit.Estimate.Rank - o.fit.Noise.Latent }
func (o likelihood) exact() bool                  { return o.fit.Noise.Exact }
func (likelihood) residualScale() float64         { return 1 }
func (o likelihood) squareCost() float64          { return o.variance(o.fit.Solution) }

func (likelihood) variance(s Solution) float64 {
	if math.IsNaN(s.Noise.Variance) {
		return 0
	}
	return s.Noise.Variance
}

func (o likelihood) basin(s Solution) search.Basin {
	return search.Basin{
		Estimate: s.Estimate,
		Status:   s.Minimum.Status,
		Sigma:    math.Sqrt(o.variance(s)),
		Least:    s.Noise.Cost,
		Cost:     o.fit.minimiser.Cost,
	}
}

func (o likelihood) describe(ctx context.Context, all []*Fitted, _ bool) (bool, error) {
	return false, o.fit.describeNoise(ctx, all)
}

// studentised leaves the observation out of the size of the noise, where that is a mean square.
func (o likelihood) studentised(z, free float64) float64 {
	f := o.fit
	z /= math.Sqrt(free)
	dof := float64(f.Noise.DOF) / float64(f.NoiseModel.Variances())
	if f.Model.KnownScale() || f.Model.Noise.Has(noise.Robust) || z*z >= dof {
		return z
	}
	return z * math.Sqrt((dof-1)/(dof-z*z))
}

func (o likelihood) weightedSquares(all []*Fitted) (squares float64) {
	for _, one := range all {
		residuals := o.fit.Space(len(one.Values))
		one.Residuals(residuals)
		one.Weigh(residuals, 0)
		squares += kernel.Dot(residuals, residuals)
	}
	return squares
}

func (o likelihood) weightedDataNorm(ctx context.Context) (norm float64, err error) {
	fitted, err := o.fit.Fitted(ctx)
	if err != nil {
		return 0, err
	}
	sigma := math.Sqrt(o.variance(o.fit.Solution))
	for _, one := range fitted {
		weighted := o.fit.Space(len(one.Values))
		copy(weighted, one.Observed.Data)
		one.Weigh(weighted, 0)
		norm = math.Hypot(norm, sigma*kernel.Norm(weighted))
	}
	return norm, nil
}
