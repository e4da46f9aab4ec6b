package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/undefined"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/design"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// arithmetic warns where overflow or rounding error has had a say in the fit.
func arithmetic(f *fit.Fit, isDiverging bool) (warnings []report.Warning) {
	minimum := f.Minimum
	if minimum.Beyond != nil {
		warnings = append(warnings, wall(f))
	} else if fault := undefined.OverflowAsWritten(f.Model, minimum.Values); fault != "" && !isDiverging {
		warnings = append(warnings, report.Warning{
			Code: report.Overflow,
			Message: "As it is written, the formula overflows at the estimates: " +
				fault + ". The fit used an equal form that does not, so its results hold; " +
				"but rewrite the formula before you evaluate it with them in another program.",
		})
	}
	// The summary prints six.
	const printed = 6
	digits := int(max(0, min(math.Log10(minimum.RSS/minimum.Rounding), printed)))
	if minimum.LostDigits && digits < printed && !isDiverging && !f.Exact() {
		warnings = append(warnings, report.Warning{Code: report.LostDigits, Message: fmt.Sprintf(
			"The formula loses digits at the estimates, "+
				"as large numbers cancel, so only %s of the RSS can be relied on. "+
				"If a column lies far from 0, subtract its middle value in the model.", diag.Count(digits, "digit"))})
	}
	return warnings
}

func wall(f *fit.Fit) report.Warning {
	message := "The fit stopped at a wall, not at a minimum: " +
		"it still improves towards values at which the model is not finite. " +
		undefined.DescribeWall(f.Model, f.Minimum.Beyond)
	var lacking []int
	for q, stderr := range f.Estimate.Errors {
		if !(stderr < math.Inf(1)) && f.Estimate.States[q] != solver.AtBound {
			lacking = append(lacking, q)
		}
	}
	names, words := naming.Unknowns(f.Model, lacking)
	if names != nil {
		message += " No error could be found for " + words + "."
	}
	return report.Warning{Code: report.Overflow, Parameters: names, Message: message}
}

// inexactScheme warns of a first-order scheme whose exponentials cancel too far at the estimates.
func inexactScheme(ev *Evidence) []report.Warning {
	// The summary prints six digits.
	const tolerable = 1e-6
	m := ev.Fit.Model
	z := ev.Linear.Lineariser()
	var last []float64
	for _, r := range m.Responses {
		if r.Kinetics == nil || r.Kinetics.Equations != nil {
			continue
		}
		for _, point := range design.Find(m, []*model.Response{r}, r.Kinetics.Rates...).All {
			var rates []float64
			for _, rate := range r.Kinetics.Rates {
				rates = append(rates, point.Linearise(z, rate).Value)
			}
			if slices.Equal(rates, last) {
				continue // datasets mostly share their rates
			}
			last = rates
			if r.Kinetics.Discrepancy(m.Graph, rates) > tolerable {
				return []report.Warning{{Code: report.LostDigits, Message: "At the estimates, the scheme " +
					"cannot be solved to six digits, since the exponentials of a long chain of unlike rates cancel. " +
					"The fit and the other warnings may be wrong. Use fewer states, or merge the fastest."}}
			}
		}
	}
	return nil
}
