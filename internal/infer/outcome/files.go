package outcome

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/present/folder"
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

// Files returns the result folder. They must be written one at a time.
func (o *Outcome) Files() []folder.File {
	files := append([]folder.File{{Name: ReportFile, Write: func(w io.Writer) error {
		return o.Report.WriteJSON(w)
	}}}, tables.Estimates(o.Report)...)
	var names folder.Names
	var rows []*fit.Fitted
	for _, one := range o.fitted {
		if one.Frame.Source().Matrix == nil {
			rows = append(rows, one)
			continue
		}
		stem := "fitted"
		if len(o.fitted) > 1 {
			stem += "-" + o.label(one.Response)
		}
		matrix := func(suffix string, cells func() []float64) folder.File {
			return folder.File{Name: names.New(stem+suffix, ".csv"), Write: func(w io.Writer) error {
				return o.writeMatrix(w, one.Frame, cells())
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
				cells := o.space(len(one.Values))
				one.Residuals(cells)
				return cells
			}))
	}
	if rows != nil {
		files = append(files, folder.File{Name: FittedFile, Write: func(w io.Writer) error {
			return o.writeTables(w, rows)
		}})
	}
	files = slices.Concat(files, o.singularFiles(&names), o.kineticsFiles(&names))
	return append(files, folder.File{Name: PageFile, Write: o.writePage})
}

func (o *Outcome) singularFiles(names *folder.Names) (files []folder.File) {
	for _, s := range o.Singular {
		add := func(stem string, axis tables.Column, data, residual [][]float64) {
			if len(o.fitted) > 1 {
				stem += "-" + s.Dataset
			}
			files = append(files, folder.File{Name: names.New(stem, ".csv"), Write: func(w io.Writer) error {
				return o.writeVectors(w, axis, data, residual)
			}})
		}
		add("singular-left", s.First, s.Data.Left, s.Residual.Left)
		add("singular-right", s.Second, s.Data.Right, s.Residual.Right)
	}
	return files
}

func (o *Outcome) kineticsFiles(names *folder.Names) (files []folder.File) {
	add := func(stem, dataset string, table func() report.Table) {
		if !o.fit.Model.Job.Lone {
			stem += "-" + dataset
		}
		files = append(files, folder.File{Name: names.New(stem, ".csv"), Write: func(w io.Writer) error {
			return tables.WriteTable(w, o.threads, table())
		}})
	}
	for _, k := range o.Report.Kinetics {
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
	stem := "concentrations"
	if o.fit.Model.Job.Odes != nil {
		stem = "states"
	}
	for _, c := range o.courses {
		add(stem, c.dataset(), c.states)
	}
	return files
}

func (o *Outcome) writeMatrix(w io.Writer, f *frame.Frame, cells []float64) error {
	if f.Transposed {
		cells = frame.Transposed(cells, f.Rows)
	}
	matrix := f.Source().Matrix
	names := f.Source().Names()
	down := tables.Column{Name: names[0], Values: matrix.First}
	across := tables.Column{Name: names[1], Values: matrix.Second}
	return tables.WriteMatrix(w, o.threads, down, across, lines(cells, len(matrix.First)))
}

// Provenance records the data of each dataset.
func Provenance(sources []*frame.Source) []report.Source {
	records := make([]report.Source, len(sources))
	for i, s := range sources {
		records[i] = report.Source{Dataset: datasetName(s), File: s.File, SHA256: s.SHA256, Read: s.Reading}
	}
	for _, s := range sources {
		if c := s.Covariance; c != nil {
			records = append(records, report.Source{
				Dataset: strings.TrimSpace(s.Dataset + " covariance"),
				File:    c.File,
				SHA256:  c.SHA256,
				Read:    fmt.Sprintf("%d×%[1]d matrix", c.SymmetricDim()),
			})
		}
	}
	return records
}

func lines(cells []float64, rows int) [][]float64 { return slices.Collect(slices.Chunk(cells, rows)) }

// datasetName returns what the report calls a dataset.
func datasetName(s *frame.Source) string { return cmp.Or(s.Dataset, "data") }

// label returns the name of a response's dataset and, if that has several, its own.
func (o *Outcome) label(r *bind.Response) string {
	sharesFrame := func(other *bind.Response) bool { return other != r && other.Frame == r.Frame }
	if slices.ContainsFunc(o.fit.Model.Responses, sharesFrame) {
		return datasetName(r.Frame.Source()) + " " + r.Name
	}
	return datasetName(r.Frame.Source())
}

// space returns the one scratch array, so that large data need only one.
func (o *Outcome) space(n int) []float64 { return o.fit.Space(n) }
