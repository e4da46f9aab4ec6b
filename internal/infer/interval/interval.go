// Package interval finds confidence intervals by refitting, for where the linear ones of package wald mislead.
//
// A profile interval holds the values at which the best fit, with the quantity held there, is not significantly
// worse (Bates and Watts, 1988, section 6.1). A parameter is held by its bounds, and a derived value by an equality
// constraint; package profile does the walking. A bootstrap interval lies between percentiles of the estimates
// from resampled data (Efron and Tibshirani, An Introduction to the Bootstrap, 1993, chapter 13).
//
// Refits run in parallel, and no result depends on the number of threads.
package interval

import (
	"context"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/jobs/report"
)

// calculator puts new intervals into a report, and gathers the warnings about them.
type calculator struct {
	fit      *fit.Fit
	linear   *wald.Estimator
	report   *report.Report
	warnings []report.Warning
}

// Replace puts the intervals that the job asks for in the place of the linear ones of a report's parameters
// and derived values. A bootstrap takes over the samples that were fitted elsewhere or, given nil, fits them.
func Replace(
	ctx context.Context, linear *wald.Estimator, rep *report.Report, samples [][]float64,
) (warnings []report.Warning, err error) {
	const defaultLevel = 0.95
	given := &linear.Fit.Model.Job.Intervals
	if given.Method != spec.Linear || given.Level != defaultLevel {
		rep.Intervals = &report.Intervals{Method: string(given.Method), Level: given.Level}
	}
	c := &calculator{fit: linear.Fit, linear: linear, report: rep}
	switch {
	case given.Method != spec.Profile && given.Method != spec.Bootstrap:
	case !CanRefit(linear, rep):
		rep.Intervals.Method = string(spec.Linear)
		c.warn(report.LinearInterval, nil,
			"The intervals are linear: a "+string(given.Method)+" needs a fit that has converged and has residuals.")
	case given.Method == spec.Profile:
		err = c.addProfiles(ctx)
	default:
		err = c.addBootstrap(ctx, samples)
	}
	return c.warnings, err
}

func (c *calculator) warn(code report.Code, names []string, message string) {
	c.warnings = append(c.warnings, report.Warning{Code: code, Parameters: names, Message: message})
}

// CanRefit reports whether the fit allows the profile or bootstrap that the job asks for.
func CanRefit(linear *wald.Estimator, rep *report.Report) bool {
	m := linear.Fit.Model
	return rep.Status == report.Converged && linear.Scale > 0 && (!linear.Fit.Exact() || m.KnownScale()) &&
		(m.Job.Intervals.Method != spec.Bootstrap || linear.Fit.DOF() != 0)
}

// varies reports whether an estimate can have an interval of more than one point.
func varies(e report.Estimate) bool { return e.Stderr > 0 || e.Note == report.NoteAtBound }
