package outcome

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
)

// withSeparation puts a warning of separation, if the fit has any, in the place of its symptoms among
// the warnings of what is undetermined.
func (o *Outcome) withSeparation(undetermined []report.Warning) []report.Warning {
	s := o.fit.Separation
	if s == nil {
		return undetermined
	}
	names, words := o.describeAll(s.Unknowns)
	others := slices.DeleteFunc(undetermined, func(w report.Warning) bool {
		isOwn := !slices.ContainsFunc(w.Parameters, func(name string) bool { return !slices.Contains(names, name) })
		return isOwn && (w.Code != report.NotIdentifiable || !s.Aliased)
	})
	kind := "quasi-complete"
	if s.Observations == o.fit.Model.Observations {
		kind = "complete"
	}
	message := fmt.Sprintf("The data show %s separation: the model fits %d of the %d observations exactly, "+
		"but only at infinity, as it does a group with no events or with nothing else. "+
		"So there is no estimate of %s, and what is shown is only where the iteration stopped. "+
		"A profile interval gives any limit that the data do set. For an estimate, give a prior, or merge groups.",
		kind, s.Observations, o.fit.Model.Observations, words)
	return append([]report.Warning{{Code: report.Diverging, Parameters: names, Message: message}}, others...)
}
