package outcome

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/jobs/report"
)

// addNoise reports the statistics of a fit under a noise model, and what was found of that.
func (o *Outcome) addNoise() {
	m, a := o.fit.Model, o.fit.Noise
	optional := func(v float64) *float64 {
		if math.IsNaN(v) {
			return nil
		}
		return &v
	}
	rank := a.Estimate.Rank - a.Latent
	counted := float64(rank + a.Nuisance)
	s := report.Statistics{
		Observations: a.Observations, Parameters: rank, DOF: a.DOF, RSS: a.Squares, Objective: a.Objective, Sigma: math.NaN(),
		LogLikelihood: a.LogLikelihood, AIC: 2*counted - 2*a.LogLikelihood, BIC: math.Log(float64(a.Observations-a.Integrated))*counted - 2*a.LogLikelihood,
		Deviance: optional(a.Deviance), Dispersion: optional(a.Dispersion), Determinant: optional(a.Determinant),
	}
	if a.DOF > 0 {
		s.Sigma = math.Sqrt(s.RSS / float64(a.DOF))
	}
	switch {
	case a.Components != nil:
		s.Sigma = a.Components.Sigma
	case m.Variance != nil:
		s.Sigma = o.observationSigma()
	case m.KnownSigma:
		// A sigma that was fitted to the residuals cannot be tested by them.
		if s.Chi2 = new(s.RSS); m.Noise != noise.FittedSigma && m.Noise != noise.Diffusion || !slices.ContainsFunc(m.Parameters, func(p *bind.Parameter) bool { return p.InNoise && !p.Fixed }) {
			s.Chi2P = new(distribution.ChiSquaredAbove(s.RSS, float64(a.DOF)))
		}
	}
	if m.Noise == noise.Normal {
		total := 0.0
		for _, one := range o.fitted {
			_, own := (&fit.Fitted{Response: one.Response}).Spread()
			total += own
		}
		if total > 0 {
			s.RSquared = new(1 - s.RSS/total)
		}
	}
	if o.Report.Statistics = s; m.Noise == noise.Normal {
		return
	}
	n := &report.Noise{Model: noiseName(m), Sigmas: a.Sigmas, Length: optional(a.Length)}
	switch o.Report.Noise = n; m.Noise {
	case noise.Huber, noise.Cauchy:
		n.Scale = &a.LossScale
	case noise.AR1:
		n.Series = len(o.fit.NoiseModel.Series)
	case noise.Random:
		n.Model, n.Criterion = report.RandomEffects, string(m.Job.Fit.Criterion)
	case noise.Separate:
		n.Responses = o.fit.NoiseModel.Names
	case noise.Correlated:
		o.addResponseCovariance()
	default:
	}
}

func noiseName(m *bind.Model) report.NoiseModel {
	if slices.ContainsFunc(m.Responses, func(r *bind.Response) bool { return r.Noise != m.Noise }) {
		return report.Mixed
	}
	return map[noise.Kind]report.NoiseModel{
		noise.Poisson: report.Poisson, noise.Gamma: report.Gamma, noise.Binomial: report.Binomial, noise.Multinomial: report.Multinomial,
		noise.Quasi: report.QuasiLikelihood, noise.Likelihood: report.OwnLikelihood, noise.FittedSigma: report.FittedSigma,
		noise.Covariance: report.GivenCovariance, noise.AR1: report.AR1, noise.Displaced: report.ErrorsInVariables,
		noise.Absolute: report.AbsoluteLoss, noise.Huber: report.HuberLoss, noise.Cauchy: report.CauchyLoss,
		noise.Separate: report.Separate, noise.Correlated: report.Correlated, noise.Diffusion: report.Diffusion,
	}[m.Noise]
}

// residualName returns what the page calls a response's weighted residuals, or "".
func residualName(one *fit.Fitted) string {
	switch {
	case one.Standardised == nil:
		return ""
	case one.Noise.IsFamily():
		return "deviance residual"
	case one.Noise == noise.AR1, one.Noise == noise.Covariance:
		return "whitened residual"
	case one.Noise == noise.Displaced:
		return "orthogonal residual"
	}
	return "scaled residual"
}

func (o *Outcome) addResponseCovariance() {
	c := &o.Report.ResponseCovariance
	c.Names = o.fit.NoiseModel.Names
	for _, table := range o.fit.Noise.Covariances {
		first := len(c.Matrix)
		for j := range table.SymmetricDim() {
			row := make([]float64, len(c.Names))
			mat.Row(row[first:first+table.SymmetricDim()], j, table)
			c.Matrix = append(c.Matrix, row)
		}
	}
}
