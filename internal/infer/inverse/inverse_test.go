package inverse

import (
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/jobs/report"
)

func calibrated(t *testing.T, method string) report.Unknown {
	t.Helper()
	f := infertest.Fit(t, infertest.LineJob+"calibrate: {data: {table: {y: [12]}}, unknown: [x], method: "+method+"}",
		infertest.LineData)
	request := infertest.Request(t, "calibrate", &f.Model.Job.Calibrate.NewData)
	request.Unknown = f.Model.Job.Calibrate.Unknown
	plan, err := NewPlan(f.Model, request)
	infertest.Must(t, err)
	result, err := plan.Calibrate(t.Context(), wald.New(f, true), infertest.Fitted(t, f))
	infertest.Must(t, err)
	return result.Rows[0].Unknowns[0]
}

// The ends are where the prediction band of R's lm(y ~ x) crosses 12.
func TestClassical(t *testing.T) {
	x := calibrated(t, "classical")
	infertest.Near(t, "x", []float64{x.Number, x.Interval[0], x.Interval[1]}, 5.5, 5.23897037, 5.76388483)
}

// The value is the prediction of R's lm(x ~ y).
func TestInverseRegression(t *testing.T) {
	infertest.Near(t, "x", []float64{calibrated(t, "inverse").Number}, 5.49857347)
}
