package frame

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/jobs/internal/data"
)

// Cutter makes sources of parts of one. It is safe for concurrent use.
type Cutter struct {
	Whole *Source

	along   Domain
	columns []func(rows []int) *data.Column
	// across lists every point of the axis of a matrix that is not cut.
	across []int
}

// Cutter prepares to cut a table or a matrix along its rows, or a matrix along its lines.
func (s *Source) Cutter(along Domain) *Cutter {
	c := &Cutter{Whole: s, along: along}
	for _, column := range s.columns {
		c.columns = append(c.columns, column.Cutter())
	}
	if m := s.Matrix; m != nil {
		c.across = make([]int, len(m.Second))
		if along == AlongLines {
			c.across = make([]int, len(m.First))
		}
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
	s, part := c.Whole, *c.Whole
	part.grid, part.origin = nil, &origin{whole: s, first: at}
	if s.Matrix != nil {
		if part.origin.second = c.across; c.along == AlongLines {
			part.origin.first, part.origin.second = c.across, at
		}
		if part.Matrix = s.Matrix.Cut(part.origin.first, part.origin.second); len(at) == 1 {
			part.flatten()
		}
		return &part
	}
	part.columns = make([]*data.Column, len(s.columns))
	for i, cut := range c.columns {
		// A grid keeps the spelling of its first period only.
		if part.columns[i] = cut(at); i < len(s.inline) && part.columns[i].FirstText >= len(s.inline[i].Cells) {
			part.columns[i].FirstText = s.columns[i].FirstText
		}
	}
	if s.Covariance != nil {
		part.Covariance = s.Covariance.cut(at, s.Cells())
	}
	return &part
}

func (s *Source) flatten() {
	m := s.Matrix
	for i, values := range [][]float64{m.First, m.Second, m.Values} {
		if len(values) == 1 {
			values = slices.Repeat(values, len(m.Values))
		}
		s.columns = append(s.columns, numberColumn(s.names[i], values))
	}
	s.Matrix = nil
}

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
