package outcome

import (
	"fmt"
	"math"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/jobs/report"
)

func (o *Outcome) outliers(one *fit.Fitted) report.Warning {
	const listed = 3
	var places []string
	for _, out := range one.Outliers[:min(listed, len(one.Outliers))] {
		places = append(places, fmt.Sprintf("%s is off by %.3g standard deviations",
			one.Frame.Describe(out.Row, out.Line), math.Abs(out.Studentised)))
	}
	if len(one.Outliers) > listed {
		places = append(places, "and others")
	}
	advice := "Look for a slip in the data, or for noise that needs weights; the where key leaves rows out."
	if one.Noise.Has(noise.Robust) {
		advice = "The loss gives such observations little say, but they may be slips worth correcting."
	}
	switch {
	case o.fit.Better != nil:
		advice = "They may belong to a feature that the model lacks, or that the lower minimum fits."
	case o.Report.Status != report.Converged:
		advice = "The fit has not converged, so the fault may well be its own and not the data's."
	case !o.fit.Searched && o.fit.MayBeFalse():
		advice = "No search was made, so this may be a false minimum: remove fit.starts before you blame the data."
	}
	return report.Warning{Code: report.Outlier, Message: fmt.Sprintf("Noise does not explain %s of %s: %s. %s",
		diag.Count(len(one.Outliers), "observation"), one.Describe(), strings.Join(places, "; "), advice)}
}
