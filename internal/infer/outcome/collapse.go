package outcome

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
)

// withCollapse puts a warning of peaks that have narrowed onto an observation, if there are any, in the
// place of its symptoms among the warnings of what is undetermined.
func (o *Outcome) withCollapse(undetermined []report.Warning) []report.Warning {
	const listed = 3
	var widths, involved []int
	var places []string
	for _, c := range o.fit.Collapsed() {
		widths = append(widths, c.Widths...)
		involved = append(involved, c.Peak...)
		places = append(places, c.Response.Frame.Describe(c.Row, c.Line))
	}
	if widths == nil {
		return undetermined
	}
	slices.Sort(widths)
	slices.Sort(involved)
	_, words := o.describeAll(slices.Compact(widths))
	names, _ := o.describeAll(slices.Compact(involved))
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
			words, diag.Enumerate(places, listed)),
	})
}
