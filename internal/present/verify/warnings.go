package verify

import (
	"slices"
	"strings"

	"github.com/fitscript/fitscript/jobs/report"
)

// warns reports whether the fresh report has such a warning.
func (c *checker) warns(code report.Code) bool {
	return slices.ContainsFunc(c.fresh.Warnings, func(w report.Warning) bool { return w.Code == code })
}

func (c *checker) warnings() {
	c.members("warning", c.describeWarnings(c.stored), c.describeWarnings(c.fresh))
}

// describeWarnings names the distinct warnings of a report by their codes and parameters.
func (c *checker) describeWarnings(r *report.Report) (list []string) {
	add := func(code report.Code, parameters ...string) {
		text := string(code)
		if len(parameters) > 0 {
			text += " (" + strings.Join(slices.Sorted(slices.Values(parameters)), ", ") + ")"
		}
		if !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	// Reports may have one at_bound for all parameters, or one for each.
	var atBound bool
	var bounded []string
	for _, w := range r.Warnings {
		switch {
		case !c.isResult(w):
		case w.Code == report.AtBound:
			atBound = true
			bounded = append(bounded, w.Parameters...)
		default:
			add(w.Code, w.Parameters...)
		}
	}
	for _, name := range bounded {
		add(report.AtBound, name)
	}
	if atBound && bounded == nil {
		add(report.AtBound)
	}
	return list
}

// isResult reports whether a warning says something of the fit.
func (c *checker) isResult(w report.Warning) bool {
	switch w.Code {
	case report.ResponseInModel, report.UnmatchedLabel, report.UnlinkedLevels:
		return false // These doubt how the job is written, and older reports lack them.
	case report.LeftStarts, report.BetterMinimum, report.SearchUnfinished, report.Overflow, report.LostDigits:
		return false // These tell how the result was reached, and older reports lack them too.
	case report.Outlier, report.ResidualStructure:
		return !c.exact // They would describe the rounding error.
	case report.Undefined:
		return !c.exact || len(w.Parameters) > 0
	}
	return true
}
