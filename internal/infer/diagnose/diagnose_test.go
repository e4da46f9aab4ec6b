package diagnose

import (
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
	"github.com/fitscript/fitscript/internal/infer/summary"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/jobs/report"
)

func TestWarnings(t *testing.T) {
	const line = infertest.LineJob
	for name, c := range map[string]struct {
		job, data string
		code      report.Code
		says      string
	}{
		"no fault": {job: line, data: infertest.LineData},
		// Only the product can matter.
		"ridge": {"model: y ~ 1 + a*b*x\nparameters: {a: 1, b: 1}", infertest.LineData,
			report.NotIdentifiable, "determine only a*b"},
		"bound": {"model: y ~ a + b*x\nparameters: {a: {start: 2, min: 1.1}, b: 1}", infertest.LineData,
			report.AtBound, "a is at its bound (min 1.1)"},
		// The residual standard error is 0.2.
		"sigma":        {line + "noise: {sigma: 0.05}", infertest.LineData, report.LargeChi2, "4 times as large"},
		"missing cell": {line, infertest.LineData + "9,\n", report.DroppedObservations, "1 observation of y"},
	} {
		t.Run(name, func(t *testing.T) {
			f := infertest.Fit(t, c.job, c.data)
			ev := Evidence{Fit: f, Linear: wald.New(f, true), Fitted: infertest.Fitted(t, f)}
			ev.Report = &report.Report{
				Status:     report.Converged,
				Parameters: ev.Linear.Parameters(),
				Statistics: summary.Statistics(f, ev.Fitted),
			}
			warnings, err := Warnings(t.Context(), ev)
			infertest.Must(t, err)
			if c.says == "" && warnings == nil {
				return
			}
			if len(warnings) != 1 || warnings[0].Code != c.code || !strings.Contains(warnings[0].Message, c.says) {
				t.Errorf("got %v, want only %q, saying %q", warnings, c.code, c.says)
			}
		})
	}
}

func TestCancellingWeights(t *testing.T) {
	infertest.Near(t, "weights", cancellingWeights([][]float64{{2, 1}, {-6, -3}}), 1, -2)
	if weights := cancellingWeights([][]float64{{2, 1}, {1, 2}}); weights != nil {
		t.Errorf("independent rows cancel under %v", weights)
	}
}
