// Package summary describes a fit as a whole: how well it fits, what it found of the noise, how it was
// reached, and what its residuals are made of. Each function returns one part of the report, and needs no other.
//
// The log-likelihood includes its constants and the weights, and AIC and BIC count an estimated scale as a
// parameter, so that all three compare with those of R's logLik, AIC and BIC.
package summary

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

// Statistics returns the measures of how well a model fits.
func Statistics(f *fit.Fit, fitted []*fit.Fitted) report.Statistics {
	if f.Noise != nil {
		return likelihoodStatistics(f, fitted)
	}
	return leastSquaresStatistics(f, fitted)
}

func leastSquaresStatistics(f *fit.Fit, fitted []*fit.Fitted) report.Statistics {
	m := f.Model
	e := f.Estimate
	s := report.Statistics{
		Observations: m.Observations, Parameters: e.Rank, DOF: f.DOF(),
		RSS: f.Squares(), Objective: e.RSS, Sigma: math.NaN(),
	}
	if f.Succession != nil {
		s.Objective = f.Minimum.RSS
	}
	if s.DOF > 0 {
		s.Sigma = math.Sqrt(s.RSS / float64(s.DOF))
	}
	var logWeights, total float64
	for _, one := range fitted {
		l, t := one.Spread()
		logWeights += l
		total += t
	}
	n := float64(s.Observations)
	counted := float64(s.Parameters)
	if m.KnownSigma {
		s.LogLikelihood = logWeights - (n*math.Log(2*math.Pi)+s.RSS)/2
		s.Chi2 = new(s.RSS)
		s.Chi2P = new(distribution.ChiSquaredAbove(s.RSS, float64(s.DOF)))
	} else {
		s.LogLikelihood = logWeights - n*(math.Log(2*math.Pi*s.RSS/n)+1)/2
		counted++
	}
	s.AIC = 2*counted - 2*s.LogLikelihood
	s.BIC = math.Log(n)*counted - 2*s.LogLikelihood
	if total > 0 {
		s.RSquared = new(1 - s.RSS/total)
	}
	return s
}

// likelihoodStatistics are those of a fit under a noise model.
func likelihoodStatistics(f *fit.Fit, fitted []*fit.Fitted) report.Statistics {
	m := f.Model
	a := f.Noise
	rank := a.Estimate.Rank - a.Latent
	counted := float64(rank + a.Nuisance)
	s := report.Statistics{
		Observations:  a.Observations,
		Parameters:    rank,
		DOF:           a.DOF,
		RSS:           a.Squares,
		Objective:     a.Objective,
		Sigma:         math.NaN(),
		LogLikelihood: a.LogLikelihood,
		AIC:           2*counted - 2*a.LogLikelihood,
		BIC:           math.Log(float64(a.Observations-a.Integrated))*counted - 2*a.LogLikelihood,
		Deviance:      optional(a.Deviance),
		Dispersion:    optional(a.Dispersion),
		Determinant:   optional(a.Determinant),
	}
	if a.DOF > 0 {
		s.Sigma = math.Sqrt(s.RSS / float64(a.DOF))
	}
	switch {
	case a.Components != nil:
		s.Sigma = a.Components.Sigma
	case m.Variance != nil:
		s.Sigma = ObservationSigma(f)
	case m.KnownSigma:
		// A sigma that was fitted to the residuals cannot be tested by them.
		s.Chi2 = new(s.RSS)
		isFitted := func(p *model.Parameter) bool { return p.InNoise && !p.Fixed }
		if !m.Noise.Has(noise.SigmaFormula|noise.Filtered) || !slices.ContainsFunc(m.Parameters, isFitted) {
			s.Chi2P = new(distribution.ChiSquaredAbove(s.RSS, float64(a.DOF)))
		}
	}
	if m.Noise.IsPlain() {
		total := 0.0
		for _, one := range fitted {
			_, own := (&fit.Fitted{Response: one.Response}).Spread()
			total += own
		}
		if total > 0 {
			s.RSquared = new(1 - s.RSS/total)
		}
	}
	return s
}

// optional returns nil for NaN.
func optional(v float64) *float64 {
	if math.IsNaN(v) {
		return nil
	}
	return &v
}
