// Package inspect describes a data file before there is a job for it: to a
// person, to a program, or as a first job.
//
// A table is described by the ends and the kind of each column. A matrix is described by
// its axes and its leading singular values; the number that stand out from the noise is
// a guide to the number of components. The first job fits a straight line, or a mean,
// so that it runs as it stands and shows that the file is read rightly.
package inspect

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/lanczos"
	"github.com/fitscript/fitscript/internal/read/data"
)

// File is a data file, with its path and the options with which it was read.
type File struct {
	*data.File
	Path    string
	Options data.Options
}

// singularValues is the leading singular values of a matrix, and how many of them
// stand out from its noise.
type singularValues struct {
	values []float64
	rank   int
}

// singularValues takes missing and infinite cells as 0.
func (f *File) singularValues(ctx context.Context) (singularValues, error) {
	m := f.Matrix
	cells := m.Values
	if m.Missing > 0 || m.Infinite {
		cells = slices.Clone(cells)
		for i, v := range cells {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				cells[i] = 0
			}
		}
	}
	const leading = 20 // more components than a model is likely to have
	values, err := lanczos.SingularValues(ctx,
		slices.Collect(slices.Chunk(cells, len(m.First))), leading, f.Options.Threads)
	if err != nil {
		return singularValues{}, err
	}
	return singularValues{values, likelyRank(values, len(m.First), len(m.Second))}, nil
}

// likelyRank counts the singular values that noise alone would not reach. The
// median one, or failing that the last known, is taken to be noise. For a small
// matrix the factor is that of Gavish and Donoho (IEEE Trans. Inf. Theory 60,
// 2014, eq. 5); in a large one the leading values of noise lie close together.
func likelyRank(values []float64, rows, columns int) int {
	const (
		large       = 100 // rows and columns
		largeFactor = 1.5
	)
	short := min(rows, columns)
	factor := largeFactor
	if short < large {
		beta := float64(short) / float64(max(rows, columns))
		factor = ((0.56*beta-0.95)*beta+1.82)*beta + 1.43
	}
	noise := values[min(short/2, len(values)-1)]
	rank := slices.IndexFunc(values, func(v float64) bool { return v <= factor*noise })
	if short == 1 && noise > 0 {
		return 1
	}
	return rank
}

// extent is what inspection says of a column.
type extent struct {
	first, last cell
	// kind is numbers, text, mixed or empty, or the unit of dates and times.
	kind string
	// text counts the cells that are no numbers, dates or times.
	text int
}

// cell is text, or else a number, which is NaN if it is missing.
type cell struct {
	number float64
	text   string
}

func extentOf(c *data.Column) extent {
	at := func(row int) cell { return cell{c.Numbers[row], c.Text(row)} }
	e := extent{first: at(0), last: at(len(c.Numbers) - 1), kind: "numbers", text: c.TextCells}
	switch filled := len(c.Numbers) - c.Missing; {
	case c.Times != nil:
		e.kind = string(c.Unit)
		e.text = 0
	case filled == 0:
		e.kind = "empty"
	case c.TextCells == filled:
		e.kind = "text"
	case c.TextCells > 0:
		e.kind = "mixed"
	}
	return e
}

func ends(axis []float64) (first, last cell) {
	return cell{number: axis[0]}, cell{number: axis[len(axis)-1]}
}
