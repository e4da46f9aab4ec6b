// Package jobs runs job files: it reads the job and its data, fits the model
// and reports the result.
//
//	job, err := jobs.Load(ctx, "decay.yaml", jobs.Options{})
//	result, err := job.Run(ctx)
//	err = result.Write(ctx, "decay.fit")
//
// An error in a job or its data lists every fault found, each with its file,
// line and a hint. A fit that does not converge is no error: see the report's
// status. The same job, data and build give the same report, byte for byte.
package jobs

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/internal/each"
	"github.com/fitscript/fitscript/jobs/internal/fit"
	"github.com/fitscript/fitscript/jobs/internal/folder"
	"github.com/fitscript/fitscript/jobs/internal/frame"
	"github.com/fitscript/fitscript/jobs/internal/outcome"
	"github.com/fitscript/fitscript/jobs/internal/share"
	"github.com/fitscript/fitscript/jobs/internal/spec"
	"github.com/fitscript/fitscript/jobs/report"
)

// Version is the program's version, which reports record.
const Version = "0.1.0"

// Options say how to read and run a job.
type Options struct {
	// Set overrides keys of the job, each as in "parameters.k.min=0".
	Set []string
	// Tables holds data in memory, as columns by name. A job asks for one by giving
	// its name in place of a file's. The columns are not copied, and must not change
	// while the job is in use; NaN is a missing value.
	Tables map[string]map[string][]float64
	// Threads limits the cores used. Zero means all. It never changes a result.
	Threads int
	// Progress, if set, receives a few words whenever the work moves on. It may be
	// called from several goroutines.
	Progress func(activity string)
}

func (o Options) note(activity string) {
	if o.Progress != nil {
		o.Progress(activity)
	}
}

// Job is a job with its data in memory. It is safe for concurrent use.
type Job struct {
	name string
	spec *spec.Job
	// sources has an entry for each dataset, which is nil for the one that has files.
	sources []*frame.Source
	files   *each.Files
	// predict and calibrate are nil unless the job asks for them.
	predict, calibrate *frame.Source
	sha256             string
	options            Options
	// merged is the work that shares have done, in the copy of a job that joins them.
	merged share.Joined
}

// Load reads the job file at path, and its data.
func Load(ctx context.Context, path string, options Options) (*Job, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer func() { _ = file.Close() }() // it was only read
	return Read(ctx, file, path, filepath.Dir(path), options)
}

// Read reads a job, which messages call name, and its data. Paths in the job are
// relative to dir.
func Read(ctx context.Context, r io.Reader, name, dir string, options Options) (*Job, error) {
	const largest = spec.Largest
	source, err := io.ReadAll(io.LimitReader(r, largest+1))
	if err != nil {
		return nil, unreadable(name, err)
	}
	if len(source) > largest {
		return nil, diag.New(diag.Pos{File: name}, fmt.Sprintf("a job file may hold at most %d MB", largest>>20), "keep the data in a file of their own")
	}
	// Readers set space aside for each thread, whether or not it has a core.
	const mostThreads = 1024
	options.Threads = min(options.Threads, mostThreads)
	j := &Job{name: name, options: options}
	if j.spec, err = (spec.Origin{Name: name, Dir: dir, Set: options.Set}).Parse(source); err != nil {
		return nil, err
	}
	digest := sha256.Sum256(bytes.Join(j.spec.Sources, []byte{0}))
	j.sha256 = hex.EncodeToString(digest[:])
	var faults diag.List
	if j.spec.Each != nil && j.IsStudy() {
		faults.Add(j.spec.Simulate.Replicates.Pos, "a study with replicates cannot be combined with each", "study one group, chosen with where")
	}
	for i := range j.spec.Datasets {
		s, err := j.loadDataset(ctx, i, dir)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		faults.Merge(j.spec.Datasets[i].Name.Pos, err)
		j.sources = append(j.sources, s)
	}
	if j.predict = loadNew(ctx, j.spec.Predict, "predict", dir, options, &faults); j.spec.Calibrate != nil {
		j.calibrate = loadNew(ctx, &j.spec.Calibrate.NewData, "calibrate", dir, options, &faults)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if len(faults) > 0 {
		return nil, faults
	}
	return j, nil
}

// loadDataset returns nil for a dataset whose file is a pattern.
func (j *Job) loadDataset(ctx context.Context, i int, dir string) (s *frame.Source, err error) {
	d := &j.spec.Datasets[i]
	var covariance *frame.Covariance
	var unread error
	if noise := j.spec.NoiseOf(i); noise.Kind == spec.Covariance {
		covariance, unread = frame.LoadCovariance(ctx, noise.Argument, dir, j.options.Threads)
	}
	complete := func(s *frame.Source) {
		if s.Covariance = covariance; !j.spec.Lone {
			s.Dataset = d.Name.Value
		}
	}
	if each.IsPattern(&d.Data, dir) && j.options.Tables[d.File.Value] == nil {
		err = j.loadMatches(ctx, i, dir, complete)
	} else if s, err = load(ctx, &d.Data, dir, j.options); err == nil {
		complete(s)
	}
	return s, cmp.Or(err, unread)
}

// loadNew reads rows that are not fitted, as the dataset of that name.
func loadNew(ctx context.Context, d *spec.NewData, name, dir string, options Options, faults *diag.List) *frame.Source {
	if d == nil {
		return nil
	}
	s, err := load(ctx, &d.Data, dir, options)
	if faults.Merge(d.Pos, err); err != nil {
		return nil
	}
	s.Dataset = name
	return s
}

func load(ctx context.Context, d *spec.Data, dir string, options Options) (*frame.Source, error) {
	if d.File != nil {
		if columns, ok := options.Tables[d.File.Value]; ok {
			return frame.FromMemory(d, columns)
		}
		options.note("reading " + d.File.Value)
	}
	return frame.Load(ctx, d, dir, options.Threads)
}

func unreadable(name string, err error) error {
	if system, ok := errors.AsType[*fs.PathError](err); ok {
		err = system.Err
	}
	return diag.New(diag.Pos{File: name}, "cannot read the job: "+err.Error(), "name a YAML job file")
}

// Check returns every fault that Run would find, without fitting.
func (j *Job) Check(ctx context.Context) error {
	sources, err := j.observed()
	if err != nil {
		return err
	}
	if j.spec.Each == nil {
		err = j.input(sources).Check(ctx, j.options.Threads)
	} else {
		var plan *each.Plan
		if plan, err = each.Divide(j.input(sources), j.files); err == nil {
			err = plan.Check(ctx, j.options.Threads)
		}
	}
	if err == nil && j.spec.Simulate != nil {
		_, err = j.generator()
	}
	return err
}

// bind returns the model of the job or, if it has each, of its first fit.
func (j *Job) bind() (*bind.Model, error) {
	sources, err := j.observed()
	if err != nil {
		return nil, err
	}
	if j.spec.Each == nil {
		return bind.Bind(j.spec, sources)
	}
	plan, err := each.Divide(j.input(sources), j.files)
	if err != nil {
		return nil, err
	}
	first, err := plan.First()
	if err != nil {
		return nil, err
	}
	return bind.Bind(first.Job, first.Sources)
}

// Result is a finished fit.
type Result struct {
	Report *report.Report
	// FitTime runs from the data in memory to the estimates with their errors.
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
	if j.options.note("fitting"); j.spec.Each != nil {
		return j.fitEach(ctx, sources)
	}
	began := time.Now()
	f, o, err := j.estimate(ctx, sources)
	if err == nil && j.merged.Samples != nil && o.CanRefit() {
		err = j.merged.CheckCentres(f.IsCentre)
	}
	if err != nil {
		return nil, err
	}
	if err := o.AddIntervalsFrom(ctx, j.merged.Samples); err != nil {
		return nil, err
	}
	result := &Result{Report: o.Report, FitTime: time.Since(began), outcome: o, options: j.options}

	j.options.note("examining the residuals")
	if err := o.Examine(ctx); err != nil {
		return nil, err
	}
	if err := o.Extend(ctx, j.predict, j.calibrate); err != nil {
		return nil, err
	}
	o.Report.Provenance = j.provenance(sources)
	o.Report.Provenance.Observations, o.Report.Provenance.Weights = o.Digests()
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
	all := slices.DeleteFunc(slices.Concat(sources, []*frame.Source{j.predict, j.calibrate}), func(s *frame.Source) bool { return s == nil })
	return report.Provenance{Fitscript: Version, JobSHA256: j.sha256, Data: outcome.Provenance(all)}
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
	return folder.Check(dir, outcome.ReportFile, outcome.ParametersFile)
}
