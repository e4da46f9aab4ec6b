// Package frame gives names to the columns of a dataset and computes
// expressions of them.
//
// A frame is a grid of rows by lines. A table is a single line. A matrix has a
// line for each point of one axis, and keeps each axis once, so it is never
// stored as the long table of its cells.
//
// A [Source] is the data with their names, and never changes, so fits may share it.
// A [Frame] is one job's view of a source: each column that an expression names becomes
// a variable of the job's graph. A quantity is stored only over its [Domain], so an
// expression of one axis costs as much as that axis, and is broadcast along the other.
// Text is held as numbers, which [Labels] keeps the same in all the datasets of a job.
package frame

import (
	"fmt"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

// Domain says along what a quantity varies.
type Domain uint8

// The domains. A constant has none of the bits.
const (
	AlongRows Domain = 1 << iota
	AlongLines
	AlongBoth = AlongRows | AlongLines
)

// Values is a quantity over its domain, line after line. NaN is missing.
type Values struct {
	Domain Domain
	Data   []float64
	// MayLack is false if no value is missing.
	MayLack bool
	rows    int
}

// At returns the value in a cell.
func (v *Values) At(row, line int) float64 {
	switch v.Domain {
	case AlongRows:
		return v.Data[row]
	case AlongLines:
		return v.Data[line]
	case AlongBoth:
		return v.Data[line*v.rows+row]
	}
	return v.Data[0]
}

// Line returns the values along a line, for a quantity that varies along rows.
func (v *Values) Line(line int) []float64 {
	if v.Domain == AlongRows {
		return v.Data
	}
	return v.Data[line*v.rows:][:v.rows]
}

// Frame is a dataset as one job sees it.
type Frame struct {
	Rows, Lines int
	// Transposed says that a matrix's rows run along its second axis.
	Transposed bool

	source    *Source
	graph     *symbolic.Graph
	labels    *Labels
	variables map[*symbolic.Node]*Values
	texts     []*symbolic.Node
	// For each column looked at, spelling has the name used and cellTexts its texts.
	spelling  map[int]string
	cellTexts map[int][]string
}

// New returns the frame of a source, with its variables in g.
func New(source *Source, g *symbolic.Graph, labels *Labels) *Frame {
	f := &Frame{
		source: source, graph: g, labels: labels, variables: make(map[*symbolic.Node]*Values),
		spelling: make(map[int]string), cellTexts: make(map[int][]string),
	}
	m := source.Matrix
	if m == nil {
		f.Rows = len(source.columns[0].Numbers)
		f.Lines = 1
		return f
	}
	f.Rows = len(m.First)
	f.Lines = len(m.Second)
	for i, v := range []*Values{
		{Domain: AlongRows, Data: m.First},
		{Domain: AlongLines, Data: m.Second},
		{Domain: AlongBoth, Data: m.Values, MayLack: m.Missing > 0, rows: f.Rows},
	} {
		f.variables[g.Var(source.names[i])] = v
	}
	return f
}

// Source returns what the frame was made from.
func (f *Frame) Source() *Source { return f.source }

// Has reports whether a variable is one of the frame's.
func (f *Frame) Has(variable *symbolic.Node) bool { return f.variables[variable] != nil }

// Domain returns along what an expression varies.
func (f *Frame) Domain(n *symbolic.Node) (d Domain) {
	for _, v := range symbolic.Vars(n) {
		if values := f.variables[v]; values != nil {
			d |= values.Domain
		}
	}
	return d
}

// Transpose exchanges the rows and lines of a matrix.
func (f *Frame) Transpose() {
	for _, v := range f.variables {
		if v.Domain == AlongBoth {
			v.Data = Transposed(v.Data, f.Rows)
			v.rows = f.Lines
		} else {
			v.Domain ^= AlongBoth
		}
	}
	f.Rows, f.Lines = f.Lines, f.Rows
	f.Transposed = !f.Transposed
}

// Transposed returns a copy of a grid with that many rows, stored the other way.
func Transposed(grid []float64, rows int) []float64 {
	const strip = 16 // lines at a time, so that reads and writes both stay in the cache
	lines := len(grid) / rows
	transposed := make([]float64, len(grid))
	for first := 0; first < lines; first += strip {
		for row := range rows {
			for line := first; line < min(first+strip, lines); line++ {
				transposed[row*lines+line] = grid[line*rows+row]
			}
		}
	}
	return transposed
}

// Store computes an expression once, and returns a variable that holds it.
func (f *Frame) Store(n *symbolic.Node) *symbolic.Node { return f.Hold(f.Eval(n)) }

// Cells returns a quantity with a value for each cell, line after line.
func (f *Frame) Cells(values []float64) *Values {
	v := &Values{Domain: AlongBoth, Data: values, MayLack: true, rows: f.Rows}
	if f.source.Matrix == nil {
		v.Domain = AlongRows
	}
	return v
}

// Hold returns a new variable with the given values.
func (f *Frame) Hold(values *Values) *symbolic.Node {
	variable := f.graph.Var(fmt.Sprintf("stored %d", len(f.variables)))
	f.variables[variable] = values
	return variable
}

// Eval computes an expression of the frame's variables.
func (f *Frame) Eval(n *symbolic.Node) *Values {
	if v := f.variables[n]; v != nil {
		return v
	}
	result := &Values{Domain: f.Domain(n), MayLack: true, rows: f.Rows}
	length := f.Rows
	runs := 1
	along := AlongRows
	switch result.Domain {
	case 0:
		result.Data = []float64{n.Eval(nil)}
		return result
	case AlongLines:
		length = f.Lines
		along = AlongLines
	case AlongBoth:
		runs = f.Lines
	}
	source := block.Source{Graph: f.graph, Values: []*symbolic.Node{n}, Exact: true}
	for _, v := range symbolic.Vars(n) {
		if f.variables[v].Domain&along != 0 {
			source.Columns = append(source.Columns, v)
		} else {
			source.Scalars = append(source.Scalars, v)
		}
	}
	machine := block.Compile(source).NewMachine()
	columns := make([][]float64, len(source.Columns))
	scalars := make([]float64, len(source.Scalars))
	result.Data = make([]float64, length*runs)
	const blockRows = 1024 // keeps the intermediate columns in the cache
	for run := range runs {
		for i, v := range source.Scalars {
			scalars[i] = f.variables[v].At(0, run)
		}
		for from := 0; from < length; from += blockRows {
			for i, v := range source.Columns {
				columns[i] = f.variables[v].Data[from:]
				if f.variables[v].Domain == AlongBoth {
					columns[i] = columns[i][run*length:]
				}
			}
			machine.Run(result.Data[run*length+from:], 0, min(blockRows, length-from), columns, scalars, false)
		}
	}
	return result
}

// Cell returns a cell's indices along the source's first and second axis.
func (f *Frame) Cell(row, line int) (first, second int) {
	if f.Transposed {
		return line, row
	}
	return row, line
}

// Describe names an observation for a message, as "row 7 (data.csv:9)".
func (f *Frame) Describe(row, line int) string {
	s := f.source.Whole()
	row, second := f.source.Place(f.Cell(row, line))
	var where []string
	if m := s.Matrix; m != nil {
		where = append(where, fmt.Sprintf("%s = %g, %s = %g", s.names[0], m.First[row], s.names[1], m.Second[second]))
		if s.File != "" {
			where = append(where, s.File)
		}
	} else if s.table != nil {
		where = append(where, diag.Pos{File: s.File, Line: s.table.Line(row)}.String())
	}
	if s.Dataset != "" && !f.source.isNew {
		where = append(where, "dataset "+s.Dataset)
	}
	if len(where) == 0 {
		return fmt.Sprintf("row %d", row+1)
	}
	return fmt.Sprintf("row %d (%s)", row+1, strings.Join(where, ", "))
}
