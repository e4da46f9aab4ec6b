package diagnose

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
)

// undefined explains the numbers that are null for no reason given elsewhere.
func undefinedValues(ev *Evidence) (warnings []report.Warning) {
	add := func(message string, names ...string) {
		warnings = append(warnings, report.Warning{Code: report.Undefined, Parameters: names, Message: message})
	}
	switch {
	case ev.Fit.Model.KnownSigma && ev.Fit.DOF() == 0:
		add("There are as many parameters as observations, " +
			"so the residuals cannot test the model or the given sigma. " +
			"Add data for that.")
	case ev.Fit.Model.KnownScale():
	case ev.Fit.DOF() == 0:
		add("There are as many parameters as observations, so the noise and the standard errors cannot be estimated. " +
			"Add data, or give noise.sigma.")
		return warnings
	case ev.Fit.Squares() == 0 && ev.Linear.Components() == nil:
		add("The model fits the data exactly, so the likelihood is infinite and the standard errors are 0. " +
			"Give noise.sigma for errors that mean something.")
	}
	for _, q := range ev.Report.Derived {
		isUndefined := func(e report.Estimate) bool { return math.IsNaN(e.Value) && e.Note != report.NoteUnused }
		isUndetermined := func(e report.Estimate) bool { return e.Note == report.NoteUndetermined }
		if slices.ContainsFunc(q.Estimates, isUndefined) {
			add("The derived value "+q.Name+" is not finite at the estimates. "+
				"Check its formula for a division by 0, or a root or logarithm of a negative number.", q.Name)
		} else if slices.ContainsFunc(q.Estimates, isUndetermined) {
			add("The derived value "+q.Name+" has no standard error: "+
				"it depends on something that the data do not determine, or has no finite slope there.", q.Name)
		}
	}
	return warnings
}
