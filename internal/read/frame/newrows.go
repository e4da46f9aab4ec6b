package frame

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
)

// AsNewRows returns the source as rows to which a fit of other sources is applied.
// The receiver and any of those may be nil.
func (s *Source) AsNewRows(fitted []*Source) *Source {
	if s == nil || s.isNew {
		return s
	}
	own := *s
	own.isNew = true
	for _, f := range fitted {
		if f != nil {
			own.fitted = append(own.fitted, f.Names()...)
		}
	}
	return &own
}

// Carried is a column to be copied into a table of results.
type Carried struct {
	Name    string
	numbers []float64
	codes   []int32
	texts   []string
}

// At returns a row's text if it has one, and otherwise its number.
func (c Carried) At(row int) (float64, string) {
	switch {
	case c.codes == nil:
		return c.numbers[row], ""
	case c.codes[row] < 0:
		return math.NaN(), ""
	}
	return math.NaN(), c.texts[c.codes[row]]
}

// Except returns the named columns of a table, or the first axis of a matrix, without those
// that answer to some names. Their own names are distinct.
func (s *Source) Except(names []string) (others []Carried) {
	if s.Matrix != nil {
		if slices.Contains(names, s.names[0]) {
			return nil
		}
		return []Carried{{Name: s.names[0], numbers: s.Matrix.First}}
	}
	left := make(map[int]bool)
	taken := make(map[string]bool)
	for _, name := range names {
		taken[name] = true
		for _, i := range s.find(name) {
			left[i] = true
		}
	}
	for i, column := range s.columns {
		c := Carried{Name: s.names[i], numbers: column.Numbers}
		if left[i] || c.Name == "" {
			continue
		}
		if c.Name == dsl.Normalize(column.Header) {
			c.Name = column.Header
		}
		for taken[c.Name] {
			c.Name += "_"
		}
		taken[c.Name] = true
		if column.TextCells > 0 {
			c.codes, c.texts = column.Labels()
		}
		others = append(others, c)
	}
	return others
}
