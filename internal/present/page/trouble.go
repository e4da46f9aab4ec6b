package page

import (
	"slices"
	"strings"

	"github.com/fitscript/fitscript/jobs/report"
)

// trouble ranks a fit, the worst first.
type trouble int

const (
	notFitted trouble = iota
	notConverged
	unexpected
	warned
	// routine fits have only such warnings as good ones get too.
	routine
	clean
)

func troubleOf(f report.Fit) (trouble, string) {
	r := f.Report
	if r == nil {
		return notFitted, "Not fitted: " + f.Error
	}
	if r.Status != report.Converged {
		return notConverged, "Not converged: " + r.Solver.Reason
	}
	if at := slices.IndexFunc(r.Expectations, func(e report.Expectation) bool { return !e.Holds }); at >= 0 {
		return unexpected, "Expectation failed: " + r.Expectations[at].Condition
	}
	var messages []string
	for _, w := range r.Warnings {
		if w.Code != report.Shrunk { // Every fit of a lasso has it.
			messages = append(messages, w.Message)
		}
	}
	switch {
	case messages == nil:
		return clean, ""
	case slices.ContainsFunc(r.Warnings, func(w report.Warning) bool { return !w.Code.IsRoutine() }):
		return warned, strings.Join(messages, " ")
	}
	return routine, strings.Join(messages, " ")
}

// IsTroubled reports whether a fit failed in any way, or has a warning.
func IsTroubled(f report.Fit) bool {
	rank, _ := troubleOf(f)
	return rank != clean
}
