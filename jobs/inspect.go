package jobs

import (
	"context"
	"errors"
	"io/fs"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/data"
	"github.com/fitscript/fitscript/internal/read/inspect"
)

// Layout is the arrangement of a data file.
type Layout int

// The layouts. A Glotaran file is always a matrix.
const (
	DetectLayout Layout = iota
	TableLayout
	MatrixLayout
)

// InspectOptions override what is detected in a data file. The zero value
// detects everything.
type InspectOptions struct {
	// These are the keys of a job's data.
	Encoding, Delimiter, Decimal, Sheet string
	Skip                                *int

	Layout Layout
	// Threads limits the cores used. Zero means all.
	Threads int
}

// Inspection is a data file as a job would read it.
type Inspection struct{ file inspect.File }

// Inspect reads the data file at path.
func Inspect(ctx context.Context, path string, options InspectOptions) (*Inspection, error) {
	const mostThreads = 1024
	opts := data.Options{
		Encoding:  options.Encoding,
		Delimiter: options.Delimiter,
		Decimal:   options.Decimal,
		Sheet:     options.Sheet,
		Matrix:    options.Layout == MatrixLayout,
		Guess:     options.Layout == DetectLayout,
		Threads:   min(options.Threads, mostThreads),
	}
	if options.Skip != nil {
		opts.Skip = *options.Skip
		opts.HasSkip = true
	}
	file, err := data.Read(ctx, path, path, opts)
	if system, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, diag.New(diag.Pos{File: path}, "cannot read the file: "+system.Err.Error(),
			"name a data file that you may read")
	}
	if err != nil {
		return nil, err
	}
	if options.Layout == TableLayout && file.Matrix != nil {
		return nil, diag.New(diag.Pos{File: path}, "a Glotaran file cannot be read as a table", "read it as a matrix")
	}
	return &Inspection{inspect.File{File: file, Path: path, Options: opts}}, nil
}

// Text says, for a person to read, what was detected and which lines were
// skipped, and describes the columns, or a matrix's axes and singular values.
func (i *Inspection) Text(ctx context.Context) ([]byte, error) { return i.file.Text(ctx) }

// JSON says the same as [Inspection.Text], to a program.
func (i *Inspection) JSON(ctx context.Context) ([]byte, error) { return i.file.JSON(ctx) }

// Job returns a commented first job, which names the file as Inspect was given it.
func (i *Inspection) Job() ([]byte, error) { return i.file.Job() }
