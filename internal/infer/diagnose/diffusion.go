package diagnose

import (
	"math"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/infer/summary"
	"github.com/fitscript/fitscript/jobs/report"
)

// exactObservations warns if diffusion leaves the observations no noise of their own.
func exactObservations(ev *Evidence) []report.Warning {
	if ev.Fit.Model.Variance == nil || summary.ObservationSigma(ev.Fit) > 0 {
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
func pulledByStart(ev *Evidence) []report.Warning {
	const notable = 0.3 // standard errors
	if !ev.Fit.Model.Noise.Has(noise.Filtered) {
		return nil
	}
	var pulled []int
	e := ev.Fit.Estimate
	for q, derivative := range ev.Fit.NoiseModel.Filters.DiffuseGradient(e.Values) {
		if math.Abs(derivative)*e.Errors[q] > notable {
			pulled = append(pulled, q)
		}
	}
	names, words := naming.Unknowns(ev.Fit.Model, pulled)
	if names == nil {
		return nil
	}
	return []report.Warning{{Code: report.Undefined, Parameters: names, Message: "The diffuse start draws " + words +
		" towards values that hide it from the observations, where the likelihood may have no maximum. " +
		"Give the states values under initial; these may be parameters."}}
}
