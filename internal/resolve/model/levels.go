package model

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Grouping is the distinct levels of some columns, sorted. Text is in order of
// first appearance. A nil Grouping has one level.
type Grouping struct {
	Columns []string
	// Levels holds the value of each column at each level; for text, its code.
	Levels [][]float64
	Index  map[string]int
}

// Len returns the number of levels.
func (g *Grouping) Len() int {
	if g == nil {
		return 1
	}
	return len(g.Levels)
}

// Find returns the level at which each column has the value that of gives, or −1.
func (g *Grouping) Find(of func(column string) float64) int {
	if g == nil {
		return 0
	}
	key := make([]byte, 0, 32)
	for _, c := range g.Columns {
		key = AppendKey(key, of(c))
	}
	if level, ok := g.Index[string(key)]; ok {
		return level
	}
	return -1
}

// Value returns the value of one of g's columns at a level.
func (g *Grouping) Value(level int, column string) float64 {
	return g.Levels[level][slices.Index(g.Columns, column)]
}

// Within returns the level of coarser, whose columns are among g's, that a level
// of g lies in, or −1.
func (g *Grouping) Within(level int, coarser *Grouping) int {
	if g == coarser {
		return level
	}
	return coarser.Find(func(column string) float64 { return g.Value(level, column) })
}

// Covers reports whether g has all the columns of other.
func (g *Grouping) Covers(other *Grouping) bool {
	isLacking := func(c string) bool { return !slices.Contains(g.Columns, c) }
	return other == nil || g != nil && !slices.ContainsFunc(other.Columns, isLacking)
}

// IsText reports whether a per column holds text.
func (m *Model) IsText(column string) bool { return m.Textual[column] }

// LevelName writes a level for a message.
func (m *Model) LevelName(g *Grouping, level int) string {
	parts := make([]string, len(g.Columns))
	for i, v := range g.Levels[level] {
		parts[i] = strconv.FormatFloat(v, 'g', -1, 64)
		if m.Textual[g.Columns[i]] {
			parts[i] = m.Labels.Texts()[int(v)]
		}
	}
	return strings.Join(parts, ", ")
}

// LevelOf returns the level of a grouping in a segment, or −1.
func (r *Response) LevelOf(g *Grouping, s *Segment) int {
	return g.Find(func(column string) float64 { return r.Dataset.Per[column].Values.At(s.At, s.Line) })
}

// DividedBy reports whether each of some per columns has one value in each segment.
func (r *Response) DividedBy(columns []string) bool {
	return !slices.ContainsFunc(
		columns,
		func(name string) bool { return !slices.Contains(r.PerColumns, r.Dataset.Per[name]) },
	)
}

// Level returns a parameter's level in a segment, or −1 if the response has none of its.
func (r *Response) Level(p *Parameter, s *Segment) int {
	if !r.DividedBy(p.PerNames) {
		return -1
	}
	return r.LevelOf(p.Grouping, s)
}

// DivideBy adds per columns, ignoring any that is nil.
func (r *Response) DivideBy(columns ...*PerColumn) {
	for _, c := range columns {
		if c != nil && !slices.Contains(r.PerColumns, c) {
			r.PerColumns = append(r.PerColumns, c)
		}
	}
}

// AppendKey adds a number to a key for a map.
func AppendKey(key []byte, v float64) []byte {
	if v == 0 {
		v = 0 // one zero, not two
	}
	return binary.LittleEndian.AppendUint64(key, math.Float64bits(v))
}

// LinesBefore counts the lines with observations that come before one.
func (r *Response) LinesBefore(line int) (count int) {
	last := -1
	for _, s := range r.Segments {
		if s.Line < line && s.Line != last && s.Rows.Len() > 0 {
			count++
			last = s.Line
		}
	}
	return count
}

// LevelIn returns the level that a parameter has in one of the response's segments.
func (r *Response) LevelIn(p *Parameter, s *Segment) int { return r.LevelOf(p.Grouping, s) }

// Divisions returns the per columns that divide the response into segments, and
// the value of each in one of them.
func (r *Response) Divisions(s *Segment) (columns []string, values []float64) {
	for _, c := range r.PerColumns {
		columns = append(columns, c.Name)
		values = append(values, c.Values.At(s.At, s.Line))
	}
	return columns, values
}
