package data

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/fitscript/fitscript/internal/diag"
)

// Matrix is values over two axes. In plain text First runs down the first
// column and Second along the top row; in a Glotaran file First is time. The
// axes are finite and in the file's order.
type Matrix struct {
	First, Second []float64
	// Values[j*len(First)+i] belongs to First[i] and Second[j]; NaN is missing.
	Values []float64
	// Missing counts the NaN values.
	Missing int
	// Infinite says that some value is ±Inf.
	Infinite bool

	origin origin
	index  lineIndex
	// firstAcross says that First runs along the top row.
	firstAcross bool
	// lineStarts gives the number of cells before each line, if rows wrap.
	lineStarts []int32
}

// Pos returns the place of the value at First[i] and Second[j], with the text
// of its line. It reads the file again, so it is for errors only.
func (m *Matrix) Pos(i, j int) diag.Pos {
	if m.firstAcross {
		return m.cellPos(j, 1+i, 1+len(m.First))
	}
	return m.cellPos(i, 1+j, 1+len(m.Second))
}

func (m *Matrix) cellPos(row, column, width int) diag.Pos {
	if m.lineStarts != nil {
		cell := row*width + column
		row = sort.Search(len(m.lineStarts), func(k int) bool { return int(m.lineStarts[k]) > cell }) - 1
	}
	return m.origin.pos(m.index.line(row))
}

// fill takes the rows of b, each of which is an axis value and one value for
// each entry of across.
func (m *Matrix) fill(ctx context.Context, threads int, b *body, across []float64) error {
	width := 1 + len(across)
	rows := b.cells / width
	down := make([]float64, rows)
	m.index = b.index
	m.Values = make([]float64, rows*len(across))
	if m.firstAcross {
		m.First = across
		m.Second = down
		b.concatenate(down, m.Values)
	} else {
		m.First = down
		m.Second = across
		columns := slices.AppendSeq([][]float64{down}, slices.Chunk(m.Values, rows))
		if err := b.distribute(ctx, threads, columns); err != nil {
			return err
		}
	}
	if row := slices.IndexFunc(down, isNotFinite); row >= 0 {
		return diag.New(m.cellPos(row, 0, width), "this row has no finite axis value in its first cell",
			"fill it in; if the line is not data, put # before it")
	}
	m.Missing, m.Infinite = surveyNumbers(m.Values)
	return nil
}

// concatenate copies the first value of each row into down, and the others
// into values.
func (b *body) concatenate(down, values []float64) {
	width := b.cells / len(down)
	for i, p := range b.pieces {
		at := b.starts[i]
		for rest := p.values; len(rest) > 0; {
			row := at / width
			column := at % width
			n := 1
			if column == 0 {
				down[row] = rest[0]
			} else {
				n = copy(values[at-row-1:(row+1)*(width-1)], rest)
			}
			at += n
			rest = rest[n:]
		}
	}
}

func isNotFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// parseAxis reads the cells of a top row.
func (r *reader) parseAxis(cells [][]byte, onLine int, format *numberFormat) ([]float64, error) {
	axis := make([]float64, len(cells))
	for i, cell := range cells {
		value, ok := format.parse(cell, math.MaxInt)
		switch {
		case ok && !isNotFinite(value):
			axis[i] = value
		case ok || isMissing(cell):
			return nil, diag.New(r.pos(onLine), "the axis on this line has a missing or infinite value",
				"every column needs a finite axis value")
		default:
			err := notNumber(r.pos(onLine), cell)
			if kindOf(cell) != number {
				err.Hint = "the top row of a matrix holds the values of an axis, as bare numbers; " + skipHint(onLine)
			}
			return nil, err
		}
	}
	return axis, nil
}
