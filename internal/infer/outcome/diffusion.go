package outcome

import (
	"math"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/jobs/report"
)

// observationSigma returns the estimated standard deviation of an observation of unit weight, under diffusion.
func (o *Outcome) observationSigma() float64 {
	return math.Sqrt(o.fit.Estimate.Values[o.fit.Model.Variance.First])
}

// exactObservations warns if that is 0.
func (o *Outcome) exactObservations() []report.Warning {
	if o.fit.Model.Variance == nil || o.observationSigma() > 0 {
		return nil
	}
	return []report.Warning{{
		Code: report.AtBound,
		Message: "The standard deviation of the observations is at its bound (0): " +
			"diffusion explains all their scatter, " +
			"so the fit passes through them. The errors assume that value. If you know their noise, give noise.sigma.",
	}}
}

// pulledByStart warns of the estimates that the diffuse start moves by much of a standard error. The
// diffuse likelihood rises without limit as parameters hide such a start from the observations.
func (o *Outcome) pulledByStart() []report.Warning {
	const notable = 0.3
	if !o.fit.Model.Noise.Has(noise.Filtered) {
		return nil
	}
	var pulled []int
	e := o.fit.Estimate
	for q, slope := range o.fit.NoiseModel.DiffuseSlopes(e.Values) {
		if math.Abs(slope)*e.Errors[q] > notable {
			pulled = append(pulled, q)
		}
	}
	names, words := o.describeAll(pulled)
	if names == nil {
		return nil
	}
	return []report.Warning{{Code: report.Undefined, Parameters: names, Message: "The diffuse start draws " + words +
		" towards values that hide it from the observations, where the likelihood may have no maximum. " +
		"Give the states values under initial; these may be parameters."}}
}
