package outcome

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
)

// slips warns of what a job may say but seldom means, however well the fit went.
func (o *Outcome) slips() []report.Warning {
	return slices.Concat(o.responsesInModels(), o.unmatchedLabels())
}

func (o *Outcome) responsesInModels() []report.Warning {
	var columns []string
	for _, r := range o.fit.Model.Responses {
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

func (o *Outcome) unmatchedLabels() (warnings []report.Warning) {
	for _, u := range o.fit.Model.UnmatchedLabels() {
		outcome := "never holds"
		if u.Negated {
			outcome = "always holds"
		}
		warnings = append(warnings, report.Warning{Code: report.UnmatchedLabel, Message: fmt.Sprintf(
			"No %s, so that comparison %s. The column %s. Check the label, unless it is meant for other data.",
			u.Absence(), outcome, u.Offer())})
	}
	return warnings
}
