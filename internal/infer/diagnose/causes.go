package diagnose

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/jobs/report"
)

// withSeparation puts a warning of separation, if the fit has any, in the place of its symptoms among
// the warnings of what is undetermined.
func withSeparation(f *fit.Fit, undetermined []report.Warning) []report.Warning {
	s := f.Separation
	if s == nil {
		return undetermined
	}
	names, words := naming.Unknowns(f.Model, s.Unknowns)
	others := slices.DeleteFunc(undetermined, func(w report.Warning) bool {
		isOwn := !slices.ContainsFunc(w.Parameters, func(name string) bool { return !slices.Contains(names, name) })
		return isOwn && (w.Code != report.NotIdentifiable || !s.Aliased)
	})
	kind := "quasi-complete"
	if s.Observations == f.Model.Observations {
		kind = "complete"
	}
	message := fmt.Sprintf("The data show %s separation: the model fits %d of the %d observations exactly, "+
		"but only at infinity, as it does a group with no events or with nothing else. "+
		"So there is no estimate of %s, and what is shown is only where the iteration stopped. "+
		"A profile interval gives any limit that the data do set. For an estimate, give a prior, or merge groups.",
		kind, s.Observations, f.Model.Observations, words)
	return append([]report.Warning{{Code: report.Diverging, Parameters: names, Message: message}}, others...)
}

// withCollapse puts a warning of peaks that have narrowed onto an observation, if there are any, in the
// place of its symptoms among the warnings of what is undetermined.
func withCollapse(f *fit.Fit, undetermined []report.Warning) []report.Warning {
	const listed = 3
	var widths, involved []int
	var rows []string
	for _, c := range f.Collapsed() {
		widths = append(widths, c.Widths...)
		involved = append(involved, c.Peak...)
		rows = append(rows, c.Response.Frame.Describe(c.Row, c.Line))
	}
	if widths == nil {
		return undetermined
	}
	slices.Sort(widths)
	slices.Sort(involved)
	_, words := naming.Unknowns(f.Model, slices.Compact(widths))
	names, _ := naming.Unknowns(f.Model, slices.Compact(involved))
	others := slices.DeleteFunc(undetermined, func(w report.Warning) bool {
		return w.Parameters != nil && !slices.ContainsFunc(w.Parameters, func(name string) bool {
			return !slices.Contains(names, name)
		})
	})
	return slices.Insert(others, 0, report.Warning{
		Code:       report.NotIdentifiable,
		Parameters: names,
		Message: fmt.Sprintf(
			"The width %s has collapsed: the peak is narrower than the spacing of the data, and fits little but %s. "+
				"Its height, place and width are no estimates. If that is a spike, leave it out or set noise.loss; "+
				"if the peak is real, fix the width or give it a min.",
			words, diag.Enumerate(rows, listed)),
	})
}
