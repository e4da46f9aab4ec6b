package jobs

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/interval"
	"github.com/fitscript/fitscript/internal/infer/outcome"
	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/internal/present/provenance"
	"github.com/fitscript/fitscript/internal/present/results"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/jobs/report"
)

// Result is a finished fit.
type Result struct {
	Report *report.Report
	// FitTime is the wall time from the data in memory to the finished report.
	FitTime time.Duration

	outcome finished
	options Options
}

// finished is the outcome of one fit, or of many.
type finished interface {
	Files() []folder.File
	Rounding() float64
}

// Run fits the job, simulating its data first if they are a grid. It returns
// promptly with ctx's error if ctx is cancelled. With each, a group that cannot be
// fitted has its fault in the report, and is an error only if no group can.
func (j *Job) Run(ctx context.Context) (*Result, error) {
	if !j.isDesign() {
		return j.fit(ctx, j.sources)
	}
	if _, err := j.observed(); err != nil {
		return nil, err
	}
	return j.Simulate(ctx)
}

func (j *Job) fit(ctx context.Context, sources []*frame.Source) (*Result, error) {
	j.options.note("fitting")
	if j.spec.Each != nil {
		return j.fitEach(ctx, sources)
	}
	began := time.Now()
	f, o, err := j.estimate(ctx, sources)
	if err == nil && j.merged.Samples != nil && o.CanRefit() {
		err = j.merged.CheckCentres(func(centre []float64) bool { return interval.IsCentre(f, centre) })
	}
	if err != nil {
		return nil, err
	}
	if err := o.AddIntervals(ctx, j.merged.Samples); err != nil {
		return nil, err
	}
	result := &Result{Report: o.Report, outcome: o, options: j.options}

	j.options.note("examining the residuals")
	if err := o.Examine(ctx); err != nil {
		return nil, err
	}
	if err := o.Extend(ctx, j.predict, j.calibrate); err != nil {
		return nil, err
	}
	o.Report.Provenance = j.provenance(sources)
	o.Report.Provenance.Observations, o.Report.Provenance.Weights = o.Digests()
	result.FitTime = time.Since(began)
	return result, nil
}

func (j *Job) fitOptions() fit.Options {
	return fit.Options{Threads: j.options.Threads, Progress: j.options.Progress}
}

// estimate makes the one fit of a job without each, as far as its linear intervals.
func (j *Job) estimate(ctx context.Context, sources []*frame.Source) (*fit.Fit, *outcome.Outcome, error) {
	model, err := bind.Bind(j.spec, sources)
	if err != nil {
		return nil, nil, err
	}
	f, err := fit.Run(ctx, model, j.fitOptions())
	if err != nil {
		return nil, nil, err
	}
	o, err := outcome.New(ctx, f, j.options.Threads)
	return f, o, err
}

func (j *Job) provenance(sources []*frame.Source) report.Provenance {
	all := slices.Concat(sources, []*frame.Source{j.predict, j.calibrate})
	all = slices.DeleteFunc(all, func(s *frame.Source) bool { return s == nil })
	return report.Provenance{Fitscript: Version, JobSHA256: j.sha256, Data: provenance.Sources(all)}
}

// Write replaces the results in the folder dir, whole or not at all. It removes
// only files that it wrote.
func (r *Result) Write(ctx context.Context, dir string) error {
	r.options.note("writing " + dir)
	return folder.Write(ctx, dir, r.outcome.Files())
}

// Folder returns where the results of the job file at path belong: NAME.fit
// beside NAME.yaml.
func Folder(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) + ".fit" }

// CheckFolder returns the error that [Result.Write] is likely to, so that it need
// not wait for a long fit.
func CheckFolder(dir string) error {
	return folder.Check(dir, results.ReportFile, results.ParametersFile)
}
