package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

func doubtfulSteps(ev *Evidence) []report.Warning {
	s := ev.Fit.Selection
	if s == nil || s.Walk.Unconverged == 0 {
		return nil
	}
	return []report.Warning{{Code: report.FailedRefits, Message: fmt.Sprintf(
		"The fit of %s that the selection tried failed or did not converge, so a better choice may have been missed. "+
			"Give starts and bounds that suit the smaller models too, or list fewer candidates.",
		diag.Count(s.Walk.Unconverged, "model"))}}
}

// shrunk returns the warnings of a lasso, in place of those that judge a least-squares minimum.
func shrunk(ev *Evidence) []report.Warning {
	s := ev.Fit.Selection
	message := "The lasso's estimates are shrunk towards 0 and chosen by the data, " +
		"so they have no standard errors or intervals. " +
		"For the errors of the terms kept, fit them without select, at best to other data."
	if longest := s.Path[len(s.Path)-1].Norm; ev.Report.Selection.Path.Bound >= longest {
		message = fmt.Sprintf(
			"The bound has no effect: the lasso reaches least squares at %.6g. It gives no standard errors; "+
				"lower the bound, or remove select to have them.", longest)
	}
	warnings := []report.Warning{{Code: report.Shrunk, Message: message}}
	var names []string
	for i, p := range ev.Fit.Model.Parameters {
		full := s.Full.Parameters[i]
		if slices.ContainsFunc(s.Substitutes, func(q int) bool { return s.Full.ParameterAt(q) == full }) ||
			!slices.Contains(s.Full.Candidates(), full) &&
				(levelsIn(ev.Linear, p, solver.Redundant) != nil || levelsIn(ev.Linear, p, solver.Inert) != nil) {
			names = append(names, p.Name.Value)
		}
	}
	if names != nil {
		warnings = append(warnings, report.Warning{
			Code:       report.NotIdentifiable,
			Parameters: names,
			Message: "The terms of " + diag.Enumerate(names, naming.MostListed) +
				" are combinations of others in the model, so the values shown may be one choice among " +
				"many that fit as well. Remove the terms that repeat others, or lower the bound.",
		})
	}
	for _, one := range ev.Fitted {
		if one.Outliers != nil && !ev.Fit.Exact() {
			warnings = append(warnings, outliers(ev, one))
		}
	}
	return warnings
}

// orderMatters warns if the estimate lies outside the 99% region of a fit to all levels at once.
func orderMatters(ev *Evidence) []report.Warning {
	const outside = 0.01
	s := ev.Fit.Succession
	if s == nil || ev.Fit.Exact() {
		return nil
	}
	scale := ev.Linear.Scale
	if !(s.Shortfall > scale*scale*distribution.RegionRise(outside, float64(len(s.Common)), ev.Fit.ScaleDOF())) {
		return nil
	}
	return []report.Warning{{Code: report.OrderMatters, Message: fmt.Sprintf(
		"The estimate lies %.2g standard errors from that of all levels at once: "+
			"the early levels were linearised far from it. "+
			"Raise first, try order: informative, or fit all levels at once.", math.Sqrt(s.Shortfall)/scale)}}
}
