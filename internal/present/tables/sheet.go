package tables

import (
	"io"
	"math"

	"github.com/fitscript/fitscript/internal/present/decimal"
	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/jobs/report"
)

// sheet is a table that is filled cell by cell. Its columns are in order of first use.
type sheet struct {
	// level is that of the intervals, in percent.
	level    string
	columns  []Column
	headings []heading
	places   map[heading]int
}

// heading names a column by a user's name and a suffix, or by a word of ours alone.
type heading struct{ name, word string }

func own(word string) heading { return heading{word: word} }

func sheetFile(name string, r *report.Report, fill func(*sheet, *report.Report)) folder.File {
	return folder.File{Name: name, Write: func(w io.Writer) error {
		s := &sheet{level: r.Intervals.Percent(), places: map[heading]int{}}
		fill(s, r)
		return WriteColumns(w, 0, s.named())
	}}
}

// column returns one that reaches to the row.
func (s *sheet) column(h heading, row int) *Column {
	place, seen := s.places[h]
	if !seen {
		place = len(s.columns)
		s.places[h] = len(s.columns)
		s.columns = append(s.columns, Column{})
		s.headings = append(s.headings, h)
	}
	c := &s.columns[place]
	for len(c.Values) <= row {
		c.Values = append(c.Values, math.NaN())
	}
	return c
}

func (s *sheet) number(h heading, row int, x float64) {
	c := s.column(h, row)
	c.Values[row] = existing(x)
	if c.Texts != nil {
		c.spell(row)
	}
}

func (s *sheet) text(h heading, row int, text string) {
	c := s.column(h, row)
	if c.Texts == nil {
		for i := range c.Values {
			c.spell(i)
		}
	}
	c.Values[row] = float64(len(c.Texts))
	c.Texts = append(c.Texts, text)
}

// spell turns a number into text, to stand among other text.
func (c *Column) spell(row int) {
	if x := c.Values[row]; !math.IsNaN(x) {
		c.Values[row] = float64(len(c.Texts))
		c.Texts = append(c.Texts, string(decimal.Append(nil, x)))
	}
}

func (s *sheet) cell(row int, c report.Cell) {
	if c.Text != "" {
		s.text(heading{name: c.Column}, row, c.Text)
	} else {
		s.number(heading{name: c.Column}, row, c.Number)
	}
}

// uncertainty fills the columns that follow the named one or, without a name, "value".
func (s *sheet) uncertainty(name string, row int, stderr float64, ends [2]float64) {
	s.number(heading{name, "stderr"}, row, stderr)
	s.number(heading{name, "lower_" + s.level}, row, ends[0])
	s.number(heading{name, "upper_" + s.level}, row, ends[1])
}

// named returns the columns. A user's name is kept, and any other that would repeat
// one gains an underscore.
func (s *sheet) named() []Column {
	taken := map[string]bool{}
	for _, h := range s.headings {
		taken[h.name] = taken[h.name] || h.word == ""
	}
	for j, h := range s.headings {
		name := h.name + h.word
		if h.name != "" && h.word != "" {
			name = h.name + "_" + h.word
		}
		for h.word != "" && taken[name] {
			name += "_"
		}
		s.columns[j].Name = name
		taken[name] = true
	}
	return s.columns
}
