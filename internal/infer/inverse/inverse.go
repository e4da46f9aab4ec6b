// Package inverse does inverse prediction: it estimates the unknown predictors of new samples from their measured
// responses (Brown, Measurement, Regression, and Calibration, 1993). It joins a job's rows and its fitted model to
// the numerical methods of package calibrate.
//
// The classical method solves the fitted model for the unknowns. With one response, the interval holds the values
// whose prediction interval holds the measurement, which for a line is Fieller's. The discrete method chooses among
// the values in the fitted data. The inverse and orthogonal methods regress on the fitted rows, and need no fit.
package inverse

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/predict"
	"github.com/fitscript/fitscript/internal/infer/summary"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// Plan is the samples to calibrate, checked against a model. Making it needs no fit.
type Plan struct{ samples []*sample }

// NewPlan reads the samples of a request.
func NewPlan(m *model.Model, request newdata.Request) (Plan, error) {
	samples, err := planSamples(m, request)
	return Plan{samples}, err
}

// Result is the calibration of all samples.
type Result struct {
	Rows     []report.Calibrated
	Warnings []report.Warning
	// OnCurves has the samples with one response and one unknown, which a figure can show.
	OnCurves []CurvePoint
}

// CurvePoint is a sample on the curve of a response against a column.
type CurvePoint struct {
	Response *model.Response
	Column   *symbolic.Node
	// Row counts from 1.
	Row  int
	X, Y float64
	// Interval is that of X, and NaN if there is none.
	Interval [2]float64
}

// Calibrate estimates the unknowns of each sample.
func (p Plan) Calibrate(ctx context.Context, linear *wald.Estimator, fitted []*fit.Fitted) (Result, error) {
	// A sample is called inconsistent at the first level, or at the second over all samples if that is stricter.
	const perSample, familywise = 0.001, 0.05
	var result Result
	if p.samples == nil {
		return result, nil
	}
	c := &calibrator{
		fit:          linear.Fit,
		linear:       linear,
		forecaster:   predict.NewForecaster(linear, fitted),
		warnings:     predict.RowWarnings{Subject: "Calibration"},
		covariance:   summary.ResponseCovariance(linear.Fit).Matrix,
		significance: min(perSample, familywise/float64(len(p.samples))),
		candidates:   make(map[*newdata.Target][][]float64),
		factors:      make(map[string]*mat.TriDense),
	}
	for _, u := range p.samples {
		if ctx.Err() != nil {
			break
		}
		e := c.invert(u)
		row := c.describe(u, e)
		result.Rows = append(result.Rows, row)
		if e.values != nil && len(u.measured) == 1 && len(u.Unknown) == 1 {
			result.OnCurves = append(result.OnCurves, CurvePoint{
				Response: u.measured[0].Response,
				Column:   u.Columns[u.Unknown[0]],
				Row:      row.Row,
				X:        e.values[0],
				Y:        u.measured[0].y,
				Interval: row.Unknowns[0].Interval,
			})
		}
	}
	result.Warnings = c.warnings.List()
	return result, ctx.Err()
}
