// Package data reads tables and matrices from the text files that instruments,
// spreadsheets and scripts write.
//
// Reading has two stages. First a sample from the top of the file settles its
// layout: the delimiter, the shape of a typical row, where the rows start, the
// header and the decimal mark. Then the rows are scanned on all cores, a window
// of the file at a time, up to the first line that is no row; the lines from
// there on must all be notes.
//
// One rule governs both stages: a line that might be a row of data is never
// passed over. It is read as a row, with text in the cells that are no numbers,
// or it is refused with a hint. Rows and columns count from 0, lines from 1,
// and a missing value is NaN.
package data

import (
	"context"
	"fmt"

	"github.com/fitscript/fitscript/internal/charset"
	"github.com/fitscript/fitscript/internal/diag"
)

// File is the content of a data file. Either Table or Matrix is set.
type File struct {
	Table  *Table
	Matrix *Matrix
	// SHA256 is the digest of the bytes on disk, in hexadecimal.
	SHA256  string
	Reading Reading
}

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
	opts    Options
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
	r := &reader{origin: origin{path, shownName, opts.Encoding}, opts: opts, forced: forced}
	if r.source, err = r.open(window); err != nil {
		return nil, err
	}
	defer r.source.close()
	if r.sample, err = takeSample(ctx, r.source, opts.Skip); err != nil {
		return nil, err
	}

	file := &File{}
	switch keyword := r.sample.glotaranKeyword(); {
	case len(r.sample.lines) == 0:
		err = r.emptyError()
	case keyword >= 0:
		file.Matrix, err = r.readGlotaran(ctx, keyword)
	case opts.Matrix:
		file.Matrix, err = r.readMatrix(ctx)
	default:
		file.Table, err = r.readTable(ctx)
	}
	if err != nil {
		return nil, err
	}
	file.SHA256 = r.source.digest()
	file.Reading = r.reading
	file.Reading.Encoding, file.Reading.Gzip = r.source.encoding, r.source.gzipped
	file.Reading.EncodingAssumed = opts.Encoding == "" && r.source.encoding == charset.Windows1252
	return file, nil
}

func (r *reader) emptyError() error {
	if r.opts.Skip > 0 {
		return diag.New(r.pos(0), fmt.Sprintf("there are no data after the first %s", count(r.opts.Skip, "line")),
			fmt.Sprintf("the file has %s; lower skip", count(r.source.lines, "line")))
	}
	return diag.New(r.pos(0), "the file holds no data", "it is empty, or has only comments; check that the export succeeded")
}

// count gives n with its noun: "1 line", "2 lines".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
