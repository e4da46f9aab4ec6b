// Package results chooses the files of a fit's result folder, their names and their columns. Package tables writes
// them, and package folder puts them in place.
//
// Responses that are tables share fitted.csv, with a line for each observation. A matrix has files of its own shape.
// A file's contents are computed only when it is written, in one scratch array, so that large data are not held twice.
package results

import (
	"fmt"
	"io"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/infer/summary"
	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/internal/present/states"
	"github.com/fitscript/fitscript/internal/present/tables"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/jobs/report"
)

// The files that most results have.
const (
	ReportFile     = "report.json"
	ParametersFile = "parameters.csv"
	FittedFile     = "fitted.csv"
	PageFile       = "report.html"
)

// Input is what the result folder of one fit is made from.
type Input struct {
	Fit       *fit.Fit
	Fitted    []*fit.Fitted
	Report    *report.Report
	Singular  []*summary.Singular
	Courses   []*states.Course
	WritePage func(io.Writer) error
	Threads   int
}

// Files returns the result folder. They must be written one at a time.
func (in *Input) Files() []folder.File {
	files := append([]folder.File{{Name: ReportFile, Write: func(w io.Writer) error {
		return in.Report.WriteJSON(w)
	}}}, tables.Estimates(in.Report)...)
	var names folder.Names
	var rows []*fit.Fitted
	for _, one := range in.Fitted {
		if one.Frame.Source().Matrix == nil {
			rows = append(rows, one)
			continue
		}
		stem := "fitted"
		if len(in.Fitted) > 1 {
			stem += "-" + naming.Response(in.Fit.Model, one.Response)
		}
		matrix := func(suffix string, cells func() []float64) folder.File {
			return folder.File{Name: names.New(stem+suffix, ".csv"), Write: func(w io.Writer) error {
				return writeMatrix(in.Threads, w, one.Frame, cells())
			}}
		}
		files = append(files, matrix("", func() []float64 { return one.Values }))
		if one.Noise.Has(noise.NoResponse) {
			continue
		}
		if one.Standardised != nil {
			files = append(files, matrix("-standardised", func() []float64 { return one.Standardised }))
		}
		files = append(files,
			matrix("-data", func() []float64 { return one.Observed.Data }),
			matrix("-residual", func() []float64 {
				cells := in.Fit.Space(len(one.Values))
				one.Residuals(cells)
				return cells
			}))
	}
	if rows != nil {
		files = append(files, folder.File{Name: FittedFile, Write: func(w io.Writer) error {
			return writeFitted(in.Fit, in.Threads, w, rows)
		}})
	}
	files = slices.Concat(files, in.singularFiles(&names), in.kineticsFiles(&names), tables.Oscillations(in.Report))
	return append(files, folder.File{Name: PageFile, Write: in.WritePage})
}

func (in *Input) singularFiles(names *folder.Names) (files []folder.File) {
	for _, s := range in.Singular {
		add := func(stem string, axis summary.Axis, data, residual [][]float64) {
			if len(in.Fitted) > 1 {
				stem += "-" + s.Dataset
			}
			files = append(files, folder.File{Name: names.New(stem, ".csv"), Write: func(w io.Writer) error {
				return writeVectors(in.Threads, w, axis, data, residual)
			}})
		}
		add("singular-left", s.First, s.Data.Left, s.Residual.Left)
		add("singular-right", s.Second, s.Data.Right, s.Residual.Right)
	}
	return files
}

func (in *Input) kineticsFiles(names *folder.Names) (files []folder.File) {
	add := func(stem, dataset string, table func() report.Table) {
		if !in.Fit.Model.Job.Lone {
			stem += "-" + dataset
		}
		files = append(files, folder.File{Name: names.New(stem, ".csv"), Write: func(w io.Writer) error {
			return tables.WriteTable(w, in.Threads, table())
		}})
	}
	for _, k := range in.Report.Kinetics {
		addAny := func(stem string, t report.Table) {
			if t.Columns != nil {
				add(stem, k.Dataset, func() report.Table { return t })
			}
		}
		addAny("lifetimes", k.Lifetimes)
		addAny("amplitudes", k.Amplitudes)
		addAny("dispersion", k.Dispersion)
		for _, s := range k.Spectra {
			suffix := "-spectra"
			if len(k.Spectra) > 1 {
				suffix += "-" + s.Response
			}
			addAny(string(s.Kind)+suffix, s.States)
			addAny("decay"+suffix, s.Decays)
		}
	}
	for _, c := range in.Courses {
		stem := "concentrations"
		if c.IsOdes {
			stem = "states"
		}
		add(stem, c.Dataset, c.Table)
	}
	return files
}

func writeMatrix(threads int, w io.Writer, f *frame.Frame, cells []float64) error {
	if f.Transposed {
		cells = frame.Transposed(cells, f.Rows)
	}
	matrix := f.Source().Matrix
	names := f.Source().Names()
	down := tables.Column{Name: names[0], Values: matrix.First}
	across := tables.Column{Name: names[1], Values: matrix.Second}
	return tables.WriteMatrix(w, threads, down, across, slices.Collect(slices.Chunk(cells, len(matrix.First))))
}

func writeVectors(threads int, w io.Writer, axis summary.Axis, data, residual [][]float64) error {
	columns := []tables.Column{{Name: axis.Name, Values: axis.Values}}
	for i, vector := range data {
		columns = append(columns, tables.Column{Name: fmt.Sprint("data", i+1), Values: vector})
	}
	for i, vector := range residual {
		columns = append(columns, tables.Column{Name: fmt.Sprint("residual", i+1), Values: vector})
	}
	return tables.WriteColumns(w, threads, columns)
}
