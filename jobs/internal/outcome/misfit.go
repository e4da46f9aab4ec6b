package outcome

import (
	"fmt"
	"math"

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
	switch {
	case s == nil || s.P >= convincing:
	case s.RunsP < min(s.AutocorrelationP, 1-s.AutocorrelationP):
		return fmt.Sprintf("along %s they form %s of one sign, where about %.0f are expected", s.Column, plural(s.Runs, "run", "runs"), s.ExpectedRuns)
	default:
		return fmt.Sprintf("along %s, neighbours are correlated by %.2g", s.Column, s.Autocorrelation)
	}
	return ""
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
	// With holes, the fullest row and line bound what noise can do.
	inRow, fullestRow, fullestLine, count := make([]int, rows), 0, 0, 0
	for _, line := range lines(one.Values, rows) {
		inLine := 0
		for row, v := range line {
			if !math.IsNaN(v) {
				inRow[row]++
				inLine, fullestRow = inLine+1, max(fullestRow, inRow[row])
			}
		}
		count, fullestLine = count+inLine, max(fullestLine, inLine)
	}
	dof := float64(count) * float64(o.fit.DOF()) / float64(o.fit.Model.Observations)
	limit := kernel.Norm(cells) / math.Sqrt(dof) * pattern.NoiseSingularValue(fullestLine, fullestRow)
	if !(leading > limit) {
		// One or two traces have no pattern in common to show, but may each have their own.
		if min(rows, one.Frame.Lines) < 4 {
			return o.serialStructure(one)
		}
		return ""
	}
	return fmt.Sprintf("their largest singular value is %.4g, where noise would stay under %.4g", leading, limit)
}
