package diagnose

import (
	"fmt"
	"math"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/jobs/report"
)

// falseAlarm is the probability with which a test warns of a fit that has no fault.
const falseAlarm = 1e-3

// misfit warns of residuals that do not look like noise.
func misfit(ev *Evidence) (warnings []report.Warning) {
	if ev.Fit.Exact() || ev.Fit.Model.Noise.Has(noise.NoResponse) {
		return nil
	}
	for _, one := range ev.Fitted {
		if finding := residualPattern(ev, one); finding != "" {
			warnings = append(warnings, report.Warning{Code: report.ResidualStructure, Message: fmt.Sprintf(
				"The residuals of %s are not like noise: %s. "+
					"The model may lack a term, or the noise may be correlated or uneven; "+
					"either way the errors are too small. Plot the residuals, then extend the model or give weights.%s",
				one.Describe(), finding, searchAdvice(ev.Fit))})
		}
		if one.Outliers != nil {
			warnings = append(warnings, outliers(ev, one))
		}
	}
	return warnings
}

// residualPattern describes a pattern in a response's residuals, or returns "".
func residualPattern(ev *Evidence, one *fit.Fitted) string {
	switch s := ev.singular[one]; {
	case s != nil && s.HasPattern():
		return fmt.Sprintf("their largest singular value is %.4g, where noise would stay under %.4g",
			s.Values[0], s.Limit)
	case s != nil && s.Suffices:
		return ""
	}
	return serialPattern(ev.Fit, one)
}

func serialPattern(f *fit.Fit, one *fit.Fitted) string {
	const convincing = falseAlarm / 2 // several tests share it
	// Uneven noise would mislead the other tests, so it comes first.
	if u := f.Uneven(one, f.Space(len(one.Values))); u != nil {
		return fmt.Sprintf("at the level of %s they are %.3g times as large as at most",
			one.Frame.Describe(u.Segment.Rows.At(0), u.Segment.Line), u.Ratio)
	}
	s := f.Serial(one, f.Space(len(one.Values)))
	if s == nil || s.P >= convincing {
		return ""
	}
	correlationP := min(s.AutocorrelationP, fit.AlternationDiscount*s.AlternationP)
	switch {
	case s.CommonP < min(s.RunsP, correlationP):
		return fmt.Sprintf("along %s they have the same shape in %d short curves", s.Column, s.ShortTraces)
	case s.RunsP < correlationP:
		return fmt.Sprintf("along %s they form %s of one sign, where about %.0f are expected",
			s.Column, diag.Count(s.Runs, "run"), s.ExpectedRuns)
	}
	finding := fmt.Sprintf("along %s, neighbours are correlated by %.2g", s.Column, s.Autocorrelation)
	// Where the fit itself correlates the residuals this much, the figure would mislead alone.
	const notable = 0.25
	if math.Abs(s.ExpectedAutocorrelation) > notable {
		finding += fmt.Sprintf(", where this fit would leave noise at %.2g", s.ExpectedAutocorrelation)
	}
	return finding
}

// chiSquared warns where the residuals contradict the standard deviations given.
func chiSquared(ev *Evidence) []report.Warning {
	s := &ev.Report.Statistics
	if ev.Fit.Model.Noise.IsFamily() {
		return overdispersed(ev)
	}
	if s.Chi2P == nil || !(*s.Chi2P < falseAlarm) {
		return nil
	}
	return []report.Warning{{Code: report.LargeChi2, Message: fmt.Sprintf(
		"The residuals are %.3g times as large as sigma says, so the errors, which trust sigma, are too small. "+
			"Improve the model or, to let the residuals set the scale, give noise as a weight of 1/sigma^2.", s.Sigma)}}
}

// overdispersed warns where counts scatter more than their family allows. Quantile residuals
// keep the test valid for small counts.
func overdispersed(ev *Evidence) []report.Warning {
	var squares, count float64
	for _, one := range ev.Fitted {
		for _, z := range one.Normalised {
			if !math.IsNaN(z) {
				squares += z * z
				count++
			}
		}
	}
	s := &ev.Report.Statistics
	if !ev.Fit.Model.KnownScale() || !(s.Sigma > 1) ||
		!(distribution.ChiSquaredAbove(squares*float64(s.Observations)/count, float64(s.Observations)) < falseAlarm) {
		return nil
	}
	remedy := ev.Fit.Model.Noise.OverdispersionRemedy()
	return []report.Warning{{Code: report.LargeChi2, Message: fmt.Sprintf(
		"The counts scatter %.3g times as much as their family allows, so the errors are too small. "+
			"Improve the model or, to let the residuals set the scale, use %s.",
		s.Sigma, remedy)}}
}

func outliers(ev *Evidence, one *fit.Fitted) report.Warning {
	const listed = 3
	var rows []string
	for _, out := range one.Outliers[:min(listed, len(one.Outliers))] {
		rows = append(rows, fmt.Sprintf("%s is off by %.3g standard deviations",
			one.Frame.Describe(out.Row, out.Line), math.Abs(out.Studentised)))
	}
	if len(one.Outliers) > listed {
		rows = append(rows, "and others")
	}
	advice := "Look for a slip in the data, or for noise that needs weights; the where key leaves rows out."
	if one.Noise.Has(noise.Robust) {
		advice = "The loss gives such observations little say, but they may be slips worth correcting."
	}
	switch {
	case ev.Fit.Better != nil:
		advice = "They may belong to a feature that the model lacks, or that the lower minimum fits."
	case ev.Report.Status != report.Converged:
		advice = "The fit has not converged, so the fault may well be its own and not the data's."
	case !ev.Fit.Searched && ev.Fit.MayBeFalse() && ev.Fit.Model.Job.Fit.Starts.Or(0) == 1:
		advice = "No search was made, so this may be a false minimum: remove fit.starts before you blame the data."
	case !ev.Fit.Searched:
		advice += searchAdvice(ev.Fit)
	}
	return report.Warning{Code: report.Outlier, Message: fmt.Sprintf("Noise does not explain %s of %s: %s. %s",
		diag.Count(len(one.Outliers), "observation"), one.Describe(), strings.Join(rows, "; "), advice)}
}
