package predict

import (
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/jobs/report"
)

// The values are those of R's predict.lm.
func TestLine(t *testing.T) {
	f := infertest.Fit(t, infertest.LineJob+"predict: {table: {x: [4.5, 12]}}", infertest.LineData)
	targets, err := Plan(f.Model, infertest.Request(t, "predict", f.Model.Job.Predict))
	infertest.Must(t, err)
	all, warnings, err := NewForecaster(wald.New(f, true), infertest.Fitted(t, f)).Predict(t.Context(), targets)
	infertest.Must(t, err)
	infertest.Near(t, "mean", all[0].Interval[:], 9.82697720, 10.17302280)
	infertest.Near(t, "new observation", all[1].PredictionInterval[:], 24.23176542, 25.76823458)
	if len(warnings) != 1 || warnings[0].Code != report.Extrapolation {
		t.Errorf("got %v, want a warning of extrapolation", warnings)
	}
}
