package diagnose

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
)

func responsesInModels(ev *Evidence) []report.Warning {
	var columns []string
	for _, r := range ev.Fit.Model.Responses {
		for _, name := range r.OnBothSides {
			if !slices.Contains(columns, name) {
				columns = append(columns, name)
			}
		}
	}
	if columns == nil {
		return nil
	}
	return []report.Warning{{Code: report.ResponseInModel, Message: fmt.Sprintf(
		"The model has %s on both sides, so the response helps to predict itself, noise included. "+
			"The fit can shrink the residuals by copying it, "+
			"which biases the estimates and makes the errors too small. "+
			"Solve the equation for the response, or for another measured column, and keep that to the left side.",
		diag.Enumerate(columns, len(columns)))}}
}

func unmatchedLabels(ev *Evidence) (warnings []report.Warning) {
	for _, u := range ev.Fit.Model.UnmatchedLabels {
		result := "never holds"
		if u.Negated {
			result = "always holds"
		}
		warnings = append(warnings, report.Warning{Code: report.UnmatchedLabel, Message: fmt.Sprintf(
			"No %s, so that comparison %s. The column %s. Check the label, unless it is meant for other data.",
			u.Absence(), result, u.Offer())})
	}
	return warnings
}

func dropped(ev *Evidence) (warnings []report.Warning) {
	for _, r := range ev.Fit.Model.Responses {
		if r.Dropped == 0 {
			continue
		}
		where := strings.Join(r.FirstDropped, "; ")
		if r.Dropped > len(r.FirstDropped) {
			where += "; and others"
		}
		warnings = append(warnings, report.Warning{Code: report.DroppedObservations, Message: fmt.Sprintf(
			"%s of %s left out for a missing cell: %s. Check that those cells are meant to be empty.",
			diag.Count(r.Dropped, "observation"), r.Name, where)})
	}
	return warnings
}
