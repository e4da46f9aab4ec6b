package diagnose

import (
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// ambiguity warns of what the data leave open in a bilinear model. Its shape says what that is, where
// following the ridges would take a refit for each of hundreds of unknowns.
func ambiguity(f *fit.Fit, redundant []int) []report.Warning {
	var causes, remedies []string
	var names []string
	for _, c := range f.Bilinear.Components {
		names = append(names, c.Factors[0].Name.Value, c.Factors[1].Name.Value)
	}
	if f.Degenerate {
		return []report.Warning{{Code: report.Diverging, Parameters: names, Message: "The components grow and " +
			"cancel one another as the fit goes on improving a little, so it has no minimum and their values mean " +
			"nothing. Use fewer components, or bound or fix any offset that lets them escape their own bounds."}}
	}
	if products := unscaledProducts(f); products != nil {
		causes = append(causes, "in "+diag.Enumerate(products, naming.MostListed)+
			" one factor can grow as the other shrinks")
		remedies = append(remedies, "set each scale with a constraint on a sum or on one level")
	}
	rotates := f.MayRotate()
	if rotates {
		causes = append(causes, "the components can be mixed, as far as any bounds allow")
		remedies = append(remedies, "to tell the components apart, give levels at which one is known to be 0, "+
			"or a model for one side")
	}
	switch {
	case redundant == nil && rotates && slices.Contains(f.Estimate.States, solver.AtBound):
		return []report.Warning{{Code: report.NotIdentifiable, Parameters: names, Message: "Only bounds keep " +
			"the components from being mixed, and other mixtures within them may fit almost as well. The errors " +
			"hold the values at a bound fixed, and so leave that out. To tell the components apart, give levels " +
			"at which one is known to be 0, or a model for one side."}}
	case redundant == nil:
		return nil
	}
	warning := notIdentifiable(f, fit.Ridge{Unknowns: redundant})
	if causes != nil {
		_, words := naming.Unknowns(f.Model, redundant)
		warning.Message = words + " can change together without changing the fit, so the values shown are one " +
			"choice among many: " + joinClauses(causes) + ". The fitted values are the same for all. " +
			"For errors, " + joinClauses(remedies) + "."
	}
	return []report.Warning{warning}
}

// unscaledProducts names the components whose scale is open.
func unscaledProducts(f *fit.Fit) (products []string) {
	for _, c := range f.Unscaled() {
		first := c.Factors[0]
		if slices.Contains(f.Estimate.States[first.First:][:first.Count()], solver.Redundant) {
			products = append(products, first.Name.Value+"*"+c.Factors[1].Name.Value)
		}
	}
	return products
}

func joinClauses(clauses []string) string { return strings.Join(clauses, "; and ") }
