package outcome

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/jobs/report"
)

// noiseWarnings are those that only a noise model or a prior gives rise to, given the
// warnings of what is undetermined.
func (o *Outcome) noiseWarnings(undetermined []report.Warning) []report.Warning {
	warnings := slices.Concat(o.dependentResponses(), o.priorConflicts(), o.exactObservations(), o.pulledByStart())
	a := o.fit.Noise
	if a == nil {
		return warnings
	}
	has := func(code report.Code) bool {
		return slices.ContainsFunc(undetermined, func(w report.Warning) bool { return w.Code == code })
	}
	if a.AtEdge != nil && !has(report.Diverging) {
		names, words := o.describeAll(a.AtEdge)
		warnings = append(warnings, report.Warning{
			Code:       report.AtEdge,
			Parameters: names,
			Message: "Some fitted values have reached the edge of what the family allows, " +
				"which acts as a bound on " + words + ". The errors there are only a guide. " +
				"If a background or an amplitude cannot be negative, give it min: 0.",
		})
	}
	if spare := a.Inside - a.Estimate.Rank; a.LossScale > 0 && !a.Exact && 5*spare < a.DOF {
		warnings = append(warnings, report.Warning{Code: report.SmallScale, Message: fmt.Sprintf(
			"Only %d of %d residuals lie within the scale of %g, so the errors cannot be trusted. "+
				"Give scale the size of ordinary noise, or leave it out.",
			a.Inside, a.Observations, a.LossScale)})
	}
	if o.fit.Model.Noise.Has(noise.NoResponse) && (has(report.Diverging) || has(report.NotIdentifiable)) {
		warnings = append(warnings, report.Warning{
			Code: report.Undefined,
			Message: "loglik is maximised, and has no clear maximum here. " +
				"Check that it is the logarithm of a density or a probability, " +
				"and not its negative, nor the density itself.",
		})
	}
	return warnings
}

// priorConflicts tests each prior against the rest of the fit. If they agree, an estimate lies
// off the prior's mean with the variance that the data have taken from the prior's.
func (o *Outcome) priorConflicts() (warnings []report.Warning) {
	const convincing = 1e-3
	for _, p := range o.fit.Model.Parameters {
		var levels []int
		for level := 0; level < p.Count() && p.Prior != nil; level++ {
			e := o.fit.Estimate
			stderr := o.scale * e.Errors[p.First+level]
			spread := math.Sqrt(max((p.Prior.SD-stderr)*(p.Prior.SD+stderr), 1e-6*stderr*stderr))
			t := (e.Values[p.First+level] - p.Prior.Mean) / spread
			if distribution.TwoSided(t, o.fit.ScaleDOF()) < convincing/float64(p.Count()) {
				levels = append(levels, level)
			}
		}
		if levels != nil {
			warnings = append(warnings, report.Warning{
				Code:       report.PriorConflict,
				Parameters: []string{p.Name.Value},
				Message: fmt.Sprintf(
					"The data contradict the prior of %s (%g ± %g)%s, so the estimate is a compromise "+
						"that neither supports. Fit without the prior to see what the data say.",
					p.Name.Value, p.Prior.Mean, p.Prior.SD, o.atLevels(p, levels)),
			})
		}
	}
	return warnings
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
			"If one was computed from the others, the fit is to its rounding errors: "+
			"leave it out. Too few rows have the same effect.",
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
				squares += z * z
				count++
			}
		}
	}
	s := &o.Report.Statistics
	if !o.fit.Model.KnownScale() || !(s.Sigma > 1) ||
		!(distribution.ChiSquaredAbove(squares*float64(s.Observations)/count, float64(s.Observations)) < convincing) {
		return nil
	}
	remedy := o.fit.Model.Noise.OverdispersionRemedy()
	return []report.Warning{{Code: report.LargeChi2, Message: fmt.Sprintf(
		"The counts scatter %.3g times as much as their family allows, so the errors are too small. "+
			"Improve the model or, to let the residuals set the scale, use %s.",
		s.Sigma, remedy)}}
}

// uncorrelated explains why phi is 0, or too near it to have an error.
func (o *Outcome) uncorrelated() report.Warning {
	message := "phi is at its bound of 0: " +
		"neighbouring errors show no positive correlation, and the fit is that without ar1."
	if length := o.fit.Noise.Length; length > 0 {
		message = fmt.Sprintf("phi, the correlation at a distance of 1, is too near 0 to have an error: "+
			"the errors forget over a distance of %.3g. "+
			"The fit allows for that; to see phi, give ar1 the distance in a smaller unit.", length)
	}
	return report.Warning{Code: report.AtBound, Parameters: []string{spec.Phi}, Message: message}
}
