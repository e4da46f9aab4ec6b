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
	m := o.fit.Model
	a := o.fit.Noise
	optional := func(v float64) *float64 {
		if math.IsNaN(v) {
			return nil
		}
		return &v
	}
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
		s.Sigma = o.observationSigma()
	case m.KnownSigma:
		// A sigma that was fitted to the residuals cannot be tested by them.
		s.Chi2 = new(s.RSS)
		isFitted := func(p *bind.Parameter) bool { return p.InNoise && !p.Fixed }
		if !m.Noise.Has(noise.SigmaFormula|noise.Filtered) || !slices.ContainsFunc(m.Parameters, isFitted) {
			s.Chi2P = new(distribution.ChiSquaredAbove(s.RSS, float64(a.DOF)))
		}
	}
	if m.Noise.IsPlain() {
		total := 0.0
		for _, one := range o.fitted {
			_, own := (&fit.Fitted{Response: one.Response}).Spread()
			total += own
		}
		if total > 0 {
			s.RSquared = new(1 - s.RSS/total)
		}
	}
	o.Report.Statistics = s
	if m.Noise.IsPlain() {
		return
	}
	n := &report.Noise{Model: noiseName(m), Sigmas: a.Sigmas, Series: a.Series, Length: optional(a.Length)}
	o.Report.Noise = n
	if a.LossScale > 0 {
		n.Scale = &a.LossScale
	}
	if a.Components != nil {
		n.Criterion = string(m.Job.Fit.Criterion)
	}
	if a.Sigmas != nil {
		n.Responses = o.fit.NoiseModel.Names
	}
	if a.Covariances != nil {
		o.addResponseCovariance()
	}
}

func noiseName(m *bind.Model) report.NoiseModel {
	if slices.ContainsFunc(m.Responses, func(r *bind.Response) bool { return r.Noise != m.Noise.Conditional() }) {
		return report.Mixed
	}
	return report.NoiseModel(m.Noise.Name())
}

// residualName returns what the page calls a response's weighted residuals, or "".
func residualName(one *fit.Fitted) string {
	if one.Standardised == nil {
		return ""
	}
	return one.Noise.ResidualName()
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
