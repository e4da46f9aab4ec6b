package diagnose

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/resolve/model"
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

func unmatchedLevels(ev *Evidence) (warnings []report.Warning) {
	for _, u := range ev.Fit.Model.UnmatchedLevels {
		warnings = append(warnings, report.Warning{Code: report.UnmatchedLabel, Message: fmt.Sprintf(
			"No level of %s equals %g, with which the job compares it. The nearest is %g. "+
				"Write that, or test for a range, unless the number is meant for other data.",
			u.Column, u.Value, u.Nearest)})
	}
	return warnings
}

func unlinkedLevels(ev *Evidence) (warnings []report.Warning) {
	const mostNamed = 6
	for _, l := range ev.Fit.Model.Links {
		if l.Unlinked == nil {
			continue
		}
		var datasets []string
		for _, u := range l.Unlinked {
			datasets = append(datasets, u.Dataset)
		}
		distance := func(u model.Unlinked) float64 { return math.Abs(u.Value - u.Other) }
		worst := slices.MaxFunc(l.Unlinked, func(a, b model.Unlinked) int {
			return cmp.Compare(distance(a), distance(b))
		})
		const margin = 1.1 // survives rounding to two digits
		warnings = append(warnings, report.Warning{Code: report.UnlinkedLevels, Message: fmt.Sprintf(
			"Values of %[1]s in %[2]s lie just beside those of an earlier dataset, as %[3]g in %[4]s does beside "+
				"%[5]g in %[6]s. They are different levels, so the datasets share no parameter per %[1]s there. "+
				"If they should, write link: {%[1]s: %.2[7]g}.",
			l.Column, diag.Enumerate(datasets, mostNamed), worst.Value, worst.Dataset, worst.Other, worst.Earlier,
			margin*distance(worst))})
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
