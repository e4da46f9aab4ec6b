// Package data reads tables and matrices from the files that instruments,
// spreadsheets and scripts write: text, workbooks and NumPy arrays. A sheet of a
// workbook is first turned into text, and then follows the same rules.
//
// Reading text has two stages. First a sample from the top of the file settles its
// layout: the delimiter, the shape of a typical row, where the rows start, the
// header and the decimal mark. Then the rows are scanned on all cores, a window
// of the file at a time, up to the first line that is no row; the lines from
// there on must all be notes.
//
// The layout is found by vote. Each line of the sample votes for a delimiter
// (delimiter.go). Lines are then grouped by width and by which cells are text,
// and the group richest in numbers gives the shape of a row (shape.go). From its
// longest run, the reader works upwards to the first row (start.go) and the header
// (header.go), or to the top row of a matrix (toprow.go). Last, the cells that can
// be read with only one decimal mark choose the mark (decimal.go).
//
// One rule governs both stages: no doubt is settled in silence. A line that
// might be data is read as a row, with text in the cells that are no numbers, or
// it is refused with a hint; where one reading is very probably right, Reading
// says what was assumed. Rows and columns count from 0, lines from 1, and a
// missing value is NaN.
package data

import (
	"context"
	"fmt"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/charset"
)

// File is the content of a data file. Either Table or Matrix is set.
type File struct {
	Table  *Table
	Matrix *Matrix
	// SHA256 is the digest of the bytes on disk, in hexadecimal.
	SHA256  string
	Reading Reading

	origin origin
}

// Quote returns the text of some lines, given in rising order, with "" for any
// that cannot be had. It reads the file again.
func (f *File) Quote(lines []int) []string { return f.origin.quote(lines) }

// Read reads the file at path, calling it shownName in messages. A Glotaran
// file gives a Matrix even without opts.Matrix.
//
// A fault in the file is a *diag.Error with its line, and a fault in opts is
// one with no position. Errors of the operating system and of ctx are returned
// as they are.
func Read(ctx context.Context, path, shownName string, opts Options) (*File, error) {
	return readInWindows(ctx, path, shownName, opts, windowSize)
}

// reader holds what the stages of one Read share.
type reader struct {
	origin
	forced  dialect // from opts; zero where detection decides
	source  *source
	sample  sample
	reading Reading
}

func readInWindows(ctx context.Context, path, shownName string, opts Options, window int) (*File, error) {
	forced, err := opts.dialect()
	if err != nil {
		return nil, err
	}
	r := &reader{origin: origin{path, shownName, opts}, forced: forced}
	if r.source, err = r.open(ctx, window); err != nil {
		return nil, err
	}
	defer r.source.close()
	read := r.readText
	if r.source.isArray {
		read = r.readArray
	}
	file, err := read(ctx)
	if err != nil {
		return nil, err
	}
	file.SHA256 = r.source.digest()
	file.Reading = r.reading
	file.origin = r.origin
	file.Reading.Encoding = r.source.encoding
	file.Reading.Gzip = r.source.gzipped
	file.Reading.EncodingAssumed = opts.Encoding == "" && r.source.encoding == charset.Windows1252
	if r.source.sheet != "" {
		file.Reading.Sheet = r.source.sheet
		file.Reading.Sheets = r.source.sheets
		file.Reading.Encoding = ""
		file.Reading.Delimiter = ""
		file.Reading.Decimal = ""
	}
	return file, nil
}

func (r *reader) readText(ctx context.Context) (file *File, err error) {
	if r.source.sheet != "" {
		r.forced = dialect{'\t', '.'}
	}
	if r.sample, err = takeSample(ctx, r.source, r.opts.Skip); err != nil {
		return nil, err
	}
	if err := r.refuseJCAMP(); err != nil {
		return nil, err
	}
	file = &File{}
	switch keyword := r.sample.glotaranKeyword(); {
	case len(r.sample.lines) == 0:
		err = r.emptyError()
	case keyword >= 0:
		file.Matrix, err = r.readGlotaran(ctx, keyword)
	case r.opts.Matrix || r.opts.Guess && r.looksLikeMatrix():
		file.Matrix, err = r.readMatrix(ctx)
	default:
		file.Table, err = r.readTable(ctx)
	}
	return file, err
}

func (r *reader) cellsError() error {
	return diag.New(r.pos(0), fmt.Sprintf("the file has more than the limit of %d million cells", maxCells/1_000_000),
		"split it into several datasets, or bin the data")
}

func (r *reader) emptyError() error {
	if r.opts.Skip > 0 {
		return diag.New(r.pos(0), fmt.Sprintf("there are no data after the first %s", diag.Count(r.opts.Skip, "line")),
			fmt.Sprintf("the file has %s; lower skip", diag.Count(r.source.lines, "line")))
	}
	if r.source.sheet != "" {
		return diag.New(r.pos(0), fmt.Sprintf("the sheet %q holds no data", r.source.sheet), "name another with sheet")
	}
	return diag.New(r.pos(0), "the file holds no data",
		"it is empty, or has only comments; check that the export succeeded")
}
