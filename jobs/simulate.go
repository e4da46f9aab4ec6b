package jobs

import (
	"context"
	"io"
	"slices"

	"github.com/fitscript/fitscript/internal/batch/simulate"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/internal/present/tables"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/jobs/report"
)

// isDesign reports whether the job has no responses until they are simulated.
func (j *Job) isDesign() bool { return slices.ContainsFunc(j.sources, isGrid) }

func isGrid(s *frame.Source) bool { return s != nil && s.IsGrid() }

func (j *Job) generator() (*simulate.Generator, error) {
	if j.files != nil {
		return nil, diag.New(j.spec.Each.Pos, "data cannot be simulated for each file",
			"name one file, and remove each")
	}
	return simulate.New(j.spec, j.sources)
}

// observed returns the job's data, simulated if it has only a design.
func (j *Job) observed() ([]*frame.Source, error) {
	if !j.isDesign() {
		return j.sources, nil
	}
	if at := slices.IndexFunc(j.sources, func(s *frame.Source) bool { return !isGrid(s) }); at >= 0 {
		return nil, diag.New(j.spec.Datasets[at].Name.Pos,
			"measured data cannot be fitted together with a grid, which is simulated",
			"use the simulate command, which replaces the responses of every dataset")
	}
	g, err := j.generator()
	if err != nil {
		return nil, err
	}
	return g.Sources(0), nil
}

// IsStudy reports whether the job asks for a Monte Carlo study, by simulate.replicates.
func (j *Job) IsStudy() bool { return j.spec.Simulate != nil && j.spec.Simulate.Replicates != nil }

// Simulate is Run on simulated data: the job's responses are replaced by its model
// plus noise. If the job [Job.IsStudy], the result is that of the first replicate,
// and its report has the study of all.
func (j *Job) Simulate(ctx context.Context) (*Result, error) {
	g, err := j.generator()
	if err != nil {
		return nil, err
	}
	result, err := j.fit(ctx, g.Sources(0))
	if err != nil {
		return nil, err
	}
	s := &report.Simulation{Seed: g.Seed}
	result.Report.Simulation = s
	if j.IsStudy() {
		s.Replicates = j.spec.Simulate.Replicates.Value
		if err := g.Study(ctx, result.Report, j.merged.Replicates, j.fitOptions()); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func (j *Job) simulatedFiles() (files []folder.File, err error) {
	g, err := j.generator()
	if err != nil {
		return nil, err
	}
	var names folder.Names
	for i, s := range g.Sources(0) {
		files = append(files, folder.File{
			Name: names.New(j.spec.Datasets[i].Name.Value, ".csv"),
			Write: func(w io.Writer) error {
				if m := s.Matrix; m != nil {
					down := tables.Column{Name: s.Names()[0], Values: m.First}
					across := tables.Column{Name: s.Names()[1], Values: m.Second}
					return tables.WriteMatrix(w, j.options.Threads, down, across,
						slices.Collect(slices.Chunk(m.Values, len(m.First))))
				}
				return tables.WriteColumns(w, j.options.Threads, s.Table())
			}})
	}
	return files, nil
}

// PrintSimulated writes the simulated data of a job with one dataset as CSV, in a
// layout that a job reads back.
func (j *Job) PrintSimulated(w io.Writer) error {
	if len(j.sources) > 1 {
		return diag.New(j.spec.Datasets[1].Name.Pos, "several datasets need a file each", "name a folder with --out")
	}
	files, err := j.simulatedFiles()
	if err != nil {
		return err
	}
	return files[0].Write(w)
}

// WriteSimulated writes the simulated data of each dataset to dir, as NAME.csv.
func (j *Job) WriteSimulated(ctx context.Context, dir string) error {
	files, err := j.simulatedFiles()
	if err != nil {
		return err
	}
	return folder.Write(ctx, dir, files)
}
