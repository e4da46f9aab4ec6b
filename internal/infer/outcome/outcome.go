// Package outcome assembles the report of a fit, by calling the packages that infer, diagnose and present in order.
// It computes nothing itself.
//
// The steps are [New], [Outcome.AddIntervals], [Outcome.Examine], [Outcome.Extend] and [Outcome.Files]. A caller
// may stop after any, as a Monte Carlo study does after the second, and may skip AddIntervals and Extend.
package outcome

import (
	"context"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/diagnose"
	"github.com/fitscript/fitscript/internal/infer/interval"
	"github.com/fitscript/fitscript/internal/infer/inverse"
	"github.com/fitscript/fitscript/internal/infer/oscillation"
	"github.com/fitscript/fitscript/internal/infer/predict"
	"github.com/fitscript/fitscript/internal/infer/summary"
	"github.com/fitscript/fitscript/internal/infer/timecourse"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/present/figures"
	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/internal/present/provenance"
	"github.com/fitscript/fitscript/internal/present/results"
	"github.com/fitscript/fitscript/internal/present/states"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

// Outcome is a fit and what is reported of it.
type Outcome struct {
	Report *report.Report

	fit     *fit.Fit
	linear  *wald.Estimator
	threads int

	// The rest is what a step leaves for later ones.
	intervalWarnings []report.Warning
	fitted           []*fit.Fitted
	singular         []*summary.Singular
	courses          []*states.Course
	calibrated       []inverse.CurvePoint
}

// New reports the estimates of a fit, with their errors and linear intervals.
func New(ctx context.Context, f *fit.Fit, threads int) (*Outcome, error) {
	r := &report.Report{
		Title:     f.Model.Job.Title,
		Status:    report.NotConverged,
		Solver:    summary.Solver(f),
		Selection: summary.Selection(f),
	}
	if f.Minimum.Status.Converged() {
		r.Status = report.Converged
	}
	r.Constraints, r.Penalties = summary.Conditions(f)
	linear := wald.New(f, r.Feasible())
	r.Parameters = linear.Parameters()
	var err error
	r.Derived, err = linear.Derived(ctx)
	return &Outcome{Report: r, fit: f, linear: linear, threads: threads}, err
}

// CanRefit reports whether the fit allows the profile or bootstrap that the job asks for.
func (o *Outcome) CanRefit() bool { return interval.CanRefit(o.linear, o.Report) }

// AddIntervals replaces the linear intervals, if the job asks for others. The samples are those
// of a bootstrap that were fitted elsewhere, or nil.
func (o *Outcome) AddIntervals(ctx context.Context, samples [][]float64) (err error) {
	o.intervalWarnings, err = interval.Replace(ctx, o.linear, o.Report, samples)
	return err
}

// Examine looks at the residuals, and adds the statistics and warnings.
func (o *Outcome) Examine(ctx context.Context) (err error) {
	o.fitted, err = o.fit.Fitted(ctx)
	if err != nil {
		return err
	}
	r := o.Report
	r.Statistics = summary.Statistics(o.fit, o.fitted)
	r.Noise = summary.Noise(o.fit)
	r.ResponseCovariance = summary.ResponseCovariance(o.fit)
	o.linear.AddPValues(r.Parameters)
	r.Correlation = o.linear.Correlation()
	r.Successive = summary.Successive(o.fit)
	r.Expectations = o.linear.Expectations(&r.Statistics)
	if err := o.addSingularValues(ctx); err != nil {
		return err
	}
	r.Links = summary.Links(o.fit.Model)
	r.Integration = summary.Integration(o.fit)
	r.Kinetics, err = timecourse.Analyse(ctx, o.linear)
	if err != nil {
		return err
	}
	r.Oscillations, err = oscillation.Analyse(ctx, o.linear)
	if err != nil {
		return err
	}
	o.courses = states.Courses(o.linear)
	r.Warnings, err = diagnose.Warnings(ctx, diagnose.Evidence{
		Fit: o.fit, Linear: o.linear, Fitted: o.fitted, Report: r, OfIntervals: o.intervalWarnings,
	})
	return err
}

func (o *Outcome) addSingularValues(ctx context.Context) error {
	for _, one := range o.fitted {
		s, err := summary.Decompose(ctx, o.fit, one)
		if err != nil {
			return err
		}
		if s != nil {
			o.singular = append(o.singular, s)
			o.Report.SingularValues = append(o.Report.SingularValues,
				report.SingularValues{Dataset: s.Dataset, Data: s.Data.Values, Residual: s.Residual.Values})
		}
	}
	return nil
}

// Extend applies the fit to new rows. Either source may be nil.
func (o *Outcome) Extend(ctx context.Context, toPredict, toCalibrate *frame.Source) error {
	targets, samples, err := planExtension(o.fit.Model, toPredict, toCalibrate)
	if err != nil {
		return err
	}
	r := o.Report
	var warnings []report.Warning
	if targets != nil {
		r.Predictions, warnings, err = predict.NewForecaster(o.linear, o.fitted).Predict(ctx, targets)
		if err != nil {
			return err
		}
	}
	calibration, err := samples.Calibrate(ctx, o.linear, o.fitted)
	r.Calibration = calibration.Rows
	r.Warnings = slices.Concat(r.Warnings, warnings, calibration.Warnings)
	o.calibrated = calibration.OnCurves
	return err
}

// CheckExtension returns the faults that [Outcome.Extend] would find.
func CheckExtension(m *model.Model, toPredict, toCalibrate *frame.Source) error {
	_, _, err := planExtension(m, toPredict, toCalibrate)
	return err
}

func planExtension(
	m *model.Model, toPredict, toCalibrate *frame.Source,
) (targets []*newdata.Target, samples inverse.Plan, err error) {
	var faults diag.List
	if toPredict != nil {
		job := m.Job.Predict
		targets, err = predict.Plan(m, newdata.Request{NewData: job, Source: toPredict, Key: "predict"})
		faults.Merge(job.Pos, err)
	}
	if toCalibrate != nil {
		job := m.Job.Calibrate
		samples, err = inverse.NewPlan(m,
			newdata.Request{NewData: &job.NewData, Source: toCalibrate, Key: "calibrate", Unknown: job.Unknown})
		faults.Merge(job.Pos, err)
	}
	return targets, samples, faults.Err()
}

// Digests identifies the observations that were fitted, and their weights.
func (o *Outcome) Digests() (observations, weights string) { return provenance.Digests(o.fitted) }

// Rounding returns the rounding error of the sum of squares.
func (o *Outcome) Rounding() float64 { return o.fit.Minimum.Rounding }

// Files returns the result folder. They must be written one at a time.
func (o *Outcome) Files() []folder.File {
	drawn := &figures.Input{
		Fit: o.fit, Linear: o.linear, Fitted: o.fitted, Report: o.Report,
		Singular: o.singular, Courses: o.courses, Calibrated: o.calibrated,
	}
	written := &results.Input{
		Fit: o.fit, Fitted: o.fitted, Report: o.Report,
		Singular: o.singular, Courses: o.courses, WritePage: drawn.WritePage, Threads: o.threads,
	}
	return written.Files()
}
