package frame

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/present/tables"
	"github.com/fitscript/fitscript/internal/read/data"
	"github.com/fitscript/fitscript/internal/read/spec"
)

// Sources that no file holds: tables in memory, grids and simulated data.

func numberColumn(name string, numbers []float64) *data.Column {
	c := &data.Column{Header: name, Numbers: numbers, FirstText: -1}
	if kernel.AllFinite(numbers) {
		return c
	}
	for _, v := range numbers {
		c.Infinite = c.Infinite || math.IsInf(v, 0)
		if math.IsNaN(v) {
			c.Missing++
		}
	}
	return c
}

// FromMemory returns the source of named columns, for the dataset d that asks for them.
func FromMemory(d *spec.Data, columns map[string][]float64) (*Source, error) {
	s := &Source{File: d.File.Value, Reading: "table in memory"}
	var faults diag.List
	if d.Columns != nil || d.Headers != nil || d.Matrix != nil || d.Skip != nil ||
		d.Encoding != nil || d.Delimiter != nil || d.Decimal != nil || d.Sheet != nil {
		faults.Add(d.File.Pos, s.File+" is a table in memory, to which only where applies",
			"remove the keys that say how to read a file")
	}
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		s.addName(diag.Text{Value: name, Pos: d.File.Pos}, &faults)
		s.columns = append(s.columns, numberColumn(name, columns[name]))
		if len(columns[name]) != len(s.columns[0].Numbers) {
			faults.Add(d.File.Pos, fmt.Sprintf("the columns %s and %s differ in length", s.columns[0].Header, name),
				"mark a missing value as NaN")
		}
	}
	if len(s.columns) == 0 || len(s.columns[0].Numbers) == 0 {
		faults.Add(d.File.Pos, s.File+" has no rows", "give it columns of numbers")
	}
	return s, faults.Err()
}

// gridSource returns every combination of the axes, the first varying fastest.
func gridSource(axes []spec.Axis) (*Source, error) {
	s := &Source{Reading: "grid", grid: axes}
	cells := 1
	for _, axis := range axes {
		cells *= axis.Len()
	}
	var faults diag.List
	run := 1
	for _, axis := range axes {
		s.addName(axis.Name, &faults)
		written := spec.TableColumn{Name: axis.Name}
		texts := make([]string, len(axis.Cells))
		for i, cell := range axis.Cells {
			texts[i] = cell.Value
		}
		own := numberColumn(axis.Name.Value, axis.Numbers)
		if axis.Cells != nil {
			own = data.NewColumn(axis.Name.Value, texts)
		}
		if own.TextCells > 0 {
			// Only the first text cell is ever quoted, and it lies in the first period.
			written.Cells = tile(axis.Cells, run, run*axis.Len())
			own = data.NewColumn(axis.Name.Value, tile(texts, run, cells))
		} else {
			own = numberColumn(axis.Name.Value, tile(own.Numbers, run, cells))
		}
		s.columns = append(s.columns, own)
		s.inline = append(s.inline, written)
		run *= axis.Len()
	}
	return s, faults.Err()
}

// tile repeats each value run times, and the whole until it has that length.
func tile[T float64 | string | diag.Text](values []T, run, length int) []T {
	all := make([]T, length)
	for i := range all {
		all[i] = values[i/run%len(values)]
	}
	return all
}

// IsGrid reports whether the source is a grid to which nothing has been added.
func (s *Source) IsGrid() bool { return s.grid != nil }

// Cells returns the number of rows of a table, or of cells of a matrix.
func (s *Source) Cells() int {
	if s.Matrix != nil {
		return len(s.Matrix.Values)
	}
	return len(s.columns[0].Numbers)
}

// Holds reports whether a name stands for a column, an axis or a matrix's cells.
func (s *Source) Holds(name string) bool {
	return slices.Contains(s.names, name) || s.Matrix == nil && len(s.find(name)) == 1
}

// With returns a copy of the source with simulated responses, each in the order of
// its cells. A grid of two long axes with one response becomes a matrix.
func (s *Source) With(names []string, values [][]float64) *Source {
	own := *s
	own.grid = nil
	own.SHA256 = ""
	if !strings.HasSuffix(own.Reading, "simulated") {
		own.Reading += ", simulated"
	}
	const longAxis = 10 // points; a shorter axis is more likely a factor of a design
	isLong := func(i int) bool {
		return s.grid[i].Len() >= longAxis && s.columns[i].TextCells+s.columns[i].Missing == 0 && !s.columns[i].Infinite
	}
	if len(s.grid) == 2 && len(names) == 1 && isLong(0) && isLong(1) {
		rows := s.grid[0].Len()
		own.Matrix = &data.Matrix{First: slices.Clone(s.columns[0].Numbers[:rows])}
		for at := 0; at < s.Cells(); at += rows {
			own.Matrix.Second = append(own.Matrix.Second, s.columns[1].Numbers[at])
		}
		own.names = append(slices.Clip(s.names), names[0])
		own.columns = nil
		own.inline = nil
	}
	if own.Matrix != nil {
		matrix := *own.Matrix
		matrix.Values = values[0]
		matrix.Missing = numberColumn("", values[0]).Missing
		matrix.Infinite = false
		own.Matrix = &matrix
		return &own
	}
	own.names = slices.Clone(s.names)
	own.columns = slices.Clone(s.columns)
	for i, name := range names {
		if found := s.find(name); len(found) == 1 {
			own.columns[found[0]] = numberColumn(s.columns[found[0]].Header, values[i])
		} else {
			own.names = append(own.names, name)
			own.columns = append(own.columns, numberColumn(name, values[i]))
		}
	}
	return &own
}

// Table returns the named columns of a source that is no matrix.
func (s *Source) Table() (columns []tables.Column) {
	for i, c := range s.columns {
		own := tables.Column{Name: s.names[i], Values: c.Numbers}
		if c.TextCells > 0 {
			var codes []int32
			codes, own.Texts = c.Labels()
			own.Values = make([]float64, len(codes))
			for row, code := range codes {
				own.Values[row] = float64(code)
				if code < 0 {
					own.Values[row] = math.NaN()
				}
			}
		}
		if own.Name == "" {
			own.Name = "column" + strconv.Itoa(i+1)
		}
		columns = append(columns, own)
	}
	return columns
}

// Numbers returns a copy of a table's column of numbers, or nil if it has none of that name.
func (s *Source) Numbers(name string) []float64 {
	if found := s.find(name); s.Matrix == nil && len(found) == 1 && s.columns[found[0]].TextCells == 0 {
		return slices.Clone(s.columns[found[0]].Numbers)
	}
	return nil
}
