package outcome

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/kernel"
	"github.com/fitscript/fitscript/internal/noise"
	"github.com/fitscript/fitscript/jobs/internal/fit"
	"github.com/fitscript/fitscript/jobs/internal/pattern"
	"github.com/fitscript/fitscript/jobs/report"
)

// misfit warns of residuals that do not look like noise.
func (o *Outcome) misfit() (warnings []report.Warning) {
	if o.fit.Exact() || o.fit.Model.Noise == noise.Likelihood {
		return nil
	}
	matrices := o.Report.SingularValues
	for _, one := range o.fitted {
		var finding string
		if one.Frame.Source().Matrix == nil {
			finding = o.serialStructure(one)
		} else {
			finding, matrices = o.matrixStructure(one, matrices[0].Residual[0]), matrices[1:]
		}
		if finding != "" {
			warnings = append(warnings, report.Warning{Code: report.ResidualStructure, Message: fmt.Sprintf(
				"The residuals of %s are not like noise: %s. The model may lack a term, or the noise may be correlated or uneven; "+
					"either way the errors are too small. Plot the residuals, then extend the model or give weights.%s", one.Describe(), finding, o.searchAdvice())})
		}
		if one.Outliers != nil {
			warnings = append(warnings, o.outliers(one))
		}
	}
	return warnings
}

func (o *Outcome) serialStructure(one *fit.Fitted) string {
	const convincing = 5e-4
	// Uneven noise would mislead the other tests, so it comes first.
	if u := o.fit.Uneven(one, o.space(len(one.Values))); u != nil {
		return fmt.Sprintf("at the level of %s they are %.3g times as large as at most", one.Frame.Describe(u.Segment.Rows.At(0), u.Segment.Line), u.Ratio)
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
			s.Column, plural(s.Runs, "run", "runs"), s.ExpectedRuns)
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

func (o *Outcome) matrixStructure(one *fit.Fitted, leading float64) string {
	cells, rows := o.space(len(one.Values)), one.Frame.Rows
	if one.Noise == noise.Correlated {
		return o.serialStructure(one) // what the lines have in common is part of the noise
	}
	one.Tested(cells, 0)
	// With holes, the fullest row and line bound what noise can do. A line loses the directions of its own parameters.
	inRow := make([]int, rows)
	for _, line := range lines(one.Values, rows) {
		for row, v := range line {
			if !math.IsNaN(v) {
				inRow[row]++
			}
		}
	}
	dof, fullestLine := o.fit.Room(one)
	fullestRow := slices.Max(inRow)
	// Residuals of rank 1 have a single singular value, whatever they hold.
	if dof > 0 && min(fullestLine, fullestRow) > 1 {
		limit := kernel.Norm(cells) / math.Sqrt(dof) * pattern.NoiseSingularValue(fullestLine, fullestRow)
		if leading > limit {
			return fmt.Sprintf("their largest singular value is %.4g, where noise would stay under %.4g", leading, limit)
		}
	}
	// Among so few singular values one can hardly stand out, but the traces may each have a pattern.
	const fewestValues = 4
	if min(fullestLine, one.Frame.Lines) < fewestValues {
		return o.serialStructure(one)
	}
	return ""
}
