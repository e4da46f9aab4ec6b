package outcome

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/distribution"
	"github.com/fitscript/fitscript/internal/noise"
	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/internal/fit"
	"github.com/fitscript/fitscript/jobs/internal/spec"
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
	counted := float64(a.Estimate.Rank + a.Nuisance)
	s := report.Statistics{
		Observations: a.Observations, Parameters: a.Estimate.Rank, DOF: a.DOF, RSS: a.Squares, Objective: a.Objective, Sigma: math.NaN(),
		LogLikelihood: a.LogLikelihood, AIC: 2*counted - 2*a.LogLikelihood, BIC: math.Log(float64(a.Observations))*counted - 2*a.LogLikelihood,
		Deviance: optional(a.Deviance), Dispersion: optional(a.Dispersion), Determinant: optional(a.Determinant),
	}
	if a.DOF > 0 {
		s.Sigma = math.Sqrt(s.RSS / float64(a.DOF))
	}
	if m.KnownSigma {
		// A sigma that was fitted to the residuals cannot be tested by them.
		if s.Chi2 = new(s.RSS); m.Noise != noise.FittedSigma || !slices.ContainsFunc(m.Parameters, func(p *bind.Parameter) bool { return p.InNoise && !p.Fixed }) {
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
		noise.Separate: report.Separate, noise.Correlated: report.Correlated,
	}[m.Noise]
}

// residualName returns what the page calls a response's weighted residuals, or "".
func residualName(one *fit.Fitted) string {
	switch {
	case one.Standardised == nil:
		return ""
	case one.Noise.IsFamily():
		return "deviance residual"
	case one.Noise == noise.Quasi:
		return "Pearson residual"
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

// dependentResponses warns of a combination of responses that has almost no noise, as one has
// if a response was computed from others. The criterion then fits its rounding errors.
func (o *Outcome) dependentResponses() []report.Warning {
	const small, involved = 0.01, 0.2
	c := &o.Report.ResponseCovariance
	n := len(c.Names)
	if n == 0 {
		return nil
	}
	correlations := mat.NewSymDense(n, nil)
	for i, row := range c.Matrix {
		for j, v := range row[:i+1] {
			correlations.SetSym(i, j, v/math.Sqrt(row[i])/math.Sqrt(c.Matrix[j][j]))
		}
	}
	var eigen mat.EigenSym
	if math.IsNaN(c.Matrix[0][0]) || !eigen.Factorize(correlations, true) || !(eigen.Values(nil)[0] < small) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	var names []string
	for i, name := range c.Names {
		if math.Abs(vectors.At(i, 0)) > involved/math.Sqrt(float64(n)) {
			names = append(names, name)
		}
	}
	return []report.Warning{{Code: report.DependentResponses, Message: fmt.Sprintf(
		"The residuals of %s are almost linearly dependent: their correlation matrix has an eigenvalue of %.2g. "+
			"If one was computed from the others, the fit is to its rounding errors: leave it out. Too few rows have the same effect.",
		diag.Enumerate(names, 8), eigen.Values(nil)[0])}}
}

// overdispersed warns where counts scatter more than their family allows. Quantile residuals
// keep the test valid for small counts.
func (o *Outcome) overdispersed() []report.Warning {
	const convincing = 1e-3
	var squares, count float64
	for _, one := range o.fitted {
		for _, z := range one.Normalised {
			if !math.IsNaN(z) {
				squares, count = squares+z*z, count+1
			}
		}
	}
	s := &o.Report.Statistics
	if !o.fit.Model.KnownScale() || !(s.Sigma > 1) || !(distribution.ChiSquaredAbove(squares*float64(s.Observations)/count, float64(s.Observations)) < convincing) {
		return nil
	}
	remedy := "variance: fitted"
	if o.fit.Model.Noise != noise.Poisson {
		remedy = "variance: fitted*(1 - fitted), with the proportion on the left and the trials as weight"
	}
	return []report.Warning{{Code: report.LargeChi2, Message: fmt.Sprintf(
		"The counts scatter %.3g times as much as their family allows, so the errors are too small. Improve the model or, to let the residuals set the scale, use %s.",
		s.Sigma, remedy)}}
}

// uncorrelated explains why phi is 0, or too near it to have an error.
func (o *Outcome) uncorrelated() report.Warning {
	message := "phi is at its bound of 0: neighbouring errors show no positive correlation, and the fit is that without ar1."
	if length := o.fit.Noise.Length; length > 0 {
		message = fmt.Sprintf("phi, the correlation at a distance of 1, is too near 0 to have an error: the errors forget over a distance of %.3g. "+
			"The fit allows for that; to see phi, give ar1 the distance in a smaller unit.", length)
	}
	return report.Warning{Code: report.AtBound, Parameters: []string{spec.Phi}, Message: message}
}
