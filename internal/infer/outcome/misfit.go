package outcome

import (
	"fmt"
	"math"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/jobs/report"
)

// misfit warns of residuals that do not look like noise.
func (o *Outcome) misfit() (warnings []report.Warning) {
	if o.fit.Exact() || o.fit.Model.Noise.Has(noise.NoResponse) {
		return nil
	}
	for _, one := range o.fitted {
		if finding := o.structure(one); finding != "" {
			warnings = append(warnings, report.Warning{Code: report.ResidualStructure, Message: fmt.Sprintf(
				"The residuals of %s are not like noise: %s. "+
					"The model may lack a term, or the noise may be correlated or uneven; "+
					"either way the errors are too small. Plot the residuals, then extend the model or give weights.%s",
				one.Describe(), finding, o.searchAdvice())})
		}
		if one.Outliers != nil {
			warnings = append(warnings, o.outliers(one))
		}
	}
	return warnings
}

// structure describes a pattern in a response's residuals, or returns "".
func (o *Outcome) structure(one *fit.Fitted) string {
	switch s := o.residualSingular[one]; {
	case s != nil && s.HasPattern():
		return fmt.Sprintf("their largest singular value is %.4g, where noise would stay under %.4g",
			s.Values[0], s.Limit)
	case s != nil && s.Suffices:
		return ""
	}
	return o.serialStructure(one)
}

func (o *Outcome) serialStructure(one *fit.Fitted) string {
	const convincing = 5e-4
	// Uneven noise would mislead the other tests, so it comes first.
	if u := o.fit.Uneven(one, o.space(len(one.Values))); u != nil {
		return fmt.Sprintf("at the level of %s they are %.3g times as large as at most",
			one.Frame.Describe(u.Segment.Rows.At(0), u.Segment.Line), u.Ratio)
	}
	s := o.fit.Serial(one, o.space(len(one.Values)))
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
func (o *Outcome) chiSquared() []report.Warning {
	const convincing = 1e-3
	s := &o.Report.Statistics
	if o.fit.Model.Noise.IsFamily() {
		return o.overdispersed()
	}
	if s.Chi2P == nil || !(*s.Chi2P < convincing) {
		return nil
	}
	return []report.Warning{{Code: report.LargeChi2, Message: fmt.Sprintf(
		"The residuals are %.3g times as large as sigma says, so the errors, which trust sigma, are too small. "+
			"Improve the model or, to let the residuals set the scale, give noise as a weight of 1/sigma^2.", s.Sigma)}}
}
