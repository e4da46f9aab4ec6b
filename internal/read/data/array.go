package data

import (
	"context"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/internal/read/data/npy"
)

// readArray reads a NumPy array. As a matrix it has its axes where text has them.
func (r *reader) readArray(ctx context.Context) (*File, error) {
	err := r.opts.refuse(r.origin, "a NumPy array", "encoding", "delimiter", "decimal", "skip", "sheet")
	if err != nil {
		return nil, err
	}
	l, err := npy.ReadHeader(r.source.text)
	switch {
	case err != nil:
		return nil, r.place(err)
	case l.Rows == 0 || l.Columns == 0:
		return nil, diag.New(r.pos(0), "the array is empty", "check that the export succeeded")
	case l.Columns > maxColumns:
		return nil, diag.New(r.pos(0),
			fmt.Sprintf("the array has more than the limit of %d columns", maxColumns), "save its transpose")
	case l.Rows > maxCells/l.Columns:
		return nil, r.cellsError()
	case l.Bytes > maxTextBytes:
		return nil, r.source.sizeError()
	}
	stored, err := r.source.readAll(r.source.text, l.Bytes+1)
	switch {
	case err != nil:
		return nil, err
	case int64(len(stored)) < l.Bytes:
		return nil, diag.New(r.pos(0), "the file is cut short: it ends before its array does", "copy or save it again")
	case int64(len(stored)) > l.Bytes:
		return nil, diag.New(r.pos(0), "the file goes on after its array", "save each array to a file of its own")
	}

	values := make([]float64, l.Rows*l.Columns)
	t := &Table{Rows: l.Rows, Columns: make([]*Column, l.Columns), origin: r.origin}
	err = parallel.For(ctx, r.opts.Threads, l.Columns, func(_, c int) {
		t.Columns[c] = arrayColumn(l.Column(c), stored, values[c*l.Rows:][:l.Rows:l.Rows])
	})
	if err != nil {
		return nil, err
	}
	r.reading = Reading{Format: TextTable, Array: true}
	if !r.opts.Matrix && (!r.opts.Guess || !t.looksLikeMatrix()) {
		return &File{Table: t}, nil
	}
	r.reading.Format = TextMatrix
	m, err := t.asMatrix(values)
	return &File{Matrix: m}, err
}

func arrayColumn(f npy.Field, stored []byte, numbers []float64) *Column {
	if f.IsText() {
		cells := make([]string, len(numbers))
		for row := range cells {
			cells[row] = f.Text(stored, row)
		}
		return NewColumn(f.Name, cells)
	}
	for row := range numbers {
		numbers[row] = f.Number(stored, row)
	}
	c := &Column{Header: f.Name, Numbers: numbers}
	c.survey()
	return c
}

// row returns the numbers of a row after its first.
func (t *Table) row(i int) []float64 {
	values := make([]float64, len(t.Columns)-1)
	for c := range values {
		values[c] = t.Columns[1+c].Numbers[i]
	}
	return values
}

// isGrid reports whether an array is numbers alone, with room for two axes.
func (t *Table) isGrid() bool {
	return t.Rows > 1 && len(t.Columns) > 1 && !slices.ContainsFunc(t.Columns, func(c *Column) bool {
		return c.Header != "" || c.texts != nil
	})
}

func (t *Table) looksLikeMatrix() bool {
	if !t.isGrid() || t.Rows <= 2 {
		return false
	}
	first := t.Columns[0].Numbers
	numericCorner := !isNotFinite(first[0])
	return areAxes(t.row(0), first[1:], numericCorner, t.row(1), t.row(2))
}

// asMatrix uses up the table, whose columns lie one after another in values.
func (t *Table) asMatrix(values []float64) (*Matrix, error) {
	const hint = "put the axes in its first column and top row; in Python: numpy.block([[0, wl], [t[:, None], psi]])"
	if !t.isGrid() {
		return nil, diag.New(t.origin.pos(0), "the array is not a matrix of numbers with two axes", hint)
	}
	m := &Matrix{First: slices.Clone(t.Columns[0].Numbers[1:]), Second: t.row(0), Values: values[:0], origin: t.origin}
	for _, axis := range [][]float64{m.First, m.Second} {
		if slices.ContainsFunc(axis, isNotFinite) || !isMonotonic(axis) {
			return nil, diag.New(t.origin.pos(0), "the first column or the top row of the array neither rises nor "+
				"falls, so it may be data rather than an axis", hint)
		}
	}
	for _, c := range t.Columns[1:] {
		m.Values = append(m.Values, c.Numbers[1:]...)
	}
	m.Missing, m.Infinite = surveyNumbers(m.Values)
	return m, nil
}
