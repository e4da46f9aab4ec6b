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
	"context"

	"github.com/fitscript/fitscript/internal/batch/each"
	"github.com/fitscript/fitscript/internal/batch/share"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/internal/resolve/model"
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
	// LinkTolerance, if set, is the clp_link_tolerance for [ImportPyglotaran]. A job has the key link instead.
	LinkTolerance *float64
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
func (j *Job) bind() (*model.Model, error) {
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
