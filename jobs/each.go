package jobs

import (
	"context"
	"time"

	"github.com/fitscript/fitscript/internal/batch/each"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
)

// loadMatches reads the files that the pattern of a dataset matches.
func (j *Job) loadMatches(ctx context.Context, dataset int, dir string, complete func(*frame.Source)) (err error) {
	file := j.spec.Datasets[dataset].File
	if j.files != nil {
		return diag.New(file.Pos, "only one dataset can have a pattern",
			"name one file here, which every fit then shares")
	}
	load := func(d *spec.Data, threads int) (*frame.Source, error) {
		j.options.note("reading " + d.File.Value)
		s, err := frame.Load(ctx, d, dir, threads)
		if err == nil {
			complete(s)
		}
		return s, err
	}
	j.files, err = each.ReadFiles(ctx, j.spec, dataset, dir, j.options.Threads, load)
	return err
}

// HasEach reports whether the job is many fits, by its key each.
func (j *Job) HasEach() bool { return j.spec.Each != nil }

func (j *Job) input(sources []*frame.Source) each.Input {
	return each.Input{Job: j.spec, Sources: sources, Predict: j.predict, Calibrate: j.calibrate}
}

func (j *Job) fitEach(ctx context.Context, sources []*frame.Source) (*Result, error) {
	began := time.Now()
	plan, err := each.Divide(j.input(sources), j.files)
	if err != nil {
		return nil, err
	}
	var o *each.Outcome
	if j.merged.Pieces != nil {
		o, err = plan.Join(j.merged.Pieces, j.options.Threads)
	} else {
		o, err = plan.Run(ctx, j.fitOptions())
	}
	if err != nil {
		return nil, err
	}
	from := j.provenance(j.files.Sources(j.spec, sources))
	from.Observations = o.Report.Provenance.Observations
	from.Weights = o.Report.Provenance.Weights
	o.Report.Provenance = from
	return &Result{Report: o.Report, FitTime: time.Since(began), outcome: o, options: j.options}, nil
}
