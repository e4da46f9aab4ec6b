package frame

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/read/data"
)

// Cutter makes sources of parts of one. It is safe for concurrent use.
type Cutter struct {
	Whole *Source

	along   Domain
	columns []func(rows []int) *data.Column
	// across lists every point of the axis of a matrix that is not cut.
	across []int
	axis   *data.Column
}

// Cutter prepares to cut a table or a matrix along its rows, or a matrix along its lines.
func (s *Source) Cutter(along Domain) *Cutter {
	c := &Cutter{Whole: s, along: along}
	for _, column := range s.columns {
		c.columns = append(c.columns, column.Cutter())
	}
	if m := s.Matrix; m != nil {
		c.axis = numberColumn(s.names[1], m.Second)
		if along == AlongLines {
			c.axis = numberColumn(s.names[0], m.First)
		}
		c.across = make([]int, len(c.axis.Numbers))
		for i := range c.across {
			c.across[i] = i
		}
	}
	return c
}

// origin is where a part lies in the source that it was cut from.
type origin struct {
	whole *Source
	// first has the rows of a table, or the points of a matrix's first axis.
	first, second []int
}

// Cut returns the source of some rows or lines, in rising order. A single row or line of a
// matrix becomes a table. The covariance of a table must have a whole number of rows for
// each of the table's; that of a matrix is kept, as it describes one line.
func (c *Cutter) Cut(at []int) *Source {
	s := c.Whole
	part := *c.Whole
	part.grid = nil
	part.origin = &origin{whole: s, first: at}
	if s.Matrix != nil {
		part.origin.second = c.across
		if c.along == AlongLines {
			part.origin.first = c.across
			part.origin.second = at
		}
		if len(at) == 1 {
			part.Matrix = nil
			part.columns = c.flat(at[0])
		} else {
			part.Matrix = s.Matrix.Cut(part.origin.first, part.origin.second)
		}
		return &part
	}
	part.columns = make([]*data.Column, len(s.columns))
	for i, cut := range c.columns {
		// A grid keeps the spelling of its first period only.
		part.columns[i] = cut(at)
		if i < len(s.inline) && part.columns[i].FirstText >= len(s.inline[i].Cells) {
			part.columns[i].FirstText = s.columns[i].FirstText
		}
	}
	if s.Covariance != nil {
		part.Covariance = s.Covariance.cut(at, s.Cells())
	}
	return &part
}

// flat returns one row or line of a matrix as the columns of a table. What it can share, it does not copy.
func (c *Cutter) flat(at int) []*data.Column {
	names := c.Whole.names
	m := c.Whole.Matrix
	rows := len(m.First)
	if c.along == AlongLines {
		level := constantColumn(names[1], m.Second[at], rows)
		return []*data.Column{c.axis, level, numberColumn(names[2], m.Values[at*rows:][:rows:rows])}
	}
	level := constantColumn(names[0], m.First[at], len(m.Second))
	return []*data.Column{level, c.axis, numberColumn(names[2], m.Cut([]int{at}, c.across).Values)}
}

func constantColumn(name string, value float64, rows int) *data.Column {
	return &data.Column{Header: name, Numbers: slices.Repeat([]float64{value}, rows), FirstText: -1}
}

// Cells returns the number of cells in some rows or lines.
func (c *Cutter) Cells(at []int) int { return len(at) * max(1, len(c.across)) }

// cut keeps the same rows of each response.
func (c *Covariance) cut(at []int, rows int) *Covariance {
	var kept []int
	for first := 0; first < c.SymmetricDim(); first += rows {
		for _, row := range at {
			kept = append(kept, first+row)
		}
	}
	part := new(mat.SymDense)
	part.SubsetSym(c.SymDense, kept)
	return &Covariance{c.File, c.SHA256, part}
}

// Whole returns the source that s was cut from, or else s.
func (s *Source) Whole() *Source {
	if s.origin == nil {
		return s
	}
	return s.origin.whole
}

// Place returns where a cell lies in [Source.Whole]: its row in a table, or its indices
// along the first and second axis of a matrix.
func (s *Source) Place(first, second int) (int, int) {
	o := s.origin
	switch {
	case o == nil:
		return first, second
	case o.second == nil:
		return o.first[first], 0
	case s.Matrix == nil && len(o.first) == 1:
		return o.first[0], o.second[first]
	}
	return o.first[first], o.second[second]
}
