package tables

import (
	"io"

	"github.com/fitscript/fitscript/jobs/report"
)

// WriteTable writes a table's levels, then each column and its standard errors.
func WriteTable(w io.Writer, threads int, t report.Table) error {
	var columns []Column
	for j, name := range t.Per {
		c := Column{Name: name, Values: t.Levels[j].Numbers}
		for i := range t.Levels[j].Texts {
			c.appendLabel(t.Levels[j], i)
		}
		columns = append(columns, c)
	}
	for _, c := range t.Columns {
		values, stderrs := make([]float64, len(c.Estimates)), make([]float64, len(c.Estimates))
		for i, e := range c.Estimates {
			values[i] = existing(e.Value)
			stderrs[i] = existing(e.Stderr)
		}
		columns = append(columns, Column{Name: c.Name, Values: values},
			Column{Name: c.Name + "_stderr", Values: stderrs})
	}
	return WriteColumns(w, threads, columns)
}
