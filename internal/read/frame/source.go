package frame

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/data"
	"github.com/fitscript/fitscript/internal/read/spec"
)

// Source is a dataset in memory, with names for its columns. It never changes.
type Source struct {
	// Dataset is empty for a job's only data.
	Dataset string
	// File is the path as the job has it, and empty for a table in the job.
	File, SHA256 string
	// Reading says in a line how the data were read.
	Reading string
	// CountsMinutes says that a time such as 1:30 is in minutes and seconds.
	CountsMinutes bool
	Matrix        *data.Matrix
	// Covariance is nil unless the noise names one.
	Covariance *Covariance

	// names has those of the columns, "" for none, or of a matrix's axes and cells.
	names   []string
	columns []*data.Column
	table   *data.Table
	inline  []spec.TableColumn
	grid    []spec.Axis
	// origin is nil unless the source was cut from another.
	origin *origin
	// catalogue is shared by all the data of a job.
	catalogue *catalogue
	// isNew marks rows that are not fitted, and fitted then has the names of those that are.
	isNew  bool
	fitted []string
}

// Load reads the data that d describes. A relative path starts at dir.
func Load(ctx context.Context, d *spec.Data, dir string, threads int) (*Source, error) {
	if d.Grid != nil {
		return gridSource(d.Grid)
	}
	if d.File == nil {
		return inlineSource(d.Table)
	}
	s := &Source{File: d.File.Value}
	file, err := read(ctx, d.File, dir, readOptions(d, threads))
	if err != nil {
		return nil, err
	}
	s.SHA256 = file.SHA256
	s.Reading = file.Reading.String()
	s.Matrix = file.Matrix
	s.table = file.Table
	s.CountsMinutes = file.Reading.CountsMinutes()
	if s.Matrix == nil {
		s.columns = s.table.Columns
		return s, s.nameColumns(d)
	}
	if d.Matrix == nil {
		return nil, diag.New(d.File.Pos, s.File+" holds a matrix, whose axes need names",
			"write {file: "+s.File+", axes: [t, wl], value: psi}")
	}
	var faults diag.List
	for _, name := range []diag.Text{d.Matrix.Axes[0], d.Matrix.Axes[1], d.Matrix.Value} {
		s.addName(name, &faults)
	}
	return s, faults.Err()
}

func read(ctx context.Context, name *diag.Text, dir string, opts data.Options) (*data.File, error) {
	path := filepath.FromSlash(name.Value)
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	file, err := data.Read(ctx, path, name.Value, opts)
	if err != nil {
		return nil, placeReadError(ctx, err, name, path)
	}
	return file, nil
}

func readOptions(d *spec.Data, threads int) data.Options {
	opts := data.Options{Skip: d.Skip.Or(0), HasSkip: d.Skip != nil, Matrix: d.Matrix != nil, Threads: threads}
	if d.Encoding != nil {
		opts.Encoding = d.Encoding.Value
	}
	if d.Delimiter != nil {
		opts.Delimiter = string(d.Delimiter.Value)
	}
	if d.Sheet != nil {
		opts.Sheet = d.Sheet.Value
	}
	if d.Decimal != nil {
		opts.Decimal = string(d.Decimal.Value)
	}
	return opts
}

func placeReadError(ctx context.Context, err error, file *diag.Text, path string) error {
	var faults diag.List
	var system *fs.PathError
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, fs.ErrNotExist):
		hint := "a path is relative to the folder of the job file"
		entries, _ := os.ReadDir(filepath.Dir(path)) // without them there is only no suggestion
		var names []string
		for _, e := range entries {
			names = append(names, e.Name())
		}
		if near := diag.Nearest(filepath.Base(path), names); near != "" {
			hint = diag.DidYouMean(near)
		}
		faults.Add(file.Pos, "the data file "+file.Value+" does not exist", hint)
	case errors.As(err, &system):
		faults.Add(file.Pos, fmt.Sprintf("cannot read %s: %v", file.Value, system.Err), "name a file that you may read")
	default:
		faults.Merge(file.Pos, err)
	}
	return faults
}

func inlineSource(table []spec.TableColumn) (*Source, error) {
	s := &Source{inline: table, Reading: "table in the job"}
	var faults diag.List
	for _, c := range table {
		cells := make([]string, len(c.Cells))
		for i, cell := range c.Cells {
			cells[i] = cell.Value
		}
		s.columns = append(s.columns, data.NewColumn(c.Name.Value, cells))
		s.addName(c.Name, &faults)
	}
	return s, faults.Err()
}
