package diagnose

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/jobs/report"
)

// atEdge warns of means at the edge of their range, unless they are on their way to infinity.
func atEdge(ev *Evidence) []report.Warning {
	a := ev.Fit.Noise
	if a == nil || a.AtEdge == nil || ev.isUndetermined(report.Diverging) {
		return nil
	}
	names, words := naming.Unknowns(ev.Fit.Model, a.AtEdge)
	return []report.Warning{{
		Code:       report.AtEdge,
		Parameters: names,
		Message: "Some fitted values have reached the edge of what the family allows, " +
			"which acts as a bound on " + words + ". The errors there are only a guide. " +
			"If a background or an amplitude cannot be negative, give it min: 0.",
	}}
}

// smallScale warns if a robust loss treats nearly all residuals as outliers.
func smallScale(ev *Evidence) []report.Warning {
	// The errors rest on the residuals within the scale, which should keep one degree of freedom in so many.
	const oneIn = 5
	a := ev.Fit.Noise
	if a == nil || !(a.LossScale > 0) || a.Exact || oneIn*(a.Inside-a.Estimate.Rank) >= a.DOF {
		return nil
	}
	return []report.Warning{{Code: report.SmallScale, Message: fmt.Sprintf(
		"Only %d of %d residuals lie within the scale of %g, so the errors cannot be trusted. "+
			"Give scale the size of ordinary noise, or leave it out.",
		a.Inside, a.Observations, a.LossScale)}}
}

// unboundedLoglik warns of a log-likelihood without a maximum, which is mostly a mistake in its formula.
func unboundedLoglik(ev *Evidence) []report.Warning {
	hasMaximum := !ev.isUndetermined(report.Diverging) && !ev.isUndetermined(report.NotIdentifiable)
	if ev.Fit.Noise == nil || !ev.Fit.Model.Noise.Has(noise.NoResponse) || hasMaximum {
		return nil
	}
	return []report.Warning{{
		Code: report.Undefined,
		Message: "loglik is maximised, and has no clear maximum here. " +
			"Check that it is the logarithm of a density or a probability, " +
			"and not its negative, nor the density itself.",
	}}
}

// priorConflicts tests each prior against the rest of the fit. If they agree, an estimate lies
// off the prior's mean with the variance that the data have taken from the prior's.
func priorConflicts(ev *Evidence) (warnings []report.Warning) {
	const leastShare = 1e-6 // of the variance; where the data add nothing, rounding must not pass for conflict
	for _, p := range ev.Fit.Model.Parameters {
		var levels []int
		for level := 0; level < p.Count() && p.Prior != nil; level++ {
			e := ev.Fit.Estimate
			stderr := ev.Linear.Scale * e.Errors[p.First+level]
			spread := math.Sqrt(max((p.Prior.SD-stderr)*(p.Prior.SD+stderr), leastShare*stderr*stderr))
			t := (e.Values[p.First+level] - p.Prior.Mean) / spread
			if distribution.TwoSided(t, ev.Fit.ScaleDOF()) < falseAlarm/float64(p.Count()) {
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
					p.Name.Value, p.Prior.Mean, p.Prior.SD, naming.AtLevels(ev.Fit.Model, p, levels)),
			})
		}
	}
	return warnings
}

// dependentResponses warns of a combination of responses that has almost no noise, as one has
// if a response was computed from others. The criterion then fits its rounding errors.
func dependentResponses(ev *Evidence) []report.Warning {
	// An eigenvalue is small if its combination has a tenth of the usual noise, and a response is involved
	// in that with a fifth of an equal share.
	const small, involved = 0.01, 0.2
	c := &ev.Report.ResponseCovariance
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
		diag.Enumerate(names, naming.MostPhrases), eigen.Values(nil)[0])}}
}

// uncorrelated explains why phi is 0, or too near it to have an error.
func uncorrelated(f *fit.Fit) report.Warning {
	message := "phi is at its bound of 0: " +
		"neighbouring errors show no positive correlation, and the fit is that without ar1."
	if length := f.Noise.Length; length > 0 {
		message = fmt.Sprintf("phi, the correlation at a distance of 1, is too near 0 to have an error: "+
			"the errors forget over a distance of %.3g. "+
			"The fit allows for that; to see phi, give ar1 the distance in a smaller unit.", length)
	}
	return report.Warning{Code: report.AtBound, Parameters: []string{spec.Phi}, Message: message}
}

// randomEffects speaks of the variances that are 0, or not determined.
func randomEffects(ev *Evidence) (warnings []report.Warning) {
	if ev.Linear.Components() != nil && ev.Fit.Exact() && !ev.Fit.Model.KnownScale() {
		warnings = append(warnings, report.Warning{
			Code: report.Undefined,
			Message: "The model and its random effects fit the data exactly, " +
				"so the likelihood is unbounded, and sigma and the errors that rest on it stand for 0. " +
				"Give noise.sigma for errors that mean something.",
		})
	}
	for _, q := range ev.Report.Parameters {
		switch {
		case q.SD == nil:
		case q.SD.Note == report.NoteAtBound:
			warnings = append(warnings, report.Warning{
				Code:       report.AtBound,
				Parameters: []string{q.Name},
				Message: fmt.Sprintf(
					"The standard deviation of %s is at its bound (0): "+
						"the levels differ by no more than noise would make them. "+
						"The other estimates and errors are those of the model without %[1]s.", q.Name),
			})
		case q.SD.Note == report.NoteUndetermined:
			warnings = append(warnings, report.Warning{
				Code:       report.NotIdentifiable,
				Parameters: []string{q.Name},
				Message: fmt.Sprintf(
					"The data cannot tell the variance of %s from another or from the noise, "+
						"so its value is arbitrary. "+
						"Each level needs several observations, and no other parameter may stand for the same levels.",
					q.Name),
			})
		}
	}
	return warnings
}
